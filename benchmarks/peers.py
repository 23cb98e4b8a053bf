"""What humseek is measured against: Essentia's Melodia, and librosa's subsequence DTW on its melodies."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from humseek.analysis.pitch import HOP_SECONDS
from humseek.audio.sound import Sound

_RATE_HZ, _HOP = 44_100, 128  # Melodia's own defaults.
_DTW_HOP_FRAMES = 3


def melodia(sound: Sound) -> NDArray[np.float64]:
    """Hz every 20 ms; negative where Melodia guesses a pitch but hears no melody, 0 where it has no guess."""
    return _melodia(sound.mono().resampled(_RATE_HZ).samples[:, 0].copy())


def melodia_of_file(path: Path) -> NDArray[np.float64]:
    return _melodia(_essentia().MonoLoader(filename=str(path), sampleRate=_RATE_HZ)())


def _melodia(samples: NDArray[np.float32]) -> NDArray[np.float64]:
    standard = _essentia()
    hz, confidence = standard.PredominantPitchMelodia(guessUnvoiced=True)(standard.EqualLoudness()(samples))
    frames = np.rint(np.arange(0, len(hz) - 1, HOP_SECONDS * _RATE_HZ / _HOP)).astype(int)
    return (np.abs(hz) * np.where(confidence > 0, 1.0, -1.0))[frames]


def _essentia():  # noqa: ANN202
    import essentia

    essentia.log.infoActive = False
    import essentia.standard

    return essentia.standard


def dtw_melody(hz: NDArray[np.float64]) -> NDArray[np.float64]:
    """Semitones every 60 ms, as humseek's scan has them, with the rests cut out."""
    hz = hz[::_DTW_HOP_FRAMES]
    return 12 * np.log2(hz[hz > 0])


def dtw_cost(query: NDArray[np.float64], song: NDArray[np.float64]) -> float:
    """The least cost in any of twelve keys, at half to double tempo, with octaves folded."""
    from librosa.sequence import dtw

    if not 1 < len(query) <= len(song):
        return np.inf
    steps, weights = np.array([[1, 1], [1, 2], [2, 1]]), np.array([1.0, 1.0, 2.0])
    costs = []
    for key in range(12):
        distance = np.minimum(np.abs((query[:, None] + key - song + 6) % 12 - 6), 2)
        totals = dtw(C=distance, subseq=True, backtrack=False, step_sizes_sigma=steps, weights_mul=weights)
        costs.append(totals[-1].min())
    return min(costs)
