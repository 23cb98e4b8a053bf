"""A stored analysis in the form that search reads: one row per frame of melody.

Long rests are cut out of songs and queries alike, so a breath or a skipped interlude costs nothing.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...analysis.pitch import HOP_SECONDS, PITCH_BINS
from ...base.kernels import kernel
from ..mpcdp import KEYS, MAP_PEAK
from .baseline import baseline_scores
from .contour import contour, dips, gaps, map_phasors
from .embedding import ROWS_PER_STEP, embed
from .repeats import cleaned_by_repeats
from .rows import ROW, maps_of, pack_map, pack_vectors, pack_vowels

# Frames of analysis to a row. More blurs quick notes, and cuts a scan's time by its square.
POOLED_FRAMES = 3
FRAME_SECONDS = POOLED_FRAMES * HOP_SECONDS

# How far off a note may be sung, as a deviation in bins. Wider forgives more and tells fewer tunes apart.
_TOLERANCE_BINS = 2.2
# A pitch that sounds all the time says little, so part of its running mean is taken off. More also
# wears away long notes, and so does a shorter mean.
_BACKGROUND_SHARE = 0.15
_BACKGROUND_SECONDS = 4.0
# The least salience that counts as melody. Lower keeps faint singing, and more of the band.
_MELODY_THRESHOLD = 0.15
# A rest up to this long is part of the rhythm; what lasts longer is a breath or an interlude.
_KEPT_REST_SECONDS = 0.5
# A map with full salience in this share of its melody is taken for a written one.
_SURE_SHARE = 0.7

_FOLDING = np.eye(KEYS, dtype=np.float32)[np.arange(PITCH_BINS) % KEYS]
_BINS_APART = (np.arange(KEYS) - np.arange(KEYS)[:, None] + KEYS // 2) % KEYS - KEYS // 2
_WIDENING = np.exp(-0.5 * (_BINS_APART / _TOLERANCE_BINS) ** 2).round(6).astype(np.float32)


def song_rows(
    salience: NDArray[np.uint8], vowels: NDArray[np.uint8], *, first_frame: int = 0
) -> NDArray[np.void]:
    """Rows of `ROW` from a stored pitch map (frames, bins) and vowels (frames, 5), or a part of them."""
    pitch_map, peaks = _pooled_and_peaks(salience)
    # A written melody is sure of every note, and has nothing to gain.
    if np.sum(peaks == 1) < _SURE_SHARE * np.sum(peaks > _MELODY_THRESHOLD):
        pitch_map = cleaned_by_repeats(pitch_map)
    line, frames, held = song_contour(map_phasors(pitch_map), peaks)
    if not len(frames):
        return np.zeros(0, dtype=ROW)
    filled = np.minimum(np.arange(len(frames) + -len(frames) % ROWS_PER_STEP), len(frames) - 1)
    line, frames, held = line[filled], frames[filled], held[filled]
    rows = np.zeros(len(frames), dtype=ROW)
    rows["map"] = pack_map(folded_map(pitch_map[held]))
    rows["vowels"] = pack_vowels(pooled(vowels)[frames] / 255)
    rows["pitch"] = pitch_map.argmax(axis=1)[held]
    rows["gap"] = 255 * gaps(line)
    rows["baseline"] = 255 * baseline_scores(maps_of(rows)).clip(0, 1)
    rows["frame"] = frames + first_frame // POOLED_FRAMES
    rows["vector"] = pack_vectors(embed(line, is_query=False))
    return rows


def pooled(values: NDArray) -> NDArray[np.float32]:
    """The mean of each `POOLED_FRAMES` frames of analysis."""
    whole = len(values) // POOLED_FRAMES * POOLED_FRAMES
    total = values[:whole:POOLED_FRAMES].astype(np.float32)
    for offset in range(1, POOLED_FRAMES):
        total += values[offset:whole:POOLED_FRAMES]
    return total / np.float32(POOLED_FRAMES)


@kernel()
def _pooled_and_peaks(salience: NDArray[np.uint8]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """A stored map `pooled`, and each frame's highest value, both in 0..1."""
    pitch_map = np.zeros((len(salience) // POOLED_FRAMES, salience.shape[1]), dtype=np.float32)
    peaks = np.zeros(len(salience), dtype=np.float32)
    for frame in range(len(pitch_map) * POOLED_FRAMES):
        stored, row, highest = salience[frame], pitch_map[frame // POOLED_FRAMES], np.uint8(0)
        for pitch in range(len(row)):
            row[pitch] += np.float32(stored[pitch]) * np.float32(1 / 255 / POOLED_FRAMES)
            highest = max(highest, stored[pitch])
        peaks[frame] = highest / 255
    return pitch_map, peaks


def deepest_dips(strength: NDArray[np.floating]) -> NDArray[np.float32]:
    """The deepest in each `POOLED_FRAMES` frames of analysis."""
    whole = len(strength) // POOLED_FRAMES * POOLED_FRAMES
    return dips(strength)[:whole].reshape(-1, POOLED_FRAMES).max(axis=1)


def song_contour(
    points: NDArray[np.float32], peaks: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.intp], NDArray[np.intp]]:
    """From each row's phasors and each frame's highest salience. With it comes what `cut_rests` gives."""
    heard = pooled(peaks) > _MELODY_THRESHOLD
    frames, held = cut_rests(heard)
    return contour(points[held], heard[frames], deepest_dips(peaks)[frames]), frames, held


def cut_rests(heard: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The frames to keep, and for each the last frame with a pitch: a note is held through a short rest."""
    numbers = np.arange(len(heard))
    last_heard = np.maximum.accumulate(np.where(heard, numbers, -1))
    rest_seconds = (numbers - last_heard) * FRAME_SECONDS
    frames = np.flatnonzero((last_heard >= 0) & (rest_seconds <= _KEPT_REST_SECONDS))
    return frames, last_heard[frames]


def folded_map(pitch_map: NDArray[np.float32]) -> NDArray[np.int8]:
    """What mp-CDP reads, from a pooled pitch map with no rests in it."""
    return np.rint(MAP_PEAK * _contrasted(_folded(pitch_map))).astype(np.int8)


def _folded(pitch_map: NDArray[np.float32]) -> NDArray[np.float32]:
    """Octaves summed, since singers and trackers both slip by them, and widened by the tolerance."""
    folded = pitch_map @ _FOLDING
    wide = folded @ _WIDENING
    peak = np.sqrt(np.minimum(folded.max(axis=1, keepdims=True), 1))
    return wide * (peak / wide.max(axis=1, keepdims=True))


def _contrasted(folded: NDArray[np.float32]) -> NDArray[np.floating]:
    background = uniform_filter1d(folded, round(_BACKGROUND_SECONDS / FRAME_SECONDS), axis=0)
    return folded - _BACKGROUND_SHARE * background
