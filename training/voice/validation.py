"""Figures to steer by, from real stems of artists who are neither trained nor reported on."""

import numpy as np

from .features import mid_and_side
from .hearing import separated, tracked
from .material.pools import POOLS
from .network import Network

_SETS = {
    "multitracks": ("steering voice", "steering backing"),
    "karaoke": ("held-out karaoke", "held-out karaoke backing"),
}


def validate(network: Network) -> str:
    return "; ".join(f"{name} {_scores(network, *pools)}" for name, pools in _SETS.items())


def _scores(network: Network, voices: str, backings: str) -> str:
    sdrs_db, pitch_hits, voicing_hits = [], [], []
    for voice, backing in zip(POOLS[voices], POOLS[backings], strict=True):
        vocals, rest = (
            take.level * mid_and_side(take.samples[:, [0, -1]].T.astype(np.float32))
            for take in (voice, backing)
        )
        sdrs_db.append(10 * np.log10(vocals.var() / (separated(network, vocals + rest) - vocals).var()))
        true_midi, is_known = voice.labels.midi, voice.labels.is_known
        midi, sung = (curve[: len(true_midi)] for curve in tracked(network, vocals + rest))
        pitch_hits += list((np.abs(midi - true_midi) < 0.5)[is_known & ~np.isnan(true_midi)])
        voicing_hits += list(((sung > 0.5) != np.isnan(true_midi))[is_known])
    return (
        f"SDR mean {np.mean(sdrs_db):.2f} dB, median {np.median(sdrs_db):.2f} dB, "
        f"pitch {np.mean(pitch_hits):.1%}, voicing {np.mean(voicing_hits):.1%}"
    )
