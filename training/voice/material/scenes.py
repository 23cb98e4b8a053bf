"""Puts a lead and its backing together afresh, as a karaoke bar, a studio or a living room would."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.units import midi_to_hz

from ...dice import Dice
from . import effects, vocals
from .pools import POOLS, any_take, take_number
from .synthesisers import Patch, overdriven
from .take import (
    CLASSES_PER_SEMITONE,
    HOP,
    PITCH_CLASSES,
    SAMPLES,
    Labels,
    Signal,
    Take,
    Tape,
    pitch_class_histogram,
)

BANDS = {
    "unsung records": 0.3,
    "multitrack other": 0.2,
    "games": 0.24,
    "karaoke backing": 0.06,
    "pop": 0.04,
    "rock": 0.03,
    "metal": 0.02,
    "guitars": 0.04,
    "synthesisers": 0.07,
}
_WITHOUT_DRUMS = ("multitrack other", "guitars", "synthesisers")
_LEADS = {"leads": 0.55, "bending leads": 0.45}


@dataclass(frozen=True)
class Scene:
    """`labels` are the lead's.

    `may_hide_melody` if the backing can have a tune of its own that the labels leave out.
    `stem_trust` is under 1 where the lead and the backing were only separated, and not recorded apart.
    """

    lead: Signal
    backing: Signal
    labels: Labels
    is_voice: bool = True
    may_hide_melody: bool = False
    stem_trust: float = 1.0
    mono_chance: float = 0.15
    mastered_chance: float = 0.4
    telephone_chance: float = 0.03


def karaoke(dice: Dice) -> Scene:
    """A dry voice over mono backing; often its own, whose notes hide among its harmonics."""
    if dice.chance(0.4):
        number, tape = take_number(dice, "karaoke backing"), Tape.within(dice, 3)
        own = POOLS["karaoke backing"][number]
        voice, labels = tape.play(POOLS["karaoke"][number].opening(len(own.labels.midi)))
        backing, _ = tape.play(own)
    else:
        voice, labels = dice.pick({vocals.soloist: 0.9, vocals.deep_bass: 0.1})(dice)
        backing = _accompaniment(dice, dice.pick(BANDS | {"karaoke backing": 1}), labels)
    backing = effects.equalised(dice, backing, 3) * dice.gain(-5, 7)
    voice = effects.equalised(dice, voice, 3)
    return Scene(voice, backing, labels, mono_chance=1, mastered_chance=0, telephone_chance=0)


def studio(dice: Dice, *, harmony_chance: float = 0.35) -> Scene:
    voices, labels = vocals.ensemble(dice, harmony_chance)
    gain = dice.gain(-2, 9) if dice.chance(0.95) else dice.gain(-50, -2)
    return Scene(vocals.produced(dice, voices), _band(dice, labels) * gain, labels)


def treated(dice: Dice) -> Scene:
    """A voice as no soloist sings."""
    shares = {vocals.choir: 6, vocals.growl: 4, vocals.chops: 4, vocals.wash: 2, vocals.deep_bass: 1}
    voice, labels = dice.pick(shares | {vocals.opposed: 1})(dice)
    gain = dice.gain(-3, 8) if dice.chance(0.85) else dice.gain(-25, -3)
    return Scene(vocals.produced(dice, voice), _band(dice, labels) * gain, labels)


def multitrack(dice: Dice) -> Scene:
    """A true vocal stem, over its own band or another."""
    number, tape = take_number(dice, "multitrack voice"), Tape.within(dice, 4, vibrato_chance=0.1)
    take = POOLS["multitrack voice"][number]
    voice, labels = tape.play(take)
    if dice.chance(0.25):
        stems = (POOLS[f"multitrack {name}"][number] for name in ("drums", "bass", "other"))
        backing = sum(tape.play(stem)[0] * (dice.gain(-4, 5) * stem.level / take.level) for stem in stems)
        backing = effects.equalised(dice, backing, 4)
    else:
        backing = _band(dice, labels) * dice.gain(-1, 9)
    voice = effects.equalised(dice, voice, 5, space=effects.space(dice) if dice.chance(0.3) else None)
    return Scene(effects.widened(voice, dice.uniform(-1.4, 1.4)), backing, labels)


def record(dice: Dice) -> Scene:
    """The voice that the teacher found in a real record, over another band or deeper in its own."""
    stems, labels = Tape.within(dice, 3).play(any_take(dice, "separated records"))
    voice = effects.equalised(dice, stems[:2], 3)
    if dice.chance(0.7):  # Its own band still holds whatever voice the teacher missed.
        level = max(float(voice.std()), 0.3)
        return Scene(voice, _band(dice, labels) * level * dice.gain(-1, 8), labels, stem_trust=0.7)
    backing = effects.equalised(dice, stems[2:], 3)
    if dice.chance(0.6):
        backing += _accompaniment(dice, dice.pick(BANDS), labels) * dice.gain(-9, 0)
    return Scene(voice * dice.gain(-6, 0), backing, labels, may_hide_melody=True, stem_trust=0.6)


def query(dice: Dice) -> Scene:
    """Sung, hummed or whistled into a poor microphone."""
    voice, labels = dice.pick({vocals.soloist: 0.88, vocals.deep_bass: 0.12})(dice)
    is_whistled = dice.chance(0.2)
    if is_whistled:
        labels = Labels.certain(labels.midi + dice.uniform(77, 92) - np.nanmedian(labels.midi))
        tone = np.sin(2 * np.pi * np.cumsum(midi_to_hz(_pitch_per_sample(labels.midi))) / RATE_HZ)
        voice = np.tile(tone.astype(np.float32) * _while_sung(labels), (2, 1))
    tilt_db = dice.uniform(-9, -4) if dice.chance(0.4) else dice.uniform(-2, 4)
    room = effects.reverb(dice, longest_seconds=0.6, loudest_db=-4) if dice.chance(0.5) else None
    voice = effects.equalised(dice, voice, 7, tilt_db=tilt_db, space=room)
    noise = effects.noise(dice) * dice.gain(-45, -5)
    return Scene(voice, noise, labels, is_voice=not is_whistled, mono_chance=1, telephone_chance=0.5)


def demo(dice: Dice) -> Scene:
    """A dry, steady voice is easily taken for an instrument, most of all where its band doubles the tune."""
    number, tape = take_number(dice, "synthetic"), Tape.within(dice, 3, vibrato_chance=0.2)
    voice, labels = tape.play(POOLS["synthetic"][number])
    if dice.chance(0.75):
        backing, _ = tape.play(POOLS["synthetic backing"][number])
    else:
        backing = _accompaniment(dice, "pop", labels)
    backing *= dice.gain(-6, 3) if dice.chance(0.7) else dice.gain(-30, -6)
    if dice.chance(0.4):
        backing += effects.noise(dice) * dice.gain(-45, 6)
    return Scene(effects.equalised(dice, voice, 3), backing, labels)


def instrumental(dice: Dice) -> Scene:
    lead, labels = _solo(dice)
    backing = _accompaniment(dice, dice.pick({"pop": 2, "rock": 1, "synthesisers": 1}), labels)
    return Scene(lead, backing * dice.gain(-14, 3), labels, is_voice=False)


def unplugged(dice: Dice) -> Scene:
    """One dry instrument, often a low one, alone or behind a voice."""
    tape = Tape.at(dice, dice.uniform(-18, 0))
    instrument, played = tape.play(any_take(dice, dice.pick(_LEADS)))
    instrument = effects.equalised(dice, instrument, 3, tilt_db=dice.uniform(-8, 1))
    if dice.chance(0.5):
        hiss = effects.noise(dice) * dice.gain(-70, -25)
        return Scene(instrument, hiss, played, is_voice=False, mono_chance=0.6, mastered_chance=0)
    voice, sung = Tape.within(dice, 3).play(any_take(dice, dice.pick(vocals.SINGERS | {"synthetic": 0.3})))
    return Scene(voice, instrument * dice.gain(-15, 2), sung, mono_chance=0.6, mastered_chance=0)


def interlude(dice: Dice) -> Scene:
    labels = Labels.of_no_lead()
    if dice.chance(0.15):  # Or the demo's band would promise its singer.
        backing = _accompaniment(dice, "synthetic backing", labels)
        backing += effects.noise(dice) * dice.gain(-50, 0)
    else:
        backing = _band(dice, labels) if dice.chance(0.82) else effects.noise(dice)
    if dice.chance(0.5):
        backing += _solo(dice)[0] * dice.gain(-9, 3)
    return Scene(np.zeros_like(backing), backing, labels, may_hide_melody=True)


def any_scene(dice: Dice) -> Scene:
    shares = {
        studio: 0.225,
        record: 0.14,
        karaoke: 0.17,
        multitrack: 0.125,
        treated: 0.125,
        interlude: 0.085,
        query: 0.05,
        demo: 0.025,
        instrumental: 0.03,
        unplugged: 0.025,
    }
    return dice.pick(shares)(dice)


def _band(dice: Dice, lead: Labels) -> Signal:
    band = _accompaniment(dice, dice.pick(BANDS), lead)
    if dice.chance(0.3):
        band += _accompaniment(dice, dice.pick(BANDS), lead) * dice.gain(-10, 0)
    if dice.chance(0.14):
        band += _solo(dice)[0] * dice.gain(-14, -3)
    elif dice.chance(0.06) and not np.isnan(lead.midi).all():
        band += _doubling(dice, lead) * dice.gain(-16, -7)
    if dice.chance(0.02):
        band += effects.opposed(_solo(dice)[0]) * dice.gain(-14, 0)
    if dice.chance(0.1):
        band += effects.noise(dice) * dice.gain(-45, 3)
    if dice.chance(0.07):
        band = effects.saturated(dice, band)
    room = effects.reverb(dice, longest_seconds=2.2, loudest_db=-4) if dice.chance(0.2) else None
    like = any_take(dice, "unsung records").samples.T if dice.chance(0.3) else None
    band = effects.equalised(dice, band, 4, tilt_db=dice.uniform(-1, 1.5), like=like, space=room)
    return band / max(float(band.std()), 1)


def _solo(dice: Dice) -> tuple[Signal, Labels]:
    if dice.chance(0.4):
        lead, labels = _bent_guitar(dice)
    else:
        lead, labels = Tape.within(dice, 2, vibrato_chance=0.3).play(any_take(dice, dice.pick(_LEADS)))
    lead = effects.panned(lead, dice.choice([0, dice.uniform(-0.8, 0.8)]))
    return effects.equalised(dice, lead, 5, space=effects.space(dice)), labels


def _bent_guitar(dice: Dice) -> tuple[Signal, Labels]:
    """It moves as a voice does, so only the amplifier gives it away. Real guitars come with no pitch."""
    name = dice.pick({"leads": 0.5, "guitars": 0.35, "multitrack other": 0.15})
    tape = Tape.bending(dice, dice.uniform(-8, 2) if name == "leads" else dice.uniform(0, 12))
    strings, labels = tape.play(any_take(dice, name))
    guitar = overdriven(dice, strings[0])
    lead = np.tile(guitar / (guitar.std() + 1e-9), (2, 1)).astype(np.float32)
    return lead, labels if name == "leads" else labels.unknown()


def _doubling(dice: Dice, lead: Labels) -> Signal:
    """A synthesiser that plays the singer's notes."""
    notes = np.rint(median_filter(_pitch_per_sample(lead.midi)[::HOP], 13)) + dice.choice([-12, 0, 0, 12])
    tone = Patch.random(dice).tone(dice, np.repeat(notes, HOP)).astype(np.float32)
    return tone / tone.std()


