"""Keeps a voice's vowels and size through a change of key.

Resampling moves the formants with the pitch. So the voice is first given its own spectral envelope moved the
other way, which is only a filter, and lets it be stretched together with the backing.
"""

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ...base.kernels import kernel

_Spectra = NDArray[np.float32]

_WINDOW_SECONDS = 0.04
_HOP_SECONDS = 0.02
# A lower voice is smoothed as if it sang the first of these, which still resolves its formants.
_SPACINGS_HZ = (150, 1100)
_HARMONICS_UP_TO_HZ = 4000
# The first peak of the autocorrelation that is this near the best is the period. Taking a multiple of the
# period would leave ripples in the envelope; taking a fraction only blurs it.
_PEAK_SHARE = 0.7
# More follows deep valleys between formants, but lifts whatever separation left in them.
_LARGEST_GAIN_DB = 24


def with_formants_moved(voice: Sound, ratio: float) -> Sound:
    """The same pitch and loudness, with the envelope's frequencies times `ratio`."""
    stft = Stft(voice.rate_hz, _WINDOW_SECONDS, _HOP_SECONDS)
    spectra = [stft.forward(channel) for channel in voice.samples.T]
    power = np.sum([np.square(np.abs(spectrum)) for spectrum in spectra], axis=0) + np.float32(1e-14)

    bins = np.arange(power.shape[1], dtype=np.float32)
    spacing_bins = _harmonic_spacing_bins(power, float(stft.frequencies_hz[1]))
    log_envelope = _smoothed(np.log(_smoothed(power, spacing_bins) + 1e-14), spacing_bins)
    # What lies under the fundamental is rumble, and must not gain on it. Nothing is known of the envelope
    # there, so it is taken to be level.
    bins = np.maximum(bins, spacing_bins)
    present = _sampled(log_envelope, bins)
    wanted = _sampled(log_envelope, np.maximum(bins / ratio, spacing_bins))

    limit = _LARGEST_GAIN_DB * np.log(10) / 10
    power_gain = np.exp(np.clip(wanted - present, -limit, limit))
    power_gain *= power.sum(axis=1, keepdims=True) / (power * power_gain).sum(axis=1, keepdims=True)
    gain = np.sqrt(power_gain).astype(np.float32)
    channels = [stft.inverse(spectrum * gain, voice.frames) for spectrum in spectra]
    return voice.with_samples(np.stack(channels, axis=1))


def _harmonic_spacing_bins(power: _Spectra, bin_hz: float) -> _Spectra:
    """(frames, 1), from the autocorrelation of a flattened spectrum. It errs towards too wide."""
    flattened = power[:, : round(_HARMONICS_UP_TO_HZ / bin_hz)] ** np.float32(0.33)
    lag_count = 4 * flattened.shape[1]
    correlation = np.asarray(scipy.fft.irfft(flattened, lag_count))
    longest, shortest = (round(lag_count * bin_hz / hz) for hz in _SPACINGS_HZ)
    candidates = correlation[:, shortest : longest + 1]
    is_peak = candidates == maximum_filter1d(correlation, 3, axis=1)[:, shortest : longest + 1]
    is_period = is_peak & (
        candidates > _PEAK_SHARE * correlation[:, shortest : 3 * longest].max(axis=1)[:, None]
    )
    is_period[:, -1] = True
    spacing_bins = lag_count / (shortest + is_period.argmax(axis=1))
    return maximum_filter1d(spacing_bins, 3).astype(np.float32)[:, None]


def _smoothed(spectra: _Spectra, width_bins: _Spectra) -> _Spectra:
    """The mean over one harmonic's width, which takes out the harmonics' comb."""
    running = np.pad(np.cumsum(spectra, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
    centres = np.arange(spectra.shape[1], dtype=np.float32) + 0.5
    low = np.maximum(centres - width_bins / 2, 0)
    high = np.minimum(centres + width_bins / 2, spectra.shape[1])
    return ((_sampled(running, high) - _sampled(running, low)) / (high - low)).astype(np.float32)


@kernel()
def _sampled(spectra: NDArray[np.floating], bins: _Spectra) -> NDArray[np.floating]:
    """Each frame at its own fractional bins."""
    last = spectra.shape[1] - 1
    values = np.empty(bins.shape, spectra.dtype)
    for frame, column in np.ndindex(bins.shape):
        place = min(bins[frame, column], last)
        below = min(int(place), last - 1)
        lower, upper = spectra[frame, below], spectra[frame, below + 1]
        values[frame, column] = lower + (upper - lower) * (place - below)
    return values
