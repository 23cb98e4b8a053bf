"""Finds the note in a recording and its pitch, or says why the recording is not one steady note."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, percentile_filter, uniform_filter1d
from scipy.signal import find_peaks

from ...audio.sound import Sound
from ...audio.units import midi_to_hz, note_name
from ...base.errors import HumseekError
from .tone import RATE_HZ, partial_count, partial_ratios, to_db

_SHORTEST_SECONDS = 0.1
_CANDIDATE_MIDI = np.arange(20, 110, 0.125)
_PRIMES = np.array([1, 2, 3, 5, 7, 11, 13, 17, 19, 23])
_STIFFNESSES = np.concatenate([[0], np.geomspace(4e-6, 3e-2, 150)])
_FFT_SIZE = 1 << 16
_BIN_HZ = RATE_HZ / _FFT_SIZE
# Longer resolves the partials of a low note, and smears those of a note with vibrato.
_SEGMENT_SECONDS = 0.3
# A peak this far above the spectrum around it is a tone and not noise.
_PEAK_DB = 15
# The ear makes little of rumble and of a hammer's thump, so spectra roll off below this.
_ROLL_OFF_HZ = 700
# From C6 up, a string dies so soon that a knock may outweigh it.
_KNOCKED_MIDI = 84


class NotANote(HumseekError):
    """A recording that cannot be fitted. The message is the reason, without the file's name."""


@dataclass(frozen=True, eq=False)
class SingleNote:
    """Mono samples at `RATE_HZ` from the onset on, and the first partial's frequency."""

    samples: NDArray[np.float32]
    hz: float
    stiffness: float


def find_note(sound: Sound) -> SingleNote:
    samples = _trimmed(sound.mono().resampled(RATE_HZ).samples[:, 0])
    spectra = _past_any_knock(_segment_spectra(samples))
    spectrum = _overall(spectra)
    saliences = _saliences(np.vstack([spectrum, spectra]))
    best = int(saliences[0].argmax())
    _require_one_pitch(saliences[1:], spectra, best)
    hz, stiffness = _lowest_series(spectrum, float(midi_to_hz(_CANDIDATE_MIDI[best])))
    _require_one_series(spectrum, hz, stiffness)
    _require_one_attack(samples)
    return SingleNote(samples, hz, stiffness)


def _power(samples: NDArray[np.float32], seconds: float) -> NDArray[np.float64]:
    squares = np.square(samples, dtype=np.float64)
    return np.abs(uniform_filter1d(squares, round(seconds * RATE_HZ), mode="constant"))