def _accompaniment(dice: Dice, name: str, lead: Labels) -> Signal:
    band = _in_key(dice, any_take(dice, name), lead)
    if name in _WITHOUT_DRUMS:
        if dice.chance(0.8):
            band += Tape.within(dice, 4).play(any_take(dice, "multitrack drums"))[0] * dice.gain(-8, 3)
        if dice.chance(0.7):
            band += _in_key(dice, any_take(dice, "multitrack bass"), lead) * dice.gain(-8, 2)
        band /= band.std() + 1e-9
    return effects.widened(band, dice.uniform(0.3, 1.3) * dice.choice([-1, 1]))


def _in_key(dice: Dice, take: Take, lead: Labels) -> Signal:
    """Mostly in the lead's key and tuning, lest being out of tune give the voice away."""
    sung, tape = lead.midi[~np.isnan(lead.midi)], Tape.within(dice, 4)
    if len(sung) and dice.chance(0.7):
        shifts = np.arange(-5 * CLASSES_PER_SEMITONE, 5 * CLASSES_PER_SEMITONE + 1)
        moved = take.pitch_classes[(np.arange(PITCH_CLASSES) - shifts[:, None]) % PITCH_CLASSES]
        tape = Tape.at(dice, shifts[np.argmax(moved @ pitch_class_histogram(sung))] / CLASSES_PER_SEMITONE)
    return tape.play(take)[0]


def _pitch_per_sample(midi: NDArray[np.float32]) -> NDArray[np.float64]:
    sung = np.flatnonzero(~np.isnan(midi))
    return np.interp(np.arange(SAMPLES) / HOP, sung, midi[sung])


def _while_sung(labels: Labels) -> NDArray[np.float32]:
    is_sung = np.roll(np.repeat(~np.isnan(labels.midi), HOP), -HOP // 2)
    return uniform_filter1d(is_sung.astype(np.float32), HOP)
