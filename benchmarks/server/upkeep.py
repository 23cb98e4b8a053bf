"""How soon a server lists a large collection and shows changes in it, what it costs idle, and how it stops.

The collection is albums of twelve MP3s, each with tags of its own and a cover, and a third with a lyrics
file. To fit on a disk, each holds a real song's first seconds and is sparse from there to that song's size.
Listing reads no further. The files are in the system's cache. The changes are made while the collection is
being analysed.
"""

import argparse
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path

import av
from mutagen import id3

from corpora.songs import notated_songs

from ..table import Row, print_table
from .running import Server

_HEAD_BYTES = 100_000


def write_collection(folder: Path, count: int) -> None:
    songs = [song for song in notated_songs() if song.audio.suffix == ".mp3"]
    heads = [song.audio.read_bytes()[:_HEAD_BYTES] for song in songs]
    for number in range(count):
        song, album = songs[number % len(songs)], number // 12
        path = folder / f"artist {album // 3}/album {album}/{number}.mp3"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(heads[number % len(songs)] + number.to_bytes(4))
        _tag(path, f"title{number}", f"artist{album // 3}", f"album{album}")
        os.truncate(path, song.audio.stat().st_size)
        if number % 3 == 0:
            rows = (f"[{line.start // 60:02.0f}:{line.start % 60:05.2f}]{line.text}" for line in song.lines)
            path.with_suffix(".lrc").write_text("\n".join(rows), "utf-8")


@cache
def _cover() -> bytes:
    """A JPEG of 500 by 500 pixels."""
    with av.open(Path(__file__).parents[2] / "docs/studio.png") as screenshot:
        picture = next(screenshot.decode(video=0)).reformat(500, 500, "yuvj420p")
    encoder = av.CodecContext.create("mjpeg", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = 500, 500, "yuvj420p", Fraction(1)
    return bytes(encoder.encode(picture)[0])


def _tag(path: Path, title: str, artist: str, album: str) -> None:
    tags = id3.ID3()
    cover = id3.APIC(mime="image/jpeg", data=_cover())
    for frame in (id3.TIT2(text=title), id3.TPE1(text=artist), id3.TALB(text=album), cover):
        tags.add(frame)
    tags.save(path)


def seconds_until(condition: Callable[[], object]) -> str:
    began = time.monotonic()
    while not condition():
        time.sleep(0.25)
    return f"{time.monotonic() - began:.1f} s"


def measures(server: Server, music: Path, count: int, idle_seconds: float) -> Iterator[Row]:
    def named(words: str) -> list[dict]:
        return server.ask("GET", f"/songs?q={words}")["songs"]

    began = time.monotonic()
    server.start(music)
    seconds_until(lambda: server.ask("GET", "/songs?per_page=1")["total"] >= count)
    yield f"From the start until {count:,} songs are listed", f"{time.monotonic() - began:.0f} s"
    yield "The processor time that took", f"{server.cpu_seconds():.0f} s"
    seconds_until(lambda: server.ask("GET", "/status")["waiting"] < count)

    (album := music / "new album").mkdir()
    for number, song in enumerate(notated_songs()):
        shutil.copy(song.audio, album / f"newcomer {number}{song.audio.suffix}")
    new_count = len(list(album.iterdir()))
    yield (
        "A new album shows",
        seconds_until(lambda: server.ask("GET", "/status")["songs"] >= count + new_count),
    )
    path = next(album.glob("*.mp3"))
    _tag(path, "retagged", "someone", "something")
    yield "A changed tag shows", seconds_until(lambda: named("retagged"))
    path.with_suffix(".lrc").write_text("[00:01.00]marmalade zeppelin")
    yield (
        "New lyrics show",
        seconds_until(lambda: server.ask("GET", f"/songs/{named('retagged')[0]['song_id']}/lyrics")["lines"]),
    )
    moved = path.rename(music / path.name)
    yield "A move shows", seconds_until(lambda: [song["path"] for song in named("retagged")] == [str(moved)])
    song_id = named("retagged")[0]["song_id"]
    yield (
        "A whole song is analysed once opened",
        seconds_until(lambda: server.ask("GET", f"/songs/{song_id}")["analysed"]),
    )
    yield "SIGTERM ends it while it indexes", f"{server.stop():.1f} s"

    server.start()
    time.sleep(30)
    while jobs := server.unfinished_jobs():
        server.ask("DELETE", f"/jobs/{jobs[0]['job_id']}")
        time.sleep(30)
    before = server.cpu_seconds()
    time.sleep(idle_seconds)
    share = (server.cpu_seconds() - before) / idle_seconds
    yield f"Share of a core over {idle_seconds / 60:g} idle minutes", f"{share:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=int, default=10_000)
    parser.add_argument("--idle-minutes", type=float, default=10, help="a multiple of the 5 between rescans")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        write_collection(folder / "music", options.songs)
        server = Server(folder / "library")
        try:
            print_table(measures(server, folder / "music", options.songs, 60 * options.idle_minutes))
        finally:
            server.stop()


if __name__ == "__main__":
    main()
