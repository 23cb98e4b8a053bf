"""Finds a passage by a hum, by typed words, or by both. A search begins and ends here."""

import os
import warnings
from collections.abc import Callable, Sequence

from ..audio import decode, synth
from ..audio.damage import damage_noted
from ..audio.errors import HumseekError
from ..audio.sound import Sound
from ..audio.source import Source, source_name
from ..db import LyricLine, SongRow, TextHit
from ..db.store import Store
from .caches import Caches
from .match import Match, Repeat
from .query import MAX_SECONDS, Query
from .ranking import Place, RankedSong, rank, rank_by_words

MOST_MATCHES = 500
# More songs than are shown share the confidence, so that a common phrase is not claimed for any one of them.
_TEXT_HITS = 30
# What a match covers when its words have no time, or a line has no end.
_UNTIMED_SECONDS = 10.0


class Searcher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._caches = Caches(store.directory / "cache", store.analyses)

    def search(
        self,
        recording: Source | Sound | None = None,
        *,
        text: str | None = None,
        top: int = 10,
        melody_only: bool = False,
        exhaustive: bool = False,
        on_warning: Callable[[str], None] | None = None,
    ) -> list[Match]:
        text = text.strip() if text else None
        if recording is None and not text:
            raise HumseekError("There is nothing to search for; give a recording, or some words.")
        if not 1 <= top <= MOST_MATCHES:
            raise HumseekError(f"Ask for between 1 and {MOST_MATCHES} matches, not {top}.")
        if not self._store.songs.count():
            raise HumseekError("The library is empty; add your music with `humseek index FOLDER`.")
        hits = self._store.text.search(text, max(top, _TEXT_HITS)) if text else []
        if recording is None:
            ranked = rank_by_words(hits)[:top]
        else:
            query = _read_query(recording, on_warning or warnings.warn)
            melodies, shortlist = self._caches.current(shortlist=not exhaustive)
            ranked = rank(melodies, shortlist, query, top=top, use_vowels=not melody_only, hits=hits)
        songs = self._store.songs.by_id(one.song_id for one in ranked)
        return [self._match(one, songs[one.song_id]) for one in ranked if one.song_id in songs]

    def warm_up(self) -> None:
        notes = synth.melody("C4 D4 E4 F4 G4 F4 E4 D4", beats_per_minute=160, vowels="aiu")
        scale = synth.sing(notes, rate_hz=16000)
        if self._store.songs.count():
            self.search(scale)
        else:
            _read_query(scale, warnings.warn)

    def refresh_caches(self, *, rebuild: bool = False) -> None:
        """Call it when songs have come or gone, so that the next search does not have to."""
        self._caches.refresh(rebuild=rebuild)

    def _match(self, ranked: RankedSong, song: SongRow) -> Match:
        confidence = round(ranked.confidence, 3)
        if ranked.words and not ranked.places:
            return _match_by_words(song, ranked.words, confidence)
        best, *others = (_rounded(place, song) for place in ranked.places)
        passage = ranked.places[0].passage
        lyric = _line_within(self._store.text.lyric_lines(song.song_id), best.start, best.end)
        return Match(
            song.song_id,
            song.path,
            song.title,
            song.artist,
            best.start,
            best.end,
            best.score,
            confidence,
            transpose=round(float(passage.shifts.mean()), 1),
            tempo=round(passage.tempo, 2),
            repeats=tuple(sorted(others, key=lambda repeat: repeat.start)),
            lyric=lyric or (ranked.words.line if ranked.words else None),
            trace=passage.trace(),
            file_start=song.file_start or 0.0,
        )


def _read_query(recording: Source | Sound, warn: Callable[[str], None]) -> Query:
    if isinstance(recording, Sound):
        name = "The recording"
        sound = recording.moved(-recording.first_frame)
    else:
        if isinstance(recording, str | os.PathLike):
            recording = os.path.expanduser(recording)  # noqa: PTH111
        name = source_name(recording)
        with damage_noted() as damage:
            sound = decode.read_reduced(recording, end_seconds=MAX_SECONDS + 1)
        for reason in damage:
            warn(f"{name}: {reason}")
    if sound.seconds > MAX_SECONDS + 0.5:
        warn(f"{name} is longer than {MAX_SECONDS} s; only its first {MAX_SECONDS} s were used.")
    return Query.of(sound.crop(0, MAX_SECONDS), name=name)


def _match_by_words(song: SongRow, hit: TextHit, confidence: float) -> Match:
    start = hit.start or 0.0
    end = min(hit.end or start + _UNTIMED_SECONDS, song.seconds)
    score = round(hit.score, 3)
    return Match(
        song.song_id,
        song.path,
        song.title,
        song.artist,
        start,
        max(end, start),
        score,
        confidence,
        repeats=tuple(Repeat(*times, score) for times in hit.repeats),
        lyric=hit.line,
        file_start=song.file_start or 0.0,
    )


def _rounded(place: Place, song: SongRow) -> Repeat:
    end = min(place.passage.end, song.seconds)
    score = min(max(place.score, 0.0), 1.0)
    return Repeat(round(place.passage.start, 2), round(end, 2), round(score, 3))


def _line_within(lines: Sequence[LyricLine], start: float, end: float) -> str | None:
    """The first line that is mostly within that range, else the one that has the largest share there."""
    best_text, best_share = None, 0.0
    for line in lines:
        if line.start is None:
            continue
        line_end = line.end or line.start + _UNTIMED_SECONDS
        overlap = min(line_end, end) - max(line.start, start)
        share = overlap / max(line_end - line.start, 0.1)
        if share >= 0.5:
            return line.text
        if share > best_share:
            best_text, best_share = line.text, share
    return best_text
