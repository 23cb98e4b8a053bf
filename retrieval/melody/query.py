"""A hummed, sung or whistled recording as the tune and the vowels that search matches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_opening

from ...analysis.pitch import HOP_SECONDS, PitchMap
from ...analysis.voice.methods import estimate_voice
from ...audio.sound import Sound
from ...base.errors import HumseekError
from ...db import StoredAnalysis
from ..index.contour import contour, gaps, phasors
from ..index.embedding import STRETCHES, Embedded, embed
from ..index.melody_rows import FRAME_SECONDS, POOLED_FRAMES, cut_rests, deepest_dips, pooled
from ..mpcdp import COARSE_KEYS, KEYS, MAX_TUNE_FRAMES, folded

MAX_SECONDS = 60
# Many singers squeeze their intervals, and a few stretch them. Each of these undoes one such habit.
WIDENINGS = (1.0, 0.8, 1.25, 1.55)
# Three seconds of humming hold this much pitch even with breaths and consonants.
MIN_PITCHED_SECONDS = 1.2
# In salience. Lower keeps a breathy hum, and lets in the room's noise.
_PITCHED_THRESHOLD = 0.4
# Anything briefer is taken for a click. Longer also loses staccato notes.
_SHORTEST_SOUND_FRAMES = 4
# A dip in level this deep parts two notes as surely as silence does.
_FULL_DIP_DB = 15
# About 9 s, every 5 s. Longer tells more songs apart, and oftener spans a jump or a change of key.
_WINDOW_FRAMES, _WINDOW_HOP_FRAMES = 150, 84


@dataclass(frozen=True, eq=False)
class Query:
    """One value per frame of `FRAME_SECONDS`, from the first sung sound to the last, long rests cut.

    `midi` holds the last pitch through a short rest, where `pitched` is false. `dips`, in 0..1, is how far
    the sound falls between two notes. `backing_share` is the share of the power that lies behind a singer.
    """

    midi: NDArray[np.float64]
    pitched: NDArray[np.bool_]
    dips: NDArray[np.float32]
    vowels: NDArray[np.float32]
    seconds: NDArray[np.floating]
    backing_share: float = 0.0

    @classmethod
    def of(cls, sound: Sound, *, name: str) -> Self:
        estimate = estimate_voice(sound)
        level_db = _level_db(sound, len(estimate.vowels))
        query = cls.heard(estimate.pitch_map, estimate.vowels, level_db, name=name)
        # The network takes a whistle for backing too, but it is not sung.
        sung = np.average(estimate.pitch_map.sung, weights=estimate.pitch_map.salience.max(axis=1))
        voice_share = estimate.vocals(sound).samples.var() / sound.samples.var()
        return replace(query, backing_share=float(sung * (1 - voice_share)))

    @classmethod
    def stored(cls, analysis: StoredAnalysis, *, name: str) -> Self:
        """From a passage of an indexed song. Its salience stands in for the level, as in the table."""
        arrays = (analysis.salience, analysis.sung, analysis.vowels)
        salience, sung, vowels = (np.divide(array, 255, dtype=np.float32) for array in arrays)
        return cls.heard(PitchMap(salience, sung), vowels, _FULL_DIP_DB * salience.max(axis=1), name=name)

    @classmethod
    def heard(
        cls, pitch_map: PitchMap, vowels: NDArray[np.float32], level_db: NDArray[np.float32], *, name: str
    ) -> Self:
        # Salience, not `sung`: a whistle or an instrument is as good a query as a voice.
        pitched = pitch_map.salience.max(axis=1) > _PITCHED_THRESHOLD
        pitched = binary_opening(pitched, np.ones(_SHORTEST_SOUND_FRAMES))
        pitched_seconds = pitched.sum() * HOP_SECONDS
        if pitched_seconds < MIN_PITCHED_SECONDS:
            if not pitched_seconds:
                raise HumseekError(
                    f"{name} has no singing in it; check the microphone, and hum for at least 3 s."
                )
            raise HumseekError(f"{name} has {pitched_seconds:.1f} s of singing; hum for at least 3 s.")
        return cls.of_line(np.where(pitched, pitch_map.best_midi(), np.nan), vowels, level_db)

    @classmethod
    def of_line(cls, midi: NDArray[np.floating], vowels: NDArray[np.float32], level_db: NDArray) -> Self:
        """From a value for each frame of analysis. `midi` is NaN where there is no pitch."""
        pitched = np.isfinite(midi)
        heard = pooled(pitched) > 0.5
        last_heard = np.flatnonzero(heard)[-1]
        frames, held = cut_rests(heard[: last_heard + 1])
        in_order = np.sort(midi[: len(heard) * POOLED_FRAMES].reshape(-1, POOLED_FRAMES)[held], axis=1)
        # NaN sorts last, so this is the middle of the two or three pitches that a heard row has.
        medians = np.where(np.isnan(in_order[:, 2]), in_order[:, :2].mean(axis=1), in_order[:, 1])
        dips = np.maximum(deepest_dips(level_db / _FULL_DIP_DB), deepest_dips(pitched.astype(np.float32)))
        return cls(
            medians.astype(np.float64),
            heard[frames],
            dips[frames],
            pooled(vowels)[frames],
            frames * FRAME_SECONDS,
        )

    def __len__(self) -> int:
        return len(self.midi)

    def __getitem__(self, frames: slice | NDArray[np.intp]) -> Self:
        curves = ("midi", "pitched", "dips", "vowels", "seconds")
        return replace(self, **{name: getattr(self, name)[frames] for name in curves})

    @cached_property
    def tune(self) -> NDArray[np.int64]:
        """The pitches in the bins of a folded map."""
        return folded(self.midi, KEYS)

    @cached_property
    def coarse_tune(self) -> NDArray[np.int64]:
        return folded(self.midi, COARSE_KEYS)

    @cached_property
    def embedded(self) -> Embedded:
        stretched = [embed(self.contour(stretch), is_query=True) for stretch in STRETCHES]
        return Embedded(np.vstack(stretched), np.cumsum([0, *map(len, stretched)]))

    @cached_property
    def widened(self) -> dict[float, Self]:
        """With every interval that many times as wide, for each of `WIDENINGS`."""
        centre = self.midi.mean()
        return {factor: replace(self, midi=centre + factor * (self.midi - centre)) for factor in WIDENINGS}

    @cached_property
    def gaps(self) -> NDArray[np.float32]:
        return gaps(self.contour())

    def contour(self, stretch: float = 1.0) -> NDArray[np.float32]:
        """As it would be if each frame took that many rows."""
        firsts = np.arange(0, len(self) - 0.5, 1 / stretch).astype(np.intp)
        deepest = np.maximum.reduceat(self.dips, firsts)
        return contour(phasors(self.midi[firsts]), self.pitched[firsts], deepest)

    def windows(self) -> list[slice]:
        """The frames of each part that is searched by itself: all of a short query, or overlapping ones."""
        if len(self) <= MAX_TUNE_FRAMES:
            return [slice(0, len(self))]
        last = len(self) - _WINDOW_FRAMES
        even = np.linspace(0, last, math.ceil(last / _WINDOW_HOP_FRAMES) + 1, dtype=int)
        firsts = dict.fromkeys(map(self._pause_near, even.tolist()))
        return [slice(first, self._pause_near(first + _WINDOW_FRAMES)) for first in firsts]

    def _pause_near(self, frame: int) -> int:
        """The frame after the longest pause nearby, where people jump and change key. Else this one."""
        first = max(frame - _WINDOW_HOP_FRAMES // 2, 0)
        steps = np.diff(self.seconds, prepend=-np.inf, append=np.inf)[first : frame + _WINDOW_HOP_FRAMES // 2]
        return first + int(steps.argmax()) if steps.max() > 1.5 * FRAME_SECONDS else frame


def _level_db(sound: Sound, frame_count: int) -> NDArray[np.float32]:
    energy = np.append(0, np.cumsum(np.square(sound.samples).sum(axis=1), dtype=np.float64))
    borders = (np.arange(frame_count + 1) - 0.5) * HOP_SECONDS * sound.rate_hz
    power = np.diff(energy[borders.astype(np.intp).clip(0, len(energy) - 1)])
    return (10 * np.log10(power + 1e-12)).astype(np.float32)
