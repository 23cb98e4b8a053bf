"""Makes the training examples: a query, and a stretch of its song."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from humseek.analysis.voice.estimate import VOWELS
from humseek.retrieval.index.embedding import ROWS_PER_STEP
from humseek.retrieval.index.melody_rows import FRAME_SECONDS
from humseek.retrieval.melody.query import Query

from ..dice import Dice
from . import material
from .hummer import Notes, performed, remembered
from .song_maps import SongContour, as_midi, as_record

_KINDS = {"midi": 0.43, "record": 0.45, "real mix": 0.09, "real hum": 0.03}
# A song's rows beyond the query's, at both ends together.
MARGIN_ROWS = 56
# A pair takes as long to make as to learn from, so each is used this often, some steps apart.
_USES = 3
_SHELVED_PAIRS = 2000


@dataclass(frozen=True)
class Pair:
    """`steps` is the song's step, with a fraction, for each step of the query."""

    query: NDArray[np.float32]
    song: NDArray[np.float32]
    steps: NDArray[np.float64]


class Pairs:
    def __init__(self, dice: Dice) -> None:
        self._dice = dice
        self._tunes = material.written_tunes()
        self._mixes = material.real_mixes()
        self._hums = material.real_hums()
        self._shelves: dict[int, deque[Pair]] = {}
        self._note_counts = np.cumsum([min(len(notes), 300) for notes in self._tunes])

    def batch(self, count: int, query_rows: int) -> list[Pair]:
        shelf = self._shelves.setdefault(query_rows, deque(maxlen=_SHELVED_PAIRS))
        fresh = count // _USES if len(shelf) > 4 * count else count
        shelf.extend(self._new_pair(query_rows) for _ in range(fresh))
        return [shelf[number] for number in self._dice.choice(len(shelf), count, replace=False)]

    def _new_pair(self, query_rows: int) -> Pair:
        while (pair := self._attempt(query_rows)) is None:
            pass
        return pair

    def _attempt(self, query_rows: int) -> Pair | None:
        dice, kind = self._dice, self._dice.pick(_KINDS)
        if kind == "real hum":
            hum = self._hums[dice.integers(len(self._hums))]
            first = dice.integers(max(len(hum.query) - query_rows, 0) + 1)
            frames = np.arange(first, len(hum.query), dice.ratio(0.85, 1.18)).astype(np.intp)
            query = hum.query[frames]
            query = replace(query, midi=query.midi * dice.ratio(0.9, 1.1))
            song = self._song(_around(hum.notes, hum.score_seconds[first], query_rows), dice.pick(_KINDS))
            return _cropped(query, hum.score_seconds[frames], song, query_rows, dice)

        mix = self._mixes[dice.integers(len(self._mixes))]
        notes = mix.notes if kind == "real mix" else self._any_tune()
        start = notes["start"][_any_first_note(notes, dice)]
        notes = _around(notes, start, query_rows)
        sung = remembered(notes[notes["start"] >= start], dice, dice.uniform(0, 0.3))
        stretch = np.exp(dice.normal(0, 0.13))
        hum = performed(sung, dice, roughness=dice.beta(1.4, 1.8), stretch=stretch)
        if np.isfinite(hum.midi).sum() < query_rows:
            return None
        query = Query.of_line(hum.midi, np.zeros((len(hum.midi), len(VOWELS)), np.float32), hum.level_db)
        score_seconds = np.interp(
            query.seconds + FRAME_SECONDS / 3,
            np.arange(len(hum.midi)) * FRAME_SECONDS / 3,
            hum.score_seconds,
        )
        song = mix.song if kind == "real mix" else self._song(notes, kind)
        return _cropped(query, score_seconds, song, query_rows, dice)

    def _song(self, notes: Notes, kind: str) -> SongContour:
        if kind == "midi":
            return as_midi(notes, self._dice)
        return as_record(notes, self._any_tune(), self._dice)

    def _any_tune(self) -> Notes:
        """At another tempo, and now and then upside down, so that no tune is learnt by heart."""
        dice = self._dice
        number = np.searchsorted(self._note_counts, dice.integers(self._note_counts[-1]), side="right")
        notes = self._tunes[number].copy()
        usual_seconds = np.median(np.diff(notes["start"]))
        stretch = dice.ratio(0.85, 1.3) * min(1, 0.5 / usual_seconds)
        notes["start"] *= stretch
        notes["end"] *= stretch
        if dice.chance(0.15):
            notes["midi"] = 128 - notes["midi"]
        return notes


def _any_first_note(notes: Notes, dice: Dice) -> int:
    """Most people begin where a phrase does."""
    waits = np.diff(notes["start"], prepend=-np.inf)
    weights = np.cumsum(np.clip(waits, 0.3, 1.2) ** 2)
    return int(np.searchsorted(weights, dice.random() * weights[-1]))


def _around(notes: Notes, start_seconds: float, query_rows: int) -> Notes:
    """Enough notes for a query from there and the song's margins, however long the rests."""
    sounding = np.cumsum(np.minimum(np.diff(notes["start"], prepend=0), 1.0))
    here = np.interp(start_seconds, notes["start"], sounding)
    return notes[(sounding > here - 5.5) & (sounding < here + 1.3 * query_rows * FRAME_SECONDS + 5)]


def _cropped(
    query: Query, score_seconds: NDArray, song: SongContour, query_rows: int, dice: Dice
) -> Pair | None:
    song_rows = query_rows + MARGIN_ROWS
    if len(query) < query_rows or len(song.rows) < song_rows:
        return None
    rows = np.interp(score_seconds[:query_rows], song.score_seconds, np.arange(len(song.rows)))
    # Were the query always in the middle, the network would learn to match places in the crop, and not tunes.
    centred = (rows[0] + rows[-1] - song_rows) / 2
    reach = MARGIN_ROWS / 2 + query_rows / 4
    first = int(np.clip(centred + dice.uniform(-reach, reach), 0, len(song.rows) - song_rows))
    middles = rows.reshape(-1, ROWS_PER_STEP).mean(axis=1) - first
    steps = (middles - (ROWS_PER_STEP - 1) / 2) / ROWS_PER_STEP
    return Pair(query[:query_rows].contour(), song.rows[first : first + song_rows], steps)
