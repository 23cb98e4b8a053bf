"""Checks that a file is a stem of a song, and finds its delay and gain against the mix.

A few excerpts of the file, spread over the song, are compared with the mix. A stem's waveform is in the mix
at one delay throughout, which no other recording's is.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter

from ...audio.io import decode
from ...audio.sound import Sound
from ...audio.source import Excerpt
from ...base.errors import HumseekError, UnreadableAudio
from ...base.worker import report_progress
from ..pitch import HOP_SECONDS, SUNG_THRESHOLD
from . import neural
from .given_vocals import with_channels
from .spectra import RATE_HZ, STFT
from .stem_file import StemFile

_EXCERPTS, _EXCERPT_SECONDS = 4, 6
# An encoder adds under 0.2 s, and a karaoke pack's count-in a few bars.
_MOST_DELAY_SECONDS = 10
# A file may lack the silence at either end of the song. A shorter one would lose some of the singing.
_LEAST_COVERED = 0.85
# Of the loudest excerpt's power. A quieter one holds only what the separator left in a rest.
_FAINTEST_POWER = 0.01
# The correlation at the delay, in standard deviations of that at the other delays.
_LEAST_PEAK = 8
# Estimates this near to a whole frame, and to a gain of 1, are taken to be exactly that.
_FRAME_SLACK, _GAIN_SLACK = 0.05, 0.01
_REFINEMENTS = 7
# Of the stem's bins, those that the fit uses. More is surer of a true stem, and turns a weak separator's up.
_STRONG_SHARE = 0.1
_NOISE_FLOOR = 1e-4
# A file that is over 24 dB fainter than its sound in the mix holds only what leaked through a separator.
_MOST_GAIN = 16
# Our network's view of what is voice counts once it hears this much singing, at this share of the power.
_LEAST_SUNG_SECONDS, _LEAST_VOICE_POWER = 1.5, 0.03
# Of what our network takes for the voice, the least that a stem must hold.
_LEAST_VOICE_HELD = 0.2


class Mismatch(HumseekError):
    """The file is no stem of this song. The message says why, as a part of a sentence."""


def fit_stem(song: Path | Excerpt, file: Path, *, is_instrumental: bool) -> StemFile:
    """`is_instrumental` is what the file's name says, which its sound may overrule."""
    song_seconds = decode.length_seconds(song)
    try:
        powers, file_seconds = _powers_by_second(file)
    except UnreadableAudio as error:
        raise Mismatch(error.reason) from error
    # The stem of an album that is one file serves each of its tracks.
    is_whole_album = isinstance(song, Excerpt) and file_seconds > song_seconds + _MOST_DELAY_SECONDS
    origin = song.start_seconds if isinstance(song, Excerpt) and is_whole_album else 0.0
    if file_seconds - origin < _LEAST_COVERED * song_seconds:
        raise Mismatch(f"it lasts {file_seconds:.0f} s, and the song {song_seconds:.0f} s")
    starts = _loud_starts(powers[round(origin) : round(origin + song_seconds)])
    stem = StemFile(file, delay_seconds=origin)
    stem = replace(stem, delay_seconds=origin + _rough_delay_seconds(song, stem, starts))
    starts = [min(max(start + origin - stem.delay_seconds, 0), max(song_seconds - 1, 0)) for start in starts]
    mixes = [_excerpt(song, start, start + _EXCERPT_SECONDS) for start in starts]
    return _checked(replace(_refined(stem, mixes), is_instrumental=is_instrumental), mixes)


def _powers_by_second(file: Path) -> tuple[NDArray[np.float64], float]:
    """The file's energy in each second, and its length."""
    powers: list[float] = []
    seconds = 0.0
    for chunk in decode.stream(file, on_damage=lambda reason: None):
        seconds = chunk.end_seconds
        powers += [0.0] * (math.ceil(seconds) - len(powers))
        for second in range(int(chunk.start_seconds), math.ceil(seconds)):
            powers[second] += float(np.square(chunk.crop(second, second + 1).samples).sum())
        report_progress(0)
    return np.array(powers), seconds


def _loud_starts(powers: NDArray[np.float64]) -> list[int]:
    """The second at which the loudest excerpt starts, in each of a few parts of the song."""
    if not powers.any():
        raise Mismatch("it is silent")
    windows = np.convolve(powers, np.ones(min(_EXCERPT_SECONDS, len(powers))), "valid")
    sounding = np.flatnonzero(windows >= _FAINTEST_POWER * windows.max())
    parts = np.array_split(sounding, min(_EXCERPTS, math.ceil(len(sounding) / _EXCERPT_SECONDS)))
    return [int(part[windows[part].argmax()]) for part in parts]


def _excerpt(song: Path | Excerpt, start: float, end: float) -> Sound:
    return decode.read(song, start_seconds=start, end_seconds=end).folded_down()


def _narrow(sound: Sound) -> NDArray[np.float32]:
    return with_channels(sound, 1).resampled(RATE_HZ).samples[:, 0]


