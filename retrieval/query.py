"""A hummed, sung or whistled recording as the tune and the vowels that search matches."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_opening

from ..analysis.pitch import BINS_PER_SEMITONE, HOP_SECONDS, LOWEST_MIDI, PitchMap
from ..analysis.separation import estimate_voice
from ..audio.errors import HumseekError
from ..audio.sound import Sound
from .melody_rows import FRAME_SECONDS, POOLED_FRAMES, cut_rests, pooled
from .mpcdp import KEYS, MAX_TUNE_FRAMES

MAX_SECONDS = 60
# Three seconds of humming hold this much pitch even with breaths and consonants.
_MIN_PITCHED_SECONDS = 1.2
# In salience. Lower keeps a breathy hum, and lets in the room's noise.
_PITCHED_THRESHOLD = 0.4
# Anything briefer is taken for a click. Longer also loses staccato notes.
_SHORTEST_SOUND_FRAMES = 4


@dataclass(frozen=True, eq=False)
class Query:
    """One value per frame of `FRAME_SECONDS`, from the first sung sound to the last, long rests cut.

    `midi` holds the last pitch through a short rest, where `pitched` is false.
    """

    midi: NDArray[np.float64]
    pitched: NDArray[np.bool_]
    vowels: NDArray[np.float32]
    seconds: NDArray[np.floating]

    @classmethod
    def of(cls, sound: Sound, *, name: str) -> Self:
        estimate = estimate_voice(sound)
        return cls.heard(estimate.pitch_map, estimate.vowels, name=name)

    @classmethod
    def heard(cls, pitch_map: PitchMap, vowels: NDArray[np.float32], *, name: str) -> Self:
        # Salience, not `sung`: a whistle or an instrument is as good a query as a voice.
        pitched = pitch_map.salience.max(axis=1) > _PITCHED_THRESHOLD
        pitched = binary_opening(pitched, np.ones(_SHORTEST_SOUND_FRAMES))
        pitched_seconds = pitched.sum() * HOP_SECONDS
        if pitched_seconds < _MIN_PITCHED_SECONDS:
            if not pitched_seconds:
                raise HumseekError(
                    f"{name} has no singing in it; check the microphone, and hum for at least 3 s."
                )
            raise HumseekError(f"{name} has {pitched_seconds:.1f} s of singing; hum for at least 3 s.")
        heard = pooled(pitched) > 0.5
        last_heard = np.flatnonzero(heard)[-1]
        frames, held = cut_rests(heard[: last_heard + 1])
        midi = np.where(pitched, pitch_map.best_midi(), np.nan)[: len(heard) * POOLED_FRAMES]
        medians = np.nanmedian(midi.reshape(-1, POOLED_FRAMES)[held], axis=1).astype(np.float64)
        return cls(medians, heard[frames], pooled(vowels)[frames], frames * FRAME_SECONDS)

    def __len__(self) -> int:
        return len(self.midi)

    def __getitem__(self, frames: slice | NDArray[np.intp]) -> Self:
        return type(self)(self.midi[frames], self.pitched[frames], self.vowels[frames], self.seconds[frames])

    @property
    def tune(self) -> NDArray[np.int64]:
        """The pitches in the bins of a folded map."""
        return np.rint((self.midi - LOWEST_MIDI) * BINS_PER_SEMITONE).astype(np.int64) % KEYS

    def phrases(self) -> list[Self]:
        """Equal pieces, short enough for the kernel and for a singer to hold one key and tempo."""
        count = math.ceil(len(self) / MAX_TUNE_FRAMES)
        return [self[frames] for frames in np.array_split(np.arange(len(self)), count)]
