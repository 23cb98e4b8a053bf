"""Essentia's Melodia, the melody tracker that humseek is measured against."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from humseek.analysis.pitch import HOP_SECONDS
from humseek.audio.sound import Sound

_RATE_HZ, _HOP = 44_100, 128  # Melodia's own defaults.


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


def _essentia() -> Any:
    import essentia

    essentia.log.infoActive = False
    import essentia.standard

    return essentia.standard
