"""Finding the record itself, and its copies; and what the landmarks cost, beside audfprint2.

The library is the 94 recordings. Queries are 5 s from ten places in each of the twelve produced songs,
through `corpora.rooms`, with talkers that nothing was fitted on. "Found" is the right song first, with a
confidence of 0.5 or more and its start within 0.5 s. For "absent", the song is left out. audfprint2 runs with
`-n 70 -F 6` on the twelve songs alone. Times are processor time, from the file on, with ffmpeg's included.
Copies are a mono MP3, and a quieter Opus with an introduction, of every fifth excerpt of pop and rock.
"""

import argparse
import os
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corpora import emotify, mir1k, multitracks, stems, voices
from corpora.data import WORK, load
from corpora.rooms import overheard
from humseek.analysis.landmarks import HOP_SECONDS, QUERY, SONG, find_peaks
from humseek.analysis.voice.separation import overlapping_blocks
from humseek.api import HumseekError, Sound
from humseek.api.library import services_of
from humseek.api.library.search_options import SearchOptions
from humseek.audio.io import decode, encode
from humseek.base.files import scratch_folder
from humseek.db.store import Store
from humseek.indexer.analyse import analyse
from humseek.retrieval.recording.copies import delay_frames
from humseek.retrieval.recording.landmark_index import LandmarkCache
from humseek.retrieval.recording.recognition import playing, recognise
from humseek.retrieval.recording.segment import write_segment

from ..commands import full_songs
from ..table import Row, print_table
from . import queries
from .libraries import recordings_library
from .recordings import stem_of

_SECONDS = 5
_PLACES_PER_SONG = 10
_CONDITIONS = {"with noise 15 dB down": False, "under a talker as loud": True}
_INTRO_SECONDS = 7.31


class Overheard(NamedTuple):
    path: Path
    song: Path
    start: float


def room_queries(*, has_talker: bool) -> Iterator[Overheard]:
    talkers = voices.recordings("speech", held_out=True) if has_talker else []
    for number, song in enumerate(full_songs()):
        starts = np.linspace(10, decode.length_seconds(song) - 20, _PLACES_PER_SONG).round(3)
        for place, start in enumerate(starts.tolist()):
            path = WORK / "rooms" / f"{number}-{place}-{'talker' if has_talker else 'noise'}.wav"
            if not path.exists():
                near = decode.read(song, start_seconds=start - 2, end_seconds=start + _SECONDS)
                random = np.random.default_rng([number, place])
                encode.write(path, overheard(near, start, _SECONDS, random, talkers))
            yield Overheard(path, song, start)


def rooms() -> Iterator[Row]:
    with recordings_library() as library:
        services, ids = services_of(library), {song.path: song.song_id for song in library.songs()}
        for name, has_talker in _CONDITIONS.items():
            found, claimed = [], []
            for path, song, start in room_queries(has_talker=has_talker):
                heard, song_id = [services.searcher.hear(path)], ids[str(song)]
                try:
                    best, other = (
                        services.search.together(
                            heard, SearchOptions(top=2, words=False, without=without)
                        ).matches
                        for without in ([], [song_id])
                    )
                except HumseekError:
                    best = other = []
                is_sure = bool(best) and best[0].confidence >= 0.5
                found.append(is_sure and best[0].song_id == song_id and abs(best[0].start - start) <= 0.5)
                claimed.append(bool(other) and other[0].confidence >= 0.5)
            yield f"Found, {name}", f"{np.mean(found):.1%} of {len(found)}"
            yield f"Sure when absent, {name}", f"{np.mean(claimed):.1%}"


def hums() -> Iterator[Row]:
    asked = [*queries.hums_of_tunes("qbsh"), *queries.hums_of_tunes("ioacas"), *queries.other_singers("test")]
    with recordings_library() as library:
        store = services_of(library).store
        index, names = (
            LandmarkCache(store).current(),
            {song.song_id: stem_of(song.path) for song in library.songs()},
        )
        taken = 0
        for question in asked:
            found = playing(
                recognise(find_peaks(question.sound(), QUERY), index, store.peaks.load), 8, len(names)
            )
            taken += any(names[song_id] not in question.left_out for song_id in found)
    yield "Hums and solo singers for which any record is listed", f"{taken} of {len(asked)}"


