"""An instrument: some fitted notes, and from them a note of any pitch and length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ...audio.units import note_name
from ...base.errors import HumseekError
from ..voice.curves import Inflection
from .duration import dies_away, lasting
from .synthesis import synthesise
from .timbre import Features, Smoothness, Timbre
from .tone import RATE_HZ, Tone, to_power

MOST_NOTES = 128
PLAYABLE_MIDI = (12, 120)
NOTE_SECONDS = (0.02, 120)
RELEASE_SECONDS = 0.08
# A note's loudest moment, as a root mean square. It leaves room for the peaks of a bright sound.
_LEVEL = 0.14
# Further under its loudest moment than this, a note has no say in its pitch.
_SOUNDING_DB = 25
# Further than this outside the fitted notes, the timbre is a guess, and the user is warned.
_NEAR_SEMITONES = 6


@dataclass(frozen=True, eq=False)
class Instrument:
    """`tones` are the fitted notes from low to high. `credit` says whose recordings they came from."""

    tones: tuple[Tone, ...]
    smoothness: Smoothness
    credit: str = ""

    @classmethod
    def of(cls, tones: Sequence[Tone], *, credit: str = "") -> "Instrument":
        ordered = tuple(sorted(tones, key=lambda tone: tone.midi))
        return cls(ordered, Timbre(ordered).smoothness, credit)

    @property
    def pitches(self) -> tuple[float, ...]:
        return tuple(tone.midi for tone in self.tones)

    @cached_property
    def decays(self) -> bool:
        """Whether its notes die away, as a piano's do, or are held, as a trumpet's are."""
        return 2 * sum(map(dies_away, self.tones)) > len(self.tones)

    @cached_property
    def timbre(self) -> Timbre:
        return Timbre(self.tones, self.smoothness)

    def strengths_db(self, pitch: float) -> NDArray[np.float64]:
        """Each partial's share of the power at that pitch, from the first partial up."""
        return self.timbre.at(pitch).partials_db

    def range_warnings(self, pitches: Sequence[float]) -> tuple[str, ...]:
        """What to tell the user if any of these lies far from the fitted notes."""
        low, high = round(self.pitches[0]), round(self.pitches[-1])
        far = [
            pitch for pitch in pitches if not low - _NEAR_SEMITONES <= round(pitch) <= high + _NEAR_SEMITONES
        ]
        if not far:
            return ()
        what = f"{note_name(far[0])} is" if len(far) == 1 else f"{len(far)} notes are"
        fitted = note_name(low) if low == high else f"{note_name(low)} to {note_name(high)}"
        return (f"{what} far outside the fitted range ({fitted}), so the timbre there is a guess.",)

    def note(
        self,
        pitch: float,
        seconds: float,
        *,
        rate_hz: int = RATE_HZ,
        seed: int = 0,
        bend: Inflection | None = None,
    ) -> Sound:
        """One note that lasts exactly `seconds`, its release included."""
        if not PLAYABLE_MIDI[0] <= pitch <= PLAYABLE_MIDI[1]:
            low, high = (f"{note_name(midi)} ({midi})" for midi in PLAYABLE_MIDI)
            raise HumseekError(f"Pitch {pitch:g} cannot be played; choose one from {low} to {high}.")
        if not NOTE_SECONDS[0] <= seconds <= NOTE_SECONDS[1]:
            raise HumseekError(
                f"A note lasts from {NOTE_SECONDS[0]} to {NOTE_SECONDS[1]} s, not {seconds:g} s."
            )
        nearest = min(self.tones, key=lambda tone: abs(tone.midi - pitch))
        tone = lasting(recoloured(nearest, pitch, self.timbre.at(pitch)), seconds, decays=self.decays)
        power = to_power(tone.level_db)
        played = _centred(tone) if bend is None else _bent(_centred(tone), bend)
        samples = synthesise(played, round(seconds * rate_hz), rate_hz, seed=seed)

        release = samples[-round(min(RELEASE_SECONDS, seconds / 2) * rate_hz) :]
        release *= np.cos(np.linspace(0, np.pi / 2, len(release))) ** 2
        gain = _LEVEL / np.sqrt(np.max(power + to_power(tone.noise_db).sum(axis=1)))
        return Sound.of(samples * min(gain, 0.95 / (np.abs(samples).max() + 1e-9)), rate_hz)


def _centred(tone: Tone) -> Tone:
    """By time and not by power, since a vibrato swells on one side of its swing."""
    weights = np.gradient(tone.seconds) * (tone.level_db > tone.level_db.max() - _SOUNDING_DB)
    median = np.quantile(tone.bend_cents, 0.5, weights=weights, method="inverted_cdf")
    mean = np.average(tone.bend_cents, weights=weights)
    # A lopsided vibrato is heard between the two.
    return replace(tone, bend_cents=tone.bend_cents - (median + mean) / 2)


def _bent(tone: Tone, bend: Inflection) -> Tone:
    """The instrument's own vibrato gives way to a wider movement, since the two would beat."""
    cents = np.interp(tone.seconds, bend.seconds, bend.cents)
    own_share = max(1 - cents.std() / (tone.bend_cents.std() + 1e-9), 0)
    return replace(tone, bend_cents=own_share * tone.bend_cents + cents)


def recoloured(seed: Tone, pitch: float, features: Features) -> Tone:
    """The envelopes and pitch line of `seed`, at another pitch and with other strengths (section 3.2)."""

    def shapes_db(frames_db: NDArray[np.float64]) -> NDArray[np.float64]:
        return frames_db - seed.average_db(frames_db)

    partials = np.minimum(np.arange(len(features.partials_db)), seed.partials_db.shape[1] - 1)
    return replace(
        seed,
        midi=pitch,
        stiffness=features.stiffness,
        partials_db=shapes_db(seed.partials_db)[:, partials] + features.partials_db,
        noise_db=shapes_db(seed.noise_db) + features.noise_db,
    )
