"""Mixes to steer by. Their voices, bands and records are not trained on."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import torch

from humseek.analysis.pitch import BIN_MIDI

from ..dice import Dice
from . import scenes, singers
from .examples import Example, batch_of, example
from .losses import error_power
from .network import Network
from .take import Labels, Take, Tape

_SINGERS = {"held-out soloists": 1.0}
_BANDS = {"held-out unsung records": 0.65, "held-out games": 0.35}
_MIXES = 96
_BATCH_SIZE = 4


def produced_scenes() -> Iterator[scenes.Scene]:
    return (scenes.studio(Dice(1, number), _SINGERS, _BANDS) for number in range(_MIXES))


def karaoke_scenes() -> Iterator[scenes.Scene]:
    """At 0 dB."""
    dice = Dice(2)
    for clip in singers.karaoke_clips(held_out=True):
        tape = Tape.at(dice, 0)
        voice, labels = tape.play(Take.of(clip.voice(), Labels.certain(clip.midi())))
        backing, _ = tape.play(Take.of(clip.backing()))
        yield scenes.Scene(voice, backing, labels, mono_chance=1, mastered_chance=0, telephone_chance=0)


def validate(network: Network) -> str:
    return "; ".join(f"{name} {_scores(network, batches)}" for name, batches in _sets().items())


@cache
def _sets() -> dict[str, list[Example]]:
    def batches(all_scenes: Iterator[scenes.Scene]) -> list[Example]:
        examples = [example(Dice(3, number), scene) for number, scene in enumerate(all_scenes)]
        return [
            batch_of(examples[first : first + _BATCH_SIZE]) for first in range(0, len(examples), _BATCH_SIZE)
        ]

    return {"produced": batches(produced_scenes()), "karaoke": batches(karaoke_scenes())}


@torch.no_grad()
def _scores(network: Network, batches: list[Example]) -> str:
    pitch_hits, voicing_hits, ratios = [], [], []
    for batch in batches:
        outputs = network(batch.features)
        is_right = (torch.tensor(BIN_MIDI)[outputs.pitch.argmax(-1)] - batch.midi).abs() < 0.5
        pitch_hits += is_right[batch.is_sung & batch.is_known].tolist()
        voicing_hits += ((outputs.presence[..., 0] > 0) == batch.is_sung)[batch.is_known].tolist()
        ratio = batch.vocal_power.mean((1, 2, 3)) / error_power(outputs.mask.sigmoid(), batch)
        ratios += ratio[batch.is_sung.float().mean(1) > 0.2].tolist()
    sdr_db = 10 * np.log10(ratios).mean()
    return f"pitch {np.mean(pitch_hits):.1%}, voicing {np.mean(voicing_hits):.1%}, SDR {sdr_db:.2f} dB"
