"""Real records, which have no stems. Where they are sung is model-labelled, by the shipped network."""

from collections.abc import Iterator
from functools import cache
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from corpora import emotify
from corpora.data import load, rms
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.runs import true_runs
from humseek.analysis.voice.methods import estimate_voice

from .take import TAPE_FRAMES, Take

_LEAST_SUNG_SHARE = 0.3
# A stretch serves as backing if singing is this unlikely in every second of it, and in its neighbours.
_MOST_SUNG_PROBABILITY, _SECOND_FRAMES = 0.1, 50


def sung() -> Iterator[Path]:
    """Each artist's most sung record, then each one's second, so that any first few have many singers."""
    ranked = [
        sorted(paths, key=lambda path: -_sung_probability(path).mean())
        for paths in emotify.excerpts_by_artist().values()
    ]
    in_turn = filter(None, chain.from_iterable(zip_longest(*ranked)))
    return (path for path in in_turn if _sung_probability(path).mean() > _LEAST_SUNG_SHARE)


def unsung_stretches() -> Iterator[Take]:
    for path in emotify.excerpts():
        record = load(path)
        nearby = maximum_filter1d(uniform_filter1d(_sung_probability(path), _SECOND_FRAMES), _SECOND_FRAMES)
        for run in true_runs(nearby < _MOST_SUNG_PROBABILITY):
            stretch = record.crop(run.start * HOP_SECONDS, run.stop * HOP_SECONDS)
            if run.stop - run.start > 0.8 * TAPE_FRAMES and rms(stretch) > 0.1 * rms(record):
                yield Take.of(stretch)


@cache
def _sung_probability(path: Path) -> NDArray[np.float32]:
    return estimate_voice(load(path)).pitch_map.sung
