"""A melody on an instrument."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.notes.flat import Note
from ...audio.midi import MidiNote
from ...audio.sound import Sound
from ...audio.units import tuning_semitones
from ...base.cancellation import check_cancelled
from .instrument import NOTE_SECONDS, PLAYABLE_MIDI, RELEASE_SECONDS, Instrument

# Notes this far below the singer's usual level are the backing leaking through.
_LEAK_GAIN = 0.06


@dataclass(frozen=True)
class PlayedNote:
    """Seconds from the start of the song, and a MIDI number. A `gain` of 1 is the usual level."""

    start: float
    end: float
    pitch: float
    gain: float = 1.0

    def moved(self, semitones: float) -> "PlayedNote":
        """Transposed, and then by octaves into the range that can be played."""
        pitch, (low, high) = self.pitch + semitones, PLAYABLE_MIDI
        octaves = math.ceil(max(low - pitch, 0) / 12) - math.ceil(max(pitch - high, 0) / 12)
        return replace(self, pitch=pitch + 12 * octaves)


def written_melody(notes: Sequence[MidiNote]) -> list[PlayedNote]:
    return [PlayedNote(note.start, note.end, note.midi, note.velocity / 100) for note in notes]


def sung_melody(sung: Sequence[Note], voice: Sound) -> list[PlayedNote]:
    """The singer's notes, each on the nearest semitone of the singer's own tuning and about as loud."""
    notes = [note for note in sung if voice.crop(note.start, note.end).frames]
    if not notes:
        return []
    pitches, seconds = np.array([(note.pitch, note.end - note.start) for note in notes]).T
    tuning = tuning_semitones(pitches, seconds)
    levels = np.array([voice.crop(note.start, note.end).samples.std() for note in notes]) + 1e-9
    gains = levels / np.percentile(levels, 70)
    return [
        PlayedNote(note.start, note.end, float(round(note.pitch - tuning) + tuning), min(gain**0.6, 1.3))
        for note, gain in zip(notes, gains.tolist(), strict=True)
        if gain > _LEAK_GAIN
    ]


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
            played = instrument.note(note.pitch, seconds, rate_hz=rate_hz, seed=number)
            heard = played.samples[max(-at, 0) : frames - at, 0]
            samples[max(at, 0) :][: len(heard)] += note.gain * heard
    samples /= max(np.abs(samples).max(initial=0) / 0.98, 1)
    return like.with_samples(np.repeat(samples[:, None], like.channels, axis=1))


def in_place_of(voice: Sound, played: Sound, backing: Sound) -> Sound:
    """The backing with `played` added, as loud as the voice was."""
    gain = np.sqrt(np.mean(voice.samples**2) / (np.mean(played.samples**2) + 1e-20))
    mix = backing.samples + gain * played.samples
    return backing.with_samples(mix / max(np.abs(mix).max() / 0.99, 1))
