"""Parses CUE sheets, which say where the tracks of an album lie in its file: as text, or a FLAC block."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import BinaryIO

from ...audio.tags import id3
from ...audio.window import read_at
from ...base.rows import Row, rows_of
from ...base.text import tidy
from .references import unquoted

MAX_CUE_BYTES = 1 << 20
TOO_LARGE = f"larger than {MAX_CUE_BYTES >> 20} MB"
# A CD has 99 at most, but sheets for long mixes go on counting.
MAX_TRACKS = 999

_FRAMES_PER_SECOND = 75
_COMMAND = re.compile(r"(REM\s+)?(\w+)\s*(.*)", re.IGNORECASE)
_INDEX = re.compile(r"(\d{1,3})\s+(\d{1,5}):(\d{1,2})(?::(\d{1,2})|[.,](\d{1,3}))?")
_TRACK = re.compile(r"(\d{1,4})(?:\s+(\S+).*)?")
_UNUSED_COMMANDS = ("REM", "FLAGS", "PREGAP", "POSTGAP", "CDTEXTFILE", "ISRC")
_FILE_TYPES = ("WAVE", "MP3", "AIFF", "FLAC", "BINARY", "MOTOROLA", "APE", "WV", "OGG", "MP4", "M4A")
# The tag that each command sets, before the first track and within one. Rippers put some in remarks.
_REMARK_TAGS = {"TOTALDISCS": "disctotal"} | {
    name.upper(): name for name in ("comment", "composer", "date", "discnumber", "genre")
}
_ALBUM_TAGS = _REMARK_TAGS | {
    "TITLE": "album",
    "PERFORMER": "albumartist",
    "SONGWRITER": "composer",
    "CATALOG": "barcode",
}
_TRACK_TAGS = _ALBUM_TAGS | {"TITLE": "title", "PERFORMER": "artist", "ISRC": "isrc"}

_FLAC_CUE_SHEET, _FLAC_LAST_BLOCK = 5, 0x80
_FLAC_TRACKS_AT = 396
_FLAC_TRACK, _FLAC_INDEX = struct.Struct(">QB12sB13xB"), struct.Struct(">QB3x")
_MOST_FLAC_BLOCKS = 256


class BadCueSheet(ValueError):
    """Its message says why, in a few words."""


@dataclass(frozen=True)
class CueTrack:
    """It starts at its INDEX 01. The gap before that belongs to the track before, as on a CD player."""

    number: int
    file: str
    start_seconds: float
    tags: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class CueSheet:
    """`tracks` are those of audio, in order, and `tags` are the album's."""

    tracks: tuple[CueTrack, ...]
    tags: dict[str, str] = field(default_factory=dict)
    left_out: tuple[Row, ...] = ()

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(track.file for track in self.tracks))


def parse(text: str) -> CueSheet:
    if len(text) > MAX_CUE_BYTES:
        raise BadCueSheet(TOO_LARGE)
    album: dict[str, str] = {}
    # For each track of audio, its number and tags, and the file and time of each of its indexes.
    listed: list[tuple[int, dict[str, str], dict[int, tuple[str, float]]]] = []
    file, tags, names, indexes = "", album, _ALBUM_TAGS, {}
    left_out: list[Row] = []
    for row in rows_of(text):
        found = _COMMAND.match(row.text)
        is_remark, command, rest = (found[1], found[2].upper(), found[3].rstrip()) if found else ("", "", "")
        is_in_a_track = tags is not album
        if (is_remark and command not in _REMARK_TAGS) or row.text.startswith((";", "//")):
            continue
        # A track's second title or start belongs to another, whose TRACK row was lost.
        if command in names and not (is_in_a_track and command == "TITLE" and "title" in tags):
            tags[names[command]] = tidy(unquoted(rest))
        elif command == "FILE" and rest:
            file = _file_name(rest)
        elif command == "TRACK" and (track := _TRACK.fullmatch(rest)):
            tags, names, indexes = {}, _TRACK_TAGS, {}
            if not (track[2] or "").upper().startswith(("MODE", "CDI", "CDG")):
                listed.append((int(track[1]), tags, indexes))
        elif command == "INDEX" and is_in_a_track and (index := _index(rest, row.number))[0] not in indexes:
            indexes[index[0]] = file, index[1]
        elif command not in _UNUSED_COMMANDS:
            left_out.append(row)
    tracks = []
    for number, tags, indexes in listed:
        if not (start := indexes.get(1) or indexes.get(0)):
            raise BadCueSheet(f"track {number} has no INDEX 01")
        tracks.append(CueTrack(number, *start, tags))
    return _checked(CueSheet(tuple(tracks), album, tuple(left_out)))


