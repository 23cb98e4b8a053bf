"""Separates and labels real records, which it hears at three speeds. All that it makes is model-labelled.

Only the pieces on which the three hearings agree best are kept. The student meets them in a harder remix,
and so each run teaches a better teacher for the next.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import soxr
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.sound import Sound

from .features import left_and_right, mid_and_side
from .hearing import separated, tracked
from .material.take import HOP, Labels, Take
from .network import Network

_SPEEDS = (7 / 8, 1, 9 / 8)
_PIECE_FRAMES = 370
_LEAST_SUNG_SHARE, _KEPT_SHARE = 0.3, 0.7
# The tracker hears the vocals with this much of the backing, which hides what separation damaged.
_BACKING_GAIN = 0.3
_AGREEMENT_SEMITONES = 0.5
# Of the hearings' mean probability. In between, a frame stays unknown.
_SURELY_SUNG, _SURELY_UNSUNG = 0.75, 0.15
# A line further than this from its median over three seconds has more likely leapt to an instrument.
_WIDEST_LEAP_SEMITONES, _REGISTER_FRAMES = 9, 151


def separated_records(records: Sequence[Take], network: Network) -> list[Take]:
    """Each has four channels: the vocals' left and right, and then the backing's."""
    with ThreadPoolExecutor(4) as threads:
        by_record = threads.map(lambda record: list(_pieces(record, network)), records)
        pieces = sorted((piece for pieces in by_record for piece in pieces), key=lambda piece: piece[0])
    return [take for _, take in pieces[: round(_KEPT_SHARE * len(pieces))]]


def _pieces(record: Take, network: Network) -> Iterator[tuple[float, Take]]:
    """Each sung piece, after the share of its vocals' power on which the hearings differ."""
    mix = mid_and_side(record.samples[:, [0, -1]].T.astype(np.float32))
    hearings = [_heard(mix, speed, network) for speed in _SPEEDS]
    hearings_vocals, hearings_midi, sung = map(np.array, zip(*hearings, strict=True))
    vocals, sung, doubt = hearings_vocals.mean(axis=0), sung.mean(axis=0), hearings_vocals.var(axis=0)
    labels, stems = (
        _consensus(hearings_midi, sung),
        np.vstack([left_and_right(vocals), left_and_right(mix - vocals)]),
    )
    for first in range(0, len(sung) - _PIECE_FRAMES, _PIECE_FRAMES):
        frames, samples = (
            slice(first, first + _PIECE_FRAMES),
            slice(first * HOP, (first + _PIECE_FRAMES) * HOP),
        )
        if sung[frames].mean() > _LEAST_SUNG_SHARE:
            take = Take.of(
                Sound.of(stems[:, samples].T, RATE_HZ), Labels(labels.midi[frames], labels.is_known[frames])
            )
            yield doubt[:, samples].mean() / vocals[:, samples].var(), take


def _heard(mix: NDArray, speed: float, network: Network) -> tuple[NDArray, NDArray, NDArray]:
    """The vocals, pitch and probability of singing, heard at that speed, in the record's own time."""
    played = soxr.resample(mix.T, speed, 1).T
    vocals = separated(network, played)
    curves = tracked(network, vocals + _BACKING_GAIN * (played - vocals))
    frames = np.arange(mix.shape[1] // HOP) / speed
    midi, sung = (np.interp(frames, np.arange(len(curve)), curve) for curve in curves)
    restored = np.pad(soxr.resample(vocals.T, 1, speed).T, ((0, 0), (0, HOP)))
    return restored[:, : mix.shape[1]], midi - 12 * np.log2(speed), sung


def _consensus(hearings_midi: NDArray, sung: NDArray) -> Labels:
    midi = np.median(hearings_midi, axis=0)
    is_sung = (sung > _SURELY_SUNG) & (np.abs(hearings_midi - midi) < _AGREEMENT_SEMITONES).all(axis=0)
    register = median_filter(midi[is_sung], _REGISTER_FRAMES)
    is_sung[is_sung] = np.abs(midi[is_sung] - register) < _WIDEST_LEAP_SEMITONES
    return Labels(np.where(is_sung, midi, np.nan), is_sung | (sung < _SURELY_UNSUNG))
