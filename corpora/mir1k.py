"""MIR-1K: amateurs singing Mandarin pop, with the voice and the backing apart and the pitch labelled."""

import csv
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from humseek.audio.sound import Sound

from .data import DATA, load, rms
from .hums import hums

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


def recordings() -> dict[str, list[Clip]]:
    """Each recording's clips, in order."""
    return {name: list(parts) for name, parts in groupby(clips(), key=lambda clip: clip.recording)}


@cache
def searched_songs() -> frozenset[str]:
    """Those that the search benchmarks ask for: what two singers recorded, and what someone hummed."""
    singings = Counter(parts[0].song for parts in recordings().values())
    hummed = {name for hum in hums("ioacas", "reporting") for name in hum.recordings}
    return frozenset(clip.song for clip in clips() if singings[clip.song] > 1 or clip.recording in hummed)
