"""Finds the music in folders, opening as few files as it can."""

import hashlib
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..audio.container import has_audio_signature
from ..audio.files import reason_of
from ..audio.paths import MUSIC_SUFFIXES, canonical, suffix_of
from ..db.rows import Failure

NO_SUCH_PATH = "no such file or folder"
LYRICS_SUFFIXES = (".lrc", ".txt")
_COMPANION_SUFFIXES = (".bmp", ".cue", ".gif", ".jpeg", ".jpg", ".lrc", ".m3u", ".m3u8", ".png", ".webp")
_UNFINISHED_SUFFIXES = (".crdownload", ".part", ".partial")
# Not every name with a leading dot: ".38 Special" and "...And Justice for All" are music.
_SYSTEM_FOLDERS = (
    *(".AppleDouble", ".DocumentRevisions", ".Spotlight", ".TemporaryItems", ".Trash", ".fseventsd", ".git"),
    *(
        ".stversions",
        "#recycle",
        "$RECYCLE.BIN",
        "@eaDir",
        "System Volume Information",
        "__MACOSX",
        "lost+found",
    ),
)
# An UltraStar file has any name and says inside which song it is for. A folder with more loose text
# files than this is no UltraStar folder.
_MOST_LOOSE_TEXTS = 8


@dataclass(frozen=True, slots=True)
class MusicFile:
    """`sidecars` may hold its lyrics. `stamp` changes when they or the file do."""

    path: str
    size: int
    stamp: str
    sidecars: tuple[str, ...] = ()


@dataclass
class Scan:
    """`absent` are the roots that do not exist, and `unreadable` what exists but could not be looked at."""

    roots: set[str] = field(default_factory=set)
    files: dict[str, MusicFile] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)
    unreadable: list[Failure] = field(default_factory=list)


def stem_key(name: str) -> str:
    """What a song's name and its lyrics file's have in common, whatever their case and Unicode form."""
    return unicodedata.normalize("NFC", name.rpartition(".")[0] or name).casefold()


def scan(paths: Iterable[str | os.PathLike[str]]) -> Scan:
    found = Scan()
    named: defaultdict[str, set[str]] = defaultdict(set)
    visited: set[str] = set()
    for path in paths:
        try:
            root = canonical(path)
            found.roots.add(root)
            if Path(root).is_dir():
                _walk(root, found, visited)
            elif os.path.lexists(root):
                named[str(Path(root).parent)].add(Path(root).name)
            else:
                found.absent.append(root)
        except OSError as error:
            found.unreadable.append(Failure(os.fspath(path), reason_of(error)))
    for folder, names in named.items():
        try:
            neighbours = [entry.name for entry in os.scandir(folder)]
        except OSError:
            neighbours = []
        _add(folder, sorted(name for name in names if not _is_companion(name)), neighbours, found)
    return found


def _walk(root: str, found: Scan, visited: set[str]) -> None:
    pending = [root]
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
            elif not entry.name.startswith(_SYSTEM_FOLDERS):
                # Of every folder, since a junction on Windows does not say that it is a link.
                folders.append(os.path.realpath(entry.path))
        _add(folder, [name for name in names if _may_be_music(folder, name)], names, found)
        pending += reversed(folders)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link to itself.
        return False


def _is_companion(name: str) -> bool:
    return name.startswith("._") or suffix_of(name) in _COMPANION_SUFFIXES


def _may_be_music(folder: str, name: str) -> bool:
    if _is_companion(name) or suffix_of(name) in _UNFINISHED_SUFFIXES:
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


def _add(folder: str, music: list[str], neighbours: list[str], found: Scan) -> None:
    texts: defaultdict[str, list[str]] = defaultdict(list)
    for name in sorted(neighbours):
        if suffix_of(name) in LYRICS_SUFFIXES and not name.startswith("._"):
            texts[stem_key(name)].append(name)
    owned = {stem_key(name) for name in neighbours if suffix_of(name) in MUSIC_SUFFIXES}
    loose = [name for key in texts if key not in owned for name in texts[key] if suffix_of(name) == ".txt"]
    if len(loose) > _MOST_LOOSE_TEXTS:
        loose = []
    prefix = folder.rstrip(os.sep) + os.sep
    for name in music:
        beside = [*texts.get(stem_key(name), ()), *texts.get(stem_key(name + "."), ()), *loose]
        path, sidecars = prefix + name, tuple(prefix + text for text in dict.fromkeys(beside))
        try:
            status = os.stat(path)
        except OSError as error:
            found.unreadable.append(Failure(path, reason_of(error)))
            continue
        state = repr([(status.st_size, status.st_mtime_ns), *_states(sidecars)])
        found.files[path] = MusicFile(
            path, status.st_size, hashlib.sha256(state.encode()).hexdigest()[:16], sidecars
        )


def _states(paths: Iterable[str]) -> Iterator[tuple[int, int]]:
    for path in paths:
        try:
            status = Path(path).stat()
        except OSError:
            continue
        yield status.st_size, status.st_mtime_ns
