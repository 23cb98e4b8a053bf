"""A whistle or an instrument that is all there is in a recording stands in for the singer.

The whole recording decides. In a song, a guitar that plays a bar alone is not the voice, and edits leave it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import HOP_SECONDS, SUNG_THRESHOLD, PitchMap
from ...audio.sound import Sound
from .pitch_refinement import melody_power

# A passage is worth a closer look with this much melody, this sure, that nobody sings.
_LEAST_PLAYED_SECONDS = 0.2
_MELODY_SALIENCE = 0.3
# Shares of the power that keep step with the line. A band gives under a half. Played notes ring into each
# other, so they need less than sung ones, under which there must be no accompaniment.
_PLAYED_SHARE = 0.65
_SUNG_SHARE = 0.85
# Of all the power. Less is too little to judge: a breath, or an instrument briefly taken for a voice.
_NEGLIGIBLE = 0.05
# A frame of a solo sounds if its share is over the first and it is within 30 dB of the loudest.
_SOUNDING_SHARE = 0.5
_FAINTEST_POWER = 1e-3


@dataclass(frozen=True, eq=False)
class Melody:
    """By frame: the power in step with the best line, all the power, and whether a voice was heard."""

    harmonic: NDArray[np.float64]
    total: NDArray[np.float64]
    sung: NDArray[np.bool_]

    @classmethod
    def of(cls, mix: Sound, pitch_map: PitchMap) -> Self:
        return cls(*melody_power(mix, pitch_map), pitch_map.sung >= SUNG_THRESHOLD)

    @classmethod
    def joined(cls, parts: Iterable["Melody"]) -> Self:
        columns = zip(*((part.harmonic, part.total, part.sung) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def is_solo(self) -> bool:
        return self._holds(~self.sung, _PLAYED_SHARE) and self._holds(self.sung, _SUNG_SHARE)

    @property
    def is_played(self) -> bool:
        """Whether enough of it is unsung and clear to be part of a solo."""
        played = self.harmonic[~self.sung].sum()
        return bool(played > _NEGLIGIBLE * self.total.sum()) and self._holds(~self.sung, _SOUNDING_SHARE)

    def _holds(self, frames: NDArray[np.bool_], share: float) -> bool:
        total = self.total[frames].sum()
        return bool(total < _NEGLIGIBLE * self.total.sum() or self.harmonic[frames].sum() > share * total)


def has_unsung_melody(pitch_map: PitchMap) -> bool:
    played = (pitch_map.salience.max(axis=1) > _MELODY_SALIENCE) & (pitch_map.sung < SUNG_THRESHOLD)
    return bool(played.sum() * HOP_SECONDS >= _LEAST_PLAYED_SECONDS)


def as_sung(pitch_map: PitchMap, melody: Melody) -> PitchMap:
    """The map of a solo, with singing wherever its melody sounds."""
    is_clear = melody.harmonic > _SOUNDING_SHARE * melody.total
    is_sounding = is_clear & (melody.harmonic > _FAINTEST_POWER * melody.harmonic.max())
    return replace(pitch_map, sung=np.maximum(pitch_map.sung, is_sounding))
