"""How long a user waits at the worst moments: after Ctrl-C, after Cancel, and on a lyric of one word.

`interrupt`: SIGINT is raised at a random moment while two minutes of sound decode, 25 times for each format.
`cancel`: a job on a 120 s passage is cancelled at five moments spread over the time that it takes.
`lyrics`: "na" is typed 64 times, and each song's lyric is 2,000 of them.

It needs no data set.
"""

import argparse
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile

from humseek.api import Library
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.audio import synth
from humseek.audio.io import decode
from humseek.db import Description, Record
from humseek.db.rows import Copy, Slot
from humseek.db.store import Store
from humseek.lyrics.lines import LyricLine

from ..table import print_table

Row = tuple[str, str]

_RATE_HZ = 44_100
_SECONDS = 120
_INTERRUPTS = 25
_CANCEL_SHARES = (0.05, 0.2, 0.4, 0.6, 0.8)
_JOBS = {"duets": {}, "performances": {"instrument": "cello", "mix": True}, "exports": {"format": "mid"}}


def write_duet(path: Path) -> Path:
    lead, harmony = (
        synth.melody(score, beats_per_minute=120, vowels=vowel)
        for score, vowel in (("G4:2 A4:2 B4:2 G4:2", "a"), ("E4:2 F4:2 D4:2 E4:2", "o"))
    )
    voices = [synth.sing(notes, rate_hz=_RATE_HZ, breath=0.05).samples for notes in (lead, harmony)]
    phrase = voices[0] + 0.55 * voices[1] + 0.4 * synth.accompany(lead, rate_hz=_RATE_HZ).samples
    soundfile.write(path, np.resize(0.5 * phrase, (_SECONDS * _RATE_HZ, 2)), _RATE_HZ)
    return path


def interrupt(folder: Path) -> Iterator[Row]:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    random = np.random.default_rng(0)
    for extension in ("wav", "flac", "mp3"):
        path, lost = write_duet(folder / f"song.{extension}"), 0
        decode.read(path, end_seconds=1)
        for _ in range(_INTERRUPTS):
            timer = threading.Timer(random.uniform(0.01, 0.1), signal.raise_signal, [signal.SIGINT])
            try:
                timer.start()
                while timer.is_alive():
                    decode.read(path, end_seconds=_SECONDS)
                lost += 1
            except KeyboardInterrupt:
                timer.join()
        yield f"Ctrl-C lost while {extension.upper()} decodes", f"{lost} of {_INTERRUPTS}"


def job_seconds(library_folder: Path, route: str, cancel_after_seconds: float | None = None) -> float:
    """From its start, or else from its cancelling, to its end. Nothing is cached from an earlier job."""
    with Library(library_folder) as library, closing(Studio(library)) as studio:
        client = create_app(studio, Access()).test_client()
        client.post(f"/api/songs/1/{route}", json={"start": 0, "end": _SECONDS} | _JOBS[route])
        (job,) = studio.jobs.all()
        if cancel_after_seconds is not None:
            time.sleep(cancel_after_seconds)
            client.delete(f"/api/jobs/{job.job_id}")
        began = time.perf_counter()
        while job.ended is None:
            time.sleep(0.005)
        if job.state == "failed":
            raise RuntimeError(job.message)
        return time.perf_counter() - began


def cancel(folder: Path) -> Iterator[Row]:
    with Library(folder / "library") as library:
        library.index(write_duet(folder / "duet.flac"), jobs=1)
    for route in _JOBS:
        job_seconds(library.directory, route)  # Compiles the kernels.
        whole = job_seconds(library.directory, route)
        slowest = max(job_seconds(library.directory, route, share * whole) for share in _CANCEL_SHARES)
        yield f"Slowest stop of a cancelled job of `{route}`", f"{slowest:.1f} s, of {whole:.1f} s"


def lyrics(folder: Path) -> Iterator[Row]:
    description = Description("Chant", None, None, (LyricLine("na " * 10),) * 200)
    with closing(Store(folder / "chants")) as store:
        store.catalogue.save_song(Copy(Slot("chant")), "chant", description, Record(60, "", "", b""))
        began = time.perf_counter()
        store.text.search("na " * 64)
        yield "64 typed words against 2,000 of the same", f"{time.perf_counter() - began:.2f} s"


def main() -> None:
    parts = {part.__name__: part for part in (interrupt, cancel, lyrics)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    with tempfile.TemporaryDirectory() as folder:
        print_table(row for name in parser.parse_args().parts for row in parts[name](Path(folder)))


if __name__ == "__main__":
    main()
