"""Finds the music in folders, opening as few files as it can."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ..audio.io.headers import has_audio_signature
from ..audio.source import Excerpt
from ..base.errors import UnreadableAudio
from ..base.files import reason_of
from ..base.paths import MUSIC_SUFFIXES, canonical, suffix_of
from ..base.rows import left_out_warnings
from ..db.rows import Failure, FileRow, Slot
from .sources import albums, playlists
from .sources.albums import AlbumTrack
from .sources.cue import BadCueSheet
from .sources.sidecars import CUE_SUFFIX, Sidecars, disc_sheets_in, is_sidecar

NO_SUCH_PATH = "no such file or folder"
_PICTURE_SUFFIXES = (".bmp", ".gif", ".jpeg", ".jpg", ".png", ".webp")
# Unfinished downloads, and the stems of a library that lies among the music.
_IGNORED_SUFFIXES = (".crdownload", ".part", ".partial", ".stem")
# Not every name with a leading dot: ".38 Special" and "...And Justice for All" are music.
# These are the beginnings of names, in lower case.
_SYSTEM_FOLDERS = (
    *(".appledouble", ".documentrevisions", ".spotlight", ".temporaryitems", ".trash", ".fseventsd", ".git"),
    *("$recycle.bin", "system volume information", "__macosx", "lost+found"),
    # Where a NAS keeps deleted files, snapshots and the copies that it converts for streaming.
    *("#recycle", "@recycle", ".recycle", ".@__thumb", "@__thumb", "@eadir", "@transcode", "@tmp"),
    *("#snapshot", "@recently-snapshot", "@sharesnap", ".snapshot", "~snapshot", "@gmt-", ".zfs"),
    # Where programs that sync folders keep old versions.
    *(".stversions", ".dropbox.cache", ".synologyworkingdirectory"),
)
# Whole names, which could also begin an album's.
_SYSTEM_NAMES = (".sync", ".snap", "network trash folder", "network recycle bin")


@dataclass(frozen=True, slots=True)
class MusicFile:
    """A file or, once it has been read, one `track` of it.

    `sidecars` may hold its lyrics and CUE sheet, and `stamp` changes when they or the file do. It `is_alone`
    if its folder has no other music.
    """

    path: str
    size: int
    stamp: str
    sidecars: tuple[str, ...] = ()
    is_alone: bool = False
    track: AlbumTrack | None = None

    @property
    def slot(self) -> Slot:
        return Slot(self.path, self.track.position if self.track else 0)

    @property
    def source(self) -> Path | Excerpt:
        return self.track.excerpt_of(self.path) if self.track else Path(self.path)

    @property
    def track_title(self) -> str:
        return self.track.tags.get("title", "") if self.track else ""

    def is_stored_as(self, rows: Mapping[int, FileRow]) -> bool:
        """Whether those rows, by position, are of the file as it is now, and lack none of its tracks."""
        track_count = sum(position > 0 for position in rows)
        return {(row.stamp, row.track_count) for row in rows.values()} == {(self.stamp, track_count)}

    def failure(self, reason: str) -> Failure:
        return Failure(self.path, f"track {self.track.position}: {reason}" if self.track else reason)


@dataclass
class Scan:
    """`absent` are the roots that do not exist, and `unreadable` what exists but could not be looked at.

    What a playlist or a CUE sheet names is a root too. `passed_over` is what they name that is no file.
    """

    roots: set[str] = field(default_factory=set)
    files: dict[str, MusicFile] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)
    unreadable: list[Failure] = field(default_factory=list)
    passed_over: list[Failure] = field(default_factory=list)


def scan(paths: Iterable[str | os.PathLike[str]], *, unwanted: Container[str] = ()) -> Scan:
    """Playlists are followed only where they are named, since those in a folder mostly list that folder.

    `unwanted` files are found only if they are named.
    """
    found = Scan()
    named: defaultdict[str, set[str]] = defaultdict(set)
    visited: set[str] = set()
    pending = list(paths)[::-1]
    while pending:
        path = pending.pop()
        try:
            if (root := canonical(path)) in found.roots:
                continue
            found.roots.add(root)
            if Path(root).is_dir():
                _walk(root, found, visited, unwanted)
            elif not os.path.lexists(root):
                found.absent.append(root)
            elif suffix_of(root) in (*playlists.SUFFIXES, CUE_SUFFIX):
                pending += reversed(_listed_in(Path(root), found))
            else:
                named[str(Path(root).parent)].add(Path(root).name)
        except OSError as error:
            found.unreadable.append(Failure(os.fspath(path), reason_of(error)))
    sheets_above = cache(disc_sheets_in)
    for folder, names in named.items():
        try:
            listed = [entry.name for entry in os.scandir(folder)]
        except OSError:
            listed = []
        neighbours = sorted({*_without(unwanted, folder, listed), *names})
        music = sorted(name for name in names if not _is_companion(name))
        _add(
            folder,
            music,
            Sidecars(folder, neighbours, neighbours, sheets_above(os.path.dirname(folder))),
            found,
        )
    return found


def _listed_in(path: Path, found: Scan) -> list[Path]:
    try:
        if path.suffix.lower() == CUE_SUFFIX:
            if not (listed := albums.files_of_sheet(path, _music_in)):
                raise BadCueSheet("it names no music in or below its folder")
            return listed
        playlist = playlists.read(path)
    except (BadCueSheet, UnreadableAudio) as error:
        found.unreadable.append(Failure(str(path), getattr(error, "reason", str(error))))
        return []
    if not (playlist.found or playlist.absent or playlist.streams):
        found.unreadable.append(Failure(str(path), "a playlist with no songs in it"))
    for entry in playlist.absent:
        found.unreadable.append(Failure(entry, f"{NO_SUCH_PATH}, though {path.name} lists it"))
    found.passed_over += (Failure(entry, "not a file, so it was passed over") for entry in playlist.streams)
    found.passed_over += (
        Failure(str(path), text) for text in left_out_warnings(path.name, playlist.left_out)
    )
    return playlist.found


def _music_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if _may_be_music(str(folder), path.name))


def _walk(root: str, found: Scan, visited: set[str], unwanted: Container[str]) -> None:
    pending, sheets_above = [root], cache(disc_sheets_in)
    while pending:
        folder = pending.pop()
        if folder in visited:  # Folders go by their real paths, so a loop of links ends here.
            continue
        visited.add(folder)
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            found.unreadable.append(Failure(folder, reason_of(error)))
            continue
        names, folders = [], []
        for entry in entries:
            if not _is_folder(entry):
                names.append(entry.name)
            elif not _is_system_folder(entry.name.lower()):
                # Of every folder, since a junction on Windows does not say that it is a link.
                folders.append(os.path.realpath(entry.path))
        names = _without(unwanted, folder, names)
        sidecars = Sidecars(
            folder, names, (entry.name for entry in entries), sheets_above(os.path.dirname(folder))
        )
        _add(folder, [name for name in names if _may_be_music(folder, name)], sidecars, found)
        pending += reversed(folders)


def _is_system_folder(name: str) -> bool:
    return name.startswith(_SYSTEM_FOLDERS) or name in _SYSTEM_NAMES


def _without(unwanted: Container[str], folder: str, names: Iterable[str]) -> list[str]:
    """Lyrics files stay, whoever wrote them. An unwanted song must not count as a neighbour of the others."""
    return [
        name
        for name in names
        if suffix_of(name) not in MUSIC_SUFFIXES or os.path.join(folder, name) not in unwanted
    ]


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link to itself.
        return False


def _is_companion(name: str) -> bool:
    """Music may be named `.txt`, as anything may, so that goes by its content."""
    suffix = suffix_of(name)
    is_lyrics = is_sidecar(name) and suffix != ".txt"
    return name.startswith("._") or is_lyrics or suffix in (*_PICTURE_SUFFIXES, *playlists.SUFFIXES)


def _may_be_music(folder: str, name: str) -> bool:
    if _is_companion(name) or suffix_of(name) in _IGNORED_SUFFIXES:
        return False
    if suffix_of(name) in MUSIC_SUFFIXES:
        return True
    path = Path(folder, name)
    try:
        if not path.is_file():
            return False
        with path.open("rb", buffering=0) as file:
            return has_audio_signature(file.read(16))
    except OSError:
        return False


def _add(folder: str, music: list[str], beside: Sidecars, found: Scan) -> None:
    prefix = folder.rstrip(os.sep) + os.sep
    state_of = cache(_state)
    for name in music:
        path, sidecars = prefix + name, tuple(prefix + sidecar for sidecar in beside.of(name))
        try:
            status = os.stat(path)
        except OSError as error:
            found.unreadable.append(Failure(path, reason_of(error)))
            continue
        state = repr([(status.st_size, status.st_mtime_ns), *map(state_of, sidecars)])
        stamp = hashlib.sha256(state.encode()).hexdigest()[:16]
        found.files[path] = MusicFile(path, status.st_size, stamp, sidecars, beside.has_one_song)


def _state(sidecar: str) -> tuple[str, int, int] | None:
    """With its name, which says whose lyrics it holds and in what language."""
    try:
        status = os.stat(sidecar)
    except OSError:
        return None
    return os.path.basename(sidecar), status.st_size, status.st_mtime_ns
