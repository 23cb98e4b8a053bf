"""What every part of `Library` shares: the store, and the way from a song to its sound."""

import math
import os
import threading
from collections import OrderedDict
from collections.abc import Generator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Self

import platformdirs

from ...audio import container, decode, midi
from ...audio.errors import HumseekError, NotFound
from ...audio.sound import Sound
from ...audio.source import MAX_SONG_SECONDS, opened
from ...db import SongRow, Store
from ...indexer.scan import canonical
from .match import Match
from .outputs import Outputs
from .song import Song

if TYPE_CHECKING:
    from ...analysis.pitch import PitchHint
    from ...analysis.separation import Separation

SongRef = int | str | os.PathLike[str] | Song | Match

# Room for about four minutes of separated CD audio.
_CACHE_BYTES = 200 << 20


def default_directory() -> Path:
    return Path(os.environ.get("HUMSEEK_LIBRARY") or platformdirs.user_data_dir("humseek", appauthor=False))


def is_id(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 30


@lru_cache(maxsize=64)
def _decoded_seconds(file_key: tuple[Path, int, int]) -> float:
    return max(chunk.end_seconds for chunk in decode.stream(file_key[0]))


class LibraryCore:
    def __init__(self, directory: str | os.PathLike[str] | None = None) -> None:
        self.directory = Path(canonical(default_directory() if directory is None else directory))
        self._store = Store(self.directory)
        self._outputs = Outputs(self._store)
        self._separations: OrderedDict[object, Separation] = OrderedDict()
        self._separations_lock = threading.Lock()

    def close(self) -> None:
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def song(self, song: SongRef) -> Song:
        """Raises `NotFound` for a file that is not indexed."""
        return Song.of(self._require_row(song))

    def _refresh_caches(self, *, rebuild: bool = False) -> None:
        """Called when songs have come or gone, for whatever keeps things derived from them."""

    def _row(self, song: SongRef) -> SongRow | None:
        """None for a file that is not indexed. Digits are an id, unless only a file has that name."""
        if isinstance(song, Song | Match):
            song = song.song_id
        if isinstance(song, str) and is_id(song):
            if row := self._store.song(int(song)):
                return row
            song = song if Path(song).is_file() else int(song)
        if isinstance(song, str | os.PathLike):
            return self._store.song_at(canonical(song))
        if row := self._store.song(song):
            return row
        raise NotFound(f"The library has no song {song}; `humseek songs` lists them.")

    def _require_row(self, song: SongRef) -> SongRow:
        if row := self._row(song):
            return row
        raise NotFound(f"{song} is not in the library; add it with `humseek index`.")

    def _path(self, song: SongRef) -> Path:
        """The file to read: the one named or, for a library song, any of its copies that is there."""
        row = self._row(song)
        if row is None or (isinstance(song, str | os.PathLike) and song != str(row.song_id)):
            assert isinstance(song, str | os.PathLike)
            named = Path(canonical(song))
            if row is None or named.is_file():
                return named
        for path in (row.path, *self._store.copies(row.song_id)):
            if os.path.isfile(path):  # noqa: PTH113 (pathlib's raises on a share that has gone away)
                return Path(path)
        raise NotFound(f"{row.path} is missing; plug its drive in, or index the folder that it has moved to.")

    def _range(
        self, song: SongRef, start: float | None = None, end: float | None = None
    ) -> tuple[float, float | None]:
        """Checked times. A `Match` supplies those not given; otherwise an end of None is the song's."""
        if isinstance(song, Match):
            start, end = song.start if start is None else start, song.end if end is None else end
        start = start or 0.0
        if not 0 <= start <= MAX_SONG_SECONDS or (end is not None and math.isnan(end)):
            raise HumseekError(f"Times must lie between 0 and {MAX_SONG_SECONDS} s.")
        if end is not None and end <= start:
            raise HumseekError(f"The end ({end:g} s) must come after the start ({start:g} s).")
        return start, end if end is None else min(end, MAX_SONG_SECONDS)

    def _stream(
        self, song: SongRef, start: float | None = None, end: float | None = None
    ) -> Generator[Sound, None, None]:
        """Consecutive chunks of that range, at least one. A MIDI song is played."""
        start, end = self._range(song, start, end)
        path, is_empty = self._path(song), True
        for chunk in decode.stream(path, start_seconds=start):
            is_empty = False
            yield chunk.crop(None, end)
            if end is not None and chunk.end_seconds >= end:
                return
        if is_empty:
            raise HumseekError(f"{path.name} ends before {start:g} s.")

    def _read(self, song: SongRef, start: float | None = None, end: float | None = None) -> Sound:
        """That range, or as much of it as the song has, in memory."""
        return Sound.joined(self._stream(song, start, end))

    def _seconds(self, song: SongRef) -> float:
        """The length, for which a file given by its path is decoded once."""
        row = self._row(song)
        if row and not isinstance(song, str | os.PathLike):
            return row.seconds
        return _decoded_seconds(self._file_key(song))

    def _file_key(self, song: SongRef) -> tuple[Path, int, int]:
        """For caches: it changes when the song's file does."""
        path = self._path(song)
        with opened(path) as file:
            status = os.fstat(file.fileno())
        return path, status.st_size, status.st_mtime_ns

    def _tags(self, song: SongRef) -> dict[str, str]:
        """The tags to carry over to audio made from the song."""
        path = self._path(song)
        return {} if midi.is_midi(path) else container.read_tags(path)

    def _separate(
        self,
        song: SongRef,
        start: float | None = None,
        end: float | None = None,
        *,
        hints: Sequence["PitchHint"] = (),
        method: str | None = None,
    ) -> "Separation":
        """The voice in that range at full quality, from a small cache if it was asked for lately.

        The result is wider than the range: it begins on a whole second and has context at both ends. Its
        arrays are shared, so do not write to them.
        """
        from ...analysis import separation
        from ...indexer.hearing import separate_range

        start, end = self._range(song, start, end)
        path, method = self._path(song), method or separation.DEFAULT_METHOD
        first = max(math.floor(start) - separation.CONTEXT_SECONDS, 0)
        last = MAX_SONG_SECONDS if end is None else math.ceil(end) + separation.CONTEXT_SECONDS
        hints = tuple(hint for hint in hints if hint.end > first and hint.start < last)
        key = (self._file_key(song), first, last, hints, method)
        with self._separations_lock:
            separated = self._separations.get(key)
        separated = separated or separate_range(path, first, last, method=method, hints=hints)
        with self._separations_lock:
            self._separations[key] = separated
            self._separations.move_to_end(key)
            while sum(2 * one.mix.samples.nbytes for one in self._separations.values()) > _CACHE_BYTES:
                self._separations.popitem(last=False)
        if separated.mix.end_seconds <= start:
            raise HumseekError(f"{path.name} ends before {start:g} s.")
        return separated

    def _check_output(self, output: str | os.PathLike[str], *sources: SongRef | None) -> Path:
        """The path to write, unless that would replace one of `sources` or a song in the library."""
        return self._outputs.check(output, (self._path(source) for source in sources if source is not None))
