"""Singers whose phonemes are timed: `pjs`, `scottpoid` and, for testing only, `misa-mochi`."""

import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from humseek.analysis.pitch import frame_range
from humseek.analysis.voice.estimate import VOWELS

from .data import DATA

NO_VOWEL = len(VOWELS)


def recordings(singer: str) -> list[Path]:
    return sorted((DATA / "vowels" / singer).glob("*.ogg"))


def morae(recording: Path) -> list[tuple[float, float]]:
    """When each vowel or syllabic n begins and ends. PJS repeats a vowel that moves to a new note."""
    with recording.with_suffix(".csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["phoneme"] in (*VOWELS, "N")]
    return [(float(row["start"]), float(row["end"])) for row in rows]


def vowel_labels(recording: Path, frame_count: int) -> NDArray[np.int64]:
    """For each frame of analysis, an index into `VOWELS`, or `NO_VOWEL`."""
    labels = np.full(frame_count, NO_VOWEL)
    with recording.with_suffix(".csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["phoneme"] in tuple(VOWELS):
                labels[frame_range(0, float(row["start"]), float(row["end"]))] = VOWELS.index(row["phoneme"])
    return labels
