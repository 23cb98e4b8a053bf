"""Singers and speakers alone, in the sets `ssvd`, `pesnq`, `gtsinger`, `makam` and `speech`."""

import csv
from pathlib import Path

from humseek.analysis.notes.flat import Note

from .data import DATA

_HELD_OUT_PESNQ_SINGERS = ("TSIM", "VHEN")
# The other sets do not name their singers, but keep each one's files together.
_HELD_OUT_SHARE = 0.1


def recordings(name: str, *, held_out: bool) -> list[Path]:
    """A set's files that are kept out of training, or the others."""
    paths = sorted((DATA / "voices" / name).glob("*.opus"))
    if name == "pesnq":
        kept_out = [path for path in paths if path.stem.split("_")[1] in _HELD_OUT_PESNQ_SINGERS]
    elif name == "ssvd":  # Half, since its labelled notes are also a benchmark.
        kept_out = paths[1::2]
    else:
        kept_out = paths[-round(_HELD_OUT_SHARE * len(paths)) :]
    return [path for path in paths if (path in kept_out) == held_out]


def labelled_notes(recording: Path) -> list[Note]:
    """Of a recording in `ssvd`. A note begins with its vowel."""
    with recording.with_suffix(".csv").open(encoding="utf-8") as file:
        return [Note(**{name: float(value) for name, value in row.items()}) for row in csv.DictReader(file)]
