"""One song under edit: checks a document against it, and gives its notes, curves and sound."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analysis.notes.dynamics import DynamicNote
from ...analysis.notes.flat import Note, sung_runs
from ...analysis.pitch import PitchHint
from ...analysis.song.scales import Key, parse_scale
from ...audio.sound import Sound
from ...base.errors import HumseekError
from . import engine
from .curves import REACH_SECONDS, Curves, Drawing, Inflection
from .document import Edits, Span, naming
from .edits import LONGEST_ORNAMENT_SECONDS, Edit, Harmonise, PitchHintEdit, Refusal, ScaleEdit, Tune
from .expressions import Ornament, is_ornament
from .key_finder import KeyFinder
from .melody_fit import fitted, one_at_a_time
from .note_set import NoteSet
from .sine_tone import SineTone
from .vocal_track import TILE_SECONDS, Hints, VocalTrack

PARTS = ("mix", "vocals", "accompaniment", "harmony", "tone")

# A length that was shown rounded may be typed back as an edit's end.
_END_SLACK_SECONDS = 0.05
# A melody is laid over this much singing on either side of an edit too, since a few notes fit anywhere.
_FIT_SECONDS = 15
# Between tiles. Longer hides more of their difference, and renders more twice.
_CROSSFADE_SECONDS = 0.04


class Drawn(NamedTuple):
    """A passage's notes as sung, the same where the edits leave them, and how the edits bend each."""

    notes: list[DynamicNote]
    edited_notes: list[DynamicNote]
    inflections: list[Inflection]
    curves: Curves


