"""Puts a lead and its backing together afresh, as a karaoke bar, a studio or a living room would."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal.windows import tukey

from humseek.analysis.spectra import RATE_HZ
from humseek.audio.units import midi_to_hz

from ..dice import Dice
from . import effects
from .pools import pool
from .synthesisers import Patch
from .take import (
    CLASSES_PER_SEMITONE,
    HOP,
    PITCH_CLASSES,
    SAMPLES,
    TAPE_FRAMES,
    Labels,
    Signal,
    Take,
    Tape,
    pitch_class_histogram,
)

SINGERS = {
    "karaoke": 0.22,
    "karaoke shifted": 0.11,
    "soloists": 0.28,
    "soloists shifted": 0.12,
    "tuned": 0.11,
    "japanese": 0.04,
    "speakers": 0.09,
    "synthetic": 0.015,
    "robots": 0.015,
}
BANDS = {
    "unsung records": 0.22,
    "dark games": 0.18,
    "cheerful games": 0.22,
    "karaoke backing": 0.09,
    "pop": 0.06,
    "rock": 0.11,
    "electronic": 0.08,
    "metal": 0.04,
}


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


def karaoke(dice: Dice, *, harmony_chance: float = 0.12) -> Scene:
    """A dry voice over mono backing; often its own, whose notes hide among its harmonics."""
    tape = _tape(dice, 3)
    if dice.chance(0.55):
        number = _take_number(dice, "karaoke")
        singer = "karaoke shifted" if dice.chance(0.15) else "karaoke"
        voice, labels = tape.play(pool(singer)[number])
        if singer == "karaoke" and dice.chance(harmony_chance):
            voice += tape.doubled(dice).play(pool("karaoke shifted")[number])[0] * dice.gain(-8, -4)
        backing, _ = tape.play(pool("karaoke backing")[number])
    else:
        voice, labels = tape.play(
            _any_take(dice, dice.pick({"karaoke": 3, "soloists": 2, "karaoke shifted": 1}))
        )
        backing = _accompaniment(dice, dice.pick({"karaoke backing": 4, "pop": 1}), labels)
    backing = effects.equalised(dice, backing, 3) * dice.gain(-5, 7)
    voice = effects.equalised(dice, voice, 3)
    return Scene(voice, backing, labels, mono_chance=1, mastered_chance=0, telephone_chance=0)


def studio(
    dice: Dice,
    singers: dict[str, float] = SINGERS,
    bands: dict[str, float] = BANDS,
    *,
    harmony_chance: float = 0.35,
) -> Scene:
    voices, labels = _voices(dice, dice.pick(singers), harmony_chance)
    return Scene(_produced(dice, voices), _band(dice, bands, labels) * dice.gain(-4, 10), labels)


def treated(dice: Dice) -> Scene:
    """A voice used as an instrument: stacked in chords, cut up, or heard only by its reverb."""
    voice, labels = dice.pick({_choir: 3, _chops: 2, _wash: 2})(dice)
    gain = dice.gain(-5, 6) if dice.chance(0.75) else dice.gain(-25, -5)
    return Scene(_produced(dice, voice), _band(dice, BANDS, labels) * gain, labels)


def record(dice: Dice) -> Scene:
    """A real record, with its voice turned down or more instruments added."""
    stems, labels = _tape(dice, 3).play(_any_take(dice, "sung records"))
    backing = stems[2:]
    if dice.chance(0.5):
        backing = backing + _accompaniment(dice, dice.pick(BANDS), labels) * dice.gain(-9, 1)
    voice = effects.equalised(dice, stems[:2], 3) * dice.gain(-6, 0)
    return Scene(voice, backing, labels, may_hide_melody=True, stem_trust=0.35)


def query(dice: Dice) -> Scene:
    """Sung, hummed or whistled into a poor microphone."""
    voice, labels = _tape(dice, 6).play(_any_take(dice, dice.pick(SINGERS)))
    is_whistled = dice.chance(0.2) and not np.isnan(labels.midi).all()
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
    number, tape = _take_number(dice, "synthetic"), _tape(dice, 3, vibrato_chance=0.2)
    voice, labels = tape.play(pool("synthetic")[number])
    if dice.chance(0.75):
        backing, _ = tape.play(pool("synthetic backing")[number])
    else:
        backing = _accompaniment(dice, "pop", labels)
    backing *= dice.gain(-6, 3) if dice.chance(0.7) else dice.gain(-30, -6)
    return Scene(effects.equalised(dice, voice, 3), backing, labels)


def instrumental(dice: Dice) -> Scene:
    lead, labels = _solo(dice)
    backing = _accompaniment(dice, dice.pick({"pop": 2, "rock": 1, "electronic": 1}), labels)
    return Scene(lead, backing * dice.gain(-14, 3), labels, is_voice=False)


def unplugged(dice: Dice) -> Scene:
    """One dry instrument, often a low one, alone or behind a voice."""
    tape = Tape.at(dice, dice.uniform(-18, 0))
    instrument, played = tape.play(_any_take(dice, "leads"))
    instrument = effects.equalised(dice, instrument, 3, tilt_db=dice.uniform(-8, 1))
    if dice.chance(0.5):
        hiss = effects.noise(dice) * dice.gain(-70, -25)
        return Scene(instrument, hiss, played, is_voice=False, mono_chance=0.6, mastered_chance=0)
    voice, sung = _tape(dice, 3).play(_any_take(dice, dice.pick(SINGERS | {"synthetic": 0.3})))
    return Scene(voice, instrument * dice.gain(-15, 2), sung, mono_chance=0.6, mastered_chance=0)


def interlude(dice: Dice) -> Scene:
    labels = Labels.of_no_lead()
    backing = (
        _band(dice, BANDS | {"synthetic backing": 0.06}, labels) if dice.chance(0.93) else effects.noise(dice)
    )
    return Scene(np.zeros_like(backing), backing, labels, may_hide_melody=True)


def any_scene(dice: Dice) -> Scene:
    shares = {
        karaoke: 0.26,
        studio: 0.36,
        treated: 0.06,
        record: 0.09,
        query: 0.05,
        demo: 0.05,
        instrumental: 0.04,
        unplugged: 0.04,
        interlude: 0.05,
    }
    return dice.pick(shares)(dice)


def _voices(dice: Dice, singer: str, harmony_chance: float) -> tuple[Signal, Labels]:
    """A lead, perhaps doubled, with a harmony or another singer behind it."""
    number, tape = _take_number(dice, singer), _tape(dice, 4, vibrato_chance=0.2)
    take = pool(singer)[number]
    voices, labels = tape.play(take)

    def spread(part: Take, low_db: float, high_db: float) -> Signal:
        """Sung once more, or twice with one on each side."""
        pan, gain = dice.uniform(-1, 1), dice.gain(low_db, high_db)
        pans = (pan, -pan) if dice.chance(0.5) else (pan,)
        return gain * sum(effects.panned(tape.doubled(dice).play(part)[0], each) for each in pans)

    if dice.chance(0.28):
        voices += spread(take, -10, 0)
    if singer in ("karaoke", "soloists") and dice.chance(harmony_chance):
        voices += spread(pool(f"{singer} shifted")[number], -13, -4)
    elif dice.chance(0.06):
        other, _ = _tape(dice, 4).play(_any_take(dice, singer))
        voices += effects.panned(other, dice.uniform(-1, 1)) * _while_sung(labels) * dice.gain(-13, -6)
    return voices / max(float(voices.std()), 1), labels


def _choir(dice: Dice) -> tuple[Signal, Labels]:
    """Two parts, each sung several times. Neither is the lead, so the pitch is unknown."""
    singer = dice.choice(["karaoke", "soloists"])
    number, tape = _take_number(dice, singer), _tape(dice, 4)
    parts = [pool(singer)[number], pool(f"{singer} shifted")[number]] * dice.integers(1, 4)
    voices = sum(effects.panned(tape.doubled(dice).play(part)[0], dice.uniform(-1, 1)) for part in parts)
    return voices / len(parts) ** 0.5, _unknown(tape.play(parts[0])[1])


def _chops(dice: Dice) -> tuple[Signal, Labels]:
    """A few slices of a phrase, played in time from a sampler."""
    voice, labels = _tape(dice, 8).play(_any_take(dice, dice.pick(SINGERS)))
    slice_frames = dice.integers(5, 25)
    starts = dice.choice(dice.integers(0, TAPE_FRAMES - slice_frames, dice.integers(1, 5)), TAPE_FRAMES)
    slices, ages = np.divmod(np.arange(TAPE_FRAMES), slice_frames)
    frames = starts[slices] + ages
    samples = (frames[:, None] * HOP + np.arange(HOP)).ravel()
    fades = np.resize(tukey(slice_frames * HOP, 0.1).astype(np.float32), SAMPLES)
    return voice[:, samples] * fades, Labels(labels.midi[frames], labels.is_known[frames] & (ages > 0))


def _wash(dice: Dice) -> tuple[Signal, Labels]:
    voices, labels = _voices(dice, dice.pick(SINGERS), harmony_chance=0.35)
    return effects.wet(voices, effects.reverb(dice, longest_seconds=4, loudest_db=0)), _unknown(labels)


def _unknown(labels: Labels) -> Labels:
    return Labels(labels.midi, np.zeros_like(labels.is_known))


def _produced(dice: Dice, voice: Signal) -> Signal:
    if dice.chance(0.1):
        voice = effects.roughened(dice, voice)
    if dice.chance(0.6):
        voice = voice * effects.compressor_gain(dice, voice, seconds=0.06)
    if dice.chance(0.15):
        voice = effects.saturated(dice, voice)
    if dice.chance(0.12):
        voice = effects.chorused(dice, voice)
    if dice.chance(0.25):
        voice = effects.high_passed(voice, dice.ratio(150, 900))
    if dice.chance(0.1):
        voice = effects.panned(voice, dice.uniform(-1, 1))
    return effects.equalised(dice, voice, 5, tilt_db=dice.uniform(-1.5, 4), space=_space(dice))


def _space(dice: Dice) -> Signal | None:
    if dice.chance(0.2):
        return None
    is_drowned = dice.chance(0.2)
    space = effects.reverb(dice, longest_seconds=4 if is_drowned else 2.2, loudest_db=3 if is_drowned else -5)
    return space + effects.echoes(dice) if dice.chance(0.3) else space


def _band(dice: Dice, bands: dict[str, float], lead: Labels) -> Signal:
    band = _accompaniment(dice, dice.pick(bands), lead)
    if dice.chance(0.3):
        band += _accompaniment(dice, dice.pick(bands), lead) * dice.gain(-10, 0)
    if dice.chance(0.14):
        band += _solo(dice)[0] * dice.gain(-14, -3)
    elif dice.chance(0.08) and not np.isnan(lead.midi).all():
        band += _doubling(dice, lead) * dice.gain(-16, -7)
    room = effects.reverb(dice, longest_seconds=2.2, loudest_db=-4) if dice.chance(0.2) else None
    return effects.equalised(dice, band, 5, tilt_db=dice.uniform(-1, 2), space=room)


def _solo(dice: Dice) -> tuple[Signal, Labels]:
    lead, labels = _tape(dice, 2, vibrato_chance=0.3).play(_any_take(dice, "leads"))
    lead = effects.panned(lead, dice.choice([0, dice.uniform(-0.8, 0.8)]))
    return effects.equalised(dice, lead, 5, space=_space(dice)), labels


def _doubling(dice: Dice, lead: Labels) -> Signal:
    """A synthesiser that plays the singer's notes."""
    notes = np.rint(median_filter(_pitch_per_sample(lead.midi)[::HOP], 13)) + dice.choice([-12, 0, 0, 12])
    tone = Patch.random(dice).tone(dice, np.repeat(notes, HOP)).astype(np.float32)
    return tone / tone.std()


