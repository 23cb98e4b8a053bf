"""Takes that cost nothing to pack, since they are synthesised where they are needed."""

import numpy as np

from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.spectra import RATE_HZ, STFT
from humseek.audio import synth
from humseek.audio.sound import Sound

from ...dice import Dice
from .charts import PIECE_SECONDS, Chart, pitch_per_frame, random_melody
from .synthesisers import Patch, gliding_lead, overdriven
from .take import Labels, Take


def tune(dice: Dice) -> list[synth.SungNote]:
    vowels = list(dice.choice(["aiueo", "aiueo", "aiueo", "a", "m"]))
    return [
        synth.SungNote(*note, dice.choice(vowels)) for note in random_melody(dice, 8, dice.integers(39, 73))
    ]


def singer(dice: Dice, notes: list[synth.SungNote]) -> Take:
    vibrato_cents = dice.choice([0, 20, 20, 40])
    voice = synth.sing(
        notes,
        rate_hz=RATE_HZ,
        vibrato_cents=vibrato_cents,
        formant_scale=dice.uniform(0.9, 1.15),
        breath=dice.choice([0, 0.004, 0.025, 0.05]),
    )
    seconds = np.arange(STFT.frame_count(voice.frames)) * HOP_SECONDS
    written = pitch_per_frame([(note.start, note.end, note.midi) for note in notes], seconds)
    curve = synth.pitch_curve(notes, seconds, vibrato_cents=vibrato_cents)
    return Take.of(voice, Labels.certain(np.where(np.isnan(written), np.nan, curve)))


def demo_singer(dice: Dice) -> Take:
    return singer(dice, tune(dice))


def demo_band(dice: Dice) -> Take:
    """It plays under the `demo_singer` of the same dice."""
    return Take.of(synth.accompany(tune(dice), rate_hz=RATE_HZ, beat_seconds=dice.uniform(0.4, 0.7)))


def synthesisers(dice: Dice) -> Take:
    """Chords and a bass, which may duck under a drum that is not there."""
    chart = Chart.random(dice)
    parts = [chart.bass(dice), *(chart.chords(dice) for _ in range(dice.integers(1, 3)))]
    played = [Patch.random(dice).played(dice, notes) for notes in parts]
    since_beat = np.arange(PIECE_SECONDS * RATE_HZ) / RATE_HZ % chart.eighths[2]
    ducking = 1 - dice.choice([0, 0.5, 0.9]) * np.exp(-((since_beat / 0.12) ** 2))
    mix = sum(dice.gain(-9, 0) * part / (part.std() + 1e-9) for part in played)
    return Take.of(Sound.of((mix * ducking).T, RATE_HZ))


def bending_lead(dice: Dice) -> Take:
    """A synthesiser's solo, or with an amplifier, a guitar's."""
    tone, midi = gliding_lead(dice, random_melody(dice, PIECE_SECONDS - 1, dice.integers(54, 80)))
    sound = Sound.of(overdriven(dice, tone[0]) if dice.chance(0.5) else tone.T, RATE_HZ)
    return Take.of(sound, Labels.certain(midi))
