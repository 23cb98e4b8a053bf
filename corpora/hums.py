"""Real hums from MIR-QBSH and IOACAS, and what each may be used for."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from .data import DATA
from .tunes import Tune, tunes

Use = Literal["training", "tuning", "reporting"]


@dataclass(frozen=True)
class Hum:
    """`recordings` are MIR-1K's of the same song, if it has any (model-labelled)."""

    path: Path
    tune: Tune
    recordings: tuple[str, ...]


@cache
def hums(corpus: str, use: Use) -> list[Hum]:
    """Half are reported on: every other person of `qbsh`, and every other tune of `ioacas`.

    MIR-QBSH's halves share their tunes, so none of it is trained on. IOACAS's other half is halved again.
    A tune that has a recording is only reported on.
    """
    by_name = {tune.name: tune for tune in tunes(corpus)}
    with (DATA / "hums" / "queries.csv").open(encoding="utf-8") as file:
        everything = [
            Hum(DATA / "hums" / row["query"], by_name[row["tune"]], tuple(row["recordings"].split()))
            for row in csv.DictReader(file)
            if row["query"].startswith(corpus)
        ]

    def group_of(hum: Hum) -> str:
        return hum.path.stem.split("_")[0] if corpus == "qbsh" else hum.tune.name

    turns = ("tuning", "reporting", "tuning" if corpus == "qbsh" else "training", "reporting")
    groups = sorted(set(map(group_of, everything)))
    uses = {group: turns[number % len(turns)] for number, group in enumerate(groups)}
    uses |= {group_of(hum): "reporting" for hum in everything if hum.recordings}
    return [hum for hum in everything if uses[group_of(hum)] == use]
