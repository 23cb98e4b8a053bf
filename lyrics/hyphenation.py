"""Cuts written words into the syllables that are sung, by rules of spelling: one to each group of vowels.

The rules are English, French, or else those of a language that is written as it sounds. Hyphenation
dictionaries will not do, since they leave words such as "over" and "any" whole.
"""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

Spelling = Literal["english", "french", "phonetic"]

_COMMON_WORDS: dict[Spelling, frozenset[str]] = {
    "english": frozenset("the you and to my it is of that what your with are how".split()),
    "french": frozenset("je et les des pas est une dans qui pour sur du au moi".split()),
}
_LEAST_COMMON_SHARE = 0.04

# These work on a word in lower case, without its accents.
_NUCLEUS = {
    "english": re.compile(
        r"(?<=[clstg])i[ao]u?(?!nt)|(?:ee|[aeo]y|[aeiouy])(?=in[g'])|i(?=a|o[nl]|et)|(?<=[dst])n(?='t)"
        r"|(?:[aeiou]|y(?![aeiou])|(?<=[^aeiou])y)[aeiou]*(?:[yw](?![aiou]|e[^sd]))?"
    ),
    "french": re.compile(r"(?:[aeiouœ]|y(?![aeiou]))+"),
    "phonetic": re.compile(
        r"[iu]{0,2}(?:aa|ee|oo|[aeoæøå])(?:[iu]|y(?![aeiou]))?|[iu]+|y(?![aeiou])"
        r"|[αεο][ιυ]|[αεηιουωаеиоуыэюяіє]|[\uac00-\ud7a3]"
    ),
}
_SILENT_E = {
    "english": re.compile(
        r"(?<![^aeiouwlr]l)(?<![bcgt]r)(?<=[^aeiou])(?:e|(?<![cgsxz])(?<![cs]h)es|(?<![td])ed)(?:'\w+)?\W*$"
        r"|(?<=[gq])ue[sd]?\W*$|(?<=ev)e(?=ry)"
        r"|(?<=[aeiouy][^aeiouy])e(?=(?:ly|ful|less|ness|ment|thing|times?|where|how|body|day)\W*$)"
    ),
    "french": re.compile(r"(?:(?<=[gq])u)?(?<![aeio])es?\W*$"),
}
# Consonants that begin a syllable together, and those that end one.
_ONSET = re.compile(r"(?:[cpstw]h|[bcfgp][lr]|[dt]r|[dktz]l|qu?|[^\W\d_aeiou])$")
_CODA = re.compile(r"ck|x|gh(?!t)|ng(?=ing)")


def spelling_of(texts: Iterable[str]) -> Spelling:
    """By a song's commonest words."""
    words = re.findall(r"\w+", " ".join(texts).lower())
    counts: dict[Spelling, int] = {
        name: sum(word in common for word in words) for name, common in _COMMON_WORDS.items()
    }
    best = "french" if counts["french"] > counts["english"] else "english"
    return best if counts[best] > _LEAST_COMMON_SHARE * len(words) else "phonetic"


def syllables_of(word: str, spelling: Spelling) -> list[str]:
    """They join into the word again."""
    letters = "".join(map(_plain, word))
    silent = _SILENT_E[spelling].finditer(letters) if spelling in _SILENT_E else ()
    mute = {found.start() for found in silent if word[found.start()].isascii()}
    nuclei = list(_NUCLEUS[spelling].finditer(letters))
    cuts = [0]
    for before, nucleus in pairwise(one for one in nuclei if one.start() not in mute or len(one[0]) > 2):
        between = letters[before.end() : nucleus.start()]
        if coda := _CODA.match(letters, before.end()):
            cuts.append(min(coda.end(), nucleus.start()))
        else:
            cuts.append(nucleus.start() - (len(onset[0]) if (onset := _ONSET.search(between)) else 0))
    return [word[first:stop] for first, stop in pairwise([*cuts, len(word)])]


def _plain(letter: str) -> str:
    """One letter for one. Hangul's syllables and the Cyrillic short i are left whole."""
    if letter in "йЙ" or letter >= "\u2000":
        return "'" if letter == "’" else letter
    return unicodedata.normalize("NFD", letter.lower())[0]
