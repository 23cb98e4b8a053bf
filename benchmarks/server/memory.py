"""Whether memory stays flat as songs are opened, and small for a query that decodes to a great deal.

`studio`: a real server is sent what the page sends to open a 15 s passage, for one song after another. The
songs are synthesised, 20 s of 44.1 kHz stereo each. The server's resident memory is read after each.

`query`: a new `humseek search` process is given 61 s of silence at 384 kHz in 8 channels, which as FLAC is a
few kilobytes, and then a hum of that length and format. Its peak resident memory is read.

It needs no data set.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import soundfile

from corpora.data import WORK
from humseek.api import Library, Sound
from humseek.audio import synth

from ..commands import peak_mb
from ..served import served
from ..table import print_table

_TUNE = "C4 E4 G4:2 A4 F4 D4:2 B3 D4 G4 E4 C4:3 " * 2
_RATE_HZ = 44_100
_PASSAGE = {"start": 2, "end": 17}
# Enough songs to fill every cache, after which nothing should grow.
_SETTLING_SONGS = 10
_QUERY_SECONDS, _QUERY_RATE_HZ, _QUERY_CHANNELS = 61, 384_000, 8


def library_of(song_count: int) -> Path:
    folder = WORK / "memory"
    paths = [folder / "music" / f"{number}.flac" for number in range(song_count)]
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    for number, path in enumerate(paths):
        if not path.exists():
            notes = synth.melody(_TUNE, beats_per_minute=95, transpose=number % 7)
            band = synth.accompany(notes, rate_hz=_RATE_HZ, seed=number)
            voice = synth.sing(notes, rate_hz=_RATE_HZ, breath=0.05)
            soundfile.write(path, 0.4 * band.samples + voice.samples, _RATE_HZ)
    with Library(folder / "library") as library:
        library.index(paths, jobs=1)
        return library.directory


def open_passage(song_url: str) -> None:
    urllib.request.urlopen(f"{song_url}/spectrogram?start={_PASSAGE['start']}&end={_PASSAGE['end']}").read()
    for route, fields in (("singing", {}), ("render", {"part": "mix"}), ("render", {"part": "vocals"})):
        body = json.dumps(_PASSAGE | {"edits": []} | fields).encode()
        request = urllib.request.Request(f"{song_url}/{route}", body, {"Content-Type": "application/json"})
        urllib.request.urlopen(request).read()


def studio_mb(song_count: int) -> list[float]:
    """The server's resident memory after each song."""
    resident_mb = []
    with served(library_of(song_count)) as url:
        (server,) = (child for child in psutil.Process().children() if "serve" in child.cmdline())
        for song_id in range(1, song_count + 1):
            open_passage(f"{url}/api/songs/{song_id}")
            resident_mb.append(server.memory_info().rss / 1e6)
    return resident_mb


def search_peak_mb(second: Sound) -> float:
    """For a query that is this second of sound over and over."""
    library = library_of(1)
    samples = np.repeat(second.resampled(_QUERY_RATE_HZ).samples, _QUERY_CHANNELS, axis=1)
    with tempfile.TemporaryDirectory() as folder:
        query = Path(folder, "query.flac")
        with soundfile.SoundFile(query, "w", _QUERY_RATE_HZ, _QUERY_CHANNELS) as file:
            for _ in range(_QUERY_SECONDS):
                file.write(samples / _QUERY_CHANNELS)
        command = [sys.executable, "-m", "humseek.api.cli", "search", "--library", library, query]
        most_mb = 0.0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as search:
            while search.poll() is None:
                with suppress(psutil.NoSuchProcess, OSError):
                    most_mb = max(most_mb, peak_mb(psutil.Process(search.pid)))
                time.sleep(0.01)
    return most_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=["studio", "query"], default=["studio", "query"])
    parser.add_argument("--songs", type=int, default=200)
    arguments = parser.parse_args()
    rows = []
    if "studio" in arguments.parts:
        resident_mb = studio_mb(arguments.songs)
        counts = (_SETTLING_SONGS, arguments.songs // 2, arguments.songs)
        measure = f"The server after {', '.join(map(str, counts))} songs; the most after any"
        figures = ", ".join(f"{resident_mb[count - 1]:.0f}" for count in counts)
        rows.append((measure, f"{figures} MB; {max(resident_mb):.0f} MB"))
    if "query" in arguments.parts:
        hum = synth.sing(synth.melody("C4 E4 G4", beats_per_minute=180, start=0), rate_hz=16_000).crop(0, 1)
        for name, second in (("silence", hum - hum), ("a hum", hum)):
            measure = f"Peak of a search for 61 s of {name} at 384 kHz in 8 channels"
            rows.append((measure, f"{search_peak_mb(second):.0f} MB"))
    print_table(rows)


if __name__ == "__main__":
    main()
