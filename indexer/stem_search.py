"""Pairs the songs that a scan found with the files that are named as their stems. No sound is read."""

import os
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path, PurePath

from ..base.paths import suffix_of
from ..db.rows import StemRow
from ..db.stems import stamp_of
from .scan import Scan, scan
from .sources.stem_names import (
    Part,
    is_recording,
    is_separator_folder,
    named_by_ultrastar,
    song_key,
    stem_name,
)

# As in `separated/htdemucs/song/vocals.wav`.
_DEEPEST = 3

_Parts = dict[str, Part]


def take_stems(
    found: Scan,
    *,
    folders: Iterable[str] = (),
    unwanted: Container[str] = (),
    songs: Mapping[str, StemRow | None] = {},
) -> dict[str, list[StemRow]]:
    """Takes the stems out of `found`, and gives them by the path of their song.

    They lie near the song, under one of `folders`, in a separator's folder that was scanned, or beside the
    stem that it has in use. `songs` gives that for the library's files, which stay songs whatever they
    are called.
    """
    scanned = (path for path in found.files if path not in found.roots and _is_in_separator_folder(path))
    anywhere = _by_song([*scan(folders, unwanted=unwanted).files, *scanned])
    if anywhere:
        found.files |= scan(
            path for path in songs if path not in found.files and _key(path) in anywhere
        ).files
    in_folder: defaultdict[str, list[str]] = defaultdict(list)
    for path in (path for path in found.files if is_recording(os.path.basename(path))):
        in_folder[os.path.dirname(path)].append(path)

    named_in = cache(lambda folder: _by_song(_recordings_near(folder, (), depth=0)))
    parts_of: defaultdict[str, _Parts] = defaultdict(dict)
    for folder, paths in in_folder.items():
        near = list(_recordings_near(folder, set(map(_key, paths))))
        places = [_by_song(near), anywhere]
        for path in paths:
            beside_its_own = [named_in(os.path.dirname(own.path))] if (own := songs.get(path)) else []
            for place in (*places, *beside_its_own):
                parts_of[path] |= place.get(_key(path), {})
        for song, stem, part in (*_of_the_only_song(folder, near), *_of_ultrastar(found, paths, near)):
            parts_of[song][stem] = part

    stems = {
        song: _usable({path: part for path, part in parts.items() if path != song and path not in unwanted})
        for song, parts in parts_of.items()
        if parts and song in found.files
    }
    for path in {path for parts in stems.values() for path in parts if path not in songs}:
        found.files.pop(path, None)
    return {song: list(_offers(parts)) for song, parts in stems.items()}


def stems_by_name(paths: Sequence[str]) -> dict[str, _Parts]:
    """The same pairing for files that are not here, such as those of a folder that is to be uploaded."""
    by_key, in_folder = _by_song(paths), defaultdict(list)
    parts_of: defaultdict[str, _Parts] = defaultdict(dict)
    for song in filter(is_recording, paths):
        folder = os.path.dirname(song)
        in_folder[folder].append(song)
        for stem, part in by_key.get(_key(song), {}).items():
            if stem != song and (PurePath(stem).is_relative_to(folder) or _is_in_separator_folder(stem)):
                parts_of[song][stem] = part
    for folder, near in in_folder.items():
        for song, stem, part in _of_the_only_song(folder, near):
            parts_of[song][stem] = part
    return {song: _usable(parts) for song, parts in parts_of.items()}


def _key(path: str) -> str:
    return song_key(os.path.splitext(os.path.basename(path))[0])


def _is_in_separator_folder(path: str) -> bool:
    return any(map(is_separator_folder, PurePath(path).parts[-3:-1]))


def _recordings_near(folder: str, song_keys: Container[str], depth: int = _DEEPEST) -> Iterator[str]:
    """In the folder, and in those below it that are named for a separator or for one of the songs."""
    try:
        entries = list(os.scandir(folder))
    except OSError:
        return
    for entry in entries:
        if is_recording(entry.name):
            yield entry.path
        elif depth and (is_separator_folder(entry.name) or song_key(entry.name) in song_keys):
            yield from _recordings_near(entry.path, song_keys, depth - 1)


def _by_song(paths: Iterable[str]) -> dict[str, _Parts]:
    """A file that is named only for its part goes by its folder's name."""
    found: defaultdict[str, _Parts] = defaultdict(dict)
    for path in paths:
        if name := stem_name(os.path.basename(path)):
            for key in name.songs or [song_key(os.path.basename(os.path.dirname(path)))]:
                found[key][path] = name.part
    return dict(found)


def _of_the_only_song(folder: str, near: list[str]) -> Iterator[tuple[str, str, Part]]:
    """As `vocals.wav` is of `mixture.wav`."""
    names = {path: stem_name(os.path.basename(path)) for path in near}
    mixes = [path for path, name in names.items() if name is None]
    if len(mixes) == 1 and os.path.dirname(mixes[0]) == folder:
        for path, name in names.items():
            if name and not name.songs:
                yield mixes[0], path, name.part


def _of_ultrastar(found: Scan, paths: list[str], near: list[str]) -> Iterator[tuple[str, str, Part]]:
    texts = {name for path in paths for name in found.files[path].sidecars if suffix_of(name) == ".txt"}
    for text in texts if len(near) > 1 else ():
        for song, stem, part in named_by_ultrastar(Path(text)):
            yield str(song), str(stem), part


def _usable(parts: _Parts) -> _Parts:
    """`Song (Piano).mp3` is a song of its own, unless it lies beside that song's vocals or instrumental."""
    folders = {os.path.dirname(path) for path, part in parts.items() if part != "other"}
    return {path: part for path, part in parts.items() if os.path.dirname(path) in folders}


def _offers(parts: _Parts) -> Iterator[StemRow]:
    for path, part in parts.items():
        if part != "other" and (stamp := stamp_of(path)):
            yield StemRow(path, stamp, is_instrumental=part == "instrumental")
