"""Reads an UltraStar text: a header, and a row for each note with its syllable."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...base.rows import Row
from ...base.text import tidy
from ..lines import LyricWord, line_of
from .model import BadLyrics, Lyrics, number_in

MIDI_OF_PITCH_ZERO = 60
# The format's beat is a quarter of its BPM's.
BEAT_SECONDS_AT_ONE_BPM = 15

_NUMBER = r"([-\u2212]?\d{1,9}(?:[.,]\d{1,9})?)"
_FIELD = re.compile(r"#\s*(\w+)\s*:(.*)")
_NOTE = re.compile(rf"([:*FRG])\s*{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}(?:\s(.*))?")
# A word processor turns the hyphen into a dash.
_BREAK = re.compile(rf"[-\u2010-\u2015\u2212]\s*+{_NUMBER}?(?:\s+{_NUMBER})?(?:\s+{_NUMBER})*\s*")
_SINGER = re.compile(r"P\s*\d{1,2}\s*")
_TEMPO = re.compile(rf"B\s*{_NUMBER}\s+{_NUMBER}\s*")


class _Note(NamedTuple):
    kind: str
    first_beat: float
    stop_beat: float
    pitch: float
    text: str


@dataclass
class _Chart:
    """`tempos` holds the beat of each change, and the new BPM."""

    fields: dict[str, str]
    lines: list[list[_Note]] = field(default_factory=lambda: [[]])
    tempos: dict[float, float] = field(default_factory=dict)
    left_out: list[Row] = field(default_factory=list)


def is_ultrastar(rows: Sequence[Row]) -> bool:
    return any(_FIELD.match(row.text) for row in rows[:10]) and any(_NOTE.fullmatch(row.text) for row in rows)


def read(rows: Sequence[Row]) -> Lyrics:
    chart = _chart(rows)
    seconds = _clock(chart)

    def syllables(notes: Sequence[_Note]) -> list[LyricWord]:
        found: list[LyricWord] = []
        for note in notes:
            start, text = seconds(note.first_beat), note.text.replace("~", "")
            if found and not text.strip():  # It holds the syllable before it.
                held = found.pop()
                start, text = held.start, held.text + text
            found.append(LyricWord(text, start, seconds(note.stop_beat)))
        return found

    lines = (line for notes in chart.lines if (line := line_of(syllables(notes))).text)
    return Lyrics(
        tuple(sorted(lines, key=lambda line: (line.start, line.end, line.text))),
        chart.fields.get("TITLE") or None,
        chart.fields.get("ARTIST") or None,
        tuple(chart.fields[name] for name in ("MP3", "AUDIO", "VIDEO") if chart.fields.get(name)),
        tuple(chart.left_out),
        tuple(
            (seconds(note.first_beat), seconds(note.stop_beat), note.pitch + MIDI_OF_PITCH_ZERO)
            for line in chart.lines
            for note in line
            if note.kind in ":*"
        ),
    )


def _chart(rows: Sequence[Row]) -> _Chart:
    chart = _Chart({found[1].upper(): tidy(found[2]) for row in rows if (found := _FIELD.match(row.text))})
    is_relative = chart.fields.get("RELATIVE", "").lower() in ("yes", "true", "on", "1")
    # A space after a syllable ends its word, unless an editor has padded every row.
    padding = min(len(row.text) - len(row.text.rstrip()) for row in rows[:-1] or rows)
    origin = 0.0
    for position, row in enumerate(rows):
        text = row.text[: max(len(row.text) - padding, len(row.text.rstrip()))]
        if note := _NOTE.fullmatch(text):
            beat, length, pitch = (number_in(note[group], "a note") for group in (2, 3, 4))
            chart.lines[-1].append(
                _Note(note[1], origin + beat, origin + beat + length, pitch, note[5] or "")
            )
        elif pause := _BREAK.fullmatch(text):
            chart.lines.append([])
            origin += number_in(pause[2] or pause[1] or "0", "a break") if is_relative else 0
        elif _SINGER.fullmatch(text):
            chart.lines.append([])
            origin = 0.0
        elif tempo := _TEMPO.fullmatch(text):
            chart.tempos[origin + number_in(tempo[1], "a beat")] = _bpm(tempo[2], f"line {row.number}'s BPM")
        elif text.strip() == "E":
            chart.left_out += [after for after in rows[position + 1 :] if _NOTE.fullmatch(after.text)]
            break
        elif not _FIELD.match(text):
            chart.left_out.append(row)
    return chart


def _clock(chart: _Chart) -> Callable[[float], float]:
    """From a beat to its time in the song."""
    tempos = {0.0: _bpm(chart.fields.get("BPM", ""), "#BPM")} | chart.tempos
    beats = sorted(beat for beat in tempos if beat >= 0)
    starts = [number_in(chart.fields.get("GAP") or "0", "#GAP") / 1000]
    for beat, following in pairwise(beats):
        starts.append(starts[-1] + (following - beat) * BEAT_SECONDS_AT_ONE_BPM / tempos[beat])

    def seconds(beat: float) -> float:
        last = max(bisect_right(beats, beat) - 1, 0)
        return starts[last] + (beat - beats[last]) * BEAT_SECONDS_AT_ONE_BPM / tempos[beats[last]]

    return seconds


def _bpm(text: str, field_name: str) -> float:
    if (bpm := number_in(text, field_name)) < 1:
        raise BadLyrics(f"{field_name} is {text!r}, which is no tempo")
    return bpm
