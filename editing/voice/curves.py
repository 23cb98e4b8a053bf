"""Every edit as two curves over time: cents to add to the sung pitch, and decibels to add to its level."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ...analysis.notes.dynamics import DynamicNote, modelled_midi
from ...analysis.notes.second_order import remaining
from ...analysis.pitch import PitchLine
from ...analysis.song.scales import Key
from . import expressions
from .edits import (
    Borrow,
    Edit,
    Gain,
    GlissandoDown,
    GlissandoUp,
    Harmonise,
    Kobushi,
    NoteEdit,
    Refusal,
    Transpose,
    Tune,
    Vibrato,
)
from .note_set import NoteSet

# No curve reaches further outside its edit. With the engine's own reach, nothing changes past 0.1 s.
REACH_SECONDS = 0.07
MOST_CENTS = 2400
MOST_DB = 24
MOST_HARMONIES = 3

# Centred on an edit's ends, so that edits which meet end to start hand over without a dip.
_EDGE_SECONDS = 0.05
_SLACK_SECONDS = REACH_SECONDS - _EDGE_SECONDS / 2
# From a changed note to its neighbour. Longer is smoother, and bends more of the neighbour.
_HANDOVER_SECONDS = 0.06
# The residual between these two time scales is vibrato: slower is drift, and quicker is jitter.
_VIBRATO_SCALES_SECONDS = (0.005, 0.12)
# The ear needs about a tenth of a second near one pitch to judge it. Longer leaves quick notes out of tune.
_SETTLED_SEMITONES = 0.3
_SETTLED_SECONDS = (0.06, 0.12)


@dataclass(frozen=True, eq=False)
class Curves:
    """What edits do to each frame of the line `sung`.

    Each of `harmonies` is a voice that is added: a copy of the singer wherever its own `sung` has a pitch.
    """

    sung: PitchLine
    cents: NDArray[np.float64]
    db: NDArray[np.float64]
    harmonies: tuple["Curves", ...] = ()

    @property
    def edited(self) -> PitchLine:
        midi = (self.sung.midi + self.cents / 100).astype(np.float32)
        return PitchLine(midi, self.sung.hop_seconds, self.sung.start_seconds)

    def crop(self, start: float, end: float) -> "Curves":
        first, stop = np.searchsorted(self.sung.seconds, [start - 1e-6, end - 1e-6]).tolist()
        first_seconds = self.sung.start_seconds + first * self.sung.hop_seconds
        line = PitchLine(self.sung.midi[first:stop], self.sung.hop_seconds, first_seconds)
        harmonies = tuple(harmony.crop(start, end) for harmony in self.harmonies)
        return Curves(line, self.cents[first:stop], self.db[first:stop], harmonies)


@dataclass(frozen=True, eq=False)
class Inflection:
    """How pitch and level move within one note, at `seconds` from its start. Cents are from its own pitch."""

    seconds: NDArray[np.float64]
    cents: NDArray[np.float64]
    db: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class _AddedVoice:
    """Its distance from the edited voice, its amplitude against that voice, and the edits that it sings."""

    cents: NDArray[np.float64]
    gain: NDArray[np.float64]
    edits: list[Harmonise]


class Drawing:
    """Curves that edits are added to, one after another."""

    def __init__(self, notes: NoteSet) -> None:
        self._notes, line = notes, notes.line
        self._cents, self._db = np.zeros(len(line.midi)), np.zeros(len(line.midi))
        self._line, self._seconds, self._sung = line, line.seconds, line.sung
        # What earlier edits left of each note's damping and speed, and of the sung vibrato in each frame.
        self._dynamics: dict[DynamicNote, tuple[float, float]] = {}
        self._vibrato_left = np.ones(len(line.midi))
        self._sung_vibrato_cents = np.zeros(len(line.midi))
        # The part of the pitch curve that moves whole notes, as against decorating them.
        self._moved_cents = np.zeros(len(line.midi))
        # Edits that do not overlap share one added voice.
        self._added: list[_AddedVoice] = []

    @property
    def curves(self) -> Curves:
        return Curves(self._line, self._cents, self._db, tuple(map(self._curves_of, self._added)))

    def add(self, edit: Edit) -> None:
        frames = self._frames(edit.start - REACH_SECONDS, edit.end + REACH_SECONDS)
        seconds, cents, db = self._seconds[frames], self._cents[frames], self._db[frames]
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

    def tune(self, edit: Tune, key: Key) -> None:
        """Moves each note as a whole, from where earlier edits left it, so that its inner life is kept."""
        frames = self._frames(edit.start - REACH_SECONDS, edit.end + REACH_SECONDS)

        def pull_cents(note: DynamicNote, midi: float) -> float:
            # When the scale is only our guess, the song may have notes outside it.
            return self._settledness(note) * (key.cents_to_nearest if edit.scale else key.cents_to_meant)(
                midi
            )

        pulls = self._by_note(edit, frames, pull_cents)
        self._move(frames, edit.strength * pulls * _window(self._seconds[frames], edit.start, edit.end))

    def tune_to_melody(self, edit: Tune, tuning_cents: float) -> None:
        """Moves each note as a whole to the melody's, in its nearest octave. One that spans two is two."""
        frames = self._frames(edit.start - REACH_SECONDS, edit.end + REACH_SECONDS)
        starts, ends, pitches = np.reshape(edit.notes or (), (-1, 3)).T

        def pull_cents(note: DynamicNote, midi: float) -> float:
            overlaps = np.minimum(ends, note.end) - np.maximum(starts, note.start)
            at = overlaps.argmax()
            is_written = overlaps[at] > min(ends[at] - starts[at], note.end - note.start) / 3
            return is_written * 100 * ((pitches[at] + tuning_cents / 100 - midi + 6) % 12 - 6)

        pulls = self._by_note(edit, frames, pull_cents, self._notes.cut_at(starts[1:][np.diff(pitches) != 0]))
        self._move(frames, edit.strength * pulls * _window(self._seconds[frames], edit.start, edit.end))

    def harmonise(self, edit: Harmonise, key: Key) -> None:
        """Adds a voice that keeps to the scale. It follows the notes as they are now, so this comes last."""
        frames = self._frames(edit.start - REACH_SECONDS, edit.end + REACH_SECONDS)
        within = _window(self._seconds[frames], edit.start, edit.end)
        apart = self._by_note(edit, frames, lambda _, midi: key.cents_to_interval(midi, round(edit.interval)))
        on_notes = self._by_note(edit, frames, lambda *_: 1)
        voice = self._free_voice(edit)
        voice.edits.append(edit)
        # Where it fades, beside a rest or an end of the range, it keeps its distance.
        share = within / (voice.gain[frames] + within + 1e-9)
        voice.cents[frames] += share * (apart / np.maximum(on_notes, 1e-9) - voice.cents[frames])
        voice.gain[frames] += 10 ** (edit.db / 20) * within * on_notes

    def edited(self, note: DynamicNote) -> DynamicNote:
        """At the pitch to which the edits have moved it, and with the dynamics that they have given it."""
        damping, natural_hz = self._dynamics.get(note, (note.damping, note.natural_hz))
        pitch = self._moved_pitch(note, note.start, note.end)
        return replace(note, pitch=pitch, damping=damping, natural_hz=natural_hz)

    def inflection(self, note: DynamicNote) -> Inflection:
        """What the edits would do to the note if it had been sung dead straight."""
        frames = self._frames(note.start, note.end)
        seconds, moved = self._seconds[frames], self._moved_cents[frames]
        # A straight note has no vibrato to take away, and no slide from a neighbour that has moved.
        removed = self._sung_vibrato_cents[frames] * np.maximum(1 - self._vibrato_left[frames], 0)
        margin = min(_HANDOVER_SECONDS, (note.end - note.start) / 2)
        inner = np.clip(seconds, note.start + margin, note.end - margin)
        steps = np.interp(inner, self._seconds, self._moved_cents) - 100 * (
            self.edited(note).pitch - note.pitch
        )
        return Inflection(
            seconds - note.start, self._cents[frames] - moved + removed + steps, self._db[frames]
        )

    def _moved_pitch(self, note: DynamicNote, start: float, end: float) -> float:
        moved = self._moved_cents[self._frames(max(note.start, start), min(note.end, end))]
        return note.pitch + (float(np.median(moved)) / 100 if len(moved) else 0)

    def _settledness(self, note: DynamicNote) -> float:
        """From 0 for a syllable that slides past its pitch, and so has none to be in tune with, to 1."""
        is_near = (
            np.abs(self._line.midi[self._frames(note.start, note.end)] - note.pitch) < _SETTLED_SEMITONES
        )
        return float(np.interp(is_near.sum() * self._line.hop_seconds, _SETTLED_SECONDS, (0, 1)))

    def _by_note(
        self,
        edit: Edit,
        frames: slice,
        value_of: Callable[[DynamicNote, float], float],
        notes: NoteSet | None = None,
    ) -> NDArray[np.float64]:
        """Holds a value for each note in the edit's range, given the note and its pitch by now."""
        curve, notes = np.zeros(frames.stop - frames.start), notes or self._notes
        for note in notes.between(edit.start, edit.end):
            start, end = notes.territory(note)
            near = self._frames(start - _HANDOVER_SECONDS, end + _HANDOVER_SECONDS)
            first, stop = max(near.start, frames.start), min(near.stop, frames.stop)
            value = value_of(note, self._moved_pitch(note, edit.start, edit.end))
            seconds = self._seconds[first:stop]
            holding = _handover(seconds - start) - _handover(seconds - end)
            curve[first - frames.start : stop - frames.start] += value * holding
        return curve

    def _free_voice(self, edit: Harmonise) -> _AddedVoice:
        for voice in self._added:
            if all(other.end <= edit.start or other.start >= edit.end for other in voice.edits):
                return voice
        if len(self._added) == MOST_HARMONIES:
            raise Refusal(f"{MOST_HARMONIES} voices are added there already; remove one.")
        self._added.append(_AddedVoice(np.zeros(len(self._seconds)), np.zeros(len(self._seconds)), []))
        return self._added[-1]

    def _curves_of(self, voice: _AddedVoice) -> Curves:
        is_singing = voice.gain > 0
        sung = replace(self._line, midi=np.where(is_singing, self._line.midi, np.float32(np.nan)))
        db = self._db + 20 * np.log10(voice.gain + 1e-10)
        return Curves(sung, (self._cents + voice.cents) * is_singing, db)

    def _move(self, frames: slice, cents: NDArray[np.float64]) -> None:
        self._cents[frames] += cents
        self._moved_cents[frames] += cents

    def _add_to_notes(self, edit: NoteEdit, frames: slice) -> None:
        seconds, cents = self._seconds[frames], self._cents[frames]
        allowed = _window(seconds, edit.start - _SLACK_SECONDS, edit.end + _SLACK_SECONDS)
        notes = self._notes.meant(edit.start, edit.end)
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
        elapsed = seconds - note.departure
        to_go = remaining(elapsed, *new)
        change = 100 * (note.origin - note.pitch) * (to_go - remaining(elapsed, *old))
        start, end = self._notes.territory(note)
        if self._is_legato(note):
            around = start + np.array([-0.5, 0.5]) * _HANDOVER_SECONDS
            before, after = np.interp(around, self._seconds, self._moved_cents)
            change += (before - after) * (to_go - 1 + _handover(seconds - start))
        return change * (1 - _handover(seconds - end))

    def _scale_vibrato(self, frames: slice, factors: NDArray[np.float64]) -> None:
        if np.all(factors == 1):
            return
        seconds = self._seconds[frames]
        model = modelled_midi(self._notes.between(seconds[0], seconds[-1]), seconds)
        residual = np.nan_to_num(100 * (self._line.midi[frames] - model))
        quick, slow = (
            gaussian_filter1d(residual, scale / self._line.hop_seconds) for scale in _VIBRATO_SCALES_SECONDS
        )
        self._sung_vibrato_cents[frames] = quick - slow
        self._cents[frames] += (quick - slow) * self._vibrato_left[frames] * (factors - 1)
        self._vibrato_left[frames] *= factors

    def _holding(self, note: DynamicNote, frames: slice) -> NDArray[np.float64]:
        """1 on the note. With its neighbours' it sums to 1."""
        start, end = self._notes.territory(note)
        return _handover(self._seconds[frames] - start) - _handover(self._seconds[frames] - end)

    def _is_legato(self, note: DynamicNote) -> bool:
        return bool(self._notes.between(note.start - _HANDOVER_SECONDS, note.start))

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


def _rise(progress: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sin(np.pi / 2 * np.clip(progress, 0, 1)) ** 2


def _handover(elapsed: NDArray[np.float64]) -> NDArray[np.float64]:
    return _rise(elapsed / _HANDOVER_SECONDS + 0.5)


def _window(seconds: NDArray[np.float64], start: float, end: float) -> NDArray[np.float64]:
    return _rise((seconds - start) / _EDGE_SECONDS + 0.5) - _rise((seconds - end) / _EDGE_SECONDS + 0.5)
