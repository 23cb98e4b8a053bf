"""Parses playlists: M3U, PLS, XSPF, and Windows Media's WPL and ASX."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from ...audio.source import opened
from ...base.errors import UnreadableAudio
from ...base.rows import Row, rows_of
from ...base.text import decode_text, is_text
from .references import Locator, unquoted

SUFFIXES = (".asx", ".m3u", ".m3u8", ".pls", ".wpl", ".xspf", ".zpl")
# Room for 100,000 songs with their titles.
MAX_PLAYLIST_BYTES = 32 << 20

_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|spotify:")
_FILE_ADDRESS = re.compile(r"file:(?://(?:localhost)?(?=/))?(?:/(?=[A-Za-z]:))?", re.IGNORECASE)
_PLS_ENTRY = re.compile(r"File\d+\s*=(.*)", re.IGNORECASE)
_PLS_OTHER_ROW = re.compile(
    r"[#;]|(?:Title\d+|Length\d+|NumberOfEntries|Version|X-[\w-]+|PlaylistName)\s*=", re.IGNORECASE
)
# Players write these with bare ampersands and in any case, which no XML parser would take.
_XSPF_ENTRY = re.compile(r"<location>([^<]*)</location>")
_WINDOWS_ENTRY = re.compile(
    r"""<(?:media|ref)\b[^<>]*?\s(?:src|href)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')""", re.IGNORECASE
)
_XML_ENTRY_MARK = re.compile(r"location>|<location|<media\b|<ref\b|\b(?:src|href)\s*=", re.IGNORECASE)


@dataclass(frozen=True)
class Playlist:
    """`absent` are the files that it names and that are nowhere, and `streams` what is not a file at all."""

    found: list[Path]
    absent: list[str]
    streams: list[str]
    left_out: list[Row] = field(default_factory=list)


def read(path: Path) -> Playlist:
    """The format is told from the text."""
    with opened(path) as file:
        raw = file.read(MAX_PLAYLIST_BYTES + 1)
    if len(raw) > MAX_PLAYLIST_BYTES:
        raise UnreadableAudio(path.name, f"a playlist larger than {MAX_PLAYLIST_BYTES >> 20} MB")
    if not is_text(text := decode_text(raw)):
        raise UnreadableAudio(path.name, "not a playlist")
    rows, locator = rows_of(text), Locator(path.parent)
    if rows and rows[0].text.startswith("<"):
        entries, left_out = _xml_entries(rows)
    elif any(row.text.strip().lower() == "[playlist]" or _PLS_ENTRY.match(row.text) for row in rows):
        entries, left_out = _pls_entries(rows)
    else:  # A file's name may begin as a comment does.
        texts = (row.text.strip() for row in rows if not row.text.startswith("#EXT"))
        entries, left_out = [text for text in texts if not text.startswith("#") or locator.find(text)], []
    playlist = Playlist([], [], [], left_out)
    for entry in dict.fromkeys(map(_without_scheme, filter(None, map(str.strip, entries)))):
        if _ADDRESS.match(unquoted(entry)):
            playlist.streams.append(entry)
        # Some players escape a plain path as if it were an address, and Explorer copies one in quotes.
        elif found := next(filter(None, map(locator.find, (entry, unquote(entry), unquoted(entry)))), None):
            playlist.found.append(found)
        else:
            playlist.absent.append(entry)
    return playlist


def _pls_entries(rows: Sequence[Row]) -> tuple[list[str], list[Row]]:
    others = (row for row in rows if not (_PLS_ENTRY.match(row.text) or _PLS_OTHER_ROW.match(row.text)))
    entries = [entry[1] for row in rows if (entry := _PLS_ENTRY.match(row.text))]
    return entries, [row for row in others if row.text.strip().lower() != "[playlist]"]


def _xml_entries(rows: Sequence[Row]) -> tuple[list[str], list[Row]]:
    text = "\n".join(row.text for row in rows)
    entries = [unquote(_unescaped(entry), errors="surrogateescape") for entry in _XSPF_ENTRY.findall(text)]
    entries = [entry.replace("%", "%25") if _FILE_ADDRESS.match(entry) else entry for entry in entries]
    entries += [_unescaped(double or single) for double, single in _WINDOWS_ENTRY.findall(text)]
    for pattern in (_XSPF_ENTRY, _WINDOWS_ENTRY):
        text = pattern.sub(lambda entry: "\n" * entry[0].count("\n"), text)
    return entries, [
        row for row, rest in zip(rows, text.split("\n"), strict=True) if _XML_ENTRY_MARK.search(rest)
    ]


def _without_scheme(entry: str) -> str:
    address = _FILE_ADDRESS.match(entry)
    return unquote(entry[address.end() :], errors="surrogateescape") if address else entry


def _unescaped(text: str) -> str:
    """Only whole entities, or the "&copy" in a name such as "Cut&copy.mp3" would become a sign."""
    return re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text.strip())
