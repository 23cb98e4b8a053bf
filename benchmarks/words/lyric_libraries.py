"""The libraries of the lyrics benchmarks. Each is transcribed on first use; delete it to start anew."""

import shutil
from pathlib import Path

import av

from corpora import stems
from corpora.data import WORK, debian_package
from corpora.songs import ProducedSong, notated_songs, timed_songs
from humseek.api import Library, TranscriptionReport
from humseek.audio.io import encode

from ..retrieval.recordings import recording_files, tune_files

_FOLDER = WORK / "lyrics"
_GAME = "frozen-bubble-data"


def produced_songs() -> dict[Path, ProducedSong]:
    """Copied away from their lyrics files, and without their tags, under names that give nothing away."""
    songs = {}
    for number, song in enumerate([*notated_songs(), *timed_songs()], 1):
        path = _FOLDER / "songs" / f"{number:02}{song.audio.suffix}"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            _copy_sound(song.audio, path)
        songs[path] = song
    return songs


def instrumentals() -> list[Path]:
    """The backings of the four songs that have true stems, and the music of a game."""
    paths = []
    for name in stems.song_names():
        paths.append(path := _FOLDER / "instrumentals" / f"{name}.flac")
        if not path.exists():
            encode.write(path, stems.voice_and_backing(name)[1])
    return paths + sorted(debian_package(_GAME).rglob("*zik*.ogg"))


def songs_library(model: str) -> Library:
    """The produced songs and the instrumentals."""
    library = _indexed("songs", model, [*produced_songs(), *instrumentals()])
    _require_success(library.transcribe(model=model, on_message=print))
    return library


def karaoke_library(model: str, *, with_tunes: bool = False) -> Library:
    """The search benchmarks' recordings, with MIR-1K's transcribed, and perhaps MIR-QBSH's tunes as MIDI."""
    library = _indexed("karaoke", model, recording_files())
    karaoke = [song for song in library.songs() if Path(song.path).is_relative_to(WORK)]
    _require_success(library.transcribe(karaoke, model=model, on_message=print))
    if not with_tunes:
        return library
    library.close()
    library = _copy(library.directory, _FOLDER / f"karaoke-{model}-and-tunes")
    library.index(tune_files("qbsh"))
    return library


def untranscribed_songs(folder: Path) -> Library:
    with Library(_FOLDER / "songs-indexed") as library:
        library.index([*produced_songs(), *instrumentals()], redo=True)
    return _copy(library.directory, folder)


def _indexed(name: str, model: str, paths: list[Path]) -> Library:
    """The models share one analysis."""
    with Library(_FOLDER / f"{name}-indexed") as library:
        library.index(paths, redo=True)
    return _copy(library.directory, _FOLDER / f"{name}-{model}")


def _copy(source: Path, target: Path) -> Library:
    if not target.exists():
        shutil.copytree(source, target)
    return Library(target)


def _copy_sound(source: Path, target: Path) -> None:
    with av.open(source) as reading, av.open(target, "w") as writing:
        stream = writing.add_stream_from_template(reading.streams.audio[0])
        for packet in reading.demux(audio=0):
            if packet.dts is not None:
                packet.stream = stream
                writing.mux(packet)


def _require_success(report: TranscriptionReport) -> None:
    if report.failed:
        raise RuntimeError(report.failed)