class Editor:
    """Every `borrow` in a document must already hold its curve, and every `tune` its melody's notes.

    `word_starts` are the times of the song's words, if they are known. They help to tell notes apart.
    The `saved` edits were accepted once. If another stem has since lost their singing, they are passed over.
    """

    def __init__(
        self,
        track: VocalTrack,
        word_starts: Sequence[float] = (),
        keys: KeyFinder | None = None,
        saved: Sequence[Edit] = (),
    ) -> None:
        self.track = track
        self.keys = keys or KeyFinder(track)
        self._word_starts, self._saved = word_starts, saved

    def knowing(self, word_starts: Sequence[float], saved: Edits) -> "Editor":
        """It shares all that this one has heard."""
        return Editor(self.track, word_starts, self.keys, saved.edits)

    def notes(self, edits: Edits, start: float, end: float) -> list[DynamicNote]:
        """As they were sung. Of the edits, only pitch hints and recuts count."""
        return self._note_set(edits, [(start, end)]).between(start, end)

    def drawn(self, edits: Edits, start: float, end: float) -> Drawn:
        notes = self.notes(edits, start, end)
        first, last = (min(start, notes[0].start), max(end, notes[-1].end)) if notes else (start, end)
        drawing = self._drawing(edits, first, last, everywhere=True)
        edited, inflections = list(map(drawing.edited, notes)), list(map(drawing.inflection, notes))
        return Drawn(notes, edited, inflections, drawing.curves.crop(start, end))

    def curves(self, edits: Edits, start: float, end: float) -> Curves:
        return self._drawing(edits, start, end, everywhere=True).curves.crop(start, end)

    def ornament(self, edits: Edits, start: float, end: float) -> Ornament:
        """The singing in that range, to be borrowed. Of the edits, only pitch hints count."""
        if end - start > LONGEST_ORNAMENT_SECONDS:
            raise HumseekError(
                f"That is too long to borrow; end it by {start + LONGEST_ORNAMENT_SECONDS:g} s."
            )
        hints = hints_of(edits)
        if ornament := Ornament.of(self.track.line([(start, end)], hints), start, end):
            return ornament
        raise HumseekError(
            f"There is too little singing to borrow; {self._nearest_singing(start, end, hints)}."
        )

    def tuned_to(self, edit: Tune, melody: Sequence[Note], melody_tuning_cents: float = 0.0) -> Tune:
        """The edit with the melody's notes, laid over this singing. Without a band, its tuning counts too."""
        cents = edit.tuning_cents
        if cents is None:
            cents = round(self.keys.band_tuning_cents(edit.start, edit.end) or melody_tuning_cents, 1)
        around = self.notes(
            Edits(), max(edit.start - _FIT_SECONDS, 0), min(edit.end + _FIT_SECONDS, self.track.seconds)
        )
        sung = tuple(Note(note.start, note.end, note.pitch - cents / 100) for note in around)
        laid = fitted(tuple(one_at_a_time(melody)), sung)
        notes = tuple(
            (one.start, one.end, one.pitch % 12 + 60)
            for one in laid
            if one.end > edit.start and one.start < edit.end
        )
        if not notes:
            raise Refusal("that melody has no notes there.")
        return replace(edit, melody=None, notes=notes, tuning_cents=cents)

    def render(self, edits: Edits, start: float, end: float, *, part: str = "mix") -> Iterator[Sound]:
        """Consecutive chunks of one of `PARTS` of the edited song. A refusal comes before the first."""
        if part not in PARTS:
            raise HumseekError(f"There is no part {part!r}; use one of {', '.join(PARTS)}.")
        track, hints = self.track, hints_of(edits)
        wider = (start - _CROSSFADE_SECONDS - engine.MARGIN_SECONDS, end + engine.MARGIN_SECONDS)
        curves = self._drawing(edits, *wider, everywhere=part == "tone").curves
        if part == "tone":
            tone = SineTone(curves.edited)
            return self._chunks(lambda tile, around: tone.like(track.mix(tile).crop(*around)), start, end)
        plan = engine.Plan.of(curves)

        def block(tile: int, around: Span) -> Sound:
            mix = track.mix(tile).crop(*around)
            if part == "mix" and not plan.stretches(*around):
                return mix
            vocals = track.vocals(tile, hints).crop(*around)
            if part == "harmony":
                return engine.harmonies(mix, vocals, plan)
            if part == "accompaniment":
                return engine.render(mix, vocals, plan) - engine.render(vocals, vocals, plan)
            return engine.render(mix if part == "mix" else vocals, vocals, plan)

        return self._chunks(block, start, end)

    def check(self, edits: Edits) -> None:
        """Refuses what `render` would, anywhere in the song."""
        self._drawing(edits, 0, self.track.seconds)

    def _drawing(self, edits: Edits, start: float, end: float, *, everywhere: bool = False) -> Drawing:
        edits = edits.ending_by(self.track.seconds)
        for number, edit in enumerate(edits.edits, 1):
            with naming(number, edit):
                self._check_inside(edit)
        hints = hints_of(edits)
        near = {
            number: edit
            for number, edit in enumerate(edits.edits, 1)
            if edit.start - REACH_SECONDS < end and edit.end + REACH_SECONDS > start
        }
        ranges = [(start, end)] if everywhere else []
        for edit in near.values():
            first, last = edit.start - REACH_SECONDS, edit.end + REACH_SECONDS
            ranges.append((first, last) if is_ornament(edit) else (max(first, start), min(last, end)))
        drawing = Drawing(self._note_set(edits, ranges))
        for number, edit in sorted(near.items(), key=lambda item: isinstance(item[1], Harmonise)):
            with naming(number, edit):
                if not self._is_sung(edit, hints):
                    if edit in self._saved:
                        continue
                    advice = self._nearest_singing(edit.start, edit.end, hints)
                    raise Refusal(f"no singing is heard there; {advice}.")
                match edit:
                    case Tune(notes=tuple()):
                        drawing.tune_to_melody(edit, self._tuning_cents(edit))
                    case Tune():
                        drawing.tune(edit, self._key(edit, hints))
                    case Harmonise():
                        drawing.harmonise(edit, self._key(edit, hints))
                    case _:
                        drawing.add(edit)
        return drawing

    def _note_set(self, edits: Edits, ranges: Sequence[Span]) -> NoteSet:
        return NoteSet.of(self.track, ranges, edits, hints_of(edits), self._word_starts, self._saved)

    def _key(self, edit: ScaleEdit, hints: Hints) -> Key:
        if edit.scale is None and edit.tuning_cents is None:
            return self.keys.key(edit.start, edit.end, hints)
        key = self.keys.key(edit.start, edit.end, hints) if edit.scale is None else parse_scale(edit.scale)
        return replace(key, tuning_cents=self._tuning_cents(edit))

    def _tuning_cents(self, edit: ScaleEdit) -> float:
        return (
            self.keys.band_tuning_cents(edit.start, edit.end)
            if edit.tuning_cents is None
            else edit.tuning_cents
        )

    def _check_inside(self, edit: Edit) -> None:
        if edit.end > self.track.seconds + _END_SLACK_SECONDS or edit.start >= self.track.seconds:
            length = math.floor(self.track.seconds * 100) / 100
            raise Refusal(f"the song is {length:g} s long; keep start and end within 0 to {length:g}.")

    def _is_sung(self, edit: Edit, hints: Hints) -> bool:
        for tile in self.track.tiles(edit.start, edit.end):
            line = self.track.tile_line(tile, hints)
            if line.sung[(line.seconds >= edit.start - 1e-6) & (line.seconds < edit.end - 1e-6)].any():
                return True
        return False

    def _nearest_singing(self, start: float, end: float, hints: Hints) -> str:
        """Advice for a range with no voice."""
        line = self.track.line([(start - 2 * TILE_SECONDS, end + 2 * TILE_SECONDS)], hints)
        seconds = line.seconds
        runs = [(seconds[run.start], seconds[run.stop - 1]) for run in sung_runs(line)]
        if not runs:
            return f"there is none within {2 * TILE_SECONDS} s, so add a pitch_hint if a voice was missed"
        first, last = min(runs, key=lambda run: max(run[0] - end, start - run[1]))
        return f"the nearest singing is from {first:.2f} to {last:.2f} s"

    def _chunks(self, make: Callable[[int, Span], Sound], start: float, end: float) -> Iterator[Sound]:
        overhang = None
        # The tile before is rendered too if the range begins in its overhang.
        for tile in self.track.tiles(start - _CROSSFADE_SECONDS, end):
            first = max(tile * TILE_SECONDS, start - _CROSSFADE_SECONDS)
            last = (tile + 1) * TILE_SECONDS
            around = (
                first - engine.MARGIN_SECONDS,
                min(last + _CROSSFADE_SECONDS, end) + engine.MARGIN_SECONDS,
            )
            block = make(tile, around)
            kept = block.crop(first, last)
            if overhang is not None:
                # Two tiles hear the same moment a little differently.
                samples = kept.samples.copy()
                head = samples[: len(overhang)]
                fade_out = np.linspace(1, 0, len(head), dtype=np.float32)[:, None]
                head += fade_out * (overhang[: len(head)] - head)
                kept = kept.with_samples(samples)
            overhang = block.crop(last, last + _CROSSFADE_SECONDS).samples
            if last > start:
                yield kept.crop(start, end)


def hints_of(edits: Edits) -> Hints:
    hints = (edit for edit in edits.edits if isinstance(edit, PitchHintEdit))
    return tuple(PitchHint(hint.start, hint.end, hint.low_hz, hint.high_hz) for hint in hints)
