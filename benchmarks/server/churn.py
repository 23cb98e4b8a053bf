"""A music folder that never rests: files are added, retagged, given lyrics, moved and deleted."""

import io
import random
import threading
import time
from collections import Counter, defaultdict
from pathlib import Path

import mutagen
import soundfile

from corpora.data import DATA

# Deletions keep the folder near this size, so that memory has no reason to grow.
_SONGS = 60
_ALBUMS = 12


class Churn:
    """Each song is a MIR-1K clip at a level of its own. Its number is its artist, which never changes.

    A song's file stays as it is while its lock is held.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paths: dict[int, Path] = {}
        self.locks: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)
        self.counts: Counter[str] = Counter()
        self._clips = sorted((DATA / "mir1k/test").glob("*.voice.ogg"))
        self._dice = random.Random(0)
        self._added = 0
        for _ in range(_SONGS // 3):
            self._add(is_slow=False)

    def clip(self, number: int) -> Path:
        return self._clips[number % len(self._clips)]

    def change_something(self) -> None:
        kind = self._dice.choice(("add", "add", "retag", "lyrics", "move", "delete"))
        if kind == "add" and len(self.paths) >= _SONGS:
            kind = "delete"
        self.counts[kind] += 1
        if kind == "add":
            self._add(is_slow=self._dice.random() < 0.25)
            return
        number = self._dice.choice(sorted(self.paths))
        with self.locks[number]:
            path, word = self.paths[number], f"word{self._dice.randrange(10**6)}"
            if kind == "retag":
                file = mutagen.File(path)
                file["title"] = word
                file.save()
            elif kind == "lyrics":
                path.with_suffix(".lrc").write_text(f"[00:01.00]sing {word}\n[00:03.00]once more\n")
            elif kind == "move":
                self.paths[number] = self._new_path(word)
                for source in (path, path.with_suffix(".lrc")):
                    if source.exists():
                        source.rename(self.paths[number].with_suffix(source.suffix))
            else:
                self.paths.pop(number).unlink()
                path.with_suffix(".lrc").unlink(missing_ok=True)

    def _add(self, *, is_slow: bool) -> None:
        """A slow copy pauses for up to 6 s, which can be long enough to pass for a whole file."""
        number, self._added = self._added, self._added + 1
        samples, rate_hz = soundfile.read(self.clip(number))
        whole = io.BytesIO()
        with soundfile.SoundFile(whole, "w", rate_hz, 1, format="FLAC") as file:
            file.title, file.artist = f"song {number}", str(number)
            file.write(samples * (0.9 - number * 1e-4))
        path, content = self._new_path(f"song {number}"), whole.getvalue()
        with path.open("wb", buffering=0) as copy:
            copy.write(content[: len(content) // 2])
            time.sleep(self._dice.uniform(1, 6) * is_slow)
            copy.write(content[len(content) // 2 :])
        self.paths[number] = path

    def _new_path(self, name: str) -> Path:
        album = self.folder / f"album {self._dice.randrange(_ALBUMS)}"
        album.mkdir(parents=True, exist_ok=True)
        return album / f"{name}.flac"
