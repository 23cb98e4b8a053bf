"""The user's word on where notes begin and end. A note here is a slice of a pitch line's frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.pitch import PitchLine
from .edits import Borders, Merge, Recut, Refusal, Split

_SHORTEST_SECONDS = 0.04


@dataclass(frozen=True)
class Frames:
    """Seconds as frames of a line."""

    line: PitchLine

    @property
    def shortest(self) -> int:
        return round(_SHORTEST_SECONDS / self.line.hop_seconds)

    def at(self, seconds: float) -> int:
        frame = round((seconds - self.line.start_seconds) / self.line.hop_seconds)
        return min(max(frame, 0), len(self.line.midi))

    def between(self, start: float, end: float) -> slice:
        return slice(self.at(start), self.at(end))

    def hold_a_note(self, frames: slice) -> bool:
        return _length(frames) >= self.shortest and bool(np.isfinite(self.line.midi[frames]).any())


def recut(notes: Sequence[slice], edit: Recut, line: PitchLine) -> list[slice]:
    frames = Frames(line)
    if isinstance(edit, Split):
        return _split(notes, (edit.start + edit.end) / 2 if edit.at is None else edit.at, frames)
    span = frames.between(edit.start, edit.end)
    chosen = meant(notes, span)
    if not chosen:
        raise Refusal("no note is heard there; `humseek notes` lists them.")
    if isinstance(edit, Merge):
        first, last = notes.index(chosen[0]), notes.index(chosen[-1])
        return [*notes[:first], slice(chosen[0].start, chosen[-1].stop), *notes[last + 1 :]]
    assert isinstance(edit, Borders)
    return _with_borders(notes, max(chosen, key=lambda note: _overlap(note, span)), edit, frames)


def meant(notes: Sequence[slice], span: slice) -> list[slice]:
    """Those that lie mostly in the span or fill most of it; failing that, the one most in it."""

    def share(note: slice) -> float:
        return _overlap(note, span) / min(_length(note), _length(span))

    touched = [note for note in notes if _overlap(note, span) > 0]
    return [note for note in touched if share(note) >= 0.5] or sorted(touched, key=share)[-1:]


def _split(notes: Sequence[slice], seconds: float, frames: Frames) -> list[slice]:
    """A border that is there already is left, so that a saved split outlives a better hearing."""
    at = frames.at(seconds)
    for index, note in enumerate(notes):
        if note.start - frames.shortest < at < note.stop + frames.shortest:
            halves = [slice(note.start, at), slice(at, note.stop)]
            if all(map(frames.hold_a_note, halves)):
                return [*notes[:index], *halves, *notes[index + 1 :]]
    if any(abs(edge - at) < frames.shortest for note in notes for edge in (note.start, note.stop)):
        return list(notes)
    raise Refusal(f"no note is sung on both sides of {seconds:g} s; `humseek notes` lists them.")


def _with_borders(notes: Sequence[slice], old: slice, edit: Borders, frames: Frames) -> list[slice]:
    """A neighbour that meets the note follows the border. Others give way, or go if nothing is left."""
    new = slice(
        old.start if edit.new_start is None else frames.at(edit.new_start),
        old.stop if edit.new_end is None else frames.at(edit.new_end),
    )
    if not frames.hold_a_note(new) or _overlap(new, old) <= 0:
        raise Refusal(f"the note must keep some of its singing, and last {_SHORTEST_SECONDS:g} s or more.")
    index = notes.index(old)
    before = [
        slice(note.start, new.start if note.stop == old.start else min(note.stop, new.start))
        for note in notes[:index]
    ]
    after = [
        slice(new.stop if note.start == old.stop else max(note.start, new.stop), note.stop)
        for note in notes[index + 1 :]
    ]
    return list(filter(frames.hold_a_note, [*before, new, *after]))


def _length(frames: slice) -> int:
    return frames.stop - frames.start


def _overlap(one: slice, other: slice) -> int:
    return min(one.stop, other.stop) - max(one.start, other.start)
