"""The voice network's scenes, separated and read along the line that the editor would find in them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from humseek.analysis.pitch import HOP_SECONDS, PitchHint
from humseek.analysis.voice.methods import estimate_voice
from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz
from humseek.editing.voice import leakage
from humseek.editing.voice.curves import Curves
from humseek.editing.voice.engine import Plan
from humseek.editing.voice.harmonics import analyse, period_centres
from humseek.editing.voice.pitch_refinement import refined_line

from ..dice import Dice
from ..voice.material import scenes
from ..voice.material.pools import load_pools

# An edit moves one voice, so any other belongs to the backing here, though the separator takes it too.
_SCENES = {
    scenes.karaoke: 0.44,
    partial(scenes.studio, harmony_chance=0): 0.3,
    scenes.demo: 0.16,
    scenes.query: 0.1,
}
_SECOND_SINGER_CHANCE = 0.3
_METHODS = {"neural": 0.95, "rpca": 0.05}
# Stands in for a better separator than ours, and for a solo, which needs none.
_PERFECT_CHANCE = 0.05
_LEAST_PRESENCE = 0.3
_PERIODS = 54 * leakage.STRIDE
# Most batches hold only the loud harmonics, which is three times as quick.
_HARMONICS = {12: 0.75, 36: 0.25}


class Reading(NamedTuple):
    """`amplitudes` is (the separated voice, the rest and the true voice; periods, channels, harmonics)."""

    amplitudes: NDArray[np.complex64]
    presence: NDArray[np.float32]
    pitch_hz: float


class Batch(NamedTuple):
    features: NDArray[np.float32]
    versions: NDArray[np.complex64]
    true_voice: NDArray[np.complex64]
    presence: NDArray[np.float32]


def readings(count: int) -> Iterator[Reading]:
    load_pools()
    for number in range(count):
        dice = Dice(4, number)
        reading = _read(dice, dice.pick(_SCENES))
        if len(reading.presence) > _PERIODS and reading.presence.mean() > _LEAST_PRESENCE:
            yield reading


def batch(dice: Dice, material: Sequence[Reading], size: int) -> Batch:
    harmonics, excerpts = dice.pick(_HARMONICS), []
    while len(excerpts) < size:
        amplitudes, presence, pitch_hz = material[dice.integers(len(material))]
        first = dice.integers(len(presence) - _PERIODS)
        periods = slice(first, first + _PERIODS)
        if presence[periods].mean() > _LEAST_PRESENCE:
            voice, rest, true_voice = amplitudes[:, periods, :, :harmonics]
            versions = leakage.versions(voice, rest, pitch_hz)
            excerpts.append((leakage.features(versions, pitch_hz), versions, true_voice, presence[periods]))
    return Batch(*map(np.stack, zip(*excerpts, strict=True)))


def _hints(midi: NDArray[np.float32]) -> list[PitchHint]:
    """Three semitones to either side of the lead."""
    return [
        PitchHint(
            (frame - 0.5) * HOP_SECONDS, (frame + 0.5) * HOP_SECONDS, *midi_to_hz([pitch - 3, pitch + 3])
        )
        for frame, pitch in enumerate(midi)
        if not np.isnan(pitch)
    ]


def _read(dice: Dice, new_scene: Callable[[Dice], scenes.Scene]) -> Reading:
    scene = new_scene(dice)
    others, hints = scene.backing, []
    if dice.chance(_SECOND_SINGER_CHANCE):
        others = others * dice.gain(-40, 0) + new_scene(dice).lead * dice.gain(-7, 3)
        hints = _hints(scene.labels.midi)
    voice, backing = (Sound.of(0.05 * signal.T, RATE_HZ) for signal in (scene.lead, others))
    if dice.chance(scene.mono_chance):
        voice, backing = voice.mono(), backing.mono()
    mix = voice + backing
    estimate = estimate_voice(mix, method=dice.pick(_METHODS), hints=hints)
    vocals = voice if dice.chance(_PERFECT_CHANCE) else estimate.vocals(mix)
    line = refined_line(mix, vocals, estimate.pitch_map, hints)
    plan = Plan.of(Curves(line, np.zeros(len(line.midi)), np.zeros(len(line.midi))))
    cycles = np.interp(np.arange(int(plan.seconds[-1] * RATE_HZ)) / RATE_HZ, plan.seconds, plan.cycles)
    # One channel is enough, since all get the same shares.
    stems = np.stack([stem.samples[: len(cycles), 0] for stem in (vocals, mix - vocals, voice)], axis=1)
    amplitudes = analyse(stems, cycles, 0.49)[..., : max(_HARMONICS)]
    amplitudes = np.pad(amplitudes, ((0, 0), (0, 0), (0, max(_HARMONICS) - amplitudes.shape[2])))
    presence = np.interp(period_centres(cycles) / RATE_HZ, plan.seconds, plan.presence)
    pitch_hz = (cycles[-1] - cycles[0]) * RATE_HZ / len(cycles)
    return Reading(amplitudes.swapaxes(0, 1)[:, :, None], presence.astype(np.float32), pitch_hz)
