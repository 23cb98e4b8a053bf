"""The one spelling that a file or folder is known by."""

import os
import re
import unicodedata

from .text import tidy

# Files named so are expected to be music, and it is reported if they are not. Others count only if their
# first bytes say so.
MUSIC_SUFFIXES = frozenset(
    (
        *(".aac", ".ac3", ".aif", ".aifc", ".aiff", ".ape", ".au", ".caf", ".flac", ".m4a", ".m4b", ".m4p"),
        *(".mka", ".mp2", ".mp3", ".oga", ".ogg", ".opus", ".w64", ".wav", ".wave", ".webm", ".wma", ".wv"),
        *(".3gp", ".asf", ".avi", ".flv", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".ogv", ".wmv"),
        *(".3g2", ".3ga", ".3gpp", ".amr", ".awb", ".qcp", ".spx", ".m2ts", ".mts"),
        *(".m4r", ".qta", ".vob", ".weba"),
        *(".dff", ".dsf", ".dts", ".eac3", ".mpc", ".tak", ".tta"),
        *(".kar", ".mid", ".midi", ".rmi"),
    )
)
# Two stems and an extension fit in the 255 bytes that file systems allow.
_LONGEST_STEM_BYTES = 120
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def canonical(path: str | os.PathLike[str]) -> str:
    """The absolute path that the library knows a file or folder by. A link to a song keeps its own name."""
    given = os.path.expanduser(path)
    folder, name = os.path.split(given)
    if os.path.isfile(given) or (suffix_of(name) in MUSIC_SUFFIXES and not os.path.exists(given)):
        return os.path.join(os.path.realpath(folder), name)
    return os.path.realpath(given)


def lineage(path: str) -> set[str]:
    """The path and every folder above it."""
    found = {path}
    while (path := os.path.dirname(path)) not in found:
        found.add(path)
    return found


def folded(name: str) -> str:
    """A name as the file systems of Windows and macOS compare it."""
    return unicodedata.normalize("NFC", name).casefold()


def safe_stem(text: str) -> str:
    """Text as the first part of a file's name on any system, in whatever script it is written."""
    stem = re.sub(r'[<>:"/\\|?*]', "_", tidy(text))
    stem = stem.encode()[:_LONGEST_STEM_BYTES].decode(errors="ignore").strip(". ") or "untitled"
    return f"_{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem


def suffix_of(name: str) -> str:
    """In lower case, with its dot."""
    return name[name.rfind(".") :].lower()
