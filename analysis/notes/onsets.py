"""Hears where notes begin, by a small network that `training/notes` makes and docs/onset-model.md describes.

It reads the separated voice's spectrum, which shows level, consonants and vowels, and how the pitch moves.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ..pitch import PitchLine
from ..runtime import MODELS, session

MODEL_PATH = MODELS / "onsets.onnx"
HOP_SECONDS = 0.01
# Few enough that a band follows the vowel, and not single harmonics.
BANDS = 24

_STFT = Stft(16_000, 0.032, HOP_SECONDS)
# 50 dB under the loud frames. Lower shows quieter consonants, and more of what separation left behind.
_FLOOR = 1e-5
# In frames. The longest is a period of vibrato, over which the swing cancels.
_STEP_FRAMES = (1, 4, 9, 18)


@dataclass(frozen=True, eq=False)
class Singing:
    """A pitch line with what cutting it into notes needs, a value for each of its frames.

    `onset` is the probability that a note begins there, `held` that one is being held, as against a
    consonant or a tail, and `amplitude` the voice's level.
    """

    line: PitchLine
    onset: NDArray[np.float32]
    held: NDArray[np.float32]
    amplitude: NDArray[np.float32]

    @property
    def curves(self) -> NDArray[np.float32]:
        """(4, frames): the pitch, and the other fields in their order."""
        return np.stack([self.line.midi, self.onset, self.held, self.amplitude])

    @classmethod
    def of(cls, curves: NDArray[np.float32], hop_seconds: float, start_seconds: float) -> Self:
        return cls(PitchLine(curves[0], hop_seconds, start_seconds), *curves[1:])


def listen(voice: Sound, line: PitchLine) -> Singing:
    """`line` is the pitch of `voice`, and begins with it."""
    power = band_power(voice)
    midi = on_our_frames(line, len(power))
    onset, held = _session().run(None, {"features": features(levelled(power, midi), midi)[None]})[0][0]
    frames = np.arange(len(line.midi)) * (line.hop_seconds / HOP_SECONDS)
    curves = (onset, held, np.sqrt(power.sum(axis=1)))
    return Singing(line, *(np.interp(frames, np.arange(len(power)), c).astype(np.float32) for c in curves))


def band_power(voice: Sound) -> NDArray[np.float32]:
    """(frames, `BANDS`), on the mel scale."""
    spectrum = _STFT.forward(voice.mono().resampled(_STFT.rate_hz).samples[:, 0])
    edges_hz = np.geomspace(700 + 30, 700 + 7500, BANDS + 2) - 700
    bands = [np.interp(_STFT.frequencies_hz, edges_hz[low : low + 3], [0, 1, 0]) for low in range(BANDS)]
    return np.square(np.abs(spectrum)) @ np.array(bands, dtype=np.float32).T


def on_our_frames(line: PitchLine, count: int) -> NDArray[np.float32]:
    nearest = np.rint(np.arange(count) * (HOP_SECONDS / line.hop_seconds)).astype(np.intp)
    return np.append(line.midi, np.float32(np.nan))[np.minimum(nearest, len(line.midi))]


def levelled(power: NDArray[np.float32], midi: NDArray[np.float32]) -> NDArray[np.float32]:
    """Against the louder sung frames, so that a file's gain does not matter."""
    sung = power[np.isfinite(midi)].sum(axis=1)
    return power / np.float32(np.percentile(sung, 80) + 1e-20 if len(sung) else 1)


def features(power: NDArray[np.float32], midi: NDArray[np.float32]) -> NDArray[np.float32]:
    """(features, frames). Only changes of pitch are shown, so every register and tuning is alike."""
    sung, frames = np.isfinite(midi), np.arange(len(midi))
    bridged = np.interp(frames, frames[sung], midi[sung]) if sung.any() else np.zeros(len(midi))
    steps = []
    for width in _STEP_FRAMES:
        mean = np.pad(uniform_filter1d(bridged, width, mode="nearest"), width, mode="edge")
        reach = (width + 1) // 2
        steps.append(mean[width + reach :][: len(midi)] - mean[width - reach :][: len(midi)])
    steps = np.array([*steps, bridged - uniform_filter1d(bridged, 2 * _STEP_FRAMES[-1] + 1, mode="nearest")])
    moves = np.arcsinh(2 * steps) / 2
    levels = np.log10(np.vstack([power.T, power.sum(axis=1)]) + _FLOOR) / 2 + 1.5
    changes = 4 * (levels - uniform_filter1d(levels, 9, mode="nearest"))
    return np.vstack([levels, changes, moves, np.abs(moves), sung], dtype=np.float32)


@cache
def _session() -> Any:
    return session(MODEL_PATH)
