"""Whether a server can be left running: two hours of changes, clients, backups and kills.

A file changes every few seconds. Four clients search, browse, play, and save edits and takes, on songs that
the server lists where they now are. Twelve backups are taken and restored. The twenty kills fall in the first
half, so that the second shows the memory and the open files of one process. A request is excused only if the
server was down at some moment of it.
"""

import argparse
import http.client
import random
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import urllib.error
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from humseek.api import HumseekError, Library
from humseek.api.library import services_of
from humseek.db.arrays import pack

from ..table import print_table
from .churn import Churn
from .running import Server, humseek

CLIENTS = 4
_CHANGE_SECONDS, _THINKING_SECONDS = 4, 2
# Longer than the server takes to notice the last change.
_SETTLING_SECONDS = 20


class Soak:
    def __init__(self, folder: Path, seconds: float) -> None:
        self.folder, self.seconds = folder, seconds
        self.music, self.server = Churn(folder / "music"), Server(folder / "library")
        self.counts: Counter[str] = Counter()
        self.faults: defaultdict[str, list[str]] = defaultdict(list)
        self.megabytes: list[float] = []
        self.open_files: list[int] = []
        # By the song's number: the takes that the server said it had saved, and the gains that its edits may
        # have, which are several after a save that got no answer.
        self.takes: defaultdict[int, set[str]] = defaultdict(set)
        self.gains: dict[int, set[float]] = {}
        self._switches = 0  # Odd while the server is down.
        self._over = threading.Event()

    def run(self, kills: int, backups: int) -> None:
        self.server.start(self.music.folder)
        tasks = [self._change, lambda: self._back_up(backups)]
        tasks += [lambda client=client: self._use(client) for client in range(CLIENTS)]
        try:
            with ThreadPoolExecutor(len(tasks)) as threads:
                running = [threads.submit(task) for task in tasks]
                try:
                    self._kill_and_then_watch(kills)
                finally:
                    self._over.set()
            for task in running:
                task.result()
            time.sleep(_SETTLING_SECONDS)
            while self.server.unfinished_jobs():
                time.sleep(_SETTLING_SECONDS)
        finally:
            self.server.stop()
        self._compare()

    def _kill_and_then_watch(self, kills: int) -> None:
        dice, began = random.Random(1), time.monotonic()
        for moment in sorted(dice.uniform(0, self.seconds / 2) for _ in range(kills)):
            time.sleep(max(began + moment - time.monotonic(), 0))
            self._switches += 1
            self.server.process.kill()
            self.server.process.wait()
            self.server.start()
            self._switches += 1
        time.sleep(max(began + self.seconds / 2 - time.monotonic(), 0))
        for _ in range(200):
            time.sleep(self.seconds / 2 / 200)
            self.megabytes.append(self.server.process.memory_info().rss / 1e6)
            self.open_files.append(self.server.process.num_fds())

    def _change(self) -> None:
        while not self._over.wait(_CHANGE_SECONDS):
            self.music.change_something()

    def _use(self, client: int) -> None:
        dice = random.Random(client)
        while not self._over.wait(dice.uniform(0, 2 * _THINKING_SECONDS)):
            switches = self._switches
            try:
                songs = self.server.ask("GET", "/songs?per_page=1000&sort=added")["songs"]
                own = [
                    song for song in songs if not song["missing"] and int(song["artist"]) % CLIENTS == client
                ]
                if own:
                    song = dice.choice(own)
                    with self.music.locks[number := int(song["artist"])]:
                        if str(self.music.paths.get(number)) == song["path"]:
                            self._act(dice, number, song)
                            self.counts["actions"] += 1
            except (OSError, http.client.HTTPException) as error:
                if switches == self._switches and not switches % 2:
                    is_answer = isinstance(error, urllib.error.HTTPError)
                    self.faults["requests"].append(
                        f"{error.url} {error.read()}" if is_answer else repr(error)
                    )
                else:
                    self.counts["excused"] += 1

    def _act(self, dice: random.Random, number: int, song: dict[str, Any]) -> None:
        server, path, clip = self.server, f"/songs/{song['song_id']}", self.music.clip(number).read_bytes()
        action = dice.choice(("hum", "hum", "words", "open", "play", "play", "edit", "take"))
        if action == "hum":
            server.send_form("/search", audio=clip, words="false")
        elif action == "words":
            server.send_form("/search", text=song["title"])
        elif action == "open":
            for part in ("", "/lyrics", "/edits", "/outline"):
                server.ask("GET", path + part)
        elif action == "play":
            server.ask("GET", f"{path}/audio", headers={"Range": "bytes=0-65535"})
            server.send_json("POST", f"{path}/tile", {"part": "accompaniment", "start": 0, "end": 1})
        elif action == "edit":
            gain_db = round(dice.uniform(-20, -1), 3)
            self.gains.get(number, set()).add(gain_db)
            server.send_json("PUT", f"{path}/edits", {"edits": [{"type": "gain", "db": gain_db}]})
            self.gains[number] = {gain_db}
            self.counts["edits"] += 1
        else:
            name = f"take {dice.randrange(10**9)}"
            server.send_form(f"{path}/takes", audio=clip, start="0", name=name)
            self.takes[number].add(name)

    def _back_up(self, count: int) -> None:
        backup, restored = self.folder / "backup.zip", self.folder / "restored"
        while not self._over.wait(self.seconds / (count + 1)) and self.counts["backups"] < count:
            self.counts["backups"] += 1
            saved = {name for names in list(self.takes.values()) for name in list(names)}
            try:
                subprocess.run(
                    humseek("backup", "-o", backup, "--library", self.server.library),
                    check=True,
                    capture_output=True,
                )
                with Library.restore(backup, restored) as library:
                    held = {take.name for song in library.songs() for take in library.takes(song)}
                    self.faults["backups"] += [
                        *services_of(library).indexing.check().problems,
                        *(saved - held),
                    ]
            except (subprocess.CalledProcessError, HumseekError) as error:
                self.faults["backups"].append(str(getattr(error, "stderr", error)))
            shutil.rmtree(restored, ignore_errors=True)

    def _compare(self) -> None:
        with Library(self.server.library) as served, Library(self.folder / "fresh") as fresh:
            fresh.index(self.music.folder)
            ours, theirs = _contents(served), _contents(fresh)
            self.counts["songs"] = len(theirs)
            self.faults["songs"] += [path for path in ours | theirs if ours.get(path) != theirs.get(path)]
            self.faults["songs"] += services_of(served).indexing.check().problems
            by_number = {int(song.artist or ""): song for song in served.songs()}
            for number, gains in self.gains.items():
                saved = (
                    served.saved_edits(by_number[number]).to_json()["edits"] if number in by_number else []
                )
                if not saved or saved[0]["db"] not in gains:
                    self.faults["work"].append(f"the edits of song {number}")
            for number, names in self.takes.items():
                held = served.takes(by_number[number]) if number in by_number else []
                self.faults["work"] += names - {take.name for take in held}
        self.faults["log"] = [line for line in self.server.log.read_text().splitlines() if " ERROR " in line]


