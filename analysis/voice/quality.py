"""Estimates a vocal stem's SDR without the true voice.

Where a separator is unsure, it splits a sound between the voice and the backing, and the two then correlate.
That correlation is about as large as its error. `training/quality.py` fits the line from there to dB.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...audio.sound import Sound
from .quality_fit import OF_ROUGH_VOCALS, OF_THE_STEM

# Past these the measure tells nothing more. True stems reach the upper one.
RANGE_DB = (-5.0, 20.0)

# A voice this far under the mix, 40 dB, is only what leaks into a rest.
_FAINTEST_VOICE = 1e-4


@dataclass
class Grader:
    """Sums up any number of parts of a song, in flat memory."""

    mix_energy: float = 0.0
    voice_energy: float = 0.0
    shared_energy: float = 0.0

    def add(self, mix: Sound, vocals: Sound) -> None:
        whole, voice = (sound.samples.ravel().astype(np.float64) for sound in (mix, vocals))
        self.mix_energy += float(whole @ whole)
        self.voice_energy += float(voice @ voice)
        self.shared_energy += float(voice @ (whole - voice))

    @property
    def decisiveness_db(self) -> float:
        """The voice's energy over what it shares with the backing."""
        return 10 * math.log10((self.voice_energy + 1e-20) / (abs(self.shared_energy) + 1e-20))

    def quality_db(self, *, is_rough: bool = False) -> float | None:
        """None if there is no voice. From the `is_rough` vocals of indexing, it is that of the real stem."""
        if self.voice_energy <= _FAINTEST_VOICE * self.mix_energy:
            return None
        slope, offset_db = OF_ROUGH_VOCALS if is_rough else OF_THE_STEM
        return round(float(np.clip(slope * self.decisiveness_db + offset_db, *RANGE_DB)), 1)


def quality_db(mix: Sound, vocals: Sound) -> float | None:
    """Of any range of a song and its stem. It cannot see singing that the stem lacks altogether."""
    grader = Grader()
    grader.add(mix, vocals)
    return grader.quality_db()
