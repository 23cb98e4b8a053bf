"""Gets both voices out of a mix. Separation listens for one singer, and is apt to drop a quieter second."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import PitchMap
from ...analysis.voice.separation import Separation, separate
from ...analysis.voice.spectra import RATE_HZ
from ...audio.sound import Sound
from .multipitch import Voices, one_line, two_voices
from .partials import Signal, voice_alone
from .unmixing import widened

# A mix is two voices and nothing else if what they leave is this small beside the weaker of them.
_UNACCOMPANIED = 0.6
# With more backing than this beside the first voice, or the second, one line may be an instrument's.
_FIRST_ACCOMPANIED, _SECOND_ACCOMPANIED = 0.7, 0.2


def both_voices(stems: Separation) -> tuple[Separation, Voices]:
    """The stems with both voices in their vocals, and the two lines.

    The voice that was heard is subtracted from the mix, and what is left is separated again, in which the
    other voice is now the singer. Unaccompanied singing is taken whole.
    """
    line = one_line(_narrow(stems.vocals), _sung(stems.pitch_map))
    narrow = stems.mix.resampled(RATE_HZ)
    channels = [voice_alone(line, np.ascontiguousarray(channel)) for channel in narrow.samples.T]
    first = widened(np.stack(channels, axis=1), stems.mix)
    again = separate(stems.mix - first)

    if _is_alone(stems, _FIRST_ACCOMPANIED) and _is_alone(again, _SECOND_ACCOMPANIED):
        voices = two_voices(_narrow(stems.mix))
        if voices.unexplained < _UNACCOMPANIED:
            return replace(stems, vocals=stems.mix), voices

    vocals = first + again.vocals
    heard = np.maximum(_sung(stems.pitch_map), _sung(again.pitch_map))
    return replace(stems, vocals=vocals), two_voices(_narrow(vocals), heard)


def _is_alone(stems: Separation, most_backing: float) -> bool:
    return bool(np.var(stems.accompaniment.samples) < most_backing * np.var(stems.vocals.samples))


def _narrow(sound: Sound) -> Signal:
    return sound.mono().resampled(RATE_HZ).samples[:, 0]


def _sung(pitch_map: PitchMap) -> NDArray[np.float32]:
    """The map without the melodies that instruments play."""
    strongest = np.maximum(pitch_map.salience.max(axis=1), pitch_map.sung)
    return (pitch_map.salience * (pitch_map.sung / (strongest + 1e-6))[:, None]).astype(np.float32)
