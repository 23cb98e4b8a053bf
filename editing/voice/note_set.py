"""A song's one set of notes: as they were heard, and then as the user has split, merged and moved them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...analysis.notes.cutting import cut_notes, heard_pitch
from ...analysis.notes.dynamics import DynamicNote, fit_note
from ...analysis.notes.onsets import Singing
from ...base.cancellation import check_cancelled
from .document import Edits, Span, naming
from .edits import Edit, Recut, Refusal
from .recuts import Frames, meant, recut
from .vocal_track import Hints, VocalTrack

# A change of one note gives way to its neighbour's this long before the neighbour's onset, where the pitch is
# moving anyway.
_EARLY_SECONDS = 0.02
# Next to a rest, it takes in this much: the consonant or scoop before the note, and a fade after it.
_BEFORE_SECONDS, _AFTER_SECONDS = 0.25, 0.03
# A written note may begin this far from the sung one that stands for it.
_LEAST_PART_SECONDS = 0.1


class NoteSet:
    """The notes of some ranges of a song. Each is the same whichever ranges were asked for."""

    def __init__(self, singing: Singing, frames: Sequence[slice]) -> None:
        self.line = singing.line
        self._singing, self._frames = singing, frames
        self._starts, self._ends = _spans(singing, frames).T.tolist()

    @classmethod
    def of(
        cls,
        track: VocalTrack,
        ranges: Sequence[Span],
        edits: Edits,
        hints: Hints,
        word_starts: Sequence[float],
        saved: Sequence[Edit] = (),
    ) -> Self:
        waiting = {number: edit for number, edit in enumerate(edits.edits, 1) if isinstance(edit, Recut)}
        near: dict[int, Recut] = {}
        # A recut brings in more notes, which other recuts may touch.
        while True:
            wanted = [*ranges, *(edit.reach for edit in near.values())]
            singing = track.singing(wanted, hints)
            frames = cut_notes(singing, word_starts)
            spans = _spans(singing, frames)
            touched = np.vstack([np.reshape(wanted, (-1, 2)), spans[_meeting(spans, wanted)]])
            reached = [number for number, edit in waiting.items() if _meeting(touched, [edit.reach]).any()]
            if not reached:
                break
            near |= {number: waiting.pop(number) for number in reached}
        for number, edit in sorted(near.items()):
            with naming(number, edit), suppress(Refusal) if edit in saved else nullcontext():
                frames = recut(frames, edit, singing.line)
        return cls(singing, frames)

    def cut_at(self, seconds: NDArray[np.float64]) -> Self:
        """The same notes, with each cut at those of the rising times that lie well within it."""
        cuts = np.rint((seconds - self.line.start_seconds) / self.line.hop_seconds).astype(int)
        margin = round(_LEAST_PART_SECONDS / self.line.hop_seconds)
        parts = []
        for note in self._frames:
            within = cuts[slice(*np.searchsorted(cuts, [note.start + margin, note.stop - margin]))].tolist()
            parts += map(slice, [note.start, *within], [*within, note.stop])
        return type(self)(self._singing, [part for part in parts if np.isfinite(self.line.midi[part]).any()])

    def between(self, start: float, end: float) -> list[DynamicNote]:
        """The notes that sound in that range."""
        first, stop = bisect_right(self._ends, start + 1e-6), bisect_left(self._starts, end - 1e-6)
        return [self._note(frames) for frames in self._frames[first:stop]]

    def meant(self, start: float, end: float) -> list[DynamicNote]:
        """Those that an edit of that range acts on."""
        return [self._note(frames) for frames in meant(self._frames, Frames(self.line).between(start, end))]

    def territory(self, note: DynamicNote) -> Span:
        """Where a change to the note takes over, and where it gives way. Neighbours' territories meet."""
        index = bisect_left(self._starts, note.start - 1e-6)
        start, end = note.start - _BEFORE_SECONDS, note.end + _AFTER_SECONDS
        if index > 0:
            start = max(start, min(self._ends[index - 1] + _AFTER_SECONDS, note.start - _EARLY_SECONDS))
        if index + 1 < len(self._starts):
            end = min(end, self._starts[index + 1] - _EARLY_SECONDS)
        return start, end

    def _note(self, frames: slice) -> DynamicNote:
        check_cancelled()
        return fit_note(self.line, frames, heard_pitch(self._singing, frames))


def _spans(singing: Singing, frames: Sequence[slice]) -> NDArray[np.float64]:
    """(notes, 2), in seconds."""
    edges = np.reshape([(one.start, one.stop) for one in frames], (-1, 2))
    return singing.line.start_seconds + edges * singing.line.hop_seconds


def _meeting(spans: NDArray[np.float64], others: Sequence[Span]) -> NDArray[np.bool_]:
    """Which spans overlap or touch one of the others."""
    starts, ends = np.reshape(others, (-1, 2)).T
    meets = (spans[:, :1] <= ends + 1e-6) & (spans[:, 1:] >= starts - 1e-6)
    return meets.sum(axis=1) > 0
