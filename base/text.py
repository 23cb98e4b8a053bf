"""Text as it is found in tags, lyrics and file names."""

import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from . import lazy

_ENCODINGS = (
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "koi8-r", "mac-roman"),
    *("cp932", "euc-jp", "gb18030", "big5", "cp949"),
)
# One encoding must lead another by this much of chardet's confidence to be more than a guess.
_CLEAR_LEAD = 0.01
# Most old text is Western, and a few accents are too little evidence to say otherwise.
_WESTERN_BONUS = 0.03
# More text than this tells no more, and takes longer.
_ENOUGH_BYTES = 1 << 16
# A Latin letter that touches one of another alphabet, as when chardet reads "Déjà vu" as Cyrillic.
_MIXED_WORD = re.compile("[A-Za-z][\u0370-\u0e7f]|[\u0370-\u0e7f][A-Za-z]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1a]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_STRAY_MARK = re.compile("[\0\x1a\ufeff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class TimedText:
    """A syllable or a line as a file has it, with any marks for a new line (`/`, `\\`, CR, LF)."""

    start: float
    text: str


@dataclass(frozen=True)
class Encoding:
    name: str
    is_guess: bool = False

    def decode(self, raw: bytes) -> str:
        """A stray byte in UTF-8 was pasted from Western text. Any other fault becomes U+FFFD."""
        if not self.name.startswith("utf-8"):
            return raw.decode(self.name, errors="replace")
        text = raw.decode(self.name, errors="surrogateescape")
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)

    def warnings(self, file_name: str) -> list[str]:
        """One if this encoding is only a guess."""
        doubt = f"the encoding of {file_name} is unclear, and was read as {self.name}"
        return [f"{doubt}; save it as UTF-8 if letters look wrong"] if self.is_guess else []


def encoding_of(raw: bytes) -> Encoding:
    """UTF-8 if it nearly is, else the likeliest by chardet. In doubt, it is Windows-1252."""
    # A stray byte or NUL, or a last character cut in half, does not make UTF-8 something else.
    as_utf8 = raw.rstrip(b"\0").decode(errors="replace")
    is_wide = as_utf8.count("\0") > len(as_utf8) / 20 + 1
    if not is_wide and 4 * as_utf8.count("\ufffd") <= sum(not letter.isascii() for letter in as_utf8):
        return Encoding("utf-8-sig")
    raw = raw[:_ENOUGH_BYTES]
    confidences = {"cp1252": 0.0}
    for found in lazy.chardet.detect_all(
        raw, ignore_threshold=True, include_encodings=_ENCODINGS, compat_names=False
    ):
        text = raw.decode(name := found["encoding"] or "cp1252", errors="replace")
        if 10 * len(_MIXED_WORD.findall(text)) <= sum(not letter.isascii() for letter in text):
            confidences[name] = found["confidence"]
    best = max(confidences, key=lambda name: confidences[name] + _WESTERN_BONUS * (name == "cp1252"))
    # Windows-1252 often ties with its neighbours, which is no reason for doubt.
    bar = confidences[best] + (_CLEAR_LEAD if best == "cp1252" else -_CLEAR_LEAD)
    rivals = (name for name, confidence in confidences.items() if confidence > bar)
    return Encoding(best, is_guess=len({raw.decode(name, "replace") for name in (best, *rivals)}) > 1)


def decode_text(raw: bytes) -> str:
    return encoding_of(raw).decode(raw)


def legacy_encoding(fields: Iterable[bytes]) -> Encoding:
    """For tags that are declared as Latin-1 or as nothing, into which old taggers wrote their own code page.

    One tagger wrote them all, so they are judged together. Never use it on text that is declared as Unicode.
    """
    return encoding_of(b" ".join(field.replace(b"\0", b" ") for field in fields if not is_utf8(field)))


def is_utf8(raw: bytes) -> bool:
    return raw.decode(errors="ignore").encode() == raw


def decode_legacy(raw: bytes, encoding: Encoding) -> str:
    """One of the fields that `legacy_encoding` judged. A later tagger may have put UTF-8 in it."""
    return raw.decode() if is_utf8(raw) else encoding.decode(raw)


def is_text(text: str) -> bool:
    """Any bytes decode to something, but those of a picture or a program are full of control characters."""
    return len(_CONTROL_CHARACTER.findall(text.rstrip("\0"))) <= 8 + len(text) / 50


def without_stray_marks(text: str) -> str:
    """A whole file's text, less what padding, joining, DOS and copying from a terminal leave in it."""
    return _STRAY_MARK.sub("", _COLOUR_CODE.sub("", text))


def tidy(text: str) -> str:
    """One line in composed form, with single spaces and no control characters."""
    visible = _UNPRINTABLE.sub("", " ".join(_COLOUR_CODE.sub("", text).replace("\ufeff", "").split()))
    return unicodedata.normalize("NFC", " ".join(visible.split()))


def name_as_text(name: str) -> str:
    """A file's name for people to read, even if its bytes are not UTF-8."""
    return tidy(decode_text(os.fsencode(name)))


def printable(text: str) -> str:
    """Safe to show in a terminal: control characters and undecodable bytes become U+FFFD."""
    return _UNPRINTABLE.sub("\ufffd", text)
