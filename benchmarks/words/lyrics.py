"""How well and how quickly songs are transcribed, with their lyrics files and tags hidden.

`accuracy` scores the twelve produced songs, whole. Words are compared without case, accents or punctuation,
and nothing else is forgiven. Each true line of six words or more is typed into a library of those songs; it
lands if the first match is that song and covers at least half of some line with the same words. A heard
line's start is compared with that of the true word that it begins with, and each true line's with the nearest
heard line's and with the time that it gains as plain text. `peer` runs faster-whisper with its defaults on
the same weights and all cores, against `transcribe` on songs that are already indexed.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import faster_whisper
import jiwer
import numpy as np

from corpora.songs import Line, ProducedSong
from humseek.analysis.transcription.models import DEFAULT_MODEL, DOWNLOAD_MEGABYTES, Model
from humseek.api import Library, LyricLine
from humseek.api.library import services_of
from humseek.base.machine import usable_cores
from humseek.lyrics.matching.spelling import words
from humseek.lyrics.timing import timed_by

from ..table import Row, print_table
from .lyric_libraries import instrumentals, produced_songs, songs_library, untranscribed_songs

_FEWEST_TYPED_WORDS = 6


def plain(lines: Sequence[Line | LyricLine]) -> str:
    return " ".join(words(" ".join(line.text for line in lines)))


def word_errors(heard: dict[Path, str]) -> str:
    """Of the English songs together, and then of each of the others."""
    songs = produced_songs()
    english = [path for path in heard if songs[path].syllables]
    pooled = jiwer.wer([plain(songs[path].lines) for path in english], [heard[path] for path in english])
    others = (jiwer.wer(plain(songs[path].lines), heard[path]) for path in heard if path not in english)
    return f"{pooled:.1%}; " + ", ".join(f"{error:.0%}" for error in others)


def typed_outcomes(library: Library, path: Path, song: ProducedSong) -> Iterator[tuple[bool, bool, float]]:
    """For each long line: whether the first match is its song, whether it lands, and its confidence."""
    for line in song.lines:
        if len(words(line.text)) < _FEWEST_TYPED_WORDS:
            continue
        matches = library.search(text=line.text, top=1)
        if not matches or Path(matches[0].path) != path:
            yield False, False, matches[0].confidence if matches else 0.0
            continue
        (best,) = matches
        same = [other for other in song.lines if words(other.text) == words(line.text)]
        shares = [
            (min(one.end, best.end) - max(one.start, best.start)) / (one.end - one.start) for one in same
        ]
        yield True, max(shares) >= 0.5, best.confidence


def true_word_starts(song: ProducedSong) -> list[float]:
    """For each of the words of `plain`. Only the notated songs have them."""
    starts = []
    for line in song.lines:
        text = ""
        for syllable in line.syllables:
            before, text = text, text + syllable.text.replace("~", "")
            starts += [syllable.start] * (len(words(text)) - len(words(before)))
    return starts


def heard_start_errors(song: ProducedSong, heard: Sequence[LyricLine]) -> Iterator[float]:
    """Of the heard lines whose first word stands for a true one, rightly heard or not."""
    (chunks,) = jiwer.process_words(plain(song.lines), plain(heard)).alignments
    paired = (chunk for chunk in chunks if chunk.type in ("equal", "substitute"))
    true_number = {
        number: chunk.ref_start_idx + number - chunk.hyp_start_idx
        for chunk in paired
        for number in range(chunk.hyp_start_idx, chunk.hyp_end_idx)
    }
    true_starts, first = true_word_starts(song), 0
    for line in heard:
        if first in true_number:
            yield abs(line.start - true_starts[true_number[first]])
        first += len(words(line.text))


def start_errors(library: Library) -> dict[str, list[float]]:
    by_word, nearest, aligned = [], [], []
    for path, song in produced_songs().items():
        heard = library.lyrics(path)
        if song.syllables and heard:
            by_word += heard_start_errors(song, heard)
        nearest += [
            min((abs(one.start - line.start) for one in heard), default=np.inf) for line in song.lines
        ]
        timed = timed_by(
            [LyricLine(line.text) for line in song.lines],
            heard,
            services_of(library).collection.song(path).seconds,
        )
        aligned += [
            np.inf if one.start is None else abs(one.start - line.start)
            for one, line in zip(timed, song.lines, strict=True)
        ]
    return {
        "a heard line, against its first word": by_word,
        "a true line, against the nearest heard one": nearest,
        "a line of plain lyrics, once aligned": aligned,
    }


def accuracy(model: str) -> Iterator[Row]:
    songs = produced_songs()
    with songs_library(model) as library:
        heard = {path: plain(library.lyrics(path)) for path in songs}
        yield "Word error: nine English songs; Spanish, French, French", word_errors(heard)
        for name, is_english in (("English", True), ("other", False)):
            chosen = {path: song for path, song in songs.items() if bool(song.syllables) == is_english}
            outcomes = [one for path, song in chosen.items() for one in typed_outcomes(library, path, song)]
            is_song, lands, confidence = np.mean(outcomes, axis=0)
            yield (
                f"{len(outcomes)} typed {name} lines: passage first; song first; mean confidence",
                f"{lands:.1%}; {is_song:.1%}; {confidence:.1%}",
            )
        for name, errors in start_errors(library).items():
            within = np.mean(np.array(errors) <= 1)
            yield f"Start of {name}: median error; within 1 s", f"{np.median(errors):.2f} s; {within:.0%}"
        word_count = sum(len(plain(library.lyrics(path)).split()) for path in instrumentals())
        minutes = sum(services_of(library).collection.song(path).seconds for path in instrumentals()) / 60
        yield f"Words a minute, in {minutes:.0f} minutes of instrumentals", f"{word_count / minutes:.2f}"


def peer(model: str) -> Iterator[Row]:
    paths = list(produced_songs())
    Model.named(model).prepare()
    with tempfile.TemporaryDirectory() as folder, untranscribed_songs(Path(folder, "library")) as library:
        songs = [services_of(library).collection.song(path) for path in paths]
        began = time.perf_counter()
        library.transcribe(songs, model=model)
        our_seconds = time.perf_counter() - began
        ours = {path: plain(library.lyrics(path)) for path in paths}
    began = time.perf_counter()
    whisper = faster_whisper.WhisperModel(
        str(Model.named(model).folder), device="cpu", compute_type="int8", cpu_threads=usable_cores()
    )
    theirs = {path: plain(list(whisper.transcribe(str(path))[0])) for path in paths}
    their_seconds = time.perf_counter() - began
    music_seconds = sum(song.seconds for song in songs)
    yield "Speed against faster-whisper", f"{their_seconds / our_seconds:.2f}×"
    yield "Speed against real time", f"{music_seconds / our_seconds:.1f}×"
    true = [plain(song.lines) for song in produced_songs().values()]
    for name, heard in (("humseek", ours), ("faster-whisper", theirs)):
        pooled = jiwer.wer(true, list(heard.values()))
        yield f"Word error of {name}: all twelve; English; the others", f"{pooled:.1%}; {word_errors(heard)}"


def main() -> None:
    parts = {"accuracy": accuracy, "peer": peer}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--model", default=DEFAULT_MODEL, choices=DOWNLOAD_MEGABYTES)
    options = parser.parse_args()
    print_table(row for part in options.parts for row in parts[part](options.model))


if __name__ == "__main__":
    main()
