"""One-minute excerpts of produced pop and rock, with no labels."""

import csv
from collections import defaultdict
from pathlib import Path

from .data import DATA

_HELD_OUT_ARTISTS = ("Burnshee Thornside", "Four Stones", "Greg Annussek", "Mercy Machine", "The Union Trade")


def excerpts(*, held_out: bool | None = None) -> list[Path]:
    """Those of the artists that are kept out of training, of the others, or of all."""
    return sorted(
        path
        for artist, paths in excerpts_by_artist().items()
        if held_out in (None, artist in _HELD_OUT_ARTISTS)
        for path in paths
    )


def excerpts_by_artist() -> dict[str, list[Path]]:
    by_artist = defaultdict(list)
    with (DATA / "clips" / "credits.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            by_artist[row["artist"]].append(DATA / "clips" / row["file"])
    return by_artist
