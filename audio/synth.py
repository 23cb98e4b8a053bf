"""A small synthesiser: a formant singer and a band. It makes the demo library and the tests' sound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from .sound import Sound
from .units import midi_to_hz, parse_pitch

# "m" is a hum through the nose.
FORMANTS_HZ = {
    "a": (800, 1250, 2700, 3600),
    "i": (290, 2350, 3000, 3700),
    "u": (330, 850, 2400, 3500),
    "e": (500, 1950, 2600, 3600),
    "o": (490, 820, 2650, 3500),
    "m": (240, 1100, 2300, 3300),
}
_BANDWIDTHS_HZ = (110, 130, 180, 250)
_CONTROL_RATE_HZ = 500
_TAIL_SECONDS = 0.3
_PEAK = 0.4


@dataclass(frozen=True)
class SungNote:
    start: float
    end: float
    midi: float
    vowel: str = "a"


def melody(
    score: str, *, beats_per_minute: float = 110, start: float = 0.3, transpose: float = 0, vowels: str = "a"
) -> list[SungNote]:
    """Notes from a score such as `C4 D4:2 -:1 E4:.5`: a pitch or a rest, and its beats if not one.

    The notes take the `vowels` in turn.
    """
    notes: list[SungNote] = []
    for token in score.split():
        name, _, beats = token.partition(":")
        end = start + float(beats or 1) * 60 / beats_per_minute
        if name != "-":
            notes.append(
                SungNote(start, end, parse_pitch(name) + transpose, vowels[len(notes) % len(vowels)])
            )
        start = end
    return notes


def pitch_curve(
    notes: Sequence[SungNote], seconds: NDArray[np.float64], *, vibrato_cents: float = 20
) -> NDArray[np.float64]:
    """The MIDI pitch that `sing` follows at those times: glides between notes, and a growing vibrato."""
    clock, current = _control_clock(notes)
    glided = gaussian_filter1d(
        np.array([float(note.midi) for note in notes])[current], 0.018 * _CONTROL_RATE_HZ
    )
    age = clock - np.array([note.start for note in notes])[current]
    depth = gaussian_filter1d(np.clip((age - 0.1) / 0.25, 0, 1), 0.02 * _CONTROL_RATE_HZ)
    return np.interp(seconds, clock, glided + vibrato_cents / 100 * depth * np.sin(2 * np.pi * 5.5 * clock))


def sing(
    notes: Sequence[SungNote],
    *,
    rate_hz: int,
    vibrato_cents: float = 20,
    formant_scale: float = 1.0,
    breath: float = 0.025,
    seed: int = 0,
) -> Sound:
    """A mono voice, which ends 0.3 s after its last note. `breath` is noise, beside harmonics of 0.7."""
    clock, current = _control_clock(notes)
    seconds = np.arange(round(clock[-1] * rate_hz)) / rate_hz
    phase = (
        2 * np.pi * np.cumsum(midi_to_hz(pitch_curve(notes, seconds, vibrato_cents=vibrato_cents))) / rate_hz
    )
    pitch_hz = midi_to_hz(pitch_curve(notes, clock, vibrato_cents=vibrato_cents))
    formants_hz = formant_scale * np.array([FORMANTS_HZ[note.vowel] for note in notes])[current]
    formants_hz = gaussian_filter1d(formants_hz, 0.015 * _CONTROL_RATE_HZ, axis=0)
    nasal = gaussian_filter1d(np.array([float(note.vowel == "m") for note in notes])[current], 5)

    top_hz = min(5500, 0.47 * rate_hz)
    harmonics_hz = np.arange(1, int(top_hz / pitch_hz.min()) + 1)[:, None] * pitch_hz
    strengths = (harmonics_hz < top_hz) * (harmonics_hz / pitch_hz) ** -(1.1 + nasal)
    for formant_hz, bandwidth_hz in zip(formants_hz.T, _BANDWIDTHS_HZ, strict=True):
        strengths *= formant_hz**2 / np.hypot(formant_hz**2 - harmonics_hz**2, bandwidth_hz * harmonics_hz)
    strengths /= np.linalg.norm(strengths, axis=0)

    voice = breath * np.random.default_rng(seed).standard_normal(len(seconds))
    rotor = np.exp(1j * phase).astype(np.complex64)
    harmonic = np.ones_like(rotor)
    for strength in strengths:
        harmonic *= rotor
        voice += np.interp(seconds, clock, strength) * harmonic.imag
    starts, ends = np.array([(note.start, note.end) for note in notes])[current].T
    loudness = gaussian_filter1d(((clock >= starts + 0.01) & (clock < ends - 0.02)).astype(float), 6)
    voice *= np.interp(seconds, clock, loudness)
    return Sound.of(voice * (_PEAK / np.abs(voice).max()), rate_hz)


def accompany(notes: Sequence[SungNote], *, rate_hz: int, beat_seconds: float = 0.5, seed: int = 0) -> Sound:
    """Stereo plucked chords, bass and drums that fit the notes, as long as `sing` makes them."""
    random = np.random.default_rng(seed)
    clock, _ = _control_clock(notes)
    band = np.zeros((round(clock[-1] * rate_hz), 2))
    ring = np.arange(round(2 * beat_seconds * rate_hz)) / rate_hz

    def add(at_seconds: float, signal: NDArray[np.float64], pan: float) -> None:
        part = band[round(at_seconds * rate_hz) :][: len(signal)]
        part += signal[: len(part), None] * np.sqrt([1 - pan, pan])

    def pluck(midi: int) -> NDArray[np.float64]:
        partials = np.arange(1, 7)[:, None]
        decays = np.exp(-ring * (2.5 + partials)) / partials**1.3
        envelope = np.minimum(ring / 0.004, 1) * np.minimum((ring[-1] - ring) / 0.05, 1)
        return envelope * (decays * np.sin(2 * np.pi * partials * midi_to_hz(midi) * ring)).sum(axis=0)

    kick = np.sin(2 * np.pi * 55 * ring) * np.exp(-ring * 22)
    for at in np.arange(notes[0].start % beat_seconds, notes[-1].end, 2 * beat_seconds):
        root, third = _chord_under(notes, at, at + 2 * beat_seconds)
        add(at, 1.2 * pluck(36 + root) + kick, 0.5)
        for step, interval in enumerate((0, 7, 12 + third, 7)):
            beat = at + step * beat_seconds / 2
            add(beat, 0.6 * pluck(48 + root + interval), (0.2, 0.8)[step % 2])
            add(beat, 0.06 * np.diff(random.standard_normal(len(ring) + 1)) * np.exp(-ring * 70), 0.65)
    return Sound.of(band * (_PEAK / np.abs(band).max()), rate_hz)


def _control_clock(notes: Sequence[SungNote]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Times at the control rate, and the note that each belongs to."""
    clock = np.arange(round((notes[-1].end + _TAIL_SECONDS) * _CONTROL_RATE_HZ) + 1) / _CONTROL_RATE_HZ
    return clock, np.maximum(np.searchsorted([note.start for note in notes], clock, side="right") - 1, 0)


def _chord_under(notes: Sequence[SungNote], start: float, end: float) -> tuple[int, int]:
    """The root's pitch class and the third of the triad that best covers that stretch, within the key."""
    heard, in_tune = np.zeros(12), np.zeros(12)
    for note in notes:
        heard[round(note.midi) % 12] += max(min(note.end, end) - max(note.start, start), 0)
        in_tune[round(note.midi) % 12] += note.end - note.start
    weight = heard + 0.1 * (in_tune > 0) + 0.1 * in_tune / in_tune.sum()
    triads = [(root, third) for root in range(12) for third in (4, 3)]
    return max(triads, key=lambda triad: weight[(triad[0] + np.array([0, triad[1], 7])) % 12].sum())
