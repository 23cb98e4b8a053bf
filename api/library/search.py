"""Finding a passage by humming it, by typing its words, or both."""

import os
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ...audio import decode
from ...audio.errors import HumseekError
from ...audio.sound import Sound
from ...audio.source import Source, source_name
from ...db import LyricLine, SongRow
from .core import LibraryCore
from .match import Match, Repeat

if TYPE_CHECKING:
    from ...retrieval.caches import Caches
    from ...retrieval.query import Query
    from ...retrieval.ranking import Finding

MOST_MATCHES = 500
# More songs than are shown share the confidence, so that a common phrase is not claimed for any one of them.
_TEXT_HITS = 30
# What a match covers when its words have no time, or a line has no end.
_UNTIMED_SECONDS = 10.0


class Searching(LibraryCore):
    def search(
        self,
        query: Source | Sound | None = None,
        *,
        text: str | None = None,
        top: int = 10,
        melody_only: bool = False,
        exhaustive: bool = False,
        on_warning: Callable[[str], None] | None = None,
    ) -> list[Match]:
        """The `top` likeliest songs, best first, for a hummed or sung `query`, typed `text`, or both.

        `melody_only` ignores the vowels that were sung. `exhaustive` scans all of a large library in place of
        a shortlist. Only the first minute of a query is used; `on_warning`, or else a warning, says so.
        """
        from ...retrieval import ranking

        text = text.strip() if text else None
        if query is None and not text:
            raise HumseekError("There is nothing to search for; give a recording, or some words.")
        if not 1 <= top <= MOST_MATCHES:
            raise HumseekError(f"Ask for between 1 and {MOST_MATCHES} matches, not {top}.")
        if not self._store.song_count():
            raise HumseekError("The library is empty; add your music with `humseek index FOLDER`.")
        hits = self._store.search_text(text, max(top, _TEXT_HITS)) if text else []
        if query is None:
            findings = ranking.rank_by_words(hits)[:top]
        else:
            heard = _heard(query, on_warning or warnings.warn)
            sheet, shortlist = self._caches.current(shortlist=not exhaustive)
            findings = ranking.rank(sheet, shortlist, heard, top=top, use_vowels=not melody_only, hits=hits)
        songs = self._store.songs_by_id(finding.song_id for finding in findings)
        return [
            self._match(finding, songs[finding.song_id]) for finding in findings if finding.song_id in songs
        ]

    def warm_up(self) -> None:
        """Loads the model and the kernels now, so that the first search is as quick as the rest."""
        from ...audio import synth

        scale = synth.sing(
            synth.melody("C4 D4 E4 F4 G4 F4 E4 D4", beats_per_minute=160, vowels="aiu"), rate_hz=16000
        )
        if self._store.song_count():
            self.search(scale)
        else:
            _heard(scale, warnings.warn)

    @cached_property
    def _caches(self) -> "Caches":
        from ...retrieval.caches import Caches

        return Caches(self.directory / "cache", self._store)

    def _refresh_caches(self, *, rebuild: bool = False) -> None:
        self._caches.refresh(rebuild=rebuild)

    def _match(self, finding: "Finding", song: SongRow) -> Match:
        identity = song.song_id, song.path, song.title, song.artist
        confidence, words = round(finding.confidence, 3), finding.words
        if words and not finding.places:
            start, score = words.start or 0.0, round(words.score, 3)
            end = min(words.end or start + _UNTIMED_SECONDS, song.seconds)
            repeats = tuple(Repeat(*times, score) for times in words.repeats)
            return Match(
                *identity, start, max(end, start), score, confidence, repeats=repeats, lyric=words.line
            )
        best, *others = (
            Repeat(
                round(place.passage.start, 2),
                round(min(place.passage.end, song.seconds), 2),
                round(min(max(place.score, 0.0), 1.0), 3),
            )
            for place in finding.places
        )
        passage = finding.places[0].passage
        lyric = _line_within(self._store.lyric_lines(song.song_id), best.start, best.end)
        return Match(
            *identity,
            best.start,
            best.end,
            best.score,
            confidence,
            transpose=round(float(passage.shifts.mean()), 1),
            tempo=round(passage.tempo, 2),
            repeats=tuple(sorted(others, key=lambda repeat: repeat.start)),
            lyric=lyric or (words.line if words else None),
            trace=passage.trace(),
        )


def _heard(query: Source | Sound, warn: Callable[[str], None]) -> "Query":
    from ...retrieval.query import MAX_SECONDS, Query

    if isinstance(query, Sound):
        name, sound = "The recording", Sound(query.samples, query.rate_hz)
    else:
        source = os.path.expanduser(query) if isinstance(query, str | os.PathLike) else query  # noqa: PTH111
        name, sound = source_name(source), decode.read_reduced(source, end_seconds=MAX_SECONDS + 1)
    if sound.seconds > MAX_SECONDS + 0.5:
        warn(f"{name} is longer than {MAX_SECONDS} s; only its first {MAX_SECONDS} s were used.")
    return Query.of(sound.crop(0, MAX_SECONDS), name=name)


def _line_within(lines: Sequence[LyricLine], start: float, end: float) -> str | None:
    """The first line that is mostly within that range, else the one that covers most of it."""
    shares = [
        ((min(line_end, end) - max(line.start, start)) / max(line_end - line.start, 0.1), line.text)
        for line in lines
        if line.start is not None and (line_end := line.end or line.start + _UNTIMED_SECONDS)
    ]
    share, text = max(shares, key=lambda pair: min(pair[0], 0.5), default=(0, None))
    return text if share > 0 else None
