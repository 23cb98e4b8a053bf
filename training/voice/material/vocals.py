"""What a record's vocal stem holds, made from dry soloists.

Beside true stems, our singers are low, dull, uneven and alone. So they are raised, given a real stem's
spectrum, compressed and stacked, and they hold long notes and growl.
"""

import numpy as np
from scipy.ndimage import median_filter

from ...dice import Dice
from . import effects
from .pools import any_take
from .resinging import Singer, wavering
from .take import HOP, SAMPLES, TAPE_FRAMES, Labels, Signal, Tape

SINGERS = {
    "karaoke": 0.3,
    "gtsinger": 0.24,
    "pesnq": 0.13,
    "makam": 0.11,
    "ssvd": 0.07,
    "japanese": 0.03,
    "speakers": 0.11,
    "synthetic": 0.01,
}
_LEAST_SUNG_FRAMES = 25


def soloist(dice: Dice) -> tuple[Signal, Labels]:
    """One dry voice, which sings for half a second at least."""
    while True:
        voice, labels = Tape.within(dice, 4, vibrato_chance=0.15).play(any_take(dice, dice.pick(SINGERS)))
        if np.count_nonzero(~np.isnan(labels.midi)) > _LEAST_SUNG_FRAMES:
            return voice, labels


def deep_bass(dice: Dice) -> tuple[Signal, Labels]:
    singer = Singer(*soloist(dice))
    return singer.sing(dice, singer.midi - np.percentile(singer.midi, 10) + dice.uniform(31, 40))


def ensemble(dice: Dice, harmony_chance: float = 0.35) -> tuple[Signal, Labels]:
    """A lead, perhaps doubled, with harmonies or other singers behind it."""
    voices, labels = soloist(dice)
    singer, frames = Singer(voices, labels), np.arange(TAPE_FRAMES)
    midi, roughness = singer.midi, 0.0
    manner = dice.pick({"as sung": 0.56, "moved": 0.18, "tuned": 0.08, "held": 0.11, "rasping": 0.07})
    if manner == "held":
        frames = singer.drawn_out(dice, dice.ratio(1.5, 7))
        midi = np.interp(frames, np.arange(TAPE_FRAMES), singer.notes) + wavering(dice)
    elif manner == "tuned":
        midi = np.rint(dice.choice([singer.midi, singer.notes])) + dice.uniform(-0.2, 0.2)
    elif manner == "rasping":
        roughness = dice.uniform(0.02, 0.15)
    if manner != "as sung":
        midi = midi + np.rint(np.clip(dice.normal(64, 5) - np.median(midi), -5, 12))
        voices, labels = singer.sing(dice, midi, frames=frames, roughness=roughness)

    def part(pitch: np.ndarray, low_db: float, high_db: float) -> Signal:
        """Sung once more, or twice with one on each side."""
        pan = dice.uniform(-1, 1)
        pans = (pan, -pan) if dice.chance(0.5) else (pan,)
        takes = (singer.sing(dice, pitch + 0.5 * wavering(dice), frames=_loosely(dice, frames)) for _ in pans)
        return dice.gain(low_db, high_db) * sum(map(effects.panned, (voice for voice, _ in takes), pans))

    if dice.chance(0.3):
        voices = voices + part(midi, -11, -1)
    if dice.chance(harmony_chance):
        line = dice.choice([midi, median_filter(midi, 15)])  # Backing singers often leave out the ornaments.
        for semitones in dice.choice([-12, -8, -7, -5, -4, -3, 3, 3, 4, 4, 5, 7, 12], dice.choice([1, 1, 2])):
            voices = voices + part(line + semitones, -13, -1)
    if dice.chance(harmony_chance / 2):
        behind = dice.pick({soloist: 1, choir: 3})(dice)[0]
        voices = voices + effects.panned(behind, dice.uniform(-0.6, 0.6)) * dice.gain(-13, -2)
        labels = Labels(labels.midi, labels.is_known & ~np.isnan(labels.midi))
    return voices / max(float(voices.std()), 1), labels


