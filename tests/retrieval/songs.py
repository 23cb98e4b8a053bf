"""Melodies as the store and the query hold them, with no sound in between."""

import numpy as np

from humseek.analysis.pitch import BIN_MIDI, HOP_SECONDS, PitchMap
from humseek.db import StoredAnalysis
from humseek.retrieval.melody.query import Query

SCALE = np.array([0, 2, 4, 5, 7, 9, 11, 12, 14, 16])


def melody(seed, seconds=40):
    """A MIDI pitch every 20 ms."""
    random = np.random.default_rng(seed)
    degrees = np.abs((np.cumsum(random.choice([-3, -2, -1, 1, 2, 3], 10 * seconds)) + 9) % 18 - 9)
    return np.repeat(55.0 + SCALE[degrees], random.choice([12, 12, 24, 36], len(degrees)))[: frames(seconds)]


def words(seed, seconds=40):
    """A vowel's number every 20 ms. The number 5 stands for none."""
    return np.repeat(np.random.default_rng(seed).integers(0, 5, 4 * seconds), 15)[: frames(seconds)]


def frames(seconds):
    return round(seconds / HOP_SECONDS)


def salience_of(midi):
    return np.nan_to_num(np.exp(-0.5 * ((BIN_MIDI - midi[:, None]) / 0.28) ** 2)).astype(np.float32)


def _arrays(midi, vowels):
    probabilities = np.zeros((len(midi), 5)) if vowels is None else 0.9 * np.eye(6, 5)[vowels]
    return salience_of(midi), (~np.isnan(midi)).astype(np.float32), probabilities.astype(np.float32)


def stored(midi, vowels=None):
    return StoredAnalysis.quantised(*_arrays(midi, vowels))


def query(midi, vowels=None):
    salience, sung, probabilities = _arrays(midi, vowels)
    return Query.heard(
        PitchMap(salience, sung), probabilities, np.where(sung, 0, -40).astype(np.float32), name="hum"
    )
