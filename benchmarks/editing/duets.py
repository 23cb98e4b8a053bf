"""Duets made from MIR-1K's solo voices, each with a guide that is another singer's take of the lead.

The lead is a clip as it was sung. The harmony, at half its RMS, is one of:

- `thirds`, `sixths`: the lead moved by WORLD a third up or a sixth down within its key, with its own
  drift in tuning (12 cents) and timing (25 ms), as when a singer records both parts;
- `independent`: another singer's clip of another song, untouched, which crosses the lead and rests elsewhere.

The guide is the stretch of another singer's recording of the song that best fits the lead's labels, moved
into the lead's key where the two differ. For tuning, every voice is a training singer's.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import cycle

import numpy as np
import pyworld
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter1d

from corpora.data import rms
from corpora.mir1k import Clip, clips
from humseek.analysis.notes.flat import find_notes
from humseek.analysis.pitch import HOP_SECONDS, PitchLine
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz

KINDS = ("thirds", "sixths", "independent")
_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
# The share of the lead's frames that another take must have within a semitone to be the same passage.
_SAME_PASSAGE = 0.55
Line = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Voice:
    sound: Sound
    midi: Line

    @classmethod
    def of(cls, clip: Clip) -> "Voice":
        return cls(clip.voice(), clip.midi())

    def part(self, first: int, like: "Voice") -> "Voice":
        """From frame `first` on, cut or padded to the length of `like`."""
        samples = self.sound.samples[round(first * HOP_SECONDS * self.sound.rate_hz) :, 0]
        samples = np.pad(samples, (0, like.sound.frames))[: like.sound.frames]
        midi = np.pad(self.midi[first:], (0, len(like.midi)), constant_values=np.nan)[: len(like.midi)]
        return Voice(like.sound.with_samples(samples), midi)

    def at_rms(self, level: float) -> "Voice":
        return Voice(self.sound.with_samples(self.sound.samples * (level / rms(self.sound))), self.midi)

    def moved(self, semitones: ArrayLike, late_seconds: ArrayLike = 0.0) -> "Voice":
        """Resynthesised by WORLD. Either amount may be one number, or one for each frame."""
        samples, rate_hz = self.sound.samples[:, 0].astype(np.float64), self.sound.rate_hz
        frames = np.arange(len(self.midi))
        fine = np.arange(0, len(frames), 0.25)
        sung = np.isfinite(self.midi)
        hz = midi_to_hz(np.interp(fine, frames[sung], self.midi[sung])) * (np.interp(fine, frames, sung) > 0)
        times = fine * HOP_SECONDS
        hz = pyworld.stonemask(samples, hz, times, rate_hz)
        envelope, breath = (
            measure(samples, hz, times, rate_hz) for measure in (pyworld.cheaptrick, pyworld.d4c)
        )
        shift, late = (np.interp(fine, frames, amount + 0.0 * frames) for amount in (semitones, late_seconds))
        source = np.clip(np.rint(4 * (fine - late / HOP_SECONDS)).astype(int), 0, len(fine) - 1)
        made = pyworld.synthesize((hz * 2 ** (shift / 12))[source], envelope[source], breath[source], rate_hz)
        midi = (self.midi + shift[::4])[source[::4] // 4].astype(np.float32)
        return Voice(self.sound.with_samples(made), midi).part(0, self)


@dataclass(frozen=True, eq=False)
class Duet:
    kind: str
    clip: Clip
    lead: Voice
    harmony: Voice
    guide: Voice

    @property
    def voices(self) -> Sound:
        return self.lead.sound + self.harmony.sound


def duets(split: str, count: int) -> Iterator[Duet]:
    """The kinds in turn, on leads drawn at random from the clips that have another take."""
    random, kinds = np.random.default_rng(0), cycle(KINDS)
    for index in random.permutation(len(clips(split))):
        clip = clips(split)[index]
        if not count or not (guide := _other_take(clip)):
            continue
        count -= 1
        lead, kind = Voice.of(clip).at_rms(0.05), next(kinds)
        if kind == "independent":
            others = [
                other for other in clips(split) if other.singer != clip.singer and other.song != clip.song
            ]
            harmony = Voice.of(others[random.integers(len(others))]).part(0, lead)
        else:
            tuning, timing = gaussian_filter1d(random.standard_normal((2, len(lead.midi))), 12, mode="wrap")
            semitones = _thirds_above(lead.midi) - 12 * (kind == "sixths")
            harmony = lead.moved(semitones + 0.12 * tuning / tuning.std(), 0.025 * timing / timing.std())
        yield Duet(kind, clip, lead, harmony.at_rms(0.025), guide)


def _thirds_above(midi: Line) -> NDArray[np.float64]:
    """For each frame, the semitones up to the third in the major key that fits the notes best."""
    notes = find_notes(PitchLine(midi))
    pitches = np.array([note.pitch for note in notes])
    misses = np.abs((pitches[:, None, None] - np.arange(12)[:, None] - _MAJOR + 6) % 12 - 6)
    degrees = misses[:, misses.min(axis=2).sum(axis=0).argmin()].argmin(axis=1)
    thirds = (_MAJOR[(degrees + 2) % 7] - _MAJOR[degrees]) % 12
    current = np.searchsorted([note.start for note in notes], np.arange(len(midi)) * HOP_SECONDS, "right") - 1
    return gaussian_filter1d(thirds[np.maximum(current, 0)].astype(float), 1)


@cache
def _recordings() -> dict[str, list[Clip]]:
    by_name = defaultdict(list)
    for clip in clips():
        by_name[clip.recording].append(clip)
    return by_name


@cache
def _whole(recording: str) -> Voice:
    parts = [Voice.of(clip) for clip in _recordings()[recording]]
    hop = round(HOP_SECONDS * parts[0].sound.rate_hz)
    samples = [np.pad(part.sound.samples[:, 0], (0, 2 * hop))[: len(part.midi) * hop] for part in parts]
    return Voice(
        parts[0].sound.with_samples(np.concatenate(samples)), np.concatenate([part.midi for part in parts])
    )


def _other_take(clip: Clip) -> Voice | None:
    fits = []
    for name, (first, *_) in _recordings().items():
        if first.song != clip.song or first.singer == clip.singer or clip.split == "train" != first.split:
            continue
        midi = clip.midi()
        gaps = midi - sliding_window_view(_whole(name).midi, len(midi))[::2]
        for key in range(-6, 6):
            shares = np.sum(np.abs((gaps - key + 6) % 12 - 6) < 1, axis=1) / np.isfinite(midi).sum()
            fits.append((shares.max(), name, 2 * int(shares.argmax()), key))
    share, name, frame, key = max(fits, default=(0, "", 0, 0))
    if share < _SAME_PASSAGE:
        return None
    take = _whole(name).part(frame, Voice.of(clip))
    return take.moved(key) if key else take
