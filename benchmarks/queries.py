"""The search benchmarks' queries, each kind in two halves: one to tune on and one to report on."""

import csv
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from corpora.data import DATA, load
from corpora.mir1k import clips
from humseek.audio.sound import Sound


@dataclass(frozen=True)
class Question:
    """`answers` are the file stems of the right songs; `left_out` is a song to ignore in the ranking."""

    path: Path
    answers: frozenset[str]
    left_out: str | None = None

    def sound(self) -> Sound:
        return load(self.path)


@cache
def _hums() -> list[dict[str, str]]:
    with (DATA / "hums" / "queries.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def tune_stem(path: str) -> str:
    return path.removesuffix(".mid").replace("/", "-")


@cache
def _checksums() -> dict[str, int]:
    with zipfile.ZipFile(DATA / "hums" / "tunes.zip") as archive:
        return {member.filename: member.CRC for member in archive.infolist()}


def _copies_of(tune: str) -> frozenset[str]:
    """A few tunes are in the collection twice, byte for byte, and a library holds those as one song."""
    return frozenset(tune_stem(name) for name, crc in _checksums().items() if crc == _checksums()[tune])


def hums_of_tunes(corpus: str, *, tuning: bool) -> list[Question]:
    """MIR-QBSH is halved by person and IOACAS by tune. No tune that has a recording is tuned on."""
    rows = [row for row in _hums() if row["query"].startswith(corpus)]
    group_of = (lambda row: row["query"].split("_")[0]) if corpus == "qbsh" else (lambda row: row["tune"])
    tuning_groups = set(sorted({group_of(row) for row in rows})[::2])
    tuning_groups -= {row["tune"] for row in rows if row["recordings"]}
    chosen = [row for row in rows if (group_of(row) in tuning_groups) == tuning]
    return [Question(DATA / "hums" / row["query"], _copies_of(row["tune"])) for row in chosen]


def hums_of_recordings() -> list[Question]:
    """The 20 real hums whose song MIR-1K has. They are only reported on."""
    return [
        Question(DATA / "hums" / row["query"], frozenset(row["recordings"].split()))
        for row in _hums()
        if row["recordings"]
    ]


def other_singers(*, tuning: bool) -> list[Question]:
    """Solo clips of a song that someone else recorded too: the training singers' or the test singers'."""
    questions = []
    for clip in clips("train" if tuning else "test"):
        others = {other.recording for other in clips() if other.song == clip.song} - {clip.recording}
        if others:
            questions.append(Question(clip.path(".voice.ogg"), frozenset(others), clip.recording))
    return questions
