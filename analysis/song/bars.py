"""Groups a song's beats into bars. A bar tends to begin where the chord changes and the bass is struck."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import savgol_filter

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from .beats import find_beats

RATE_HZ = 8000

_STFT = Stft(RATE_HZ, 0.128, 0.032)
_CHORD_BAND_HZ, _HIGHEST_BASS_HZ = (110, 1800), 150
_BASS_WEIGHT = 0.5
# How much of a downbeat's marks each beat of a bar is expected to have.
_ACCENTS = {4: np.array([1, -0.6, 0.2, -0.6]), 3: np.array([1.08, -0.54, -0.54])}
# For a bar that is cut short, as when the tracker has slipped. Lower follows slips sooner, and makes some up.
_SHORT_BAR_COST = 12.0
# Most songs are in four, so three must fit this much better for each beat.
_LEAD_OF_THREE = 0.03
# Tracked beats jitter by a frame, which would show as a change of tempo on each.
_SMOOTHED_BEATS = 7
_USUAL_BEAT_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Bars:
    """`beats` are seconds from the start of the song, from 0 on. `firsts` are the beats that begin bars."""

    beats: NDArray[np.float64]
    firsts: list[int]

    @classmethod
    def even(cls, end: float) -> "Bars":
        """For music that has no pulse."""
        count = 4 * int(end / _USUAL_BEAT_SECONDS / 4 + 1)
        return cls(np.arange(count + 1, dtype=np.float64) * _USUAL_BEAT_SECONDS, list(range(0, count + 1, 4)))

    def position(self, seconds: float | NDArray[np.float64]) -> NDArray[np.float64]:
        """In beats."""
        return np.interp(np.asarray(seconds), self.beats, np.arange(len(self.beats)))


def find_bars(sound: Sound) -> Bars:
    """Bars at the nearest tempo are added back to the song's start, and on past the sound's end."""
    sound = sound.mono().resampled(RATE_HZ)
    beats = find_beats(sound)
    if len(beats) <= _SMOOTHED_BEATS:
        return Bars.even(sound.end_seconds)
    marks = _downbeat_marks(sound, beats)
    fits = {metre: _likeliest_firsts(marks, accents) for metre, accents in _ACCENTS.items()}
    metre = 3 if fits[3][0] > fits[4][0] + _LEAD_OF_THREE * len(beats) else 4
    beats = np.asarray(savgol_filter(beats, _SMOOTHED_BEATS, 1))
    skipped = int(beats[0] < (beats[1] - beats[0]) / 2)  # The song's start stands for a beat that near it.
    beats = beats[skipped:]
    before = np.linspace(0, beats[0], max(round(beats[0] / (beats[1] - beats[0])), 1), endpoint=False)
    period = beats[-1] - beats[-2]
    after = np.arange(beats[-1] + period, sound.end_seconds + 2 * metre * period, period)
    heard = [first - skipped + len(before) for first in fits[metre][1]]
    count = len(before) + len(beats) + len(after)
    firsts = sorted({0, *range(heard[0], 0, -metre), *heard, *range(heard[-1], count, metre)})
    return Bars(np.concatenate([before, beats, after])[: firsts[-1] + 1], firsts)


def _downbeat_marks(sound: Sound, beats: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each beat, how far it stands out by a change of chord and a rise in the bass."""
    magnitudes, hz = np.abs(_STFT.forward(sound.samples[:, 0])), _STFT.frequencies_hz
    frames = (
        np.rint((beats - sound.start_seconds) / _STFT.hop_seconds).astype(int).clip(0, len(magnitudes) - 1)
    )
    in_band = (hz > _CHORD_BAND_HZ[0]) & (hz < _CHORD_BAND_HZ[1])
    classes = np.eye(12)[np.rint(12 * np.log2(hz[in_band] / 440)).astype(int) % 12]
    chroma = np.add.reduceat(magnitudes[:, in_band], frames) ** 2 @ classes
    chroma = np.sqrt(chroma / (chroma.sum(axis=1, keepdims=True) + 1e-20))
    padded = np.pad(chroma, ((2, 1), (0, 0)), mode="edge")
    pairs = padded[:-1] + padded[1:]
    changes = np.linalg.norm(pairs[2:] - pairs[:-2], axis=1) + np.linalg.norm(
        padded[2:-1] - padded[1:-2], axis=1
    )
    bass = np.pad(magnitudes[:, hz < _HIGHEST_BASS_HZ].sum(axis=1), 3, mode="edge")
    rises = bass[frames + 5] - bass[frames]
    return _standard(changes) + _BASS_WEIGHT * _standard(rises)


def _standard(values: NDArray[np.floating]) -> NDArray[np.float64]:
    return np.clip((values - values.mean()) / (values.std() + 1e-9), -2, 2).astype(np.float64)


def _likeliest_firsts(marks: NDArray[np.float64], accents: NDArray[np.float64]) -> tuple[float, list[int]]:
    """A Viterbi search over each beat's place in its bar: the best score, and the beats that come first."""
    metre = len(accents)
    # A bar has two beats at least.
    short_bar_costs = np.array([np.inf, *[_SHORT_BAR_COST] * (metre - 2), 0])
    scores, last_places = marks[0] * accents, []
    for mark in marks[1:]:
        last_places.append(last := int(np.argmax(scores - short_bar_costs)))
        scores = np.append(scores[last] - short_bar_costs[last], scores[:-1]) + mark * accents
    places = [int(scores.argmax())]
    for last in reversed(last_places):
        places.append(places[-1] - 1 if places[-1] else last)
    return float(scores.max()), [beat for beat, place in enumerate(reversed(places)) if not place]
