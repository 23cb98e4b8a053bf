"""From a finding to the match that is shown: which copy leads, its times, and the line sung there."""

import math
from collections.abc import Mapping, Sequence
from typing import get_args

from ..analysis.song.sections import section_at
from ..analysis.song.sung_sections import stored_sections
from ..db import SongRow
from ..db.store import Store
from ..lyrics.lines import LyricLine
from .findings import Finding, Place
from .match import Match, Repeat, Way
from .recording.copies import best_first
from .words.typed_words import UNTIMED_SECONDS


def match_of(store: Store, finding: Finding, confidence: float, delays: Mapping[int, float]) -> Match | None:
    """`delays` has the song and its copies. None if they have been removed since the search began."""
    if not (copies := best_first(store.songs.by_id(delays).values())):
        return None
    # A video may have music that the album's track lacks.
    song = next((one for one in copies if _has(one, finding.places[0].moved(delays[one.song_id]))), copies[0])
    place, *others = (place.moved(delays[song.song_id]) for place in finding.places)
    best = _rounded(place, song)
    lyric, lines = place.line, tuple(store.text.lyric_lines(song.song_id) if song.has_lyrics else ())
    if finding.by != {"words"}:
        lyric = _line_within(lines, best.start, best.end) or lyric
    repeats = [_rounded(other, song) for other in others if _has(song, other)]
    return Match(
        song.song_id,
        song.path,
        song.title,
        song.artist,
        best.start,
        best.end,
        best.score,
        round(confidence, 3),
        transpose=round(place.transpose, 1),
        tempo=round(place.tempo, 2),
        repeats=tuple(sorted(repeats, key=lambda repeat: repeat.start)),
        lyric=lyric,
        trace=tuple((seconds, midi) for seconds, midi in place.trace.round(2).tolist()),
        file_start=song.file_start or 0.0,
        by=tuple(way for way in get_args(Way) if way in finding.by),
        copies=tuple(one.song_id for one in copies if one is not song),
        section=section_at(stored_sections(store.facts.form(song.song_id), lines), best.start, best.end),
    )


def _has(song: SongRow, place: Place) -> bool:
    return place.end > 0 and place.start < song.seconds


def _rounded(place: Place, song: SongRow) -> Repeat:
    times = (0.0, UNTIMED_SECONDS) if math.isnan(place.start) else (place.start, place.end)
    start, end = (round(min(max(float(seconds), 0), song.seconds), 2) for seconds in times)
    return Repeat(start, end, round(min(max(place.score, 0.0), 1.0), 3))


def _line_within(lines: Sequence[LyricLine], start: float, end: float) -> str | None:
    """The first line that is mostly within that range, else the one that has the largest share there."""
    best_text, best_share = None, 0.0
    for line in lines:
        if line.start is None:
            continue
        line_end = line.end or line.start + UNTIMED_SECONDS
        overlap = min(line_end, end) - max(line.start, start)
        share = overlap / max(line_end - line.start, 0.1)
        if share >= 0.5:
            return line.text
        if share > best_share:
            best_text, best_share = line.text, share
    return best_text
