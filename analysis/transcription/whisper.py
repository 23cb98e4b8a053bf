"""Whisper's steps on one window of at most 30 s: encode, name the language, decode, and time the words.

faster-whisper's `transcribe` chooses its own windows and encodes twice, so only its parts are used.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base import lazy
from ...base.errors import HumseekError
from .languages import UNSPACED, unknown_language
from .models import models_folder

RATE_HZ = 16_000
WINDOW_SECONDS = 30
# Whisper's positions are 20 ms apart, as a pitch map's frames are, and each covers two of its spectra.
FRAME_SAMPLES = 320
FRAMES_PER_SECOND = RATE_HZ // FRAME_SAMPLES
MOST_TOKENS = 224


@dataclass(frozen=True)
class Encoded:
    """`frame_count` is the length of the sound, without the silence that was added."""

    states: Any
    frame_count: int


@dataclass(frozen=True)
class Decoded:
    """`phrases` are the text tokens between each pair of timestamps, which in a song are mostly its lines.

    `stop_frames` are where Whisper says that they end, which is only roughly so.
    """

    phrases: tuple[tuple[int, ...], ...]
    stop_frames: tuple[int, ...]
    no_speech_probability: float
    is_cut_short: bool

    @property
    def stop_frame(self) -> int:
        return self.stop_frames[-1] if self.stop_frames else 0


@dataclass(frozen=True)
class Word:
    """`text` begins with a space if one comes before it. `probability` is how sure Whisper is of it."""

    text: str
    first_frame: int
    stop_frame: int
    probability: float
    opens_phrase: bool = False


class Whisper:
    """The model in `folder`, in CTranslate2's format. Load it only in a worker, away from FAISS."""

    def __init__(self, folder: Path, *, threads: int) -> None:
        ctranslate2, tokenizers = lazy.ctranslate2, lazy.tokenizers
        try:
            self._network = ctranslate2.models.Whisper(
                str(folder), compute_type="int8", intra_threads=threads
            )
            self._vocabulary = tokenizers.Tokenizer.from_file(str(folder / "tokenizer.json"))
        except Exception as error:  # The tokenizer raises nothing narrower.
            is_ours = folder.parent == models_folder()
            advice = "delete it, to have it made again" if is_ours else "check --model"
            raise HumseekError(f"{folder} holds no whole Whisper model; {advice}.") from error
        self._log_mel = lazy.faster_whisper.feature_extractor.FeatureExtractor(self._network.n_mels)

    def encode(self, samples: NDArray[np.float32], *, padded_seconds: int = WINDOW_SECONDS) -> Encoded:
        """Whisper learned from 30 s alone. Less is quicker, and makes it likelier to repeat itself."""
        padded = np.pad(samples, (0, padded_seconds * RATE_HZ - len(samples)))
        spectra = np.ascontiguousarray(self._log_mel(padded, padding=0)[None], dtype=np.float32)
        states = self._network.encode(lazy.ctranslate2.StorageView.from_array(spectra))
        return Encoded(states, len(samples) // FRAME_SAMPLES)

    def language_probabilities(self, encoded: Encoded, frames: slice | None = None) -> dict[str, float]:
        """Of the whole window, or of those frames, which is far quicker than encoding them."""
        if not self._network.is_multilingual:
            return {"en": 1.0}
        states = encoded.states
        if frames:
            part = np.ascontiguousarray(np.array(states)[:, frames])
            states = lazy.ctranslate2.StorageView.from_array(part)
        (probabilities,) = self._network.detect_language(states)
        return {token.strip("<|>"): probability for token, probability in probabilities}

    def require_language(self, codes: str) -> None:
        """One, or several with commas between them."""
        for language in codes.split(","):
            is_known = self._vocabulary.token_to_id(f"<|{language}|>") is not None
            if not (is_known if self._network.is_multilingual else language == "en"):
                raise unknown_language(language)

    def decode(
        self,
        encoded: Encoded,
        language: str,
        *,
        beam_size: int = 1,
        repetition_penalty: float = 1.0,
        most_tokens: int = MOST_TOKENS,
        with_timestamps: bool = True,
    ) -> Decoded:
        """No earlier text is given as a prompt, since a song's repeats then draw it into loops.

        Without timestamps, the whole window is one phrase.
        """
        tokenizer = self._tokenizer(language)
        prompt = tokenizer.sot_sequence + ([] if with_timestamps else [tokenizer.no_timestamps])
        (result,) = self._network.generate(
            encoded.states,
            [prompt],
            beam_size=beam_size,
            repetition_penalty=repetition_penalty,
            max_length=2 * most_tokens,  # Half is set aside for a prompt.
            return_no_speech_prob=True,
        )
        tokens = result.sequences_ids[0]
        phrases: list[tuple[int, ...]] = []
        stop_frames: list[int] = []
        start_frame = 0
        for is_text, its_tokens in groupby(tokens, lambda token: token < tokenizer.eot):
            run = tuple(its_tokens)
            if not is_text:
                start_frame = max(run[-1] - tokenizer.timestamp_begin, 0)
                if len(stop_frames) < len(phrases):
                    stop_frames.append(min(max(run[0] - tokenizer.timestamp_begin, 0), encoded.frame_count))
            elif start_frame < encoded.frame_count:
                phrases.append(run)
        is_cut_short = len(tokens) >= most_tokens - 1
        if len(stop_frames) < len(phrases):
            if is_cut_short and stop_frames:
                phrases.pop()
            else:
                stop_frames.append(encoded.frame_count)
        return Decoded(tuple(phrases), tuple(stop_frames), result.no_speech_prob, is_cut_short)

    def text(self, decoded: Decoded, language: str) -> str:
        return " ".join(self._tokenizer(language).decode(list(phrase)).strip() for phrase in decoded.phrases)

    def timed_words(self, encoded: Encoded, decoded: Decoded, language: str, frame_count: int) -> list[Word]:
        """By DTW over the decoder's attention. A word lasts until the next one, through any rest."""
        tokenizer = self._tokenizer(language)
        tokens = [token for phrase in decoded.phrases for token in phrase]
        if not tokens:
            return []
        (aligned,) = self._network.align(encoded.states, tokenizer.sot_sequence, [tokens], 2 * frame_count)
        path_tokens, path_frames = np.array(aligned.alignments).T
        steps = np.searchsorted(path_tokens, np.arange(len(tokens) + 1))
        token_frames = path_frames[np.minimum(steps, len(path_frames) - 1)].tolist()
        phrase_starts = {0, *accumulate(map(len, decoded.phrases))}
        words, first = [], 0
        for phrase in decoded.phrases:
            for text, token_count in _whole_words(*tokenizer.split_to_word_tokens(list(phrase))):
                stop = first + token_count
                probability = float(np.mean(aligned.text_token_probs[first:stop]))
                text = text.replace("\ufffd", "")  # Half a character, where the tokens were cut short.
                words.append(
                    Word(text, token_frames[first], token_frames[stop], probability, first in phrase_starts)
                )
                first = stop
        return words

    def _tokenizer(self, language: str) -> Any:
        return lazy.faster_whisper.tokenizer.Tokenizer(
            self._vocabulary, self._network.is_multilingual, "transcribe", language
        )


def _whole_words(texts: list[str], tokens: list[list[int]]) -> list[tuple[str, int]]:
    """Each word's text and its number of tokens. The tokenizer cuts at punctuation too, which is not sung."""
    words: list[tuple[str, int]] = []
    for text, its_tokens in zip(texts, tokens, strict=True):
        count = len(its_tokens)
        if words and not (re.search(r"\w", text) and (text.startswith(" ") or UNSPACED.search(text))):
            text_before, count_before = words.pop()
            text, count = text_before + text, count_before + count
        words.append((text, count))
    return words


@lru_cache(maxsize=1)
def loaded(folder: Path, *, threads: int) -> Whisper:
    return Whisper(folder, threads=threads)
