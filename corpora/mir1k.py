"""MIR-1K: amateurs singing Mandarin pop, with the voice and the backing apart and the pitch labelled."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from humseek.audio.sound import Sound

from .data import DATA, load, rms

_PUBLISHED_WITH_OTHER_LYRICS = "davidson_3"


@dataclass(frozen=True)
class Clip:
    """A few seconds of MIR-1K. A recording is its clips in order; recordings of one song share `song`."""

    clip: str
    split: str
    singer: str
    recording: str
    song: str
    lyrics: str

    @property
    def has_true_lyrics(self) -> bool:
        return self.recording != _PUBLISHED_WITH_OTHER_LYRICS

    def path(self, suffix: str) -> Path:
        return DATA / "mir1k" / self.split / f"{self.clip}{suffix}"

    def voice(self) -> Sound:
        return load(self.path(".voice.ogg"))

    def backing(self) -> Sound:
        return load(self.path(".backing.ogg"))

    def stems(self, voice_db: float = 0.0) -> tuple[Sound, Sound]:
        """The voice, `voice_db` above the backing in RMS, and the backing; their sum does not clip."""
        voice, backing = self.voice(), self.backing()
        sung = voice.samples * (10 ** (voice_db / 20) * rms(backing) / rms(voice))
        gain = min(1.0, 0.9 / float(np.abs(sung + backing.samples).max()))
        return voice.with_samples(sung * gain), backing.with_samples(backing.samples * gain)

    def midi(self) -> NDArray[np.float32]:
        """The labelled pitch every 20 ms from time 0; NaN where nothing is sung."""
        labels = np.concatenate([[0], np.loadtxt(self.path(".pv"))])
        return np.where(labels > 0, labels, np.nan).astype(np.float32)


@cache
def clips(split: str | None = None) -> list[Clip]:
    """The clips of `train`, of `test`, or of both."""
    with (DATA / "mir1k" / "clips.csv").open(encoding="utf-8") as file:
        return [Clip(**row) for row in csv.DictReader(file) if split in (None, row["split"])]
