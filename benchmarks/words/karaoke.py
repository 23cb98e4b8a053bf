"""How near humseek's UltraStar texts come to the community's, given only the sound and the plain lyrics.

The nine notated songs are transcribed, their plain lyrics are aligned with what was heard, and the text is
written. A community's syllable is paired with ours that begins at the same place in the lyrics: the same
syllable of the same word. One that we lack counts as missed. Some files cut a syllable that is held over two
notes in two, as in "stro-ng", and a part without a vowel is taken to be held.
"""

import argparse
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from corpora.songs import ProducedSong, Syllable, notated_lines
from humseek.analysis.transcription.models import DEFAULT_MODEL, DOWNLOAD_MEGABYTES
from humseek.api import Library, LyricLine
from humseek.api.library import services_of
from humseek.db import Description
from humseek.exports.ultrastar import ultrastar
from humseek.exports.underlay import Melody
from humseek.lyrics.timing import timed_by

from ..table import Row, print_table
from .lyric_libraries import produced_songs, songs_library


def by_place(lines: Iterable[Iterable[Syllable]]) -> dict[tuple[int, int], Syllable]:
    """By the number of letters before the word, and the syllable's number in it."""
    found: dict[tuple[int, int], Syllable] = {}
    letters = word = count = 0
    for line in lines:
        opens_word = True
        for syllable in line:
            text = syllable.text.replace("~", "")
            if opens_word or text.startswith(" "):
                word, count = letters, 0
            if re.search(r"\w" if not count else "(?i)[aeiouy]", text):
                found[word, count], count = syllable, count + 1
            letters, opens_word = letters + len(re.findall(r"\w", text)), text.endswith(" ")
    return found


def outcomes(song: ProducedSong, lyrics: list[LyricLine], melody: Melody) -> Iterator[tuple[bool, bool]]:
    """For each of the community's syllables: whether ours starts within 0.15 s, and has its pitch class."""
    text = ultrastar(Description(song.name, lyrics=tuple(lyrics)), melody, files={"AUDIO": "audio.mp3"})
    with tempfile.TemporaryDirectory() as folder:
        # The corpora's reader takes only notes that have a pitch.
        (path := Path(folder, "song.txt")).write_text(re.sub(r"(?m)^[FR] ", ": ", text), encoding="utf-8")
        ours = by_place(line.syllables for line in notated_lines(path))
    for place, true in by_place(line.syllables for line in song.lines).items():
        one = ours.get(place)
        yield (
            bool(one and abs(one.start - true.start) <= 0.15),
            bool(one and (one.midi - true.midi) % 12 == 0),
        )


def rows(library: Library) -> Iterator[Row]:
    services, found = services_of(library), []
    for path, song in produced_songs().items():
        if song.syllables:
            plain = [LyricLine(line.text) for line in song.lines]
            lyrics = timed_by(plain, library.lyrics(path), services.collection.song(path).seconds)
            found += outcomes(song, lyrics, services.notes.melody(path, None, None, None))
    in_time, in_tune = np.mean(found, axis=0)
    yield f"Of {len(found):,} syllables, those that start within 0.15 s", f"{in_time:.1%}"
    yield "… that have the same pitch class", f"{in_tune:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default=DEFAULT_MODEL, choices=DOWNLOAD_MEGABYTES)
    with songs_library(parser.parse_args().model) as library:
        print_table(rows(library))


if __name__ == "__main__":
    main()
