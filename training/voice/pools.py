"""All the material, in pools of takes that are made on first use and then read from disk."""

import pickle
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from corpora import emotify
from corpora.data import WORK
from corpora.mir1k import Clip
from humseek.analysis import neural
from humseek.analysis.spectra import RATE_HZ
from humseek.audio import synth
from humseek.audio.files import atomic_path
from humseek.audio.machine import usable_cores

from ..dice import Dice
from . import bands, singers, teacher
from .take import Take

FOLDER = WORK / "training" / "voice"
# Labelled anew by each network that ships; in halves, since that takes longer than all the other pools.
_TAUGHT = ("even records", "odd records")


def _synthetic_tunes() -> list[list[synth.SungNote]]:
    return singers.synthetic_tunes(Dice(0))


def _demo_bands(dice: Dice) -> Iterable[Take]:
    for notes in _synthetic_tunes():
        yield Take.of(synth.accompany(notes, rate_hz=RATE_HZ, beat_seconds=dice.uniform(0.4, 0.7)))


# The slowest come first. Take `n` of "X backing" and of "X shifted" is in time with take `n` of "X".
_RECIPES: dict[str, Callable[[Dice], Iterable[Take]]] = {
    "even records": lambda _: teacher.labelled(emotify.excerpts(held_out=False)[::2]),
    "odd records": lambda _: teacher.labelled(emotify.excerpts(held_out=False)[1::2]),
    "soloists": lambda _: singers.soloists(),
    "karaoke": lambda _: singers.karaoke(Clip.voice),
    "karaoke backing": lambda _: singers.karaoke(Clip.backing),
    "dark games": lambda _: bands.game_music(bands.DARK_GAME_PACKAGES),
    "cheerful games": lambda _: bands.game_music(bands.CHEERFUL_GAME_PACKAGES),
    "metal": lambda _: bands.metal(),
    "pop": bands.pop,
    "rock": bands.rock,
    "electronic": bands.electronic,
    "leads": bands.leads,
    "japanese": lambda _: singers.japanese(),
    "speakers": lambda _: singers.speakers(),
    "robots": singers.robots,
    "synthetic": lambda dice: (singers.synthetic(dice, notes) for notes in _synthetic_tunes()),
    "synthetic backing": _demo_bands,
    "karaoke shifted": lambda dice: (singers.shifted(dice, take) for take in pool("karaoke")),
    "soloists shifted": lambda dice: (singers.shifted(dice, take) for take in pool("soloists")),
    "tuned": lambda dice: (singers.tuned(dice, take) for take in (pool("karaoke") + pool("soloists"))[::2]),
    "held-out records": lambda _: teacher.labelled(emotify.excerpts(held_out=True)),
    "held-out soloists": lambda _: singers.soloists(held_out=True),
    "held-out games": lambda _: bands.game_music(bands.HELD_OUT_GAME_PACKAGES),
}
_SELECTIONS: dict[str, Callable[[], Iterable[Take]]] = {
    "records": lambda: pool("even records") + pool("odd records"),
    "sung records": lambda: filter(teacher.is_mostly_sung, pool("records")),
    "unsung records": lambda: teacher.unsung_stretches(pool("records")),
    "held-out unsung records": lambda: teacher.unsung_stretches(pool("held-out records")),
}


@cache
def pool(name: str) -> list[Take]:
    if name in _SELECTIONS:
        return list(_SELECTIONS[name]())
    return pickle.loads(_made(name).read_bytes())


def make_all() -> None:
    with ProcessPoolExecutor(usable_cores()) as workers:
        for _ in workers.map(_made, _RECIPES):
            pass
    for name in (*_RECIPES, *_SELECTIONS):
        minutes = sum(len(take.samples) for take in pool(name)) / RATE_HZ / 60
        print(f"{name}: {len(pool(name))} takes, {minutes:.0f} minutes", flush=True)


def _made(name: str) -> Path:
    teacher_mark = f" {zlib.crc32(neural.MODEL_PATH.read_bytes()):08x}" if name in _TAUGHT else ""
    path = FOLDER / f"{name}{teacher_mark}.pickle"
    if not path.exists():
        takes = list(_RECIPES[name](Dice(*name.encode())))
        FOLDER.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as partial:
            partial.write_bytes(pickle.dumps(takes))
    return path
