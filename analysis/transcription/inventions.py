"""Catches what Whisper makes up: loops of one phrase, words for instruments, and the credits of subtitles."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from math import inf
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from .timing import is_singing
from .whisper import FRAMES_PER_SECOND, WINDOW_SECONDS, Decoded, Word

# A text that ends in so many repeats, of so many tokens in all, is a loop. A song's own mostly end sooner.
_LOOP_REPEATS = 4
_LOOP_TOKENS = 20
_KEPT_REPEATS = 2
# Such as a full stop.
_CLOSING_TOKENS = 2
# Nobody sings a phrase at less than this for each word (80 ms), so it has been squeezed in.
_LEAST_FRAMES_PER_WORD = 4
# Of a window's words, on average. Higher loses real lines that were hard to hear.
_LEAST_PROBABILITY = 0.25
_LEAST_PROBABILITY_WITHOUT_SPEECH = 0.5
_NO_SPEECH_PROBABILITY = 0.6
_LEAST_SUNG_SHARE = 0.15
# Different words in a whole song, of which Whisper is fairly sure. Instruments seem to be in no language.
_FEWEST_SURE_WORDS = 4
_FEWEST_SURE_WORDS_OF_NO_LANGUAGE = 12
_SURE_PROBABILITY = 0.5
# The longer an instrument passes for a voice, the more words are made up for it. So each word accounts for
# this much singing at most, and unless the language is beyond doubt only the sure ones count.
_CLEAR_LANGUAGE_PROBABILITY = 0.75
_MOST_FRAMES_PER_WORD = 8 * FRAMES_PER_SECOND

# Whisper learned from subtitles, which put these over music.
_CREDITS = re.compile(
    r"\bfor watching(?! (me|over|us|you))|thanks? (you )?((so|very) much )?for listening"
    r"|see you (guys |all )?(in the )?next (time|video)|for joining us"
    r"|subscribe|subtitle|amara\.org|www\.|sous-titr|subt[ií]tulos"
    r"|untertitel|sottotitoli|legendas? p|субтитр|продолжение следует|suscr[ií]b|abonnez"
    r"|ご視聴|チャンネル登録|시청해|구독|字幕|[订訂][阅閱]|[谢謝]+[观觀收]看|作[词詞曲]|[词詞]曲|[编編]曲"
    r"|^\W*((outro |intro )?music|musi(que|k)|m[uú]sica|音[乐樂楽]|applause|générique)\W*$"
    r"|^\W*(thank you( (so|very) much)?|gracias|you|the end|bye|we.ll be right back)\W*$"
    r"|^\s*[\[(（*].*[\])）*]\s*$",
    re.IGNORECASE,
)


def without_loop(decoded: Decoded) -> Decoded:
    """Keeps a loop's first repeats. Whisper is taken to have stopped where the phrase that has them ends."""
    tokens = [token for phrase in decoded.phrases for token in phrase]
    kept_count = _end_of_first_repeats(
        tokens, fewest_repeats=_KEPT_REPEATS + 1 if decoded.is_cut_short else _LOOP_REPEATS
    )
    if kept_count is None:
        return decoded
    firsts = [first for first in accumulate(map(len, decoded.phrases), initial=0) if first < kept_count]
    phrases = tuple(
        phrase[: kept_count - first] for phrase, first in zip(decoded.phrases, firsts, strict=False)
    )
    return replace(decoded, phrases=phrases, stop_frames=decoded.stop_frames[: len(phrases)])


def believable(words: Sequence[Word], decoded: Decoded, sung: NDArray[np.float32]) -> list[Word]:
    """Those of a window's words that someone may have sung."""
    singing = is_singing(sung)
    kept = [word for phrase in _phrases(words) if _may_be_sung(phrase, singing) for word in phrase]
    is_doubted = decoded.no_speech_probability > _NO_SPEECH_PROBABILITY
    least_probability = _LEAST_PROBABILITY_WITHOUT_SPEECH if is_doubted else _LEAST_PROBABILITY
    return kept if kept and fmean(word.probability for word in kept) >= least_probability else []


def is_credit(text: str) -> bool:
    return bool(_CREDITS.search(text))


def is_instrumental(words: Sequence[Word], language_probability: float, sung_frames: int) -> bool:
    sure = {spelling for spelling, word in _unrepeated(words) if word.probability > _SURE_PROBABILITY} - {""}
    fewest = (
        _FEWEST_SURE_WORDS if language_probability > _SURE_PROBABILITY else _FEWEST_SURE_WORDS_OF_NO_LANGUAGE
    )
    counted = words if language_probability >= _CLEAR_LANGUAGE_PROBABILITY else sure
    return len(sure) < fewest or len(counted) < sung_frames // _MOST_FRAMES_PER_WORD


def _unrepeated(words: Sequence[Word]) -> Iterator[tuple[str, Word]]:
    """Whisper is sure of any word that it copies from earlier in its window, so those prove nothing."""
    last_frames: dict[str, int] = {}
    for word in words:
        spelling = re.sub(r"\W", "", word.text).casefold()
        if word.first_frame - last_frames.get(spelling, -inf) > WINDOW_SECONDS * FRAMES_PER_SECOND:
            yield spelling, word
        last_frames[spelling] = word.first_frame


def _end_of_first_repeats(tokens: Sequence[int], *, fewest_repeats: int) -> int | None:
    for stop in range(len(tokens), len(tokens) - _CLOSING_TOKENS - 1, -1):
        for period in range(1, stop // fewest_repeats + 1):
            first = stop - period
            while first and tokens[first - 1] == tokens[first - 1 + period]:
                first -= 1
            if stop - first >= max(fewest_repeats * period, _LOOP_TOKENS):
                return first + _KEPT_REPEATS * period
    return None


def _phrases(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    firsts = [number for number, word in enumerate(words) if word.opens_phrase]
    return (words[first:stop] for first, stop in zip(firsts, [*firsts[1:], len(words)], strict=False))


def _may_be_sung(phrase: Sequence[Word], singing: NDArray[np.bool_]) -> bool:
    text = "".join(word.text for word in phrase)
    frames = np.concatenate([singing[word.first_frame : word.stop_frame] for word in phrase])
    if is_credit(text) or not re.search(r"\w", text) or len(frames) < _LEAST_FRAMES_PER_WORD * len(phrase):
        return False
    # The voice model misses some singers, and Whisper is then sure of their words.
    return (
        bool(frames.mean() >= _LEAST_SUNG_SHARE)
        or fmean(word.probability for word in phrase) > _SURE_PROBABILITY
    )