def _contents(library: Library) -> dict[str, object]:
    """Without the songs of deleted files, which a library keeps on purpose."""
    store = services_of(library).store
    found = {}
    for row in store.songs.all():
        if not row.missing:
            analysis = store.analyses.load(row.song_id)
            held = (
                analysis and pack(analysis),
                store.analyses.vocals(row.song_id),
                library.lyrics(row.song_id),
            )
            found[row.path] = replace(row, song_id=0), held
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=120)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--backups", type=int, default=12)
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="soak-")).resolve()
    soak = Soak(folder, 60 * options.minutes)
    soak.run(options.kills, options.backups)

    counts, faults = soak.counts, soak.faults
    rows: list[tuple[str, object]] = [
        ("Minutes", f"{options.minutes:g}"),
        ("Kills", options.kills),
        ("Changes to files", soak.music.counts.total()),
        ("Clients' actions", counts["actions"]),
        ("Requests that failed at a kill", counts["excused"]),
        ("Requests that failed otherwise", len(faults["requests"])),
        (f"Of {counts['songs']} songs, those that differ from a fresh index", len(faults["songs"])),
        (
            f"Of {counts['edits']} saves of edits and {sum(map(len, soak.takes.values()))} takes, lost",
            len(faults["work"]),
        ),
        (f"Faults in {counts['backups']} restored backups", len(faults["backups"])),
        ("Errors in the log", len(faults["log"])),
    ]
    for name, readings in (("Memory in MB", soak.megabytes), ("Open files", soak.open_files)):
        for quarter, ordinal in enumerate(("first", "second", "third", "last")):
            middle = median(readings[quarter * len(readings) // 4 : (quarter + 1) * len(readings) // 4])
            rows.append((f"{name}, median of the {ordinal} quarter after the kills", round(middle)))
    print_table(rows)
    if found := [f"{kind}: {fault}" for kind, some in faults.items() for fault in some]:
        sys.exit("\n".join([*found, f"The library and its log are in {folder}."]))
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
