"""Produced stereo songs, for testing only: nine with UltraStar notes, and three with timed lines."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from humseek.analysis.pitch import frame_range

from .data import DATA

_MIDI_OF_PITCH_ZERO = 60


@dataclass(frozen=True)
class Syllable:
    """One note. Trust its pitch class, not its octave. `text` has a space where a word begins or ends."""

    start: float
    end: float
    midi: int
    text: str


@dataclass(frozen=True)
class Line:
    """`syllables` is empty for a song without notes."""

    start: float
    end: float
    text: str
    syllables: tuple[Syllable, ...] = ()


@dataclass(frozen=True)
class ProducedSong:
    name: str
    audio: Path
    lines: tuple[Line, ...]

    @property
    def grid_bpm(self) -> float:
        """What its UltraStar file states. It is a multiple of the tempo only in some files."""
        return float(_header(self.audio.with_name("song.txt"))["BPM"])

    @property
    def syllables(self) -> list[Syllable]:
        return [syllable for line in self.lines for syllable in line.syllables]

    def midi(self, frame_count: int) -> NDArray[np.float64]:
        """The notated pitch every 20 ms from time 0; NaN between notes."""
        midi = np.full(frame_count, np.nan)
        for syllable in self.syllables:
            midi[frame_range(0, syllable.start, syllable.end)] = syllable.midi
        return midi


def notated_songs() -> list[ProducedSong]:
    """From the UltraStar Deluxe collection; all are in English."""
    return [
        ProducedSong(path.parent.name, next(path.parent.glob("audio.*")), notated_lines(path))
        for path in sorted((DATA / "songs").glob("*/song.txt"))
    ]


def timed_songs() -> list[ProducedSong]:
    """From JamendoLyrics; one is in Spanish and two are in French."""
    return [
        ProducedSong(path.stem, path, _timed_lines(path.with_suffix(".lines.csv")))
        for path in sorted((DATA / "songs").glob("*.mp3"))
    ]


def _header(path: Path) -> dict[str, str]:
    rows = path.read_text(encoding="utf-8-sig").splitlines()
    return dict(row[1:].replace(",", ".").split(":", 1) for row in rows if row.startswith("#"))


def notated_lines(path: Path) -> tuple[Line, ...]:
    rows, header = path.read_text(encoding="utf-8-sig").splitlines(), _header(path)
    gap_seconds = float(header["GAP"]) / 1000
    beat_seconds = 15 / float(header["BPM"])
    lines: list[list[Syllable]] = [[]]
    for row in rows:
        if row.startswith("-"):
            lines.append([])
        elif row.startswith((":", "*")):
            _, beat, beats, pitch, text = row.split(" ", 4)
            start = gap_seconds + int(beat) * beat_seconds
            end = start + int(beats) * beat_seconds
            lines[-1].append(Syllable(start, end, _MIDI_OF_PITCH_ZERO + int(pitch), text))
    return tuple(_line_of(syllables) for syllables in lines if syllables)


def _line_of(syllables: list[Syllable]) -> Line:
    # A tilde holds the syllable before it on a new note.
    words = "".join(syllable.text for syllable in syllables).replace("~", "").split()
    return Line(syllables[0].start, syllables[-1].end, " ".join(words), tuple(syllables))


def _timed_lines(path: Path) -> tuple[Line, ...]:
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return tuple(Line(float(row["start_time"]), float(row["end_time"]), row["lyrics_line"]) for row in rows)
