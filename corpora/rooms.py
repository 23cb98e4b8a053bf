"""A record as a phone hears it: through a loudspeaker, a simulated room, and noise or somebody talking."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

from humseek.audio.sound import Sound

from .data import load

_RATE_HZ = 16_000
_PHONE_BAND = butter(2, (300, 3400), "bandpass", fs=_RATE_HZ, output="sos")
_REVERB_SECONDS = (0.3, 0.7)
# The direct sound against all its reflections.
_DIRECT_DB = (-3, 6)
_NOISE_DB = -15
# The room is already ringing when the recording begins.
_LEAD_SECONDS = 1.0


def overheard(
    song: Sound, start: float, seconds: float, random: np.random.Generator, talkers: Sequence[Path] = ()
) -> Sound:
    """That range of the song, with noise 15 dB down. With `talkers`, one speaks as loud as the music."""
    played = song.crop(start - _LEAD_SECONDS, start + seconds).mono().resampled(_RATE_HZ).samples[:, 0]
    count = round(seconds * _RATE_HZ)
    music = _in_the_band(fftconvolve(played, _room_response(random))[: len(played)])[-count:]
    noise = lfilter([1], [1, -0.7], random.standard_normal(count))
    heard = music + 10 ** (_NOISE_DB / 20) * _in_the_band(noise)
    if talkers:
        heard += _in_the_band(_speech(talkers, count, random))
    return Sound.of(0.05 * heard, _RATE_HZ)


def _room_response(random: np.random.Generator) -> NDArray[np.float64]:
    length = round(random.uniform(*_REVERB_SECONDS) * _RATE_HZ)
    response = random.standard_normal(length) * np.geomspace(1, 1e-3, length)
    response[: _RATE_HZ // 200] = 0
    response[0] = np.linalg.norm(response) * 10 ** (random.uniform(*_DIRECT_DB) / 20)
    return response


def _speech(talkers: Sequence[Path], count: int, random: np.random.Generator) -> NDArray[np.float32]:
    speech = load(talkers[random.integers(len(talkers))]).resampled(_RATE_HZ).samples[:, 0]
    return np.resize(np.roll(speech, random.integers(len(speech))), count)


def _in_the_band(signal: NDArray[np.floating]) -> NDArray[np.float64]:
    """Filtered as by a phone, and scaled to an RMS of 1."""
    filtered = np.asarray(sosfilt(_PHONE_BAND, signal))
    return filtered / (filtered.std() + 1e-12)
