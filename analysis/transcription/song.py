"""Hears the words of a whole song, a window at a time."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..pitch import SUNG_THRESHOLD
from .guests import Guest, find_guest
from .inventions import believable, is_credit, is_instrumental, without_loop
from .lines import broken_into_lines
from .timing import first_rest, last_heard_frame, on_the_singing
from .whisper import FRAMES_PER_SECOND, MOST_TOKENS, Decoded, Encoded, Whisper, Word
from .windows import Window, Windows

# A greedy search often loops or gives up on singing. This many paths add about a fifth to the time.
_BEAM_SIZE = 4
# For a second try only, since it also holds back the words that a song does repeat.
_PENALTY_AFTER_A_LOOP = 1.2
# Enough for quick singing, and it ends a loop early. What a rap has beyond this goes to the next window.
_TOKENS_PER_SECOND = 5
_SPARE_TOKENS = 24
# The language is taken once it is this much likelier than any other, in log odds, or after so many windows.
_SURE_OF_LANGUAGE = math.log(30)
_MOST_LANGUAGE_WINDOWS = 3
# Less singing than this is not worth listening to, in a window or in what Whisper left of one.
_LEAST_SUNG_FRAMES = FRAMES_PER_SECOND
# Where Whisper gives up sooner than this, it would do so again.
_LEAST_ADVANCE_FRAMES = 4 * FRAMES_PER_SECOND
# Of singing, in what Whisper gave up on or skipped. Less tries more instruments again, which takes time.
_LEAST_RETRIED_FRAMES = 5 * FRAMES_PER_SECOND


@dataclass(frozen=True)
class Heard:
    """The words' frames are the song's. `language` is its main one, and None for an instrumental."""

    language: str | None = None
    lines: tuple[tuple[Word, ...], ...] = ()


def hear_song(
    whisper: Whisper,
    stretches: Iterable[Window],
    sung: NDArray[np.float32],
    *,
    languages: Sequence[str] = (),
    on_progress: Callable[[float], None] = lambda seconds: None,
) -> Heard:
    """`stretches` are those of `windows.sung_stretches`, and `sung` is each frame's probability of singing.

    With no `languages`, any may be sung.
    """
    listener = _Listener(whisper, Windows(stretches, sung), sung, languages, on_progress)
    # Even if the language is given, since Whisper's doubt of it is what gives an instrumental away.
    language, language_probability = listener.language()
    words = listener.words(language) if language else []
    if is_instrumental(words, language_probability, int(np.sum(sung > SUNG_THRESHOLD))):
        return Heard()
    return Heard(language, tuple(map(tuple, broken_into_lines(words))))


class _Listener:
    def __init__(
        self,
        whisper: Whisper,
        windows: Windows,
        sung: NDArray[np.float32],
        allowed: Sequence[str],
        on_progress: Callable[[float], None],
    ) -> None:
        self._whisper, self._windows, self._sung, self._on_progress = whisper, windows, sung, on_progress
        self._allowed = allowed
        self._guests: list[Guest] = []
        self._encoded_ahead: dict[tuple[int, int], Encoded] = {}

    def language(self) -> tuple[str | None, float]:
        """The song's main one, or None if nobody sings, and how sure Whisper is of its own guess."""
        log_probabilities: Counter[str] = Counter()
        ahead: list[Window] = []
        votes: list[dict[str, float]] = []
        while len(ahead) < _MOST_LANGUAGE_WINDOWS and (window := self._next_window()):
            ahead.append(window)
            encoded = self._encoded_ahead[window.key] = self._encoded(window)
            probabilities = self._whisper.language_probabilities(encoded)
            votes.append(probabilities)
            log_probabilities.update(
                {code: math.log(probability + 1e-4) for code, probability in probabilities.items()}
            )
            (_, best), *others = log_probabilities.most_common(2)
            if all(best - other > _SURE_OF_LANGUAGE for _, other in others):
                break
            self._on_progress(0)
        for window in reversed(ahead):
            self._windows.put_back(window)
        if not votes:
            return None, 0.0
        ((guess, _),) = log_probabilities.most_common(1)
        language = max(self._allowed, key=lambda code: log_probabilities.get(code, -math.inf), default=guess)
        return language, max(probabilities[guess] for probabilities in votes)

    def words(self, language: str) -> list[Word]:
        words: list[Word] = []
        while window := self._next_window():
            self._on_progress(window.frames[0] / FRAMES_PER_SECOND)
            its_guest = (one for one in self._guests if one.first_frame <= window.frames[0] < one.stop_frame)
            if guest := next(its_guest, None):
                words += self._words_in(window, guest.language)
            elif guest := self._new_guest(window, language):
                self._guests.append(guest)
                self._windows.put_back(window)
            else:
                words += self._words_in(window, language)
        return words

    def _new_guest(self, window: Window, language: str) -> Guest | None:
        if len(self._allowed) == 1:
            return None
        if window.key not in self._encoded_ahead:
            self._encoded_ahead[window.key] = self._encoded(window)
        encoded, sung = self._encoded_ahead[window.key], self._sung[window.frames]
        return find_guest(self._whisper, window, encoded, sung, language=language, allowed=self._allowed)

    def _words_in(self, window: Window, language: str) -> list[Word]:
        encoded = self._encoded_ahead.pop(window.key, None) or self._encoded(window)
        self._on_progress(window.frames[0] / FRAMES_PER_SECOND)
        decoded = self._decoded(window, encoded, language)
        timed_words = partial(self._whisper.timed_words, encoded, decoded, language)
        words = timed_words(len(window))
        if cut := self._end_of_skipped(window, words):
            self._windows.put_back(window[cut:])
            return self._words_in(window[:cut], language)
        # Whisper often stops before the window does. What it has left opens the next one.
        stop = first_rest(self._sung[window.frames], last_heard_frame(words, decoded.stop_frame))
        if stop >= _LEAST_ADVANCE_FRAMES and self._has_singing(window[stop:]):
            self._windows.put_back(window[stop:])
            window, words = window[:stop], timed_words(stop)
        sung = self._sung[window.frames]
        return [_in_the_song(word, window) for word in believable(on_the_singing(words, sung), decoded, sung)]

    def _decoded(self, window: Window, encoded: Encoded, language: str) -> Decoded:
        """A second try is without timestamps: it is in writing subtitles that Whisper loops and signs off."""
        seconds = encoded.frame_count // FRAMES_PER_SECOND
        most_tokens = min(_SPARE_TOKENS + _TOKENS_PER_SECOND * seconds, MOST_TOKENS)
        decode = partial(
            self._whisper.decode, encoded, language, beam_size=_BEAM_SIZE, most_tokens=most_tokens
        )
        decoded = decode()
        if decoded.is_cut_short and without_loop(decoded) != decoded:
            decoded = decode(with_timestamps=False, repetition_penalty=_PENALTY_AFTER_A_LOOP)
        elif self._has_given_up(window, decoded, language):
            decoded = decode(with_timestamps=False, most_tokens=MOST_TOKENS)
        return without_loop(decoded)

    def _has_given_up(self, window: Window, decoded: Decoded, language: str) -> bool:
        heard_frames = 0 if is_credit(self._whisper.text(decoded, language)) else decoded.stop_frame
        unheard_frames = self._sung_frames(window[heard_frames:])
        return heard_frames < _LEAST_ADVANCE_FRAMES and unheard_frames >= _LEAST_RETRIED_FRAMES

    def _end_of_skipped(self, window: Window, words: list[Word]) -> int | None:
        """Whisper can jump to a clearer line. The singing that it passed over then falls to one word."""
        for word in words:
            is_long = self._sung_frames(window[word.first_frame : word.stop_frame]) >= _LEAST_RETRIED_FRAMES
            if is_long and self._has_singing(window[word.stop_frame :]):
                return word.stop_frame
        return None

    def _next_window(self) -> Window | None:
        """It ends where the language changes."""
        borders = [frame for guest in self._guests for frame in (guest.first_frame, guest.stop_frame)]
        while window := self._windows.take():
            cuts = np.searchsorted(window.frames, borders)
            cut = int(cuts[cuts > 0].min(initial=len(window)))
            self._windows.put_back(window[cut:])
            if self._has_singing(window[:cut]):
                return window[:cut]
        return None

    def _has_singing(self, window: Window) -> bool:
        return self._sung_frames(window) >= _LEAST_SUNG_FRAMES

    def _sung_frames(self, window: Window) -> int:
        return int(np.sum(self._sung[window.frames] > SUNG_THRESHOLD))

    def _encoded(self, window: Window) -> Encoded:
        return self._whisper.encode(window.samples.ravel())


def _in_the_song(word: Word, window: Window) -> Word:
    first = min(word.first_frame, len(window) - 1)
    first_frame = int(window.frames[first])
    return replace(word, first_frame=first_frame, stop_frame=first_frame + word.stop_frame - word.first_frame)
