"""Search as commands, routes and programs ask for it: checks what was asked, and chooses the Whisper."""

import secrets
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from cachetools import TTLCache

from ...analysis.pitch import frame_range
from ...audio import synth
from ...audio.sound import Sound
from ...audio.source import Source
from ...audio.units import format_seconds
from ...base.errors import HumseekError, NotFound
from ...base.machine import usable_cores
from ...db.store import Store
from ...retrieval.match import MOST_MATCHES, MOST_TRIES
from ...retrieval.melody.query import MAX_SECONDS, Query
from ...retrieval.recording.copies import best_first
from ...retrieval.searcher import Answer, Origin, Request, Searcher
from ...retrieval.threads import without_blas_threads
from ...retrieval.tries import Try
from .search_options import SearchOptions
from .song import Song
from .sources import SongRef, SongSources, checked_range
from .whisper_models import WhisperModels

Recording = Source | Sound

_MOST_AT_ONCE = 4
# A try holds its sound and what was found for it, about 5 MB.
_KEPT_TRIES, _KEPT_SECONDS = 16, 1800


class Search:
    def __init__(
        self, store: Store, sources: SongSources, searcher: Searcher, whispers: WhisperModels
    ) -> None:
        self._store, self._sources, self._searcher, self._whispers = store, sources, searcher, whispers
        self._tries = TTLCache[str, Try](_KEPT_TRIES, _KEPT_SECONDS)
        self._lock = threading.Lock()

    def together(self, recordings: Sequence[Recording | Try], options: SearchOptions) -> Answer:
        """One answer for several tries at one song, for one, or for none and some typed words."""
        if not recordings and not (options.text or "").strip():
            raise HumseekError("There is nothing to search for; give a recording, or some words.")
        if len(recordings) > MOST_TRIES:
            raise HumseekError(f"At most {MOST_TRIES} tries count together, not {len(recordings)}.")
        return self._answer(self._request(options, has_sound=bool(recordings)), recordings, options)

    def each(
        self, recordings: Sequence[Recording], options: SearchOptions
    ) -> Generator[Answer | HumseekError, None, None]:
        """An answer for each, in order. Much of a search takes only one core, so several run at once."""
        try:
            request = self._request(options, has_sound=True)
        except HumseekError as error:
            yield from [error] * len(recordings)
            return

        def answer(recording: Recording) -> Answer | HumseekError:
            try:
                return self._answer(request, [recording], options)
            except HumseekError as error:
                return error

        pool = ThreadPoolExecutor(min(usable_cores(), _MOST_AT_ONCE))
        try:
            with without_blas_threads():  # Or the first search to end would give the others' back.
                yield from pool.map(answer, recordings)
        finally:
            pool.shutdown(cancel_futures=True)

    def like(self, song: SongRef, start: float | None, end: float | None, options: SearchOptions) -> Answer:
        """Other places and songs that have that passage's tune. An indexed song needs no file."""
        request, row = self._request(options, has_sound=False), self._sources.row(song)
        start, end = self._sources.span(row.song_id if row else song, *checked_range(song, start, end))
        if end > start + MAX_SECONDS:
            options.on_warning(f"Only the first {MAX_SECONDS} s of the passage were used.")
            end = start + MAX_SECONDS
        frames = frame_range(0, start, end)
        stored = row and self._store.analyses.load(row.song_id, frames.start, frames.stop)
        passage = stored or Sound.joined(self._sources.stream(song, start, end))
        try:
            tune = (
                Query.of(passage, name="") if isinstance(passage, Sound) else Query.stored(passage, name="")
            )
        except HumseekError:
            times = f"{format_seconds(start)} to {format_seconds(end)}"
            raise HumseekError(
                f"There is too little melody from {times}; choose at least 3 s of it."
            ) from None
        origin = Origin(row and row.song_id, start, end)
        return self._searcher.search(replace(request, tries=[Try(tune)], origin=origin))

    def keep(self, recording: Recording, on_warning: Callable[[str], None]) -> str:
        """Hears a recording now, and gives the id by which `kept` returns it for a while."""
        heard, try_id = self._searcher.hear(recording, on_warning), secrets.token_urlsafe(12)
        with self._lock:
            self._tries[try_id] = heard
        return try_id

    def kept(self, try_id: str) -> Try:
        with self._lock:
            if heard := self._tries.get(try_id):
                return heard
        raise NotFound("That try is no longer kept; send its recording again.")

    def copies(self, *, offset: int = 0, limit: int | None = None) -> tuple[list[list[Song]], int]:
        """A page of the recordings that are held more than once, best copy first; and how many there are."""
        groups = self._searcher.copies().groups()
        rows = (self._store.songs.by_id(group).values() for group in groups[offset:][:limit])
        return [list(map(Song.of, best_first(copies))) for copies in rows], len(groups)

    def warm_up(self) -> None:
        """Loads the models and the kernels now, so that the first search is as quick as the rest."""
        notes = synth.melody("C4 D4 E4 F4 G4 F4 E4 D4", beats_per_minute=160, vowels="aiu")
        scale = self._searcher.hear(synth.sing(notes, rate_hz=16000))
        if self._store.songs.count():
            self.together([scale], SearchOptions())

    def _request(self, options: SearchOptions, *, has_sound: bool) -> Request:
        if not 1 <= options.top <= MOST_MATCHES:
            raise HumseekError(f"Ask for between 1 and {MOST_MATCHES} matches, not {options.top}.")
        if not self._store.songs.count():
            raise HumseekError("The library is empty; add your music with `humseek index FOLDER`.")
        is_wordless = not has_sound or (options.melody_only and not options.words)
        whisper = (
            None
            if is_wordless
            else self._whispers.for_queries(options.words, options.model, options.on_warning)
        )
        # A song that has been removed since it was turned down is no mistake.
        without = [
            one if isinstance(one, int) else self._sources.require_row(one).song_id for one in options.without
        ]
        return Request(
            text=(options.text or "").strip(),
            top=options.top,
            use_vowels=not options.melody_only,
            exhaustive=options.exhaustive,
            whisper=whisper,
            without=without,
        )

    def _answer(
        self, request: Request, recordings: Sequence[Recording | Try], options: SearchOptions
    ) -> Answer:
        tries = [
            one if isinstance(one, Try) else self._searcher.hear(one, options.on_warning)
            for one in recordings
        ]
        answer = self._searcher.search(replace(request, tries=tries))
        if len(tries) > 1:
            for one in tries:
                if isinstance(one.tune, HumseekError):
                    options.on_warning(str(one.tune))
        return answer
