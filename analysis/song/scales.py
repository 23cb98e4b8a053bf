"""Scales by name."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...audio.units import parse_pitch
from ...base.errors import HumseekError

MODES = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic minor": (0, 2, 3, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "locrian": (0, 1, 3, 5, 6, 8, 10),
    "major pentatonic": (0, 2, 4, 7, 9),
    "minor pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
    "chromatic": tuple(range(12)),
}
_ACCIDENTAL_CENTS = 30
# As key signatures spell them: with the fewer sharps or flats.
_MAJOR_TONICS = "C Db D Eb E F F# G Ab A Bb B".split()
_MINOR_TONICS = "C C# D Eb E F F# G G# A Bb B".split()
_OTHER_NAMES = {
    "": "major",
    "maj": "major",
    "ionian": "major",
    "m": "minor",
    "min": "minor",
    "natural minor": "minor",
    "aeolian": "minor",
    "pentatonic": "major pentatonic",
}


@dataclass(frozen=True)
class Key:
    """`tonic` is a pitch class with C as 0. `tuning_cents` is how far the scale lies above A = 440 Hz."""

    tonic: int
    mode: str
    tuning_cents: float = 0.0

    @property
    def name(self) -> str:
        if self.mode == "chromatic":
            return self.mode
        has_major_third = 4 in MODES[self.mode]
        return f"{(_MAJOR_TONICS if has_major_third else _MINOR_TONICS)[self.tonic]} {self.mode}"

    def retuned(self, tuning_cents: float) -> "Key":
        """The same sounds, named from another tuning: C at +48 cents is C sharp at -49."""
        tonic = (self.tonic + round((self.tuning_cents - tuning_cents) / 100)) % 12
        return replace(self, tonic=tonic, tuning_cents=tuning_cents)

    def semitone_of(self, midi: float) -> int:
        """The MIDI key that a pitch stands for in this tuning."""
        return round(midi - self.tuning_cents / 100)

    def semitone_meant(self, midi: float) -> int:
        """The same, but a pitch between two keys goes to the one in the scale."""
        return self.semitone_of(midi + self.cents_to_meant(midi) / 100)

    def cents_to_nearest(self, midi: float) -> float:
        """How far up the scale's nearest note lies."""
        degrees = self.tonic + self.tuning_cents / 100 + np.array(MODES[self.mode])
        distances = (degrees - midi + 6) % 12 - 6
        return 100 * float(distances[np.abs(distances).argmin()])

    def cents_to_meant(self, midi: float) -> float:
        """To the scale's nearest note, or to a semitone outside the scale if that is very near."""
        to_semitone = replace(self, mode="chromatic").cents_to_nearest(midi)
        return to_semitone if abs(to_semitone) < _ACCIDENTAL_CENTS else self.cents_to_nearest(midi)

    def cents_to_interval(self, midi: float, interval: int) -> float:
        """From the scale's nearest note to its note that far away: 3 is a third above, -6 a sixth below."""
        degree = midi + self.cents_to_nearest(midi) / 100
        # With seven equal steps to the octave, the nearest note is the right kind of third in any scale.
        semitones = np.sign(interval) * (abs(interval) - 1) * 12 / 7
        return float(100 * semitones + self.cents_to_nearest(degree + semitones))


def parse_scale(text: str) -> Key:
    """From `A minor`, `F# dorian`, `Bb`, `E flat major`, `C#m` or `chromatic`."""
    words = " ".join(re.sub(r"[-_]", " ", text[:60]).split())
    if words.lower() == "chromatic":
        return Key(0, "chromatic")
    words = re.sub(r"(?i) sharp", "#", re.sub(r"(?i) flat", "b", words))
    for named in (re.fullmatch(r"([A-Ga-g][#♯b♭]) ?(.*)", words), re.fullmatch(r"([A-Ga-g]) ?(.*)", words)):
        if named:
            mode = "major" if named[2] == "M" else _OTHER_NAMES.get(named[2].lower(), named[2].lower())
            if mode in MODES:
                return Key(round(parse_pitch(f"{named[1]}4")) % 12, mode)
    raise HumseekError(
        f'{text[:40]!r} is not a scale; give a note and a mode, such as "A minor" ({", ".join(MODES)}).'
    )
