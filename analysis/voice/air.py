"""The voice's share of the air: the sibilance and breath above the band that the methods analyse.

In each band up there, power rises and falls with the voice's treble and with the backing's, in proportions
that belong to the song: a hi-hat reaches higher than a singer, and a guitar less high. Those proportions are
fitted to the passage itself, and give a Wiener mask.
"""

import numpy as np
from numpy.typing import NDArray

# Under where resampling to 16 kHz rolls off.
AIR_FROM_HZ = 7500

_TREBLE_EDGES_HZ = (4500, 6200, AIR_FROM_HZ)
_AIR_EDGES_HZ = (AIR_FROM_HZ, 8500, 10_000, 12_000, 14_500)
_ITERATIONS = 40
# Frames' worth of belief that voice and backing reach equally high, which settles what the passage does not.
_PRIOR_FRAMES = 0.3
# The voice's air against its treble, as a multiple of the mix's. Without a limit, a trace of cymbals in the
# voice's treble is enough to claim all their air.
_MOST_VOICE_AIR = 3


def air_mask(
    power: NDArray[np.float32], mask: NDArray[np.float32], frequencies_hz: NDArray[np.float64]
) -> NDArray[np.float32]:
    """(frames, bins from `AIR_FROM_HZ` up), from the power in all bins and the `mask` of those below."""
    treble_edges = np.searchsorted(frequencies_hz, _TREBLE_EDGES_HZ)
    air_edges = np.unique(np.searchsorted(frequencies_hz, [*_AIR_EDGES_HZ, np.inf]))
    treble = _band_power(power, treble_edges)
    voice = _band_power(power[:, : mask.shape[1]] * mask, treble_edges)
    floor = 1e-6 * treble.mean() + 1e-30
    sources = np.hstack([voice, np.maximum(treble - voice, 0) + floor])
    count = voice.shape[1]
    gains = _fitted_gains(sources, _band_power(power, air_edges), count)
    share = (voice @ gains[:count]) / (sources @ gains)
    return np.repeat(share.astype(np.float32), np.diff(air_edges), axis=1)


def _band_power(power: NDArray[np.float32], edges: NDArray[np.intp]) -> NDArray[np.float64]:
    return np.add.reduceat(power[:, edges[0] : edges[-1]], edges[:-1] - edges[0], axis=1).astype(np.float64)


def _fitted_gains(sources: NDArray[np.float64], air: NDArray[np.float64], voices: int) -> NDArray[np.float64]:
    """(sources, bands) such that `sources @ gains` is near `air`, in Itakura-Saito divergence.

    The first `voices` sources are the voice's.
    """
    prior = (air.sum(axis=0) + 1e-30) / sources.sum()
    gains = np.tile(prior, (sources.shape[1], 1))
    for _ in range(_ITERATIONS):
        modelled = sources @ gains
        observed = gains * (sources.T @ (air / modelled / modelled))
        expected = gains * (sources.T @ (1 / modelled))
        gains *= (observed + _PRIOR_FRAMES * prior / gains) / (expected + _PRIOR_FRAMES)
        gains[:voices] = np.minimum(gains[:voices], _MOST_VOICE_AIR * prior)
    return gains
