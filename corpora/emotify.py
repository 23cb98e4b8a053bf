"""One-minute excerpts of produced pop and rock, with no labels."""

import csv
from pathlib import Path

from .data import DATA

_HELD_OUT_ARTISTS = ("Burnshee Thornside", "Four Stones", "Greg Annussek", "Mercy Machine", "The Union Trade")


def excerpts(*, held_out: bool | None = None) -> list[Path]:
    """Those of the artists that are kept out of training, of the others, or of all."""
    with (DATA / "clips" / "credits.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if held_out in (None, row["artist"] in _HELD_OUT_ARTISTS)]
    return [DATA / "clips" / row["file"] for row in rows]
