"""Solos and duets over a band, to tell apart.

The voices are MIR-1K's, in the middle, from 3 dB under the band to 3 dB over it. A third of them have their
own karaoke backing, and the others one of `bands.py`. The duets are those of `duets.py`.
"""

from collections.abc import Iterator

import numpy as np

from corpora.data import rms
from corpora.mir1k import Clip, clips
from humseek.audio.sound import Sound

from .bands import SECONDS, bands
from .duets import duets


def solos_over_bands(split: str, count: int) -> Iterator[Sound]:
    random = np.random.default_rng(0)
    for number in random.permutation(len(clips(split)))[:count]:
        clip = clips(split)[number]
        yield _over_a_band(clip.voice(), clip, random)


def duets_over_bands(split: str, count: int) -> Iterator[Sound]:
    random = np.random.default_rng(1)
    return (_over_a_band(duet.voices, duet.clip, random) for duet in duets(split, count))


def _over_a_band(singing: Sound, clip: Clip, random: np.random.Generator) -> Sound:
    choices = bands(clip.split)
    band = clip.backing() if random.random() < 1 / 3 else choices[random.integers(len(choices))]
    singing = singing.crop(0, SECONDS - 0.01)
    gain = 10 ** (random.uniform(-3, 3) / 20) * rms(band) / rms(singing)
    return Sound.of(band.samples[: singing.frames] + gain * singing.samples, singing.rate_hz)
