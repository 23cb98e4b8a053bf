"""Sharpens a pitch line until it shows overshoot and vibrato, and keeps step with the voice's harmonics."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_propagation, gaussian_filter1d

from ...analysis.pitch import BIN_MIDI, SUNG_THRESHOLD, PitchHint, PitchLine, PitchMap
from ...audio.sound import Sound
from ...audio.units import hz_to_midi, midi_to_hz
from .harmonics import analyse, period_centres, running_cycles, smoothed

HOP_SECONDS = 0.005

_RATE_HZ = 8000
# Each pass reads the pitch from this many harmonics. The high ones are exact, but only once the line is near.
_HARMONICS_BY_PASS = (4, 10)
# Longer is steadier in a noisy voice, but blurs quick transitions.
_NARROWING_SECONDS = 0.01
_SMOOTHING_SECONDS = 0.006
# As a ratio of frequencies: 35 cents.
_USUAL_ERROR = 0.02
# Where separation missed the voice, this much of the mix is all there is to follow.
_MIX_SHARE = 0.03
# In one pass. More mends a worse line, and can carry it off to a neighbouring sound.
_LARGEST_CORRECTION_SEMITONES = 1.0
# Next to sure singing, a frame this likely is sung too: an unedited frame is worse than an edited breath.
_STILL_SUNG = 0.25
# So is a frame in which the line's harmonics hold this share of the mix. Under a hint, less will do.
_CLEAR_SHARE = 0.8
_HINTED_SHARE = 0.2
_HINTED_PROBABILITY = 0.03
# Of a pitch at a hint's edge against its middle. Lower trusts the painter more, and the map less.
_RIM_WEIGHT = 0.03
# Smooths that share. Longer is steadier, and blurs where a note begins.
_SHARE_SECONDS = 0.008
# 30 dB under the loudest singing, harmonics are an echo or a hum.
_FAINTEST_POWER = 1e-3
_SILENT_POWER = 1e-6
# From one frame to the next. A line that leaps further has gone to another sound.
_LEAP_SEMITONES = 0.75


def refined_line(
    mix: Sound, vocals: Sound, pitch_map: PitchMap, hints: Sequence[PitchHint] = ()
) -> PitchLine:
    """The line through a map, corrected by how the phase of each harmonic drifts in `vocals`."""
    seconds = vocals.start_seconds + np.arange(round(vocals.seconds / HOP_SECONDS), dtype=float) * HOP_SECONDS
    probability = np.interp(seconds, pitch_map.seconds, pitch_map.sung)
    low, high = _bounds(hints, seconds)
    sung, hinted = probability >= SUNG_THRESHOLD, np.isfinite(low)
    midi = np.full(len(seconds), np.nan)
    if np.sum(sung | hinted) > 1:
        midi = np.clip(_best_midi(pitch_map, hints, seconds), low, high)
        steady = np.abs(np.gradient(midi)) < _LEAP_SEMITONES
        heard, voice = (sound.mono().resampled(_RATE_HZ).samples for sound in (mix, vocals))
        voice = (voice + _MIX_SHARE * heard).astype(np.float32)
        for harmonics in _HARMONICS_BY_PASS:
            midi = np.clip(midi + _correction(voice, midi, harmonics), low, high)
        harmonic, total = _powers(heard, midi)
        loudest = harmonic[sung].max(initial=_SILENT_POWER)
        share = harmonic / total * (harmonic > _FAINTEST_POWER * loudest)
        sung |= hinted & ((share > _HINTED_SHARE) | (probability > _HINTED_PROBABILITY))
        sung = binary_propagation(sung, mask=(probability >= _STILL_SUNG) | (steady & (share > _CLEAR_SHARE)))
    return PitchLine(np.where(sung, midi, np.nan).astype(np.float32), HOP_SECONDS, vocals.start_seconds)


def melody_power(mix: Sound, pitch_map: PitchMap) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each frame of the map, the power of `mix` that keeps step with its best line, and all the power."""
    seconds = mix.start_seconds + np.arange(round(mix.seconds / HOP_SECONDS), dtype=float) * HOP_SECONDS
    heard = mix.mono().resampled(_RATE_HZ).samples
    midi = _best_midi(pitch_map, (), seconds)
    midi += _correction(heard, midi, _HARMONICS_BY_PASS[0])
    harmonic, total = _powers(heard, midi)
    return np.interp(pitch_map.seconds, seconds, harmonic), np.interp(pitch_map.seconds, seconds, total)


