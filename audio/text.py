"""Text as it is found in tags, lyrics and file names."""

import codecs
import os
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp950", "cp949", "euc_jp"]
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        best = from_bytes(raw, cp_isolation=_CODE_PAGES).best()
        return best.encoding if best else "cp1252"
    return "utf-8-sig"


def decode_text(raw: bytes) -> str:
    return raw.decode(encoding_of(raw), errors="replace")


def repair_tag(text: str) -> str:
    """Old taggers wrote their own code page into fields that are declared as Latin-1, or as nothing."""
    try:
        raw = text.encode("latin-1", errors="surrogateescape")
    except UnicodeEncodeError:
        return text.encode(errors="replace").decode()
    return decode_text(raw)


def tidy(text: str) -> str:
    """One line in composed form, with single spaces and no control characters."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub("", " ".join(text.replace("\ufeff", "").split())))


def name_as_text(name: str) -> str:
    """A file's name for people to read, even if its bytes are not UTF-8."""
    return tidy(decode_text(os.fsencode(name)))


def printable(text: str) -> str:
    """Safe to show in a terminal: control characters and undecodable bytes become U+FFFD."""
    return _UNPRINTABLE.sub("\ufffd", text)
