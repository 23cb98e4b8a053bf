"""How words sound, with a character for each sound: English by rules, and Chinese by pinyin without tones.

Small letters sound much as in English, with `aeiou` as in "cat, bed, see, hot, too". The capitals are:

    A day   I eye   O go   W cow   E her   U ü   T thin   S she   C chin   J jam   N sing   Q cats   Z beds

Other languages in Latin letters are read as English, which at least reads a word the same way each time.
In any other script a letter stands for itself. The library stores what this module makes, so a change to the
sounds needs a migration that fills `song_sounds` again.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

from ...base import lazy
from .english_sounds import english_sounds

VOWELS = "aeiouAIOWEU"
# Sounds that are often heard as each other in singing.
ALIKE = (
    *("pb", "td", "kg", "fv", "bv", "Tf", "Td", "Ts", "sz", "sS", "SC", "CJ", "CQ", "JZ", "QZ", "sQ", "zZ"),
    *("mn", "nN", "nl", "lr", "hf", "yi", "wu"),
    *("ao", "aI", "aW", "ae", "eA", "eE", "ei", "iA", "iU", "uU", "oO", "oW", "uO", "oE"),
)

# One letter for each family of sounds, so that the index finds a line that was heard a little wrongly.
_FAMILIES = str.maketrans("bdTgvzSCJQZNAIOWEUyw", "pttkfssccccneaoaeiiu")
_PINYIN_SPELLINGS = {
    **{"zh": "J", "ch": "C", "sh": "S", "j": "J", "q": "C", "x": "S", "z": "Z", "c": "Q", "ng": "N"},
    **{"ju": "JU", "qu": "CU", "xu": "SU", "yu": "U", "v": "U", "yi": "i", "y": "i", "wu": "u", "w": "u"},
    **{"ai": "I", "ei": "A", "ao": "W", "ou": "O", "iu": "iO", "ui": "uA", "er": "E"},
}
_PINYIN_PART = re.compile("|".join(sorted(_PINYIN_SPELLINGS, key=len, reverse=True)))
_PINYIN_SYLLABLE = re.compile(
    "(?:[zcs]h|[bpmfdtnlgkhjqxrzcsyw])?(?:[iu]?(?:ang|an|ai|ao|a)|i?ong|[ei]ng|[eiu]n|ei|ou|iu|ui|uo|[iuv]?e|[iouv]|er)"
)


@lru_cache(maxsize=1 << 16)
def sounds_of(word: str) -> str:
    """Of one of `text_matching.words`. Never empty."""
    if word.isascii():
        return english_sounds(word) or word
    if "\u3400" <= word <= "\u9fff":
        return _han_sounds(word)
    return unicodedata.normalize("NFD", word)  # A Korean syllable comes apart into its letters.


def pronunciations(words: Sequence[str]) -> list[list[str]]:
    """The sounds of each word and, if they could all be Chinese typed in pinyin, those sounds too."""
    ways = [[sounds_of(word) for word in words]]
    if len(words) > 1 and all(map(_PINYIN_SYLLABLE.fullmatch, words)):
        ways.append([_pinyin_sounds(word) for word in words])
    return ways


def index_form(words: Sequence[str]) -> str:
    return coarse("".join(map(sounds_of, words)))


def coarse(sounds: str) -> str:
    return sounds.translate(_FAMILIES)


@cache
def _han_sounds(character: str) -> str:
    """By its commonest reading, so that it sounds the same wherever it stands."""
    (syllable,) = lazy.pypinyin.lazy_pinyin(character)
    return _pinyin_sounds(syllable)


def _pinyin_sounds(syllable: str) -> str:
    return _PINYIN_PART.sub(lambda part: _PINYIN_SPELLINGS[part[0]], syllable)
