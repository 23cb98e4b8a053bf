"""Parses playlists: M3U, PLS, XSPF, and Windows Media's WPL and ASX."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from ...audio.source import opened
from ...base.errors import UnreadableAudio
from ...base.text import decode_text, is_text, without_stray_marks
from .references import Locator

SUFFIXES = (".asx", ".m3u", ".m3u8", ".pls", ".wpl", ".xspf", ".zpl")
# Room for 100,000 songs with their titles.
MAX_PLAYLIST_BYTES = 32 << 20

_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|spotify:")
_FILE_ADDRESS = re.compile(r"file:(?://(?:localhost)?(?=/))?(?:/(?=[A-Za-z]:))?", re.IGNORECASE)
_PLS_ENTRY = re.compile(r"^[ \t]*File\d+[ \t]*=(.*)", re.IGNORECASE | re.MULTILINE)
# Players write these with bare ampersands and in any case, which no XML parser would take.
_XSPF_ENTRY = re.compile(r"<location>([^<]*)</location>")
_WINDOWS_ENTRY = re.compile(r"""<(?:media\s+src|ref\s+href)\s*=\s*(?:"([^"<]*)"|'([^'<]*)')""", re.IGNORECASE)


@dataclass(frozen=True)
class Playlist:
    """`absent` are the files that it names and that are nowhere, and `streams` what is not a file at all."""

    found: list[Path]
    absent: list[str]
    streams: list[str]


def read(path: Path) -> Playlist:
    with opened(path) as file:
        raw = file.read(MAX_PLAYLIST_BYTES + 1)
    if len(raw) > MAX_PLAYLIST_BYTES:
        raise UnreadableAudio(path.name, f"a playlist larger than {MAX_PLAYLIST_BYTES >> 20} MB")
    if not is_text(text := decode_text(raw)):
        raise UnreadableAudio(path.name, "not a playlist")
    playlist, locator = Playlist([], [], []), Locator(path.parent)
    for entry in dict.fromkeys(entries(text)):
        if _ADDRESS.match(entry):
            playlist.streams.append(entry)
        # Some players escape a plain path as if it were an address.
        elif found := locator.find(entry) or locator.find(unquote(entry)):
            playlist.found.append(found)
        else:
            playlist.absent.append(entry)
    return playlist


def entries(text: str) -> Iterator[str]:
    """Paths as they are written, and addresses. The format is told from the text."""
    text = without_stray_marks(text).strip()
    if text.startswith("<"):
        written = [
            unquote(_unescaped(entry), errors="surrogateescape") for entry in _XSPF_ENTRY.findall(text)
        ]
        written = [entry.replace("%", "%25") if _FILE_ADDRESS.match(entry) else entry for entry in written]
        written += [_unescaped(double or single) for double, single in _WINDOWS_ENTRY.findall(text)]
    elif text[:10].lower() == "[playlist]":
        written = _PLS_ENTRY.findall(text.replace("\r", "\n"))
    else:
        written = [row for row in re.split("[\r\n]", text) if not row.lstrip().startswith("#")]
    for entry in filter(None, map(str.strip, written)):
        address = _FILE_ADDRESS.match(entry)
        yield unquote(entry[address.end() :], errors="surrogateescape") if address else entry


def _unescaped(text: str) -> str:
    """Only whole entities, or the "&copy" in a name such as "Cut&copy.mp3" would become a sign."""
    return re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text.strip())
