"""What the melody network learns from. None of it is a tune that a benchmark asks for."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from corpora import emotify, mir1k
from corpora.data import WORK, load, rms
from corpora.hums import Hum, hums
from corpora.tunes import Tune, tunes
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.midi_map import melody_map
from humseek.analysis.voice.separation import separate
from humseek.audio.sound import Sound
from humseek.base.files import atomic_path
from humseek.retrieval.index.melody_rows import FRAME_SECONDS, folded_map, pooled, song_contour
from humseek.retrieval.melody.alignment import align
from humseek.retrieval.melody.query import Query
from humseek.retrieval.mpcdp import MAX_TUNE_FRAMES, score_curve

from ..dice import Dice
from .hummer import NOTE, Notes
from .song_maps import SongContour

Item = TypeVar("Item")

_SHORTEST_TUNE_SECONDS = 20
_SHORTEST_NOTE_FRAMES = 4
# A hum that fits its own tune worse than this has not been aligned with it.
_LEAST_FIT = 0.52


@dataclass(frozen=True)
class RealMix:
    """The notes of MIR-1K's pitch labels, and the voice network's map of that voice under a loud band."""

    notes: Notes
    song: SongContour


@dataclass(frozen=True)
class RealHum:
    """`score_seconds` is where mp-CDP puts each frame of the hum in its tune (model-labelled)."""

    query: Query
    score_seconds: NDArray[np.float64]
    notes: Notes


def written_tunes() -> list[Notes]:
    everything = _cached("tunes", lambda: [_notes_of(tune) for tune in tunes("lakh", "essen")])
    return [notes for notes in everything if np.ptp(notes["start"]) > _SHORTEST_TUNE_SECONDS]


def real_mixes() -> list[RealMix]:
    usable = [
        clips
        for clips in mir1k.recordings().values()
        if clips[0].split == "train" and clips[0].song not in mir1k.searched_songs()
    ]
    return _cached("mixes", lambda: [_mixed(clips, Dice(seed)) for seed, clips in enumerate(2 * usable)])


def real_hums() -> list[RealHum]:
    return _cached("hums", lambda: [one for hum in hums("ioacas", "training") if (one := _aligned(hum))])


def _cached(name: str, make: Callable[[], list[Item]]) -> list[Item]:
    path = WORK / "training" / f"melody-{name}.pickle"
    if not path.exists():
        with atomic_path(path) as partial:
            partial.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def _notes_of(tune: Tune) -> Notes:
    return np.array([(note.start, note.end, note.midi) for note in tune.notes()], dtype=NOTE)


def _mixed(clips: list[mir1k.Clip], dice: Dice) -> RealMix:
    stems = [clip.stems(voice_db=dice.uniform(-7, 0)) for clip in clips]
    karaoke = Sound.joined(voice + backing for voice, backing in stems)
    excerpts = emotify.excerpts(held_out=False)
    record = load(excerpts[dice.integers(len(excerpts))]).mono()
    band = np.resize(record.samples, karaoke.samples.shape) * dice.gain(-14, -3) * rms(karaoke) / rms(record)
    salience = separate(karaoke.with_samples(karaoke.samples + band)).pitch_map.salience
    starts = np.cumsum([0, *(voice.seconds for voice, _ in stems[:-1])])
    notes = [note for clip, start in zip(clips, starts, strict=True) for note in _runs(clip.midi(), start)]
    return RealMix(np.array(notes, dtype=NOTE), SongContour.of_map(salience))


def _runs(midi: NDArray[np.float32], start_seconds: float) -> list[tuple[float, float, float]]:
    """The stretches that stay on one semitone."""
    semitones = np.rint(median_filter(np.nan_to_num(midi), 9))
    notes, first = [], 0
    for semitone, run in groupby(semitones.tolist()):
        stop = first + len(list(run))
        if semitone and stop - first >= _SHORTEST_NOTE_FRAMES:
            notes.append((start_seconds + first * HOP_SECONDS, start_seconds + stop * HOP_SECONDS, semitone))
        first = stop
    return notes


def _aligned(hum: Hum) -> RealHum | None:
    query = Query.of(load(hum.path), name=hum.path.name)[:MAX_TUNE_FRAMES]
    notes = hum.tune.notes()
    salience = melody_map(notes, 0, notes[-1].end).salience
    pitch_map = pooled(salience)
    _, frames, held = song_contour(pitch_map, salience.max(axis=1))
    song_map = folded_map(pitch_map[held])
    scores, keys = score_curve(song_map, query.tune, warp_cost=48)
    last_row = int(scores.argmax())
    path = align(song_map, query.tune, last_row=last_row, key=int(keys[last_row]), stretch=1)
    if path.score < _LEAST_FIT:
        return None
    return RealHum(query, (frames[path.rows] + 0.5) * FRAME_SECONDS, _notes_of(hum.tune))
