"""Random pop backing and lead lines, played by FluidSynth with the Fluid R3 sound font."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
from numpy.typing import NDArray

from corpora.data import debian_package, load
from humseek.analysis.pitch import HOP_SECONDS
from humseek.audio.sound import Sound

Note = tuple[float, float, float]  # Start and end in seconds, and MIDI pitch.
Event = tuple[float, mido.Message]

_PIECE_SECONDS = 10
_SLOT_SECONDS = 11.5
_MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
_DRUM_CHANNEL = 9
# General MIDI programs. Choirs and synthetic voices (52-54, 85, 91) are left out: they are not backing.
_CHORD_PROGRAMS = (
    0,
    0,
    1,
    4,
    5,
    16,
    18,
    21,
    24,
    24,
    25,
    25,
    25,
    26,
    27,
    27,
    29,
    29,
    30,
    30,
    48,
    50,
    61,
    89,
    90,
    105,
)
_LEAD_PROGRAMS = (
    0,
    4,
    11,
    21,
    22,
    24,
    25,
    26,
    27,
    29,
    30,
    40,
    41,
    42,
    56,
    57,
    60,
    64,
    65,
    66,
    68,
    71,
    73,
    75,
    80,
    81,
)


def _degree(degree: int) -> int:
    return 12 * (degree // 7) + int(_MAJOR[degree % 7])


def random_melody(random: np.random.Generator, seconds: float, centre_midi: float) -> list[Note]:
    beat, now, degree = random.uniform(0.35, 0.7), 0.1, 0
    notes: list[Note] = []
    while now < seconds:
        length = beat * random.choice([0.5, 0.5, 1, 1, 1, 2, 3])
        degree = int(np.clip(degree + random.choice([-4, -2, -1, -1, 0, 1, 1, 2, 3]), -5, 6))
        if not notes or random.random() > 0.12:
            notes.append((now, now + length, centre_midi + _degree(degree)))
        now += length
    return notes


def pitch_per_frame(notes: list[Note], seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    midi = np.full(len(seconds), np.nan)
    for start, end, pitch in notes:
        midi[(seconds >= start) & (seconds < end)] = pitch
    return midi


def lead_lines(random: np.random.Generator, count: int) -> Iterator[tuple[Sound, NDArray[np.float64]]]:
    melodies = [random_melody(random, _PIECE_SECONDS - 2, random.integers(56, 78)) for _ in range(count)]
    pieces = [_part(random, 0, random.choice(_LEAD_PROGRAMS), melody) for melody in melodies]
    seconds = np.arange(round(_PIECE_SECONDS / HOP_SECONDS)) * HOP_SECONDS
    for sound, melody in zip(_play(pieces), melodies, strict=True):
        yield sound, pitch_per_frame(melody, seconds - 0.015)  # The samples take a moment to speak.


def bands(random: np.random.Generator, count: int) -> Iterator[Sound]:
    return _play([_band(random) for _ in range(count)])


def _band(random: np.random.Generator) -> list[Event]:
    eighth, key = random.uniform(0.17, 0.4), random.integers(45, 57)
    times = np.arange(0, _PIECE_SECONDS - 0.3, eighth)
    roots = np.repeat(random.choice([0, 0, 1, 2, 3, 3, 4, 4, 5], len(times)), random.choice([4, 8]))

    def pattern(density: float) -> list[tuple[int, float, float]]:
        """A repeating bar of hits, as (step, start, end); each rings until the next."""
        bar = (random.random(8) < density) | (np.arange(8) == 0)
        steps = np.flatnonzero(np.resize(bar, len(times)))
        return list(zip(steps, times[steps], [*times[steps[1:]], _PIECE_SECONDS], strict=True))

    bass = [(start, end, key - 12 + _degree(roots[step])) for step, start, end in pattern(random.random())]
    events = _part(random, 0, random.integers(32, 40), bass) if random.random() < 0.8 else []
    for channel in range(1, random.integers(2, 5)):
        voicing = random.choice([0, 2, 4, 7, 9, 11, 14], random.integers(3, 7), replace=False)
        strum_seconds, broken = random.uniform(0, 0.015), random.random() < 0.3
        notes = [
            (start + string * strum_seconds, end, key + _degree(roots[step] + degree))
            for step, start, end in pattern(0.9 if broken else random.random())
            for string, degree in enumerate([voicing[step % len(voicing)]] if broken else sorted(voicing))
        ]
        events += _part(random, channel, random.choice(_CHORD_PROGRAMS), notes)
    if random.random() < 0.7:
        hits = [(start, end, 36) for _, start, end in pattern(0.3)]
        hits += [(start, start + 0.1, 38) for start in times[2::4]]
        cymbal = random.choice([42, 42, 46, 51, 54, 70])
        hits += [(start, end, 49 if random.random() < 0.04 else cymbal) for _, start, end in pattern(0.9)]
        events += _part(random, _DRUM_CHANNEL, random.choice([0, 8, 16, 24, 25, 32]), hits)
    return events


def _part(random: np.random.Generator, channel: int, program: int, notes: list[Note]) -> list[Event]:
    pan = 64 if channel in (0, _DRUM_CHANNEL) else int(random.integers(0, 128))
    events: list[Event] = [
        (0, mido.Message("program_change", channel=channel, program=int(program))),
        (0, mido.Message("control_change", channel=channel, control=10, value=pan)),
    ]
    velocity = random.integers(65, 115)
    for start, end, midi in notes:
        note = {"channel": channel, "note": int(midi)}
        events.append(
            (start, mido.Message("note_on", velocity=int(velocity + random.integers(-12, 12)), **note))
        )
        events.append((max(end - 0.01, start + 0.02), mido.Message("note_off", **note)))
    return events


def _play(pieces: list[list[Event]]) -> Iterator[Sound]:
    """All pieces in one run, since loading the sound font takes longer than playing a piece."""
    ticks_per_second = 960  # mido's defaults: 480 ticks a beat, two beats a second.
    timed = [
        (slot * _SLOT_SECONDS + at, message) for slot, piece in enumerate(pieces) for at, message in piece
    ]
    track, now = mido.MidiTrack(), 0
    for seconds, message in sorted(timed, key=lambda event: event[0]):
        tick = round(seconds * ticks_per_second)
        track.append(message.copy(time=tick - now))
        now = tick
    sound_font = next(debian_package("fluid-soundfont-gm").rglob("FluidR3_GM.sf2"))
    with tempfile.TemporaryDirectory() as folder:
        score, recording = Path(folder, "score.mid"), Path(folder, "recording.wav")
        mido.MidiFile(tracks=[track]).save(score)
        options = ["-ni", "-q", "-R0", "-C0", "-r", "32000", "-O", "float", "-F", recording]
        subprocess.run(["fluidsynth", *options, sound_font, score], check=True)
        whole = load(recording)
    for slot in range(len(pieces)):
        yield whole.crop(slot * _SLOT_SECONDS, slot * _SLOT_SECONDS + _PIECE_SECONDS)
