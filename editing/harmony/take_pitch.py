"""The pitch line of the user's own singing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.pitch import PitchHint, PitchLine
from ...analysis.voice.spectra import RATE_HZ
from ...audio.sound import Sound
from ...audio.units import hz_to_midi
from ...base.errors import HumseekError
from .multipitch import one_line
from .partials import HOP_SECONDS

LEAST_SINGING_SECONDS = 0.3
_SILENT_PEAK = 1e-4


def sung_line(sound: Sound, hints: Sequence[PitchHint], what: str) -> PitchLine:
    """`what` is how a message begins, such as "The guide"."""
    signal = sound.mono().resampled(RATE_HZ).samples[:, 0]
    is_silent = not len(signal) or np.ptp(signal) < _SILENT_PEAK
    line = PitchLine(
        np.zeros(0, np.float32) if is_silent else one_line(signal).astype(np.float32),
        HOP_SECONDS,
        sound.start_seconds,
    )
    if line.sung.sum() * HOP_SECONDS < LEAST_SINGING_SECONDS:
        raise HumseekError(
            f"{what} is silent, or has no singing in it; check the microphone and sing it again."
        )
    return _corrected(line, hints)


def _corrected(line: PitchLine, hints: Sequence[PitchHint]) -> PitchLine:
    """Under a hint, a pitch moves into range by octaves. Failing that, or in a gap, it is the middle."""
    midi = line.midi.copy()
    for hint in hints:
        during = (line.seconds >= hint.start) & (line.seconds < hint.end)
        low, high = hz_to_midi([hint.low_hz, hint.high_hz])
        middle = (low + high) / 2
        moved = line.midi[during] - 12 * np.rint((line.midi[during] - middle) / 12)
        midi[during] = np.where((moved >= low) & (moved <= high), moved, middle)
    return replace(line, midi=midi)