def _bounds(hints: Sequence[PitchHint], seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """(2, frames): the lowest and highest MIDI pitch allowed. A later hint overrides an earlier one."""
    bounds = np.full((len(seconds), 2), [-np.inf, np.inf])
    for hint in hints:
        during = (seconds >= hint.start - 1e-6) & (seconds < hint.end - 1e-6)
        bounds[during] = hz_to_midi([hint.low_hz, hint.high_hz])
    return bounds.T


def _best_midi(
    pitch_map: PitchMap, hints: Sequence[PitchHint], seconds: NDArray[np.float64]
) -> NDArray[np.float64]:
    """People paint around the pitch that they mean, so the middle of a hint is likelier than its rim."""
    low, high = _bounds(hints, pitch_map.seconds)[:, :, None]
    hinted = np.isfinite(low[:, 0])
    low, high = low[hinted], high[hinted]
    salience = pitch_map.salience.copy()
    off_centre = np.minimum(np.abs(2 * BIN_MIDI - low - high) / (high - low), 1)
    salience[hinted] *= _RIM_WEIGHT ** (off_centre**2)
    return np.interp(seconds, pitch_map.seconds, replace(pitch_map, salience=salience).best_midi())


def _harmonics(
    samples: NDArray[np.float32], midi: NDArray[np.float64]
) -> tuple[NDArray[np.complex64], NDArray[np.float64]]:
    """(periods, harmonics) along a line, and the frame at which each period is centred."""
    samples_per_frame = HOP_SECONDS * _RATE_HZ
    hz = np.interp(np.arange(len(samples)) / samples_per_frame, np.arange(len(midi)), midi_to_hz(midi))
    cycles = running_cycles(hz, 1 / _RATE_HZ)
    return analyse(samples, cycles, 0.47)[:, 0], period_centres(cycles) / samples_per_frame


def _powers(
    mix: NDArray[np.float32], midi: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """By frame, the power that keeps step with the line, and all the power in the same band."""
    amplitudes, centres = _harmonics(mix, midi)
    frames, width = np.arange(len(midi)), _SHARE_SECONDS / HOP_SECONDS
    # What keeps step has the same amplitudes a period later; anything else has turned.
    in_step = (amplitudes[1:] * amplitudes[:-1].conj()).real.sum(axis=1)
    power = np.square(np.abs(amplitudes)).sum(axis=1)
    return (
        gaussian_filter1d(np.interp(frames, (centres[1:] + centres[:-1]) / 2, in_step), width),
        gaussian_filter1d(np.interp(frames, centres, power), width) + 1e-30,
    )


def _correction(voice: NDArray[np.float32], midi: NDArray[np.float64], harmonics: int) -> NDArray[np.float64]:
    amplitudes, centres = _harmonics(voice, midi)
    frames, pitch_hz = np.arange(len(midi)), float(np.median(midi_to_hz(midi)))
    # Smoothed first, to shut out other sounds that lie near a harmonic.
    amplitudes = smoothed(amplitudes[:, :harmonics], _NARROWING_SECONDS, pitch_hz)
    turns = smoothed(amplitudes[1:] * amplitudes[:-1].conj(), _SMOOTHING_SECONDS, pitch_hz)
    numbers = np.arange(1, turns.shape[1] + 1)
    errors = np.angle(turns) / (2 * np.pi * numbers)
    # Harmonic k turns k times as far as the pitch errs. One that disagrees with the line is another sound's.
    weights = np.abs(turns) * numbers**2 / (1 + (errors / _USUAL_ERROR) ** 2) ** 2
    error = (weights * errors).sum(axis=1) / (weights.sum(axis=1) + 1e-30)
    by_frame = np.interp(frames, (centres[1:] + centres[:-1]) / 2, 12 * np.log2(1 + error))
    return np.clip(by_frame, -_LARGEST_CORRECTION_SEMITONES, _LARGEST_CORRECTION_SEMITONES)
