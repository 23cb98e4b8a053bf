"""A synthesised duet whose parts are known."""

from functools import cache

import numpy as np

from humseek.analysis.pitch import PitchMap, frame_range
from humseek.analysis.voice.separation import Separation
from humseek.audio.synth import melody, sing
from humseek.editing.harmony.take_pitch import sung_line

RATE = 16_000
LEAD = "C4 D4 E4 G4 F4 D4:2"
THIRDS = "E4 F4 G4 B4 A4 F4:2"
SIXTHS = "E3 F3 G3 B3 A3 F3:2"
CROSSING = "A4 G4 -:.5 C4:1.5 A3 F4 B4"


@cache
def voice(score, *, level=1.0, rate=RATE, **options):
    timbre = {"formant_scale": 1 if score == LEAD else 1.12, "vibrato_cents": 20 if score == LEAD else 10}
    sound = sing(melody(score, vowels="aoei", **options), rate_hz=rate, **timbre)
    return sound.with_samples(level * sound.samples)


def line_of(score, **options):
    return sung_line(voice(score, **options), (), "The guide")


def stems_of(vocals):
    """As a perfect separation of unaccompanied singing would give them."""
    frames = frame_range(0, 0, vocals.seconds).stop
    pitch_map = PitchMap(
        np.ones((frames, 210), np.float32), np.ones(frames, np.float32), vocals.start_seconds
    )
    return Separation(vocals, vocals, pitch_map, np.zeros((frames, 5), np.float32))


def sdr_db(estimate, truth):
    return 10 * np.log10(np.sum(truth.samples**2) / np.sum((estimate.samples - truth.samples) ** 2))


def pitches_of(score):
    """The middle of each note, and its pitch."""
    return np.array([((note.start + note.end) / 2, note.midi) for note in melody(score)]).T