def _rough_delay_seconds(song: Path | Excerpt, stem: StemFile, starts: Sequence[int]) -> float:
    """To the nearest frame at `RATE_HZ`. All the excerpts vote, since a loop fits wherever it repeats."""
    reach = _MOST_DELAY_SECONDS * RATE_HZ
    size = scipy.fft.next_fast_len(2 * (reach + _EXCERPT_SECONDS * RATE_HZ), real=True)
    correlations = []
    for start in starts:
        first = max(start - _MOST_DELAY_SECONDS, 0)
        mix = _excerpt(song, first, start + _EXCERPT_SECONDS + _MOST_DELAY_SECONDS)
        part, _ = stem.aligned(mix.crop(start, start + _EXCERPT_SECONDS))
        of_mix, of_part = (np.asarray(scipy.fft.rfft(_whitened(one), size)) for one in (mix, part))
        circular = np.asarray(scipy.fft.irfft(of_mix * of_part.conj(), size))
        correlation = circular[(start - first) * RATE_HZ + np.arange(-reach, reach + 1)]
        # Delays at which the two do not overlap give zeros, which are no part of the spread.
        overlapping = min(1, (mix.seconds + part.seconds) / (2 * _MOST_DELAY_SECONDS))
        correlations.append(correlation * math.sqrt(overlapping) / (correlation.std() + 1e-20))
    best = int(np.abs(np.sum(correlations, axis=0)).argmax())
    peaks = np.abs(correlations)[:, best]
    if peaks.max() < _LEAST_PEAK:
        raise Mismatch("it is not from this recording")
    if peaks.min() < _LEAST_PEAK:
        raise Mismatch("it keeps in step with only a part of this recording")
    return (reach - best) / RATE_HZ


def _whitened(sound: Sound) -> NDArray[np.float32]:
    """With every audible bin at one level, so that no held note decides, and the peak is one frame wide."""
    signal = _narrow(sound)
    spectrum = STFT.forward(signal)
    level = np.abs(spectrum)
    return STFT.inverse(spectrum / (level + np.float32(1e-3) * level.max() + np.float32(1e-20)), len(signal))


def _refined(stem: StemFile, mixes: Sequence[Sound]) -> StemFile:
    """Fits the gain and the rest of the delay by least squares, weighted to where the stem dominates.

    Elsewhere a true stem agrees with the other parts by chance, and a separator's holds a share of them.
    """
    of_mix = np.concatenate([STFT.forward(_narrow(mix)) for mix in mixes])
    of_stem = np.concatenate([STFT.forward(_narrow(stem.aligned(mix)[0])) for mix in mixes])
    radians_per_second = 2 * np.pi * STFT.frequencies_hz
    power, local_power = np.square(np.abs(of_stem)), _local_power(of_stem)
    is_strong = local_power >= np.quantile(local_power, 1 - _STRONG_SHARE)
    floor = _NOISE_FLOOR * np.mean(np.square(np.abs(of_mix)))
    weights, moved, late_seconds = np.ones_like(local_power), of_stem, 0.0
    gain = 1.0
    for _ in range(_REFINEMENTS):
        shared, own = ((weights * one).sum(axis=0) for one in (of_mix * moved.conj(), power))
        gain = float(shared.real.sum() / own.sum())
        late_seconds += float(shared.imag @ radians_per_second / (gain * own @ radians_per_second**2))
        moved = of_stem * np.exp(1j * radians_per_second * late_seconds).astype(np.complex64)
        stem_power, rest_power = gain**2 * local_power, _local_power(of_mix - gain * moved) + floor
        weights = is_strong * (stem_power / (stem_power + rest_power)) ** 2 / rest_power
    if abs(gain) > _MOST_GAIN:
        raise Mismatch("it is nearly silent")
    rate_hz = mixes[0].rate_hz
    frames = (stem.delay_seconds + late_seconds) * rate_hz
    frames = round(frames) if abs(frames - round(frames)) < _FRAME_SLACK else frames
    return replace(stem, delay_seconds=frames / rate_hz, gain=1.0 if abs(gain - 1) < _GAIN_SLACK else gain)


def _local_power(spectrum: NDArray[np.complexfloating]) -> NDArray[np.float64]:
    return np.abs(uniform_filter(np.square(np.abs(spectrum), dtype=np.float64), 5))


def _checked(stem: StemFile, mixes: Sequence[Sound]) -> StemFile:
    """Where our network is sure of the singing, the stem must hold that, and not the rest."""
    estimates = [neural.estimate_voice(mix, ()) for mix in mixes]
    whole = np.concatenate([mix.samples for mix in mixes])
    ours = np.concatenate([one.vocals(mix).samples for one, mix in zip(estimates, mixes, strict=True)])
    sung_seconds = HOP_SECONDS * sum(np.sum(one.pitch_map.sung >= SUNG_THRESHOLD) for one in estimates)
    voice_power, backing_power = (np.var(part) / np.var(whole) for part in (ours, whole - ours))
    if sung_seconds < _LEAST_SUNG_SECONDS or min(voice_power, backing_power) < _LEAST_VOICE_POWER:
        return stem
    theirs = np.concatenate([stem.read(mix).samples for mix in mixes])
    # How much of our voice and of our backing their voice is made of.
    parts = np.stack([ours.ravel(), (whole - ours).ravel()], axis=1)
    voice_held, backing_held = np.linalg.solve(parts.T @ parts, parts.T @ theirs.ravel())
    if voice_held < 0.5 < backing_held:
        return replace(stem, is_instrumental=not stem.is_instrumental)
    if voice_held < _LEAST_VOICE_HELD or backing_held > 0.5:
        raise Mismatch("it does not part the singing from the backing")
    return stem
