"""Seven-second excerpts of real pop and rock with their true stems, from MUSDB18."""

import csv
from typing import Literal

from humseek.audio.sound import Sound

from .data import DATA, load

INSTRUMENTS = ("drums", "bass", "other")


def clips(use: Literal["training", "steering", "reporting"]) -> list[str]:
    """Test clips may never be trained on. Every other one of their artists steers, and the rest report."""
    with (DATA / "multitracks" / "credits.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    test_artists = sorted({row["artist"] for row in rows if row["split"] == "test"})
    uses = dict(zip(test_artists, ("steering", "reporting") * len(test_artists), strict=False))
    return [f"{row['split']}/{row['clip']}" for row in rows if uses.get(row["artist"], "training") == use]


def stem(clip: str, name: str) -> Sound:
    """Every clip has a `voice`. Training clips also have `INSTRUMENTS`, and the others a `backing`."""
    return load(DATA / "multitracks" / f"{clip}.{name}.opus")
