"""A melody on an instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...analysis.notes.flat import Note
from ...analysis.pitch import PitchLine
from ...audio.midi import MidiNote
from ...audio.sound import Sound
from ...audio.units import tuning_semitones
from ...base.cancellation import check_cancelled
from ..voice.curves import Inflection
from ..voice.editor import Drawn
from .instrument import NOTE_SECONDS, PLAYABLE_MIDI, RELEASE_SECONDS, Instrument
from .tone import to_db

# Notes this far below the singer's usual level are the backing leaking through.
_LEAK_GAIN = 0.06
# An instrument takes this share of the singer's changes of level, in decibels. More makes consonants stutter.
_LEVEL_SHARE = 0.6
_SWELL_SECONDS = 0.08
_SWELL_DB = (-15, 6)
# Further from its note than this, a sung pitch is more often misheard than meant.
_MOST_SUNG_CENTS = 300


@dataclass(frozen=True)
class PlayedNote:
    """Seconds from the start of the song, and a MIDI number. A `gain` of 1 is the usual level."""

    start: float
    end: float
    pitch: float
    gain: float = 1.0
    inflection: Inflection | None = field(default=None, compare=False, repr=False)

    def moved(self, semitones: float) -> "PlayedNote":
        """Transposed, and then by octaves into the range that can be played."""
        pitch, (low, high) = self.pitch + semitones, PLAYABLE_MIDI
        octaves = math.ceil(max(low - pitch, 0) / 12) - math.ceil(max(pitch - high, 0) / 12)
        return replace(self, pitch=pitch + 12 * octaves)


def written_melody(notes: Sequence[MidiNote]) -> list[PlayedNote]:
    return [PlayedNote(note.start, note.end, note.midi, note.velocity / 100) for note in notes]


def sung_melody(drawn: Drawn, voice: Sound, *, expression: bool = False) -> list[PlayedNote]:
    """The singer's notes, in tune and about as loud as in the unedited `voice`, and bent by the edits.

    With `expression`, each also has the slides, vibrato and swells that it was sung with.
    """
    levels = np.array([voice.crop(note.start, note.end).samples.std() for note in drawn.notes]) + 1e-9
    if not len(levels):
        return []
    gains = levels / np.percentile(levels, 70)
    pitches = _played_pitches(drawn.notes, drawn.edited_notes)
    inflections = drawn.inflections
    if expression:
        line = drawn.curves.edited
        inflections = [
            _as_sung(*pair, line, voice) for pair in zip(drawn.edited_notes, inflections, strict=True)
        ]
    return [
        PlayedNote(note.start, note.end, pitch, min(gain**_LEVEL_SHARE, 1.3), inflection)
        for note, pitch, gain, inflection in zip(
            drawn.notes, pitches, gains.tolist(), inflections, strict=True
        )
        if gain > _LEAK_GAIN
    ]


def _played_pitches(sung: Sequence[Note], edited: Sequence[Note]) -> list[float]:
    """On the nearest semitone of the singer's own tuning, unless an edit has moved the note away from one."""

    def pitches_and_misses(notes: Sequence[Note]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        pitches, seconds = np.array([(note.pitch, note.end - note.start) for note in notes]).T
        return pitches, (pitches - tuning_semitones(pitches, seconds) + 0.5) % 1 - 0.5

    (_, sung_misses), (pitches, misses) = pitches_and_misses(sung), pitches_and_misses(edited)
    return (pitches - np.where(abs(misses) <= abs(sung_misses), misses, sung_misses)).tolist()


def _as_sung(note: Note, by_edits: Inflection, edited: PitchLine, voice: Sound) -> Inflection:
    """Adds the voice's own movement in pitch and level to what the edits do to a note."""
    heard = voice.crop(note.start, note.end).mono()
    if not heard.frames or not edited.sung.any():
        return by_edits
    seconds = note.start + by_edits.seconds
    midi = np.interp(seconds, edited.seconds[edited.sung], edited.midi[edited.sung])
    cents = np.clip(100 * (midi - note.pitch) - by_edits.cents, -_MOST_SUNG_CENTS, _MOST_SUNG_CENTS)
    power = uniform_filter1d(heard.samples[:, 0] ** 2, round(_SWELL_SECONDS * heard.rate_hz)).clip(0)
    swell_db = np.interp(
        (seconds - heard.start_seconds) * heard.rate_hz, np.arange(heard.frames), to_db(power)
    )
    db = np.clip(_LEVEL_SHARE * (swell_db - to_db(power.mean())), *_SWELL_DB)
    return Inflection(by_edits.seconds, by_edits.cents + cents, by_edits.db + db)


def silence(start: float, end: float, rate_hz: int) -> Sound:
    first = round(start * rate_hz)
    return Sound.of(np.zeros(max(round(end * rate_hz) - first, 0), dtype=np.float32), rate_hz, first)


def perform(instrument: Instrument, melody: Sequence[PlayedNote], like: Sound) -> Sound:
    """The stretch of the song that `like` covers. Each note's release runs on under the next."""
    frames, rate_hz = like.frames, like.rate_hz
    samples = np.zeros(frames, dtype=np.float32)
    for number, note in enumerate(melody):
        check_cancelled()
        seconds = min(note.end - note.start + RELEASE_SECONDS, NOTE_SECONDS[1])
        at = round(note.start * rate_hz) - like.first_frame
        if -seconds * rate_hz < at < frames:
            bend = note.inflection
            played = instrument.note(note.pitch, seconds, rate_hz=rate_hz, seed=number, bend=bend).samples[
                :, 0
            ]
            if bend:
                played *= np.interp(np.arange(len(played)) / rate_hz, bend.seconds, 10 ** (bend.db / 20))
            heard = played[max(-at, 0) : frames - at]
            samples[max(at, 0) :][: len(heard)] += note.gain * heard
    samples /= max(np.abs(samples).max(initial=0) / 0.98, 1)
    return like.with_samples(np.repeat(samples[:, None], like.channels, axis=1))


def in_place_of(voice: Sound, played: Sound, backing: Sound) -> Sound:
    """The backing with `played` added, as loud as the voice was."""
    gain = np.sqrt(np.mean(voice.samples**2) / (np.mean(played.samples**2) + 1e-20))
    mix = backing.samples + gain * played.samples
    return backing.with_samples(mix / max(np.abs(mix).max() / 0.99, 1))