def choir(dice: Dice) -> tuple[Signal, Labels]:
    """A chord, on words or on long vowels. No part is the lead, so the pitch is unknown."""
    singer = Singer(*soloist(dice))
    frames = singer.drawn_out(dice, dice.choice([1, 1, 3, 8]))
    root = np.interp(frames, np.arange(TAPE_FRAMES), singer.notes)
    if dice.chance(0.6):  # On records it is as steady as an organ, and a note lasts half a second or more.
        root = np.rint(median_filter(root, 25) + dice.uniform(-2, 7)) + dice.uniform(-0.2, 0.2)
    chord = dice.choice([-12, -5, 0, 0, dice.choice([3, 4]), dice.choice([3, 4]), 7], dice.integers(2, 7))
    parts = [singer.sing(dice, root + step + wavering(dice), frames=_loosely(dice, frames)) for step in chord]
    voices = sum(effects.panned(voice, dice.uniform(-1, 1)) for voice, _ in parts)
    return voices / len(parts) ** 0.5, parts[0][1].unknown()


def growl(dice: Dice) -> tuple[Signal, Labels]:
    singer = Singer(*soloist(dice))
    frames, midi = singer.drawn_out(dice, dice.ratio(1, 2.5)), singer.midi + dice.uniform(-7, 7)
    voice, labels = singer.sing(dice, midi, frames=frames, roughness=dice.ratio(0.2, 1.5))
    return effects.saturated(dice, effects.high_passed(voice, dice.ratio(150, 700))), labels.unknown()


def chops(dice: Dice) -> tuple[Signal, Labels]:
    """A few slices of a phrase, played in time from a sampler."""
    voice, labels = Tape.within(dice, 8).play(any_take(dice, dice.pick(SINGERS | {"multitrack voice": 0.5})))
    slice_frames = dice.integers(5, 25)
    starts = dice.choice(dice.integers(0, TAPE_FRAMES - slice_frames, dice.integers(1, 5)), TAPE_FRAMES)
    slices, ages = np.divmod(np.arange(TAPE_FRAMES), slice_frames)
    frames = starts[slices] + ages
    samples = (frames[:, None] * HOP + np.arange(HOP)).ravel()
    fades = np.resize(np.minimum(6 * np.hanning(slice_frames * HOP) ** 0.5, 1).astype(np.float32), SAMPLES)
    return voice[:, samples] * fades, Labels(labels.midi[frames], labels.is_known[frames] & (ages > 0))


def wash(dice: Dice) -> tuple[Signal, Labels]:
    """Heard only by its reverb."""
    voices, labels = ensemble(dice)
    return effects.wet(voices, effects.reverb(dice, longest_seconds=4, loudest_db=0)), labels.unknown()


def opposed(dice: Dice) -> tuple[Signal, Labels]:
    voice, labels = soloist(dice)
    return effects.opposed(voice), labels.unknown()


def produced(dice: Dice, voice: Signal) -> Signal:
    if dice.chance(0.75):
        voice = voice * effects.compressor_gain(dice, voice, seconds=dice.ratio(0.02, 0.1))
    if dice.chance(0.15):
        voice = effects.saturated(dice, voice)
    if dice.chance(0.1):
        voice = effects.chorused(dice, voice)
    if dice.chance(0.08):
        voice = effects.panned(voice, dice.uniform(-1, 1))
    if dice.chance(0.7):
        like = any_take(dice, "multitrack voice").samples.T
        return effects.equalised(dice, voice, 3, like=like, space=effects.space(dice))
    if dice.chance(0.5):
        voice = effects.high_passed(voice, dice.ratio(100, 900))
    return effects.equalised(dice, voice, 5, tilt_db=dice.uniform(-1.5, 4), space=effects.space(dice))


def _loosely(dice: Dice, frames: np.ndarray) -> np.ndarray:
    """As a second singer would time them."""
    knots = dice.normal(0, 1.2, 12)
    lateness = np.interp(np.linspace(0, len(knots) - 1, TAPE_FRAMES), np.arange(len(knots)), knots)
    return np.clip(frames - lateness * np.gradient(frames), 0, TAPE_FRAMES - 1)
