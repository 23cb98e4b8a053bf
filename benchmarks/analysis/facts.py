"""Songs' facts and sections against the UltraStar notation of nine produced songs, with their lyrics hidden.

tempo    Within 3% of the notation's, up to powers of two. Some files state only their editor's grid as BPM,
         so the tempo is also taken from the notes: it is the pulse that their starts fit best.
key      No major scale or its relative minor holds more of the notated notes' time than ours does.
range    Its width is within 3 semitones of the notation's, whose octave cannot be trusted.
chorus   Most of the lines whose middle lies in a chorus have their text more than once in the lyrics.
cost     Processor time for the facts, over that for the rest of the analysis.
"""

import re
import time
from collections import Counter
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np

from corpora.songs import ProducedSong, notated_songs
from humseek.analysis.song.facts import Listener
from humseek.analysis.song.scales import MODES, parse_scale
from humseek.analysis.song.sections import unpack_form
from humseek.db.rows import FactsRow
from humseek.indexer.analyse import analyse

from ..table import print_table

_NEAR_SECONDS = 8


def notated_pulse_bpm(song: ProducedSong) -> float:
    starts = np.array([syllable.start for syllable in song.syllables])
    gaps = np.subtract.outer(starts, starts)
    bpms = np.arange(120, 480, 0.25)
    return bpms[
        np.cos(2 * np.pi * np.outer(bpms / 60, gaps[(gaps > 0) & (gaps < _NEAR_SECONDS)]))
        .sum(axis=1)
        .argmax()
    ]


def is_same_tempo(bpm: float | None, other: float) -> bool:
    return bpm is not None and abs((np.log2(bpm / other) + 0.5) % 1 - 0.5) < np.log2(1.03)


def holds_the_notes(name: str | None, song: ProducedSong) -> bool:
    classes, seconds = zip(*((one.midi % 12, one.end - one.start) for one in song.syllables), strict=True)
    chroma = np.bincount(classes, seconds, 12)

    def held(tonic: int, mode: str) -> float:
        return np.roll(chroma, -tonic)[list(MODES[mode])].sum()

    key = name and parse_scale(name)
    return bool(key and held(key.tonic, key.mode) > max(held(tonic, "major") for tonic in range(12)) - 1e-6)


def verdicts(song: ProducedSong, facts: FactsRow) -> dict[str, bool]:
    choruses = [section for section in unpack_form(facts.form)[1] if section.is_chorus]
    texts = [re.sub(r"\W", "", line.text.lower()) for line in song.lines]
    counts = Counter(texts)
    inside = [
        counts[text] > 1
        for line, text in zip(song.lines, texts, strict=True)
        if any(one.start < (line.start + line.end) / 2 < one.end for one in choruses)
    ]
    repeats = max(counts.values()) > 1
    return {
        "Tempo, against the pulse of the notes": is_same_tempo(facts.bpm, notated_pulse_bpm(song)),
        "… against the file's BPM": is_same_tempo(facts.bpm, song.grid_bpm),
        "The key's scale holds the notes best": holds_the_notes(facts.key, song),
        "The range's width": abs(facts.high - facts.low - np.ptp([one.midi for one in song.syllables])) <= 3,
        "Most lines in the chorus repeat": 2 * sum(inside) > len(inside),
        "… or no line repeats, and no chorus is marked": 2 * sum(inside) > len(inside)
        or not (repeats or choruses),
    }


def main() -> None:
    spent: list[float] = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.process_time()
            result = method(*arguments)
            spent.append(time.process_time() - began)
            return result

        return call

    songs = notated_songs()
    analyse(songs[0].audio)  # Loads the models and kernels.
    with patch.multiple(Listener, hear=timed(Listener.hear), facts=timed(Listener.facts)):
        began = time.process_time()
        found = [analyse(song.audio).facts for song in songs]
        rest = time.process_time() - began - sum(spent)
    judged = {song.name: verdicts(song, facts) for song, facts in zip(songs, found, strict=True)}
    missed = {
        measure: [name for name in judged if not judged[name][measure]] for measure in judged[songs[0].name]
    }
    rows = [
        (measure, f"{len(songs) - len(names)} of {len(songs)}", "; ".join(names))
        for measure, names in missed.items()
    ]
    print_table([*rows, ("Cost", f"{sum(spent) / rest:.1%}")], ("Measure", "Result", "Missed"))


if __name__ == "__main__":
    main()
