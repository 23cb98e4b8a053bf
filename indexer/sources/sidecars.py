"""Which of the files beside a song go with it: lyrics, CUE sheets and cover art. Only names are used."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ...base.paths import MUSIC_SUFFIXES, folded, suffix_of

# In order of preference.
LYRICS_SUFFIXES = (".lrc", ".elrc", ".txt", ".ttml", ".srt", ".vtt", ".ass", ".ssa", ".sbv")
CUE_SUFFIX = ".cue"

_LYRICS_FOLDERS = ("lyrics", "subs", "subtitles")
# What may stand between a song's name and the extension: a language as in BCP 47, its name, or a kind.
_QUALIFIER = re.compile(
    r"[a-z]{2,3}(?:[-_][a-z0-9]{1,11}){0,3}|lyrics|original|translation|translated|romaji|pinyin|karaoke|synced"
    r"|default|forced|arabic|chinese|dutch|english|french|german|hindi|italian|japanese|korean|polish"
    r"|portuguese|russian|spanish|swedish|thai|turkish|vietnamese"
)
_MOST_QUALIFIERS = 3
_COVER_NAMES = [
    f"{stem}.{extension}" for stem in ("cover", "folder", "front") for extension in ("jpg", "jpeg", "png")
]
# An UltraStar file has any name and says inside which song it is for. A folder with more loose text
# files than this is no UltraStar folder.
_MOST_LOOSE_TEXTS = 8
# A CUE sheet says so too, and the lyrics of an album's tracks are named for them and not for its file.
_MOST_LOOSE_SHEETS, _MOST_TRACK_LYRICS = 32, 200


def stem_key(name: str) -> str:
    """What a song's name and its lyrics file's have in common, whatever their case and Unicode form."""
    return folded(name.rpartition(".")[0] or name)


def is_sidecar(name: str) -> bool:
    return suffix_of(name) in (*LYRICS_SUFFIXES, CUE_SUFFIX) and not name.startswith("._")


def qualifiers(sidecar_name: str, song_name: str) -> tuple[str, ...] | None:
    """`("en",)` for `song.en.lrc` beside `song.mp3`, and None if it is not named for that song."""
    return next((found for key, found in _keys(sidecar_name) if key in _song_keys(song_name)), None)


class Sidecars:
    """Those among the files `names` in one folder, in its folders of lyrics, and the `sheets_above` it."""

    def __init__(
        self, folder: str, names: Sequence[str], subfolders: Iterable[str], sheets_above: Sequence[str]
    ) -> None:
        songs = [name for name in names if suffix_of(name) in MUSIC_SUFFIXES and not name.startswith("._")]
        self.has_one_song = len(songs) == 1
        taken = {key for name in songs for key in _song_keys(name)}
        self._named: defaultdict[str, list[str]] = defaultdict(list)
        loose: list[str] = []
        for name in sorted([*filter(is_sidecar, names), *_in_lyrics_folders(folder, subfolders)]):
            keys = [key for key, _ in _keys(Path(name).name)]
            # `song.live.lrc` is not for `song.mp3` if there is a `song.live.mp3`.
            if owner := next((key for key in keys if key in taken), None):
                self._named[owner].append(name)
            else:
                loose.append(name)
                for key in keys:  # For a song whose extension is not one of music's.
                    self._named[key].append(name)
        self._texts = _few([name for name in loose if suffix_of(name) == ".txt"], _MOST_LOOSE_TEXTS)
        self._sheets = _few([name for name in loose if suffix_of(name) == CUE_SUFFIX], _MOST_LOOSE_SHEETS)
        self._sheets_above = [os.pardir + os.sep + name for name in sheets_above]
        self._lyrics = _few([name for name in loose if suffix_of(name) != CUE_SUFFIX], _MOST_TRACK_LYRICS)

    def of(self, song_name: str) -> list[str]:
        """Those named for it, and then those that may turn out to be its own once they are read."""
        found = [name for key in _song_keys(song_name) for name in self._named.get(key, ())]
        found += self._sheets
        may_be_an_album = self.has_one_song or any(suffix_of(name) == CUE_SUFFIX for name in found)
        found += self._sheets_above
        return list(dict.fromkeys([*found, *self._texts, *(self._lyrics if may_be_an_album else ())]))


def disc_sheets_in(folder: str) -> list[str]:
    """CUE sheets that are named for no music beside them, and so may be for a subfolder such as `CD1`."""
    names = _names_in(Path(folder))
    taken = {key for name in names if suffix_of(name) in MUSIC_SUFFIXES for key in _song_keys(name)}
    sheets = (name for name in names if is_sidecar(name) and suffix_of(name) == CUE_SUFFIX)
    return _few(sorted(name for name in sheets if stem_key(name) not in taken), _MOST_LOOSE_SHEETS)


def cover_beside(path: Path) -> Path | None:
    """The picture that players show for the songs in a folder that have none of their own."""
    by_name = {folded(name): name for name in _names_in(path.parent)}
    wanted = [*(f"{stem_key(path.name)}.{extension}" for extension in ("jpg", "png")), *_COVER_NAMES]
    return next((path.parent / by_name[name] for name in wanted if name in by_name), None)


def _song_keys(name: str) -> tuple[str, str]:
    """Both `song.lrc` and `song.mp3.lrc` are used."""
    return stem_key(name), folded(name)


def _keys(sidecar_name: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The names that it may be for, longest first, each with the qualifiers that follow it."""
    key, found = stem_key(sidecar_name), ()
    yield key, found
    for _ in range(_MOST_QUALIFIERS if suffix_of(sidecar_name) != CUE_SUFFIX else 0):
        key, _, last = key.rpartition(".")
        # `song.mp3.lrc` is not for `song.ogg`.
        if not key or not _QUALIFIER.fullmatch(last) or f".{last}" in MUSIC_SUFFIXES:
            return
        found = (last, *found)
        yield key, found


def _in_lyrics_folders(folder: str, subfolders: Iterable[str]) -> Iterator[str]:
    for subfolder in (name for name in subfolders if folded(name) in _LYRICS_FOLDERS):
        names = (name for name in _names_in(Path(folder, subfolder)) if suffix_of(name) != CUE_SUFFIX)
        yield from (f"{subfolder}{os.sep}{name}" for name in names if is_sidecar(name))


def _names_in(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in os.scandir(folder)]
    except OSError:
        return []


def _few(names: list[str], most: int) -> list[str]:
    return names if len(names) <= most else []
