"""Reads the names that separators give their files, such as `1_song_(Vocals).wav` and `song/vocals.wav`."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Literal, NamedTuple

from ...audio.source import opened
from ...base.errors import UnreadableAudio
from ...base.paths import MUSIC_SUFFIXES, folded, suffix_of
from ...base.text import encoding_of
from .references import Locator

Part = Literal["vocals", "instrumental", "other"]

_VOCALS = r"(?:isolated |only )?vocals?(?: only)?|voc|vox|voice|a ?c+ap+el+a"
_INSTRUMENTAL = (
    r"instrumentals?|instrum|instr|inst|accompaniment|karaoke|backing(?: track)?|music"
    r"|(?:no|minus|without|off) ?vocals?"
)
# A part of the singing is no vocal stem, and no song either.
_OTHER = (
    r"(?:lead|backing|background) vocals?|(?:no|minus) (?:drums|bass|other|guitar|piano)"
    r"|drums|bass|other|guitars?|piano|keys|strings|metronome"
)
_PART = rf"(?:(?P<other>{_OTHER})|(?P<instrumental>{_INSTRUMENTAL})|(?P<vocals>{_VOCALS}))".replace(
    " ", "[ _-]"
)
_ALONE = re.compile(_PART)
_AFTER_THE_SONG = (
    # Ultimate Vocal Remover, audio-separator and UltraStar's tools. The model's name may follow.
    re.compile(rf"(?P<song>.+)[(\[]{_PART}[)\]].*"),
    # Moises adds the key, the tempo and the tuning, and LALAL.AI its own name.
    re.compile(rf"(?P<song>.+?)[ _.-]{_PART}(?:-[a-g][#b]?[ _]m..or-.*|_split_by_lalalai.*| \(\d+\))?"),
)
_SEPARATOR_FOLDER = re.compile(r"stems?|separated|output|spleeter|moises|(?:uvr|h?t?demucs|mdx).*")
_RECORDING_SUFFIXES = MUSIC_SUFFIXES - {".kar", ".mid", ".midi", ".rmi"}
_HEADER_BYTES = 4096
_ULTRASTAR_FIELD = re.compile(r"(?i)#[ \t]*(audio|mp3|vocals|instrumental)[ \t]*:[ \t]*(\S[^\r\n]*)")


class StemName(NamedTuple):
    """`songs` are the keys of the names that its song may have. A file named only for its part has none."""

    part: Part
    songs: tuple[str, ...]


def is_recording(name: str) -> bool:
    return suffix_of(name) in _RECORDING_SUFFIXES and not name.startswith("._")


def song_key(name: str) -> str:
    """What is left of a song's name, without its extension, once a separator has replaced its signs."""
    return re.sub(r"[\W_]", "", folded(name)) or name


@lru_cache(maxsize=4096)
def stem_name(file_name: str) -> StemName | None:
    if not is_recording(file_name):
        return None
    name = folded(PurePath(file_name).stem)
    if name not in ("voice", "music") and (found := _ALONE.fullmatch(name)):
        return StemName(_part_of(found), ())
    for pattern in _AFTER_THE_SONG:
        if found := pattern.fullmatch(name):
            # Ultimate Vocal Remover numbers its files, and may put the model's name after the song's.
            names = (found["song"], re.sub(r"^(\d+_)", "", found["song"]))
            bare = (re.split(r"_(?:uvr|mdx|htdemucs|kim|model|bs|mel)[ _\d-]", one)[0] for one in names)
            return StemName(_part_of(found), tuple(dict.fromkeys(map(song_key, (*names, *bare)))))
    return None


def stems_among(song_name: str, names: Iterable[str]) -> set[str]:
    """Those of the files that are named as that song's vocals or instrumental."""
    key = song_key(PurePath(song_name).stem) if is_recording(song_name) else None
    return {
        name for name in names if (said := stem_name(name)) and said.part != "other" and key in said.songs
    }


def is_separator_folder(name: str) -> bool:
    """Whether a folder of that name is where separators, or the people who use them, put stems."""
    return bool(_SEPARATOR_FOLDER.fullmatch(folded(name)))


def named_by_ultrastar(text: Path) -> Iterator[tuple[Path, Path, Part]]:
    """The song, the stem and its part, for each stem that the header of an UltraStar file names."""
    try:
        with opened(text) as file:
            head = file.read(_HEADER_BYTES)
    except UnreadableAudio:
        return
    if not re.search(rb"(?i)#\s*(vocals|instrumental)", head.replace(b"\0", b"")):
        return
    header = _ULTRASTAR_FIELD.findall(encoding_of(head).decode(head))
    find = Locator(text.parent).find
    files = {name.lower(): find(value.strip()) for name, value in header}
    for part in ("vocals", "instrumental"):
        if (song := files.get("audio") or files.get("mp3")) and (stem := files.get(part)):
            yield song, stem, part


def _part_of(found: re.Match[str]) -> Part:
    return "vocals" if found["vocals"] else "instrumental" if found["instrumental"] else "other"
