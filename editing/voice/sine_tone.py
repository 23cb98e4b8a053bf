"""A pitch line as a sine tone, to check it by ear."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...analysis.pitch import PitchLine
from ...audio.sound import Sound
from ...audio.units import midi_to_hz
from .harmonics import running_cycles

_LEVEL = 0.25
_FADE_FRAMES = 3


class SineTone:
    """Any block of it can be played alone, and the blocks join without a click."""

    def __init__(self, line: PitchLine) -> None:
        # A silent frame at either end lets the tone fade, and gives even an empty line a phase.
        sung, midi = np.pad(line.sung, 1), np.pad(line.midi, 1)
        self._seconds = line.start_seconds + (np.arange(len(sung)) - 1) * line.hop_seconds
        held = (
            np.interp(self._seconds, self._seconds[sung], midi[sung]) if sung.any() else np.zeros(len(sung))
        )
        self._cycles = running_cycles(midi_to_hz(held), line.hop_seconds)
        self._levels = _LEVEL * uniform_filter1d(sung.astype(np.float64), _FADE_FRAMES) * sung

    def like(self, sound: Sound) -> Sound:
        """The tone at the times, rate and channels of `sound`."""
        seconds = (sound.first_frame + np.arange(sound.frames)) / sound.rate_hz
        tone = np.sin(2 * np.pi * np.interp(seconds, self._seconds, self._cycles))
        tone *= np.interp(seconds, self._seconds, self._levels)
        return sound.with_samples(np.repeat(tone[:, None], sound.channels, axis=1))
