"""Reads the ways to narrow a list of songs by their facts, as people type them."""

import math
import re
from collections.abc import Callable
from typing import Any, TypedDict, Unpack

from ...analysis.song.scales import parse_scale
from ...audio.units import parse_pitch
from ...base.errors import HumseekError
from ...db import SongRow
from ...db.songs import SongFilter

# Text such as `90-120`, one value, or the lowest and the highest.
Bounds = str | float | tuple[float, float]


class FactFilters(TypedDict, total=False):
    """`fits` is a voice's range, such as `A2-E4`. `sung` is False for instrumentals."""

    fits: Bounds | None
    key: str | None
    bpm: Bounds | None
    year: Bounds | None
    genre: str | None
    sung: bool | None
    has_lyrics: bool | None
    min_quality_db: float | None


def song_filter(words: str = "", **facts: Unpack[FactFilters]) -> SongFilter:
    key = parse_scale(name) if (name := facts.get("key")) else None
    if key and key.mode not in ("major", "minor"):
        raise HumseekError(f"A song's key is major or minor, not {key.mode}.")
    read: dict[str, Any] = {
        "fits": _bounds(facts.get("fits"), parse_pitch, "A2-E4"),
        "key": key and key.name,
        "genre": facts.get("genre") or None,
        "bpm": _bounds(facts.get("bpm"), float, "90-120"),
        "year": _bounds(facts.get("year"), float, "1970-1979"),
    }
    return SongFilter(words, **{**facts, **read})


def transposition(song: SongRow, voice: tuple[int, int] | None) -> int | None:
    """The semitones that bring a song into a voice's range with the least change of key, octaves apart."""
    if voice is None or song.low is None or song.high is None:
        return None
    return min(
        range(voice[0] - song.low, voice[1] - song.high + 1),
        key=lambda semitones: (abs((semitones + 6) % 12 - 6), abs(semitones)),
    )


def _bounds(given: Bounds | None, parse: Callable[[str], float], example: str) -> tuple[int, int] | None:
    if given is None or given == "":
        return None
    parts = re.split(r"[-\u2013\u2014]", given) if isinstance(given, str) else given
    try:
        values = [parse(str(part)) for part in (parts if isinstance(parts, list | tuple) else [parts])]
    except (ValueError, HumseekError):
        values = []
    if len(values) not in (1, 2) or not all(math.isfinite(value) and abs(value) < 10_000 for value in values):
        raise HumseekError(f"{str(given)[:40]!r} is not a range; give one such as {example}.")
    return round(min(values)), round(max(values))
