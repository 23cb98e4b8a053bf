"""What can be told of a whole song: its key, tempo, sung range, beats and sections."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..notes.flat import Note, find_notes
from ..pitch import PitchLine
from . import beats, key
from .repetition import Series, find_sections
from .scales import MODES, Key
from .sections import Section
from .sung_range import sung_range

# A longer recording is a concert or a mix, with no one key, tempo or form.
LONGEST_SONG_SECONDS = 20 * 60
# With less singing than this, what was heard is an instrument that sounds like a voice now and then.
LEAST_SUNG_SHARE = 0.05

_SHORTEST_SECONDS = 1
_RATE_HZ = 8000
# How closely partials must gather around one tuning, from 0 to 1, to be a band's and not speech.
_LEAST_AGREEMENT = 0.08
# The share of a band's partials, or else of the sung notes, that must lie in the scale. Chance gives 7/12.
_LEAST_BAND_IN_SCALE, _LEAST_NOTES_IN_SCALE = 0.62, 0.85
# A drone or a single note has no key.
_MOST_ON_ONE_NOTE = 0.6


@dataclass(frozen=True)
class Facts:
    """Each is None where it cannot be told. `low` and `high` are MIDI numbers, and `beats` seconds."""

    sung_share: float
    low: int | None = None
    high: int | None = None
    key: Key | None = None
    bpm: float | None = None
    beats: Sequence[float] = ()
    sections: Sequence[Section] = ()


@dataclass
class _Frames:
    """A block's features, with the time of each frame."""

    onsets: list[Series] = field(default_factory=list)
    partials: list[Series] = field(default_factory=list)
    midi: list[NDArray[np.float32]] = field(default_factory=list)
    vowels: list[NDArray[np.float32]] = field(default_factory=list)


class Listener:
    """Hears a recording from its start, a block at a time."""

    def __init__(self) -> None:
        self._frames = _Frames()
        self._notes: list[Note] = []
        self._seconds = self.sung_seconds = 0.0

    def hear(self, mix: Sound, line: PitchLine, vowels: NDArray[np.float32]) -> None:
        self._seconds = mix.end_seconds
        self.sung_seconds += line.sung.sum() * line.hop_seconds
        self._notes += find_notes(line)
        if self._seconds <= LONGEST_SONG_SECONDS:
            mix = mix.mono().resampled(_RATE_HZ)
            self._frames.onsets.append(_timed(beats.onset_strength(mix), mix, beats.HOP_SECONDS))
            self._frames.partials.append(_timed(key.partial_histograms(mix), mix, key.HOP_SECONDS))
            self._frames.midi.append(line.midi)
            self._frames.vowels.append(vowels)

    def facts(self) -> Facts:
        frames, seconds = self._frames, self._seconds
        share = round(min(float(self.sung_seconds) / seconds, 1), 3)
        notes = self._notes if share >= LEAST_SUNG_SHARE else []
        low, high = sung_range(notes) or (None, None)
        if not _SHORTEST_SECONDS <= seconds <= LONGEST_SONG_SECONDS:
            return Facts(share, low, high)
        onsets = np.interp(np.arange(0, seconds, beats.HOP_SECONDS), *_joined(frames.onsets))
        times, partials = beats.track_beats(onsets), _joined(frames.partials)
        # Each moment counts the same, however loud it is.
        band = np.sum(partials.values / (partials.values.sum(axis=1, keepdims=True) + 1e-3), axis=0)
        chroma = Series(partials.seconds, key.chroma_of(partials.values, key.tuning_of(band)[0]))
        line = PitchLine(np.concatenate(frames.midi))
        sections = find_sections(times, chroma, line, np.concatenate(frames.vowels), seconds)
        return Facts(
            share,
            low,
            high,
            clear_key(notes, band),
            beats.steady_bpm(onsets, times),
            times.tolist(),
            sections,
        )


def clear_key(notes: Sequence[Note], band: NDArray[np.float64]) -> Key | None:
    sung = key.pitch_histogram([note.pitch for note in notes], [note.end - note.start for note in notes])
    is_playing = key.tuning_of(band)[1] > _LEAST_AGREEMENT
    best = key.best_key(sung, band if is_playing else None)
    chroma = np.roll(key.chroma_of(band if is_playing else sung, best.tuning_cents), -best.tonic)
    least = _LEAST_BAND_IN_SCALE if is_playing else _LEAST_NOTES_IN_SCALE
    is_in_scale = chroma[list(MODES[best.mode])].sum() > least * chroma.sum()
    return best if is_in_scale and chroma.max() < _MOST_ON_ONE_NOTE * chroma.sum() else None


def _timed(values: NDArray[np.float64], sound: Sound, hop_seconds: float) -> Series:
    return Series(sound.start_seconds + hop_seconds * np.arange(len(values)), values.astype(np.float32))


def _joined(blocks: Sequence[Series]) -> Series:
    return Series(*map(np.concatenate, zip(*blocks, strict=True)))
