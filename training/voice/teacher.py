"""Labels real records with the shipped network, which hears each at three speeds. All is model-labelled.

A frame is known only where the three hearings agree. The student meets it in a harder remix, and so each
shipped network teaches a better one.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from corpora.data import load
from humseek.analysis.methods import estimate_voice
from humseek.analysis.runs import true_runs
from humseek.analysis.spectra import RATE_HZ
from humseek.audio.sound import Sound

from .take import HOP, TAPE_FRAMES, Labels, Take

_PLAYBACK_RATES_HZ = (14_000, RATE_HZ, 18_000)
_AGREEMENT_SEMITONES = 0.5
# Of the hearings' mean chance. In between, a frame stays unknown.
_SURELY_SUNG, _SURELY_UNSUNG = 0.75, 0.15
# A line further than this from its median over three seconds has more likely leapt to an instrument.
_WIDEST_LEAP_SEMITONES, _REGISTER_FRAMES = 9, 151
# A stretch serves as backing if every second in it, and its neighbours, is nearly all surely unsung.
_SECOND_FRAMES, _MOST_DOUBT = 50, 0.3


def labelled(paths: Iterable[Path]) -> Iterator[Take]:
    """Each take has four channels: the vocals' left and right, and then the backing's."""
    for path in paths:
        record = load(path).resampled(RATE_HZ)
        record = record.with_samples(record.samples[:, [0, -1]])
        vocals, midi, sung = zip(*(_heard(record, rate_hz) for rate_hz in _PLAYBACK_RATES_HZ), strict=True)
        voice = np.mean(vocals, axis=0)
        stems = Sound.of(np.hstack([voice, record.samples - voice]), RATE_HZ)
        yield Take.of(stems, _consensus(np.array(midi), np.mean(sung, axis=0)))


def is_mostly_sung(record: Take) -> bool:
    return np.mean(~np.isnan(record.labels.midi)) > 0.3


def unsung_stretches(records: Iterable[Take]) -> Iterator[Take]:
    for record in records:
        is_unsung = record.labels.is_known & np.isnan(record.labels.midi)
        doubt = maximum_filter1d(uniform_filter1d(1.0 - is_unsung, _SECOND_FRAMES), _SECOND_FRAMES)
        for run in true_runs(doubt < _MOST_DOUBT):
            stems = record.samples[run.start * HOP : run.stop * HOP].astype(np.float32)
            is_audible = stems.std() > 0.1
            if is_audible and run.stop - run.start > 0.7 * TAPE_FRAMES:
                yield Take.of(Sound.of(stems[:, :2] + stems[:, 2:], RATE_HZ))


def _heard(record: Sound, rate_hz: int) -> tuple[NDArray, NDArray, NDArray]:
    """The vocals, pitch and chance of singing, heard at that rate and brought back to the record's own."""
    played = Sound.of(record.samples, rate_hz)
    estimate, speed = estimate_voice(played), rate_hz / RATE_HZ
    frames = np.arange(record.frames // HOP) / speed
    midi, sung = (
        np.interp(frames, np.arange(len(curve)), curve)
        for curve in (estimate.pitch_map.best_midi(), estimate.pitch_map.sung)
    )
    return estimate.vocals(played).samples, midi - 12 * np.log2(speed), sung


def _consensus(hearings_midi: NDArray, sung: NDArray) -> Labels:
    midi = np.median(hearings_midi, axis=0)
    is_sung = (sung > _SURELY_SUNG) & (np.abs(hearings_midi - midi) < _AGREEMENT_SEMITONES).all(axis=0)
    register = median_filter(midi[is_sung], _REGISTER_FRAMES)
    is_sung[is_sung] = np.abs(midi[is_sung] - register) < _WIDEST_LEAP_SEMITONES
    return Labels(np.where(is_sung, midi, np.nan), is_sung | (sung < _SURELY_UNSUNG))
