"""Every edit as two curves over time: cents to add to the sung pitch, and decibels to add to its level."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ...analysis.note_dynamics import DynamicNote, modelled_midi
from ...analysis.pitch import PitchLine
from ...analysis.second_order import remaining
from . import expressions
from .edits import (
    Borrow,
    Edit,
    Gain,
    GlissandoDown,
    GlissandoUp,
    Kobushi,
    NoteEdit,
    Refusal,
    Transpose,
    Vibrato,
)
from .scales import Key
from .vocal_track import notes_in

# No curve reaches further outside its edit. With the engine's own reach, nothing changes past 0.1 s.
REACH_SECONDS = 0.07
MOST_CENTS = 2400
MOST_DB = 24

# Centred on an edit's ends, so that edits which meet end to start hand over without a dip.
_EDGE_SECONDS = 0.05
_SLACK_SECONDS = REACH_SECONDS - _EDGE_SECONDS / 2
# From a changed note to its neighbour. Longer is smoother, and bends more of the neighbour.
_HANDOVER_SECONDS = 0.06
# The residual between these two time scales is vibrato: slower is drift, and quicker is jitter.
_VIBRATO_SCALES_SECONDS = (0.005, 0.12)


@dataclass(frozen=True, eq=False)
class Curves:
    """What edits do to each frame of the line `sung`."""

    sung: PitchLine
    cents: NDArray[np.float64]
    db: NDArray[np.float64]

    @property
    def edited(self) -> PitchLine:
        midi = (self.sung.midi + self.cents / 100).astype(np.float32)
        return PitchLine(midi, self.sung.hop_seconds, self.sung.start_seconds)

    def crop(self, start: float, end: float) -> "Curves":
        first, stop = np.searchsorted(self.sung.seconds, [start - 1e-6, end - 1e-6]).tolist()
        first_seconds = self.sung.start_seconds + first * self.sung.hop_seconds
        line = PitchLine(self.sung.midi[first:stop], self.sung.hop_seconds, first_seconds)
        return Curves(line, self.cents[first:stop], self.db[first:stop])


class Drawing:
    """Curves that edits are added to, one after another."""

    def __init__(self, line: PitchLine) -> None:
        self.curves = Curves(line, np.zeros(len(line.midi)), np.zeros(len(line.midi)))
        self._line, self._seconds, self._sung = line, line.seconds, line.sung
        # What earlier edits left of each note's damping and speed, and of the sung vibrato in each frame.
        self._dynamics: dict[DynamicNote, tuple[float, float]] = {}
        self._vibrato_left = np.ones(len(line.midi))
        # The part of the pitch curve that moves whole notes, as against decorating them.
        self._moved_cents = np.zeros(len(line.midi))

    def add(self, edit: Edit) -> None:
        frames = self._frames(edit.start - REACH_SECONDS, edit.end + REACH_SECONDS)
        seconds, cents, db = self._seconds[frames], self.curves.cents[frames], self.curves.db[frames]
        within = _window(seconds, edit.start, edit.end)
        match edit:
            case Transpose():
                self._move(frames, edit.cents * within)
            case Gain():
                db += edit.db * within
            case Vibrato():
                elapsed, length = seconds - edit.start, edit.end - edit.start
                cents += expressions.vibrato(elapsed, length, *expressions.vibrato_of(edit))
            case GlissandoUp() | GlissandoDown():
                progress = self._progress(edit, seconds, longest_seconds=math.inf)
                falling = isinstance(edit, GlissandoDown)
                # The way back to the sung pitch lies outside the range, where the singer has usually stopped.
                fallen = expressions.fall(progress if falling else 1 - progress)
                fallen *= _window(seconds, edit.start - _SLACK_SECONDS, edit.end + _SLACK_SECONDS)
                cents -= expressions.GLISSANDOS[edit.size][0] * fallen
                db += expressions.FALL_DB * fallen * falling
            case Kobushi():
                depth_cents, length = expressions.KOBUSHIS[edit.size]
                cents += depth_cents * expressions.kobushi(
                    self._progress(edit, seconds, longest_seconds=length)
                )
            case Borrow(curve=tuple(curve), seconds=float(length)):
                progress = self._progress(
                    edit, seconds, longest_seconds=expressions.BORROWED_STRETCH[1] * length
                )
                ornament = edit.amount * np.interp(progress, np.linspace(0, 1, len(curve)), curve)
                covered = _window(seconds, *np.interp([0, 1], progress, seconds))
                cents += ornament * covered
                self._scale_vibrato(frames, 1 - min(edit.amount, 1) * covered)
            case NoteEdit():
                self._add_to_notes(edit, frames)
        if (furthest := np.abs(cents).max(initial=0)) > MOST_CENTS + 1e-6:
            raise Refusal(
                f"with the edits before it, pitch moves {furthest:.0f} cents; keep within {MOST_CENTS}."
            )
        if (loudest := db.max(initial=0)) > MOST_DB + 1e-6:
            raise Refusal(
                f"with the edits before it, the voice gains {loudest:.0f} dB; keep within {MOST_DB}."
            )

    def tune(self, start: float, end: float, key: Key, strength: float) -> None:
        """Moves each note as a whole, from where earlier edits left it, so that its inner life is kept."""
        frames = self._frames(start - REACH_SECONDS, end + REACH_SECONDS)
        shift = np.zeros(frames.stop - frames.start)
        for note in notes_in(self._line, start, end):
            inside = self._frames(max(note.start, start), min(note.end, end))
            moved = float(np.median(self._moved_cents[inside])) if inside.stop > inside.start else 0
            near = self._frames(note.start - REACH_SECONDS, note.end + REACH_SECONDS)
            near = slice(max(near.start, frames.start), min(near.stop, frames.stop))
            pull = strength * key.cents_to_nearest(_dwelling_midi(note) + moved / 100)
            shift[near.start - frames.start : near.stop - frames.start] += pull * self._holding(note, near)
        self._move(frames, shift * _window(self._seconds[frames], start, end))

    def _move(self, frames: slice, cents: NDArray[np.float64]) -> None:
        self.curves.cents[frames] += cents
        self._moved_cents[frames] += cents

    def _add_to_notes(self, edit: NoteEdit, frames: slice) -> None:
        seconds, cents = self._seconds[frames], self.curves.cents[frames]
        allowed = _window(seconds, edit.start - _SLACK_SECONDS, edit.end + _SLACK_SECONDS)
        notes = _notes_meant(notes_in(self._line, edit.start, edit.end), edit)
        held = [self._holding(note, frames) * allowed for note in notes]
        for note, holding in zip(notes, held, strict=True):
            self._move(frames, edit.cents * holding)
            if edit.damping is not None or edit.natural_hz is not None:
                cents += self._new_transition(note, edit, seconds) * allowed
        self._scale_vibrato(frames, 1 + (edit.sung_vibrato - 1) * np.sum(held, axis=0))
        if notes:
            start, end = max(notes[0].start, edit.start), min(notes[-1].end, edit.end)
            cents += expressions.vibrato(seconds - start, end - start, *expressions.vibrato_of(edit))

    def _new_transition(
        self, note: DynamicNote, edit: NoteEdit, seconds: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Swaps the note's step response for the edit's, over the interval that the edits have left."""
        old = self._dynamics.get(note, (note.damping, note.natural_hz))
        new = (old[0] if edit.damping is None else edit.damping, edit.natural_hz or old[1])
        self._dynamics[note] = new
        elapsed = seconds - note.start
        to_go = remaining(elapsed, *new)
        change = 100 * (note.origin - note.pitch) * (to_go - remaining(elapsed, *old))
        if self._legato(note.start):
            before, after = np.interp(
                [note.start, note.start + _HANDOVER_SECONDS], self._seconds, self._moved_cents
            )
            change += (before - after) * (to_go - 1 + _rise(elapsed / _HANDOVER_SECONDS))
        return change * (1 - _rise((seconds - note.end) / _HANDOVER_SECONDS))

    def _scale_vibrato(self, frames: slice, factors: NDArray[np.float64]) -> None:
        if np.all(factors == 1):
            return
        seconds = self._seconds[frames]
        model = modelled_midi(notes_in(self._line, seconds[0], seconds[-1]), seconds)
        residual = np.nan_to_num(100 * (self._line.midi[frames] - model))
        quick, slow = (
            gaussian_filter1d(residual, scale / self._line.hop_seconds) for scale in _VIBRATO_SCALES_SECONDS
        )
        self.curves.cents[frames] += (quick - slow) * self._vibrato_left[frames] * (factors - 1)
        self._vibrato_left[frames] *= factors

    def _holding(self, note: DynamicNote, frames: slice) -> NDArray[np.float64]:
        """1 on the note. It takes over from a note before it in its transition, and from silence earlier."""
        seconds = self._seconds[frames]
        start = note.start if self._legato(note.start) else note.start - _HANDOVER_SECONDS
        return _rise((seconds - start) / _HANDOVER_SECONDS) - _rise((seconds - note.end) / _HANDOVER_SECONDS)

    def _legato(self, start: float) -> bool:
        return bool(self._sung[self._frames(start - _HANDOVER_SECONDS / 2, start)].any())

    def _progress(
        self, edit: Edit, seconds: NDArray[np.float64], *, longest_seconds: float
    ) -> NDArray[np.float64]:
        """From 0 to 1 over the singing in the edit's range, or over the middle of it if that is too long."""
        frames = self._frames(edit.start, edit.end)
        sung = self._seconds[frames][self._sung[frames]]
        first, last = sung[0], sung[-1]
        length = min(max(last - first, expressions.shortest_seconds(edit)), longest_seconds)
        start = min(max((first + last - length) / 2, edit.start), edit.end - length)
        return (seconds - start) / length

    def _frames(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self._seconds, [start - 1e-6, end - 1e-6]).tolist())


def _dwelling_midi(note: DynamicNote) -> float:
    """The pitch that is heard, which for a slow note is short of the one that it tends to."""
    return float(np.median(note.at(np.linspace(note.start + (note.end - note.start) / 3, note.end, 20))))


def _notes_meant(notes: list[DynamicNote], edit: NoteEdit) -> list[DynamicNote]:
    """Those that lie mostly in the edit's range or fill most of it; failing that, the one most in it."""

    def share(note: DynamicNote) -> float:
        overlap = min(note.end, edit.end) - max(note.start, edit.start)
        return overlap / min(note.end - note.start, edit.end - edit.start)

    return [note for note in notes if share(note) >= 0.5] or sorted(notes, key=share)[-1:]


def _rise(progress: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sin(np.pi / 2 * np.clip(progress, 0, 1)) ** 2


def _window(seconds: NDArray[np.float64], start: float, end: float) -> NDArray[np.float64]:
    return _rise((seconds - start) / _EDGE_SECONDS + 0.5) - _rise((seconds - end) / _EDGE_SECONDS + 0.5)
