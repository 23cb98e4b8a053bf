"""Finds a passage by a hum, by sung or typed words, or by both. A search begins and ends here."""

import os
import warnings
from collections.abc import Callable, Sequence

from ..analysis.transcription.models import Model
from ..audio import synth
from ..audio.damage import damage_noted
from ..audio.io import decode
from ..audio.sound import Sound
from ..audio.source import Source, source_name
from ..base.errors import HumseekError
from ..db import SongRow, TextHit
from ..db.store import Store
from ..lyrics.lines import LyricLine
from .index.caches import Caches
from .index.preparation import Preparation
from .match import Match, Repeat
from .melody.query import MAX_SECONDS, Query
from .melody.ranking import Place, RankedSong, rank
from .threads import without_blas_threads
from .words.query_words import heard_words
from .words.sung_words import SungWords, with_sung_words
from .words.typed_words import rank_by_typed_words

MOST_MATCHES = 500
# More songs than are shown share the confidence, so that a common phrase is not claimed for any one of them.
_TEXT_HITS = 30
# What a match covers when its words have no time, or a line has no end.
_UNTIMED_SECONDS = 10.0


class Searcher:
    def __init__(self, store: Store, preparation: Preparation | None = None) -> None:
        self._store = store
        self._caches = Caches(store.directory / "cache", store.analyses, preparation)

    def search(
        self,
        recording: Source | Sound | None = None,
        *,
        text: str | None = None,
        top: int = 10,
        melody_only: bool = False,
        exhaustive: bool = False,
        words_model: Model | None = None,
        on_words: Callable[[str], None] | None = None,
        on_warning: Callable[[str], None] | None = None,
    ) -> list[Match]:
        """With a `words_model`, which must be ready, the words of the recording count too."""
        text = text.strip() if text else None
        if recording is None and not text:
            raise HumseekError("There is nothing to search for; give a recording, or some words.")
        if not 1 <= top <= MOST_MATCHES:
            raise HumseekError(f"Ask for between 1 and {MOST_MATCHES} matches, not {top}.")
        if not (song_count := self._store.songs.count()):
            raise HumseekError("The library is empty; add your music with `humseek index FOLDER`.")
        hits = self._store.text.search(text, max(top, _TEXT_HITS)) if text else []
        ranked = []
        if recording is not None:
            sound, name = _read_recording(recording, on_warning or warnings.warn)
            sung = words_model and self._sung_words(sound, words_model, on_words)
            with without_blas_threads():
                ranked = self._rank(
                    sound, name, hits, sung, top=top, melody_only=melody_only, exhaustive=exhaustive
                )
        if text and not ranked:
            ranked = rank_by_typed_words(text, hits, song_count)
        del ranked[top:]
        songs = self._store.songs.by_id(one.song_id for one in ranked)
        return [self._match(one, songs[one.song_id]) for one in ranked if one.song_id in songs]

    def warm_up(self, words_model: Model | None = None) -> None:
        notes = synth.melody("C4 D4 E4 F4 G4 F4 E4 D4", beats_per_minute=160, vowels="aiu")
        scale = synth.sing(notes, rate_hz=16000)
        if self._store.songs.count():
            self.search(scale, words_model=words_model)
        else:
            Query.of(scale, name="A scale")

    def refresh_caches(self, *, rebuild: bool = False) -> None:
        """Call it when songs have come or gone, so that the next search does not have to."""
        self._caches.refresh(rebuild=rebuild)

    def _sung_words(
        self, sound: Sound, model: Model, on_words: Callable[[str], None] | None
    ) -> SungWords | None:
        heard = heard_words(sound, model, self._store)
        words = SungWords.found(heard, self._store.sounds)
        if words and on_words:
            on_words(heard)
        return words

    def _rank(
        self,
        sound: Sound,
        name: str,
        typed: Sequence[TextHit],
        sung: SungWords | None,
        *,
        top: int,
        melody_only: bool,
        exhaustive: bool,
    ) -> list[RankedSong]:
        if not exhaustive:
            self._caches.read_ahead()
        try:
            query = Query.of(sound, name=name)
        except HumseekError:
            if sung and (spoken := with_sung_words([], sung)):
                return spoken
            raise
        melodies, shortlist = self._caches.current(shortlist=not exhaustive)
        # A hit of no worth gets its song a close look, and nothing more.
        brought_in = [TextHit(song_id, 0.0) for song_id in (sung.candidates() if sung else ())]
        ranked = rank(
            melodies, shortlist, query, top=top, use_vowels=not melody_only, hits=[*brought_in, *typed]
        )
        if not sung:
            return ranked
        return with_sung_words(ranked, sung.also_in([one.song_id for one in ranked], self._store.sounds))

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


def _read_recording(recording: Source | Sound, warn: Callable[[str], None]) -> tuple[Sound, str]:
    """As much of it as is used, and what to call it."""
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
    return sound.crop(0, MAX_SECONDS), name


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