def _trimmed(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    if not len(samples) or np.ptp(samples) < 1e-4:
        raise NotANote("it is silent")
    samples = samples - samples.mean()
    level_db = to_db(_power(samples, 0.03))
    level_db -= level_db.max()
    loud = np.flatnonzero(level_db > -15)
    # The room's noise before the note must not pass for its attack.
    room_db = np.percentile(level_db[: loud[0]], 30) if loud[0] > 0.15 * RATE_HZ else -np.inf
    quiet = np.flatnonzero(level_db <= np.clip(room_db + 6, -60, -20))
    first = max(quiet[quiet < loud[0]], default=0)
    samples = samples[first : min(quiet[quiet > loud[-1]], default=len(samples))]
    rise = np.abs(samples[: loud[0] - first + RATE_HZ // 20])
    onset = int(np.argmax(rise > 0.04 * rise.max()))
    samples = samples[max(onset - RATE_HZ // 1000, 0) :]
    if len(samples) < _SHORTEST_SECONDS * RATE_HZ:
        raise NotANote(f"it sounds for less than {_SHORTEST_SECONDS:g} s")
    return samples / np.abs(samples).max()


def _segment_spectra(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """Magnitudes (segments, bins) of the stretches that are loud enough to judge."""
    length = min(round(_SEGMENT_SECONDS * RATE_HZ), len(samples))
    padded = np.pad(samples, (length // 3, 0))
    segments = np.lib.stride_tricks.sliding_window_view(padded, length)[:: length // 2]
    spectra = np.abs(np.asarray(scipy.fft.rfft(segments * np.blackman(length).astype(np.float32), _FFT_SIZE)))
    hz = np.arange(spectra.shape[1]) * _BIN_HZ
    spectra *= np.sqrt(hz / (hz + _ROLL_OFF_HZ))
    level_db = to_db(np.square(spectra).sum(axis=1))
    return spectra[level_db > level_db.max() - 18]


def _overall(spectra: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.sqrt(np.mean(spectra**2, axis=0))


def _past_any_knock(spectra: NDArray[np.float32]) -> NDArray[np.float32]:
    """In a piano's top octave the hammer is louder than the string, and has a lower pitch of its own."""
    if len(spectra) == 1:
        return spectra
    best = _saliences(np.stack([_overall(spectra), _overall(spectra[1:])])).argmax(axis=1)
    with_attack, without = _CANDIDATE_MIDI[best]
    return spectra[1:] if without > max(with_attack + 1, _KNOCKED_MIDI) else spectra


def _saliences(spectra: NDArray[np.float32]) -> NDArray[np.float64]:
    """(spectra, candidates): peaks at the first and the prime partials, less the valleys beside them.

    Leaving out the other partials is what keeps a pitch an octave too low from scoring (Camacho's SWIPE′).
    """
    running = np.cumsum(np.sqrt(spectra, dtype=np.float64) ** 1.5, axis=1)
    spacing = midi_to_hz(_CANDIDATE_MIDI)[:, None] / _BIN_HZ
    reach = np.minimum(0.2 * spacing, np.maximum(0.02 * spacing * _PRIMES, 8))

    def around(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
        low, high = (
            np.minimum(np.rint(spacing * numbers + side * reach).astype(int), _FFT_SIZE // 2)
            for side in (-1, 1)
        )
        return ((running[:, high] - running[:, low]) / np.sqrt(2 * reach)) ** (2 / 3)

    contrast = around(_PRIMES + 0.0) - (around(_PRIMES - 0.5) + around(_PRIMES + 0.5)) / 2
    return contrast @ _PRIMES**-0.5


def _lowest_series(spectrum: NDArray[np.float32], rough_hz: float) -> tuple[float, float]:
    """A resonance can make a partial pass for the pitch. Then the partials between its own show it up."""
    peaks = _tones(spectrum)
    series = _fit_series(spectrum, rough_hz)
    numbers = _partial_numbers(peaks, *series)
    for divisor in (2, 3, 4, 5):
        stray = spectrum[peaks][numbers == 0].sum()
        if stray < 0.1 * spectrum[peaks].sum() or rough_hz / divisor < midi_to_hz(_CANDIDATE_MIDI[0]):
            break
        lower = _fit_series(spectrum, rough_hz / divisor)
        lower_numbers = _partial_numbers(peaks, *lower)
        # A chord is also part of a lower series, but it leaves most of that series empty.
        between = [number for number in range(2, 3 * divisor + 2) if number % divisor]
        filled = np.isin(between, lower_numbers).mean()
        if filled > 0.65 and spectrum[peaks][lower_numbers == 0].sum() < 0.5 * stray:
            series, numbers = lower, lower_numbers
    return series


def _partial_numbers(bins: NDArray[np.intp], hz: float, stiffness: float) -> NDArray[np.intp]:
    """Which partial each bin belongs to, counting from 1; 0 for none."""
    series = hz * partial_ratios(partial_count(hz, stiffness), stiffness) / _BIN_HZ
    nearest = np.searchsorted((series[1:] + series[:-1]) / 2, bins)
    reach = np.minimum(np.maximum(0.03 * series[nearest], 8), 0.25 * series[0])
    return np.where(np.abs(bins - series[nearest]) < reach, nearest + 1, 0)


def _fit_series(spectrum: NDArray[np.float32], rough_hz: float) -> tuple[float, float]:
    """The first partial and the stiffness whose series best covers the peaks."""
    count = min(partial_count(rough_hz), 60)
    choices_hz = rough_hz * np.exp2(np.arange(-60, 61, 1.5) / 1200)
    ratios = partial_ratios(count, _STIFFNESSES[:, None])
    bins = np.rint(choices_hz[:, None, None] * ratios / _BIN_HZ).astype(int)
    cover = np.sqrt(spectrum)[np.minimum(bins, len(spectrum) - 1)].sum(axis=2)
    # Vibrato's broad peaks let a little stiffness fit by chance.
    cover[:, 0] *= 1.06
    pitch, stiffness = np.unravel_index(cover.argmax(), cover.shape)
    return float(choices_hz[pitch]), float(_STIFFNESSES[stiffness])


def _require_one_pitch(saliences: NDArray[np.float64], spectra: NDArray[np.float32], best: int) -> None:
    held = saliences[:, max(best - 4, 0) : best + 5].max(axis=1)
    strays = held < 0.6 * saliences.max(axis=1)
    loudness = np.sqrt(np.linalg.norm(spectra, axis=1))
    if loudness[strays].sum() < 0.2 * loudness.sum():
        return
    others = np.rint(_CANDIDATE_MIDI[saliences[strays].argmax(axis=1)]).astype(int)
    if np.bincount(others).max() < max(2, 0.35 * len(others)):
        raise NotANote("it has no steady pitch")
    names = note_name(_CANDIDATE_MIDI[best]), note_name(int(np.bincount(others).argmax()))
    raise NotANote(f"it has several notes ({names[0]} and {names[1]})")


def _tones(spectrum: NDArray[np.float32]) -> NDArray[np.intp]:
    """The bins of the peaks that stand clear of the noise."""
    db = to_db(spectrum**2)
    around_db = np.repeat(percentile_filter(db[::16], 25, 61), 16)[: len(db)]
    peaks, _ = find_peaks(
        db, height=np.maximum(around_db + _PEAK_DB, db.max() - 35), distance=12, prominence=10
    )
    return peaks


def _require_one_series(spectrum: NDArray[np.float32], hz: float, stiffness: float) -> None:
    bins = np.arange(len(spectrum))
    numbers = _partial_numbers(bins, hz, stiffness)
    on_series = numbers > 0
    # A hammer's thump and the room's rumble lie below the note, and say nothing about it.
    power = np.where(bins > 0.6 * hz / _BIN_HZ, spectrum, 0) ** 2
    peaks = _tones(spectrum)
    if power[peaks[~on_series[peaks]]].sum() > 0.15 * power[peaks].sum():
        raise NotANote("it has several notes at once")
    if power[on_series].sum() < 0.6 * power.sum() or power.sum() < 0.1 * np.sum(spectrum**2):
        raise NotANote("it has no steady pitch")
    # Two notes a fifth apart make a series an octave under the lower, without partials 1, 5, 7, 11...
    if power[peaks[np.gcd(numbers[peaks], 6) == 1]].sum() < 0.003 * power[peaks].sum():
        raise NotANote("it has several notes at once")


def _require_one_attack(samples: NDArray[np.float32]) -> None:
    level_db = to_db(_power(samples, 0.04)[:: RATE_HZ // 100])
    level_db = maximum_filter1d(level_db - level_db.max(), 3)
    level_db = np.pad(level_db, 20, constant_values=-200)
    peaks, _ = find_peaks(level_db, height=-10, prominence=6)
    attacks = 1
    for before, peak in pairwise(peaks):
        # Vibrato and beating strings swell too, but neither as deeply nor so suddenly after a lull.
        is_deep = level_db[before:peak].min() < level_db[[before, peak]].min() - 18
        is_sudden = level_db[peak] > max(-4, level_db[peak - 20 : peak - 7].max() + 6)
        attacks += is_deep or is_sudden
    if attacks > 1:
        raise NotANote(f"it has several notes ({attacks} attacks)")
