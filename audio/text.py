"""Text as it is found in tags, lyrics and file names."""

import codecs
import os
import re
import unicodedata
from dataclasses import dataclass

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "koi8-r", "mac-roman"),
    *("cp932", "euc-jp", "gb18030", "big5", "cp949"),
)
# Most text in a code page is Western, and a few accents are too little evidence to say otherwise.
_WESTERN_ADVANTAGE = 1.1
# A reading that is not this much likelier than a different one is a guess.
_CLEAR_LEAD = 1.05
# Latin letters touching those of another alphabet, and signs that songs have no use for.
_NEVER_IN_WORDS = re.compile(
    "[A-Za-z][\u0370-\u0e7f]|[\u0370-\u0e7f][A-Za-z]|[¤¥¦§¨¬¯±²³µ¶¸¹¼½¾‚†‡‰\xad\ufffd]"
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_KANA = re.compile("[\u3041-\u30fc]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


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


def encoding_of(raw: bytes) -> Encoding:
    """By its byte-order mark, else as Unicode if it can be, else by which code page gives likely words."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return Encoding(name)
    even_zeros, odd_zeros = raw[0::2].count(0), raw[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(raw) / 20 + 1:
        return Encoding("utf-16-be" if even_zeros > odd_zeros else "utf-16-le")
    # A stray byte, or a last character cut in half, does not make UTF-8 something else.
    as_utf8 = raw.decode("utf-8", errors="replace")
    faults = as_utf8.count("\ufffd")
    if 4 * faults <= sum(not character.isascii() for character in as_utf8):
        return Encoding("utf-8")
    return _code_page(raw)


def _code_page(raw: bytes) -> Encoding:
    import chardet

    # Times, note numbers and English lines say nothing of the code page, and drown what does.
    telling = b" ".join(word for word in re.split(rb"[\x00-\x20]|\[[\d:.]+\]", raw) if not word.isascii())
    for name in ("cp932", "euc-jp"):  # chardet passes over Japanese when there is only a line of it.
        text = telling.decode(name, errors="replace")
        if "\ufffd" not in text and len(_KANA.findall(text)) > len(text) / 3:
            return Encoding(name)
    readings = []
    for found in chardet.detect_all(telling, ignore_threshold=True, include_encodings=_CODE_PAGES):
        name = found["encoding"] or "cp1252"
        advantage = _WESTERN_ADVANTAGE if codecs.lookup(name).name == "cp1252" else 1
        text = telling.decode(name, errors="replace")
        spelt_well = max(1 - 4 * len(_NEVER_IN_WORDS.findall(text)) / len(text), 0.01)
        readings.append((found["confidence"] * advantage * spelt_well, name, text))
    chance, name, text = max(readings)
    return Encoding(name, any(other != text and rival * _CLEAR_LEAD > chance for rival, _, other in readings))


def decode_text(raw: bytes) -> str:
    return encoding_of(raw).decode(raw)


def repair_tag(text: str) -> str:
    """Old taggers wrote their own code page into fields that are declared as Latin-1, or as nothing.

    Bytes that could not be decoded come as surrogates.
    """
    if _STRAY_BYTE.search(text):
        return decode_text(text.encode(errors="surrogateescape"))
    if text.isascii() or max(text) > "\xff":
        return text
    raw = text.encode("latin-1")
    # No Western word has four accented letters in a row.
    is_misread = re.search(rb"[\x80-\xff]{4}", raw) or "\ufffd" not in raw.decode(errors="replace")
    return decode_text(raw) if is_misread else raw.decode("cp1252", errors="replace")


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