def in_flac(file: BinaryIO) -> CueSheet | None:
    """From a CUESHEET block (RFC 9639, 8.7), which has no names. FFmpeg gives the gaps' times."""
    blocks = dict(_flac_blocks(file))
    if _FLAC_CUE_SHEET not in blocks or 0 not in blocks:
        return None
    rate_hz = int.from_bytes(read_at(file, blocks[0].start + 10, 3)) >> 4
    block = read_at(file, blocks[_FLAC_CUE_SHEET].start, min(len(blocks[_FLAC_CUE_SHEET]), MAX_CUE_BYTES))
    tracks, position = [], _FLAC_TRACKS_AT
    try:
        for _ in range(block[position - 1]):
            offset, number, isrc, flags, count = _FLAC_TRACK.unpack_from(block, position)
            position += _FLAC_TRACK.size
            points = [_FLAC_INDEX.unpack_from(block, position + at * _FLAC_INDEX.size) for at in range(count)]
            position += count * _FLAC_INDEX.size
            # The lead-out has no index, and a data track has the top bit.
            if (starts := [after for after, index in points if index == 1]) and not flags & 0x80:
                tags = {"isrc": tidy(isrc.decode("latin-1"))}
                tracks.append(CueTrack(number, "", (offset + starts[0]) / rate_hz, tags))
    except (IndexError, struct.error, ZeroDivisionError) as error:
        raise BadCueSheet("it is damaged") from error
    return _checked(CueSheet(tuple(tracks)))


def _flac_blocks(file: BinaryIO) -> Iterator[tuple[int, range]]:
    position = max((tag.stop for tag in id3.leading_tags(file)), default=0) + 4
    for _ in range(_MOST_FLAC_BLOCKS if read_at(file, position - 4, 4) == b"fLaC" else 0):
        if len(header := read_at(file, position, 4)) < 4:
            return
        content = range(position + 4, position + 4 + int.from_bytes(header[1:]))
        yield header[0] & ~_FLAC_LAST_BLOCK, content
        if header[0] & _FLAC_LAST_BLOCK:
            return
        position = content.stop


def _checked(sheet: CueSheet) -> CueSheet:
    if not sheet.tracks:
        raise BadCueSheet("it lists no tracks of audio")
    if len(sheet.tracks) > MAX_TRACKS:
        raise BadCueSheet(f"it lists more than {MAX_TRACKS} tracks")
    for before, track in pairwise(sheet.tracks):
        if track.file == before.file and track.start_seconds <= before.start_seconds:
            raise BadCueSheet(f"track {track.number} does not start after track {before.number}")
    return sheet


def _index(text: str, line: int) -> tuple[int, float]:
    found = _INDEX.fullmatch(text)
    if not found or int(found[3]) >= 60:
        raise BadCueSheet(f"line {line} has {tidy(text)[:20]!r} where a time such as 01 03:25:00 should be")
    number, minutes, seconds, frames, fraction = found.groups("0")
    return int(number), 60 * int(minutes) + int(seconds) + int(frames) / _FRAMES_PER_SECOND + float(
        f"0.{fraction}"
    )


def _file_name(text: str) -> str:
    *name, kind = text.rsplit(maxsplit=1)
    return unquoted(
        name[0] if name and (kind.upper() in _FILE_TYPES or name[0].endswith(('"', "”"))) else text
    )
