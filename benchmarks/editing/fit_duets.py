"""Fits editing/harmony/duet_weights.py, on training singers over bands that no figure is reported on.

It is a logistic regression over every window in which two lines were found. The bias is then set so that one
solo passage in fifty passes for a duet.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from humseek.analysis.voice.separation import separate
from humseek.audio.sound import Sound
from humseek.editing.harmony.duet_finding import LEAST_SHARE, traits_of
from humseek.editing.harmony.second_voice import both_voices

from .band_cases import duets_over_bands, solos_over_bands

_SOLOS, _DUETS = 240, 90
_PASSING_SOLOS = 0.02
# Holds back the weights, since the windows of one passage are much alike.
_RIDGE = 0.01


def windows(passages: Iterable[Sound]) -> list[NDArray[np.float64]]:
    """(windows, traits) for each passage."""
    found = []
    for passage in passages:
        _, voices = both_voices(separate(passage))
        traits = traits_of(voices)
        found.append(np.column_stack(traits)[(traits.share >= LEAST_SHARE) & (voices.sung is not None)])
    return found


def fitted(solos: list[NDArray[np.float64]], duets: list[NDArray[np.float64]]) -> tuple[float, NDArray]:
    wrong, right = np.vstack(solos), np.vstack(duets)
    centre, spread = right.mean(axis=0), np.vstack([wrong, right]).std(axis=0)

    def surprise(weights: NDArray[np.float64]) -> float:
        of_wrong, of_right = ((each - centre) / spread @ weights[1:] + weights[0] for each in (wrong, right))
        return (
            -np.log(expit(-of_wrong)).mean()
            - np.log(expit(of_right)).mean()
            + _RIDGE * weights[1:] @ weights[1:]
        )

    weights = minimize(surprise, np.zeros(1 + len(centre))).x[1:] / spread
    best_odds = [(passage @ weights).max(initial=-1e3) for passage in solos]
    return -float(np.quantile(best_odds, 1 - _PASSING_SOLOS)), weights


if __name__ == "__main__":
    bias, weights = fitted(
        windows(solos_over_bands("train", _SOLOS)), windows(duets_over_bands("train", _DUETS))
    )
    print(f"BIAS = {bias:.2f}\nTRAIT_WEIGHTS = {tuple(weights.round(2).tolist())}")