def _accompaniment(dice: Dice, name: str, lead: Labels) -> Signal:
    """Mostly in the lead's key and tuning, lest being out of tune give the voice away."""
    take, sung = _any_take(dice, name), lead.midi[~np.isnan(lead.midi)]
    tape = _tape(dice, 3)
    if len(sung) and dice.chance(0.7):
        shifts = np.arange(-4 * CLASSES_PER_SEMITONE, 4 * CLASSES_PER_SEMITONE + 1)
        moved = take.pitch_classes[(np.arange(PITCH_CLASSES) - shifts[:, None]) % PITCH_CLASSES]
        tape = Tape.at(dice, shifts[np.argmax(moved @ pitch_class_histogram(sung))] / CLASSES_PER_SEMITONE)
    return effects.widened(tape.play(take)[0], dice.uniform(0.3, 1.3) * dice.choice([-1, 1]))


def _tape(dice: Dice, semitones: float, *, vibrato_chance: float = 0) -> Tape:
    return Tape.at(dice, semitones * dice.triangular(-1.3, 0, 1.3), with_vibrato=dice.chance(vibrato_chance))


def _take_number(dice: Dice, name: str) -> int:
    """Longer takes come up more often, but not in proportion, so that each singer is heard."""
    weights = np.sqrt([len(take.samples) for take in pool(name)])
    return dice.choice(len(weights), p=weights / weights.sum())


def _any_take(dice: Dice, name: str) -> Take:
    return pool(name)[_take_number(dice, name)]


def _pitch_per_sample(midi: NDArray[np.float32]) -> NDArray[np.float64]:
    sung = np.flatnonzero(~np.isnan(midi))
    return np.interp(np.arange(SAMPLES) / HOP, sung, midi[sung])


def _while_sung(labels: Labels) -> NDArray[np.float32]:
    is_sung = np.roll(np.repeat(~np.isnan(labels.midi), HOP), -HOP // 2)
    return uniform_filter1d(is_sung.astype(np.float32), HOP)
