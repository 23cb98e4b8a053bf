"""Vowel labels per frame: read from phoneme timings, or aligned from Mandarin lyrics (model-labelled).

A label is an index into `SYMBOLS`, or `UNKNOWN`.
"""

import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pypinyin import Style, lazy_pinyin

from humseek.analysis.pitch import frame_range
from humseek.analysis.voice.estimate import VOWELS

# Mandarin's mid vowel is none of the five, so it is taught as a blend. "-" is anything but a vowel.
SYMBOLS = VOWELS + "-ə"
TARGETS = np.vstack([np.eye(6), [0.1, 0, 0.35, 0.25, 0.3, 0]]).astype(np.float32)
NO_VOWEL = SYMBOLS.index("-")
UNKNOWN = -1

# The vowels that a singer holds for each pinyin final.
_FINALS = {
    final: vowels
    for vowels, finals in {
        "a": "a an ang ia iang ua uan uang",
        "ae": "ai uai",
        "ao": "ao iao",
        "e": "ie ian ve van ê",
        "ei": "ei uei",
        "i": "i in ing v vn",
        "o": "o uo ong iong io",
        "ou": "ou iou",
        "u": "u",
        "ə": "e en eng er uen ueng",
    }.items()
    for final in finals.split()
}
_BUZZING_INITIALS = ("z", "c", "s", "zh", "ch", "sh", "r")
_MIN_VOWEL_FRAMES = 4


def timed_labels(path: Path, frame_count: int, *, between: int) -> NDArray[np.int64]:
    """From a CSV of start, end, phoneme. Frames that it does not cover get `between`."""
    labels = np.full(frame_count, between)
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            label = VOWELS.index(row["phoneme"]) if row["phoneme"] in tuple(VOWELS) else NO_VOWEL
            labels[frame_range(0, float(row["start"]), float(row["end"]))] = label
    return labels


def syllable_vowels(lyrics: str) -> list[str]:
    initials, finals = (
        lazy_pinyin(lyrics, style, errors="ignore") for style in (Style.INITIALS, Style.FINALS)
    )
    return [
        "u" if final == "i" and initial in _BUZZING_INITIALS else _FINALS.get(final, "ə")
        for initial, final in zip(initials, finals, strict=True)
    ]


def aligned_labels(
    syllables: list[str], log_probabilities: NDArray[np.float32], pitched: NDArray[np.bool_]
) -> NDArray:
    """The likeliest way to spread the syllables' vowels over the frames, in order and only where pitched."""
    symbols = [NO_VOWEL]
    for vowels in syllables:
        symbols += [SYMBOLS.index(vowel) for vowel in vowels[0] * _MIN_VOWEL_FRAMES + vowels[1:]] + [NO_VOWEL]
    states = np.array(symbols)
    fit = np.log(np.exp(log_probabilities) @ TARGETS.T + 1e-3)
    fit[:, NO_VOWEL] = np.where(pitched, fit[:, NO_VOWEL] - 1.5, 0)
    fit[~pitched] -= 3 * (np.arange(len(SYMBOLS)) != NO_VOWEL)
    may_skip_into = np.roll(states, 1) == NO_VOWEL  # One vowel can run straight into the next.
    total = np.where(np.arange(len(states)) < 2, 0, -np.inf)
    steps = np.zeros((len(fit), len(states)), dtype=np.int8)
    for frame, frame_fit in enumerate(fit[:, states]):
        padded = np.concatenate([[-np.inf, -np.inf], total])
        options = np.stack([total, padded[1:-1], np.where(may_skip_into, padded[:-2], -np.inf)])
        steps[frame], total = options.argmax(axis=0), options.max(axis=0) + frame_fit
    state = len(states) - 2 + int(total[-2:].argmax())
    labels = np.empty(len(fit), dtype=np.int64)
    for frame in reversed(range(len(fit))):
        labels[frame] = states[state]
        state -= int(steps[frame, state])
    return labels
