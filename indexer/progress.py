"""How far a run over many files has come."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..db.rows import Slot
from .scan import MusicFile

# The first seconds go to starting the workers, and say little about the pace.
_SETTLING_SECONDS = 3


@dataclass(frozen=True)
class Progress:
    """Counts only the files that need work. `fraction` goes by their sizes, and includes songs half done."""

    files_done: int
    files_total: int
    fraction: float
    seconds_left: float | None
    path: str | None

    def __str__(self) -> str:
        done = f"{self.files_done:,} of {self.files_total:,} file{'s' * (self.files_total != 1)}"
        if self.seconds_left is None:
            return done
        minutes, seconds = divmod(round(self.seconds_left), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{done}, {f'{hours} h {minutes} min' if hours else f'{minutes}:{seconds:02}'} left"


OnProgress = Callable[[Progress], None]


class Meter:
    def __init__(self, files: Iterable[MusicFile], on_progress: OnProgress | None) -> None:
        sizes = [file.size + 1 for file in files]
        self._on_progress = on_progress
        self._files_total, self._bytes_total = len(sizes), sum(sizes)
        self._files_done = self._bytes_done = 0
        self._bytes_in_hand: dict[Slot, float] = {}
        self._began = time.monotonic()

    def follow(self, file: MusicFile, seconds: float) -> Callable[[float], None]:
        """A function that any thread may call with how far into the song the work is."""

        def advance(seconds_done: float) -> None:
            self._bytes_in_hand[file.slot] = file.size * min(seconds_done / seconds, 1) if seconds else 0

        advance(0)
        return advance

    def split(self, file: MusicFile, songs: Iterable[MusicFile]) -> None:
        """From now on, the songs in an album's file count in its place."""
        sizes = [song.size + 1 for song in songs]
        self._files_total += len(sizes) - 1
        self._bytes_total += sum(sizes) - (file.size + 1)

    def finish(self, file: MusicFile) -> None:
        self._bytes_in_hand.pop(file.slot, None)
        self._files_done += 1
        self._bytes_done += file.size + 1

    def report(self) -> None:
        if self._on_progress is None:
            return
        in_hand = self._bytes_in_hand.copy()
        fraction = (
            (self._bytes_done + sum(in_hand.values())) / self._bytes_total if self._bytes_total else 1.0
        )
        elapsed = time.monotonic() - self._began
        left = elapsed * (1 - fraction) / fraction if fraction and elapsed > _SETTLING_SECONDS else None
        path = next((slot.path for slot in in_hand), None)
        self._on_progress(Progress(self._files_done, self._files_total, fraction, left, path))
