"""Supplied stems, and how well a stem grades itself. Songs are the reporting half of the multitracks, and the
four whole songs with true stems.

grades    The `quality_db` that `humseek index` stores, and that of the stem itself, against the stem's true
          SDR. The whole songs are given apart, since four have no useful rank correlation.
supplied  Each song is indexed beside its true stem, saved as other programs would. The voice that is left is
          what `mix --voice 0` has besides the true backing, against the true voice.
refused   Each song is offered the next song's stems.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.stats import spearmanr

from corpora import multitracks, stems
from corpora.data import rms
from humseek.analysis.voice.quality import quality_db
from humseek.analysis.voice.stem_fitting import Mismatch, fit_stem
from humseek.api import Library, Sound
from humseek.audio.io import encode

from ..table import Row, print_table

PARTS = ("grades", "supplied", "refused")

Song = tuple[Sound, Sound]
"""A voice and its backing."""


def altered(sound: Sound) -> Sound:
    """At 44.1 kHz, 4 dB down, and late by an MP3 encoder's delay."""
    resampled = sound.resampled(44_100)
    return resampled.with_samples(0.63 * np.pad(resampled.samples, ((1105, 0), (0, 0))))


SUPPLIES: dict[str, tuple[str, Callable[[Song], Sound]]] = {
    "The vocals": ("song_(Vocals).wav", lambda song: song[0]),
    "The vocals at another rate and level, and late": ("song_(Vocals).wav", lambda song: altered(song[0])),
    "The instrumental, altered so": ("song_(Instrumental).wav", lambda song: altered(song[1])),
    "The vocals, altered so, as MP3": ("song [VOC].mp3", lambda song: altered(song[0])),
}


def excerpts(use: str) -> list[Song]:
    return [
        (multitracks.stem(clip, "voice"), multitracks.stem(clip, "backing"))
        for clip in multitracks.clips(use)
    ]


def whole_songs() -> Iterator[Song]:
    return map(stems.voice_and_backing, stems.song_names())


def indexed(songs: Iterable[Song], scratch: Path, supply: str | None = None) -> Library:
    """A new library, whose songs are in the order of their titles."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for number, song in enumerate(songs):
        home = folder / "music" / str(number)
        encode.write(home / "song.wav", song[0] + song[1], tags={"title": f"{number:03}"})
        if supply:
            name, make = SUPPLIES[supply]
            encode.write(home / name, make(song))
    library = Library(folder / "library")
    library.index(folder / "music")
    return library


def decibels(sound: Sound, against: Sound) -> float:
    return 20 * np.log10((rms(sound) + 1e-12) / rms(against))


def grades(songs: list[Song], scratch: Path) -> NDArray[np.float64]:
    """(3, songs): the true SDR, the stored grade and the stem's own. A song that gets none counts as 0 dB."""
    rows = []
    with indexed(songs, scratch) as library:
        for song, (voice, backing) in zip(library.songs(), songs, strict=True):
            vocals = Sound.joined(library.stream(song, "vocals"))
            own_db = quality_db(voice + backing, vocals)
            rows.append((-decibels(vocals - voice, voice), song.quality_db or 0, own_db or 0))
    return np.transpose(rows)


def grade_rows(use: str, scratch: Path) -> Iterator[Row]:
    true_db, *found = grades(excerpts(use), scratch)
    for name, graded_db in zip(("stored `quality_db`", "stem's own grade"), found, strict=True):
        yield f"Rank correlation of the {name} with the SDR", f"{spearmanr(graded_db, true_db)[0]:.2f}"
        yield f"Median error of the {name}", f"{np.median(np.abs(graded_db - true_db)):.1f} dB"
    true_db, stored_db, _ = grades(list(whole_songs()), scratch)
    yield "Whole songs: mean of `quality_db` less the SDR", f"{np.mean(stored_db - true_db):+.1f} dB"


def supplied_rows(use: str, scratch: Path) -> Iterator[tuple[str, ...]]:
    songs = [*excerpts(use), *whole_songs()]
    for supply in SUPPLIES:
        with indexed(songs, scratch, supply) as library:
            left_db = [
                decibels(library.mix(song, voice=0) - backing, voice)
                for song, (voice, backing) in zip(library.songs(), songs, strict=True)
            ]
            taken = f"{len(library.stems())} of {len(songs)}"
        yield supply, taken, f"{np.median(left_db):.0f} dB", f"{max(left_db):.0f} dB"


def refused_rows(use: str, scratch: Path) -> Iterator[Row]:
    songs, refused = excerpts(use), 0
    for (voice, backing), stranger in zip(songs, [*songs[1:], songs[0]], strict=True):
        encode.write(scratch / "song.wav", voice + backing)
        for is_instrumental, part in enumerate(stranger):
            encode.write(scratch / "stem.wav", part)
            try:
                fit_stem(scratch / "song.wav", scratch / "stem.wav", is_instrumental=bool(is_instrumental))
            except Mismatch:
                refused += 1
    yield "Stems of another song that are refused", f"{refused} of {2 * len(songs)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--use", choices=("reporting", "steering"), default="reporting")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "grades" in options.parts:
            print_table(grade_rows(options.use, Path(scratch)))
        if "supplied" in options.parts:
            headings = ("Supplied", "Taken", "Voice left, median", "Voice left, worst")
            print_table(supplied_rows(options.use, Path(scratch)), headings)
        if "refused" in options.parts:
            print_table(refused_rows(options.use, Path(scratch)))


if __name__ == "__main__":
    main()