def copies() -> Iterator[Row]:
    errors = []
    with scratch_folder() as folder:
        for path in emotify.excerpts()[::5]:
            song = load(path)
            late = song.with_samples(
                np.pad(0.5 * song.samples, ((round(_INTRO_SECONDS * song.rate_hz), 0), (0, 0)))
            )
            for copy, name, delay in (
                (song.mono().resampled(16_000), "a.mp3", 0),
                (late, "b.opus", _INTRO_SECONDS),
            ):
                encode.write(folder / name, copy)
                frames = delay_frames(find_peaks(song, SONG), find_peaks(load(folder / name), SONG))
                errors.append(np.inf if frames is None else abs(frames * HOP_SECONDS - delay))
    yield (
        "Copies grouped, with their offset within 0.05 s",
        f"{np.sum(np.less(errors, 0.05))} of {len(errors)}",
    )

    with recordings_library() as library:
        store = services_of(library).store
        peaks = {stem_of(song.path): store.peaks.load(song.song_id) for song in library.songs()}
        yield "Groups among the 94 recordings, which have no copies", str(len(library.copies()))
    pairs = [
        (peaks[one], peaks[other])
        for (one, (first, *_)), (other, (second, *_)) in combinations(mir1k.recordings().items(), 2)
        if first.song == second.song
    ]
    yield "Two singers over one backing track, taken for copies", _taken_for_copies(pairs)
    excerpts = (
        (multitracks.stem(clip, "voice"), multitracks.stem(clip, "backing"))
        for clip in multitracks.clips("reporting")
    )
    for name, parts in (
        ("A song", map(stems.voice_and_backing, stems.song_names())),
        ("An excerpt", excerpts),
    ):
        pairs = [(find_peaks(voice + backing, SONG), find_peaks(backing, SONG)) for voice, backing in parts]
        yield f"{name} and its own backing track, taken for copies", _taken_for_copies(pairs)


def _taken_for_copies(pairs: list[tuple[Any, Any]]) -> str:
    return f"{sum(delay_frames(*pair) is not None for pair in pairs)} of {len(pairs)}"


def processor_seconds(work: Callable[[], object]) -> float:
    began = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - began


def costs() -> Iterator[Row]:
    from audfprint2.core import analyzer, hash_table, matcher

    songs, asked = full_songs(), list(room_queries(has_talker=True))
    theirs, table = analyzer.Analyzer(density=70), hash_table.HashTable()
    theirs.maxpairsperpeak = 6
    with recordings_library() as library, scratch_folder() as folder:
        store: Store = services_of(library).store
        index, rows = LandmarkCache(store).current(), library.songs()
        stored = {song.song_id: store.peaks.load(song.song_id) for song in rows if Path(song.path) in songs}

        def ours_index() -> None:
            for song in songs:
                for padded, start, end in overlapping_blocks(decode.stream(song)):
                    find_peaks(padded.crop(start, end), SONG)
            write_segment(folder / "segment", stored)

        def ours_ask(path: Path) -> None:
            recognise(find_peaks(decode.read(path, end_seconds=60), QUERY), index, store.peaks.load)

        ours_ask(asked[0].path)  # Loads the kernels.
        ratio = processor_seconds(lambda: [theirs.ingest(table, str(song)) for song in songs])
        yield "Indexing, against audfprint2", f"{ratio / processor_seconds(ours_index):.1f}×"
        theirs.shifts, answers = 4, []
        ratio = processor_seconds(
            lambda: answers.extend(
                matcher.Matcher().match_file(theirs, table, str(one.path))[0] for one in asked
            )
        )
        ratio /= processor_seconds(lambda: [ours_ask(one.path) for one in asked])
        yield "A query, against audfprint2", f"{ratio:.1f}×"
        hop_seconds = theirs.n_hop / theirs.target_sr
        found = [
            len(best) and songs[best[0, 0]] == one.song and abs(best[0, 2] * hop_seconds - one.start) <= 0.5
            for best, one in zip(answers, asked, strict=True)
        ]
        yield "Found by audfprint2, under a talker as loud", f"{np.mean(found):.1%}"

        mix = Sound.joined(decode.stream(songs[0])).mono().resampled(24_000)
        own = processor_seconds(lambda: write_segment(folder / "one", {1: find_peaks(mix, SONG)}))
        yield "Share of indexing a song", f"{own / processor_seconds(lambda: analyse(songs[0])):.1%}"
        with store.database.reading() as connection:
            size = connection.exec_driver_sql("SELECT sum(length(peaks)) FROM landmarks").scalar_one()
        size += sum(path.stat().st_size for path in library.directory.glob("cache/landmarks-*"))
        minutes = sum(song.seconds for song in rows) / 60
        yield "Size for a minute of music, with the index", f"{size / minutes / 1000:.0f} kB"


def main() -> None:
    parts = {"rooms": rooms, "hums": hums, "copies": copies, "costs": costs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    print_table(row for part in parser.parse_args().parts for row in parts[part]())


if __name__ == "__main__":
    main()
