"""Packs the recorded material as Opus, small enough to take to a machine that has a graphics card."""

import argparse
import gzip
import io
import pickle
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import soundfile

from corpora import multitracks
from corpora.mir1k import Clip
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.spectra import RATE_HZ
from humseek.base.files import atomic_path

from ...dice import Dice
from . import bands, records, singers
from .pools import PACK, Packed
from .take import Labels, Take

_SHORTEST_FRAMES = 350
_RECORD_MINUTES = 76
# A take's RMS is 1, and Opus expects peaks under 1.
_HEADROOM = 0.07


class _Portion(NamedTuple):
    """`minutes` is None for all of it."""

    takes: Callable[[Dice], Iterable[Take]]
    minutes: float | None
    kilobits_per_second: int


def _stems(use: str, name: str) -> Iterator[Take]:
    labelled = singers.tracked if name == "voice" else Take.of
    return (labelled(multitracks.stem(clip, name)) for clip in multitracks.clips(use))


# Take `n` of "X backing" is in time with take `n` of "X", and so are a multitrack's stems.
_PORTIONS = {
    "karaoke": _Portion(lambda _: singers.karaoke(Clip.voice), 36, 18),
    "karaoke backing": _Portion(lambda _: singers.karaoke(Clip.backing), 15, 24),
    "gtsinger": _Portion(lambda _: singers.soloists("gtsinger"), None, 19),
    "pesnq": _Portion(lambda _: singers.soloists("pesnq"), 10, 18),
    "makam": _Portion(lambda _: singers.soloists("makam"), 10, 18),
    "ssvd": _Portion(lambda _: singers.soloists("ssvd"), 7, 18),
    "speakers": _Portion(lambda _: singers.soloists("speech"), 12, 16),
    "japanese": _Portion(lambda _: singers.japanese(), 3, 18),
    "multitrack voice": _Portion(lambda _: _stems("training", "voice"), None, 52),
    "multitrack drums": _Portion(lambda _: _stems("training", "drums"), None, 36),
    "multitrack bass": _Portion(lambda _: _stems("training", "bass"), None, 16),
    "multitrack other": _Portion(lambda _: _stems("training", "other"), None, 56),
    "unsung records": _Portion(lambda _: records.unsung_stretches(), 24, 38),
    "games": _Portion(lambda _: bands.game_music(), 22, 36),
    "metal": _Portion(lambda _: bands.metal("song"), 2, 36),
    "guitars": _Portion(lambda _: bands.metal("guitar"), 3, 32),
    "pop": _Portion(bands.pop, 5, 32),
    "rock": _Portion(bands.rock, 3, 32),
    "leads": _Portion(bands.leads, 8, 16),
    "steering voice": _Portion(lambda _: _stems("steering", "voice"), None, 36),
    "steering backing": _Portion(lambda _: _stems("steering", "backing"), None, 44),
    "held-out karaoke": _Portion(lambda _: singers.karaoke(Clip.voice, held_out=True), 1.5, 22),
    "held-out karaoke backing": _Portion(lambda _: singers.karaoke(Clip.backing, held_out=True), 1.5, 28),
}


def _packed(name: str, scale: float) -> Iterator[Packed]:
    if name == "records":  # They are Opus already, and would only lose by being encoded again.
        for _, path in zip(range(round(scale * _RECORD_MINUTES)), records.sung(), strict=False):
            yield Packed(path.read_bytes(), Labels.of_no_lead(0), 1.0)
        return
    portion, dice = _PORTIONS[name], Dice(*name.encode())
    takes = list(portion.takes(dice))
    if portion.minutes:
        takes = _excerpts(dice, takes, round(scale * portion.minutes * 60 / HOP_SECONDS))
    for take in takes:
        yield Packed(_opus(take, portion.kilobits_per_second), take.labels, take.level)


def _excerpts(dice: Dice, takes: list[Take], frames: int) -> list[Take]:
    """The openings of as many takes as possible, since variety teaches more than length."""
    kept = sorted(dice.permutation(len(takes))[: frames // _SHORTEST_FRAMES])
    lengths = np.array([len(takes[number].labels.midi) for number in kept])
    longest = max(limit for limit in range(lengths.max() + 1) if np.minimum(lengths, limit).sum() <= frames)
    return [takes[number].opening(longest) for number in kept]


def _opus(take: Take, kilobits_per_second: int) -> bytes:
    # libsndfile spreads its levels evenly from 256 down to 6 kbit/s for each channel.
    level = (256 - kilobits_per_second / take.samples.shape[1]) / 250
    file, samples = io.BytesIO(), _HEADROOM * take.sound.samples
    soundfile.write(file, samples, RATE_HZ, "OPUS", format="OGG", compression_level=level)
    return file.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.voice.material.pack", description=__doc__)
    parser.add_argument("pools", nargs="*", default=[*_PORTIONS, "records"])
    parser.add_argument(
        "--scale", type=float, default=1, help="1 stays under 64 MiB, and 10 holds nearly all"
    )
    options = parser.parse_args()
    PACK.mkdir(parents=True, exist_ok=True)
    for name in options.pools:
        content = gzip.compress(pickle.dumps(list(_packed(name, options.scale))))
        with atomic_path(PACK / name.replace(" ", "_")) as partial:
            partial.write_bytes(content)
        print(f"{name}: {len(content) / 2**20:.1f} MiB", flush=True)


if __name__ == "__main__":
    main()
