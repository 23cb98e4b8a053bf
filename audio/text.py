"""Text as it is found in tags, lyrics and file names."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from . import lazy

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
# So is a reading of no more bytes than this, since a word or two fits several code pages by chance.
_FEW_BYTES = 12
# More text than this tells no more, and takes longer.
_ENOUGH_BYTES = 1 << 16
# Korean and Chinese code pages give the same bytes to their letters. But these few hundred of Korean's 2,350
# syllables make up nearly all that is written in it, and Chinese read as Korean seldom lands on them.
_COMMON_HANGUL = (
    "가각간갈감갑값강갖같개거걱건걷걸검것게겠겨격견결경곁계고곡곳공과관괜교구국굴권귀규그극근글금급기긴길김깊까"
    "깨꺼께껴꼭꽃꾸꿈끄끊끝끼나난날남났낮내낸냐냥너넌널넘네녀녁년념녕노녹놀높놓누눈느는늘능늦니닌닐님다단닫달담"
    "답당닿대댄댈더던데도독돌동돼되된될됩두둘둠뒤드든듣들듯등디따때떠떤떨떻또뜨뜻라락란람랑래랜랬략량러런럴럼럽"
    "렇레려력련렬렵렸령로록론롭료루류르른를름리린릴림립마막만많말맘맛망맞매머먹먼멀멈메며면명몇모목몰몸못무문물"
    "뭐미민믿밀및바박밖반받발밝밤방배백버번벌범법벽변별병보복본볼봄봐부북분불붙브블비빈빛빠뿐쁜사산살삶삼상새색"
    "생서석선설성세센셔션소속손송수숙순술숨쉬스슬슴습승시식신실싫심십싶써쓰씨아악안앉않알암았앞애야약양어억언얼"
    "엄업없엇었에엔여역연열였영옆예옛오온올와완왔왜외요용우욱운울움웃워원월웠위유윤으은을음응의이익인일읽잃임입"
    "있잊자작잔잖잘잠잡장재저적전절젊점접젠정제져졌조족존좀종좋주죽준줄중줘즈증지직진질짐집짓째쪽차착찬참창찾채"
    "처천철첫청체쳐초최추축춘출춤충춰취치친칠침카커코크큰클키타탈태터테토통투트특티파판패퍼편평포표품풍프픈플피"
    "필하학한할함합항해했행향허헤혀현형호혹혼홀화확환활황회효후휴흐흔흘흩희히힘"
)
# Higher takes less Chinese for Korean, and more Korean names for Chinese.
_RARE_HANGUL_POWER = 3
# Latin letters touching those of another alphabet, and signs that songs have no use for.
_NEVER_IN_WORDS = re.compile(
    "[A-Za-z][\u0370-\u0e7f]|[\u0370-\u0e7f][A-Za-z]|[¤¥¦§¨¬¯±²³µ¶¸¹¼½¾‚†‡‰\xad\ufffd]"
)
# In Windows-1252: bytes that it lacks, or a sign inside a word.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|[\x82\x83].[\x82\x83]|[A-Za-z][\xa3\xa5\xb1\xb3\xb9\xbf][a-z]"
)
_HIGH_RUN = re.compile(rb"([A-Za-z]?)([\x80-\xff]{4,})([A-Za-z]?)")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1a]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_STRAY_MARK = re.compile("[\0\x1a\ufeff]")
_KANA = re.compile("[\u3041-\u30fc]")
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

    def advice(self, file_name: str) -> str:
        """For a guess."""
        return (
            f"the encoding of {file_name} is unclear, and was read as {self.name}; "
            "save it as UTF-8 if letters look wrong"
        )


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
    # Times, note numbers and English lines say nothing of the code page, and drown what does.
    telling = b" ".join(word for word in re.split(rb"[\x00-\x20]|\[[\d:.]+\]", raw) if not word.isascii())
    telling = telling[:_ENOUGH_BYTES]
    for name in ("cp932", "euc-jp"):  # chardet passes over Japanese when there is only a line of it.
        text = telling.decode(name, errors="replace")
        if "\ufffd" not in text and len(_KANA.findall(text)) > len(text) / 3:
            return Encoding(name)
    readings = []
    for found in lazy.chardet.detect_all(telling, ignore_threshold=True, include_encodings=_CODE_PAGES):
        name = found["encoding"] or "cp1252"
        advantage = _WESTERN_ADVANTAGE if codecs.lookup(name).name == "cp1252" else 1
        text = telling.decode(name, errors="replace")
        spelt_well = max(1 - 4 * len(_NEVER_IN_WORDS.findall(text)) / len(text), 0.01)
        if codecs.lookup(name).name == "cp949":
            spelt_well *= _share_of_common_hangul(text) ** _RARE_HANGUL_POWER
        readings.append((found["confidence"] * advantage * spelt_well, name, text))
    chance, name, text = max(readings)
    is_western = codecs.lookup(name).name == "cp1252" and _looks_western(telling)
    is_scant = not is_western and sum(byte > 0x7F for byte in telling) <= _FEW_BYTES
    has_rival = any(other != text and rival * _CLEAR_LEAD > chance for rival, _, other in readings)
    return Encoding(name, is_scant or has_rival)


def _share_of_common_hangul(text: str) -> float:
    """Smoothed, so that one rare syllable in a short name does not rule Korean out."""
    letters = [letter for letter in text if letter.isalpha() and not letter.isascii()]
    return (sum(letter in _COMMON_HANGUL for letter in letters) + 1) / (len(letters) + 1)


def decode_text(raw: bytes) -> str:
    return encoding_of(raw).decode(raw)


def legacy_encoding(fields: Iterable[bytes]) -> Encoding:
    """For tags that are declared as Latin-1 or as nothing, into which old taggers wrote their own code page.

    One tagger wrote them all, so they are judged together. Never use it on text that is declared as Unicode.
    """
    raw = b" ".join(field.replace(b"\0", b" ") for field in fields if not is_utf8(field))[:_ENOUGH_BYTES]
    return Encoding("cp1252") if _looks_western(raw) else encoding_of(raw)


def is_utf8(raw: bytes) -> bool:
    return raw.decode(errors="ignore").encode() == raw


def decode_legacy(raw: bytes, encoding: Encoding) -> str:
    """One of the fields that `legacy_encoding` judged. A later tagger may have put UTF-8 in it."""
    return raw.decode() if is_utf8(raw) else encoding.decode(raw)


def _looks_western(raw: bytes) -> bool:
    """Four accents in a row are another script, unless they draw out a Latin word, as in "Töööö"."""
    for before, run, after in _HIGH_RUN.findall(raw):
        is_drawn_out = len(set(run)) <= (2 if before or after else 1) and min(run) >= 0xC0
        if not is_drawn_out:
            return False
    return not _NOT_WESTERN.search(raw)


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
