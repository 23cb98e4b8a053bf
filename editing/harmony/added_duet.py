"""The duet that `harmonise` edits make. Its two voices are known, so nothing has to be pulled apart."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ...analysis.pitch import PitchLine
from ...audio.sound import Sound
from ..voice.document import Edits, Span
from ..voice.editor import Editor
from ..voice.edits import Harmonise
from .duet import Duet, require_resemblance
from .duet_finding import within
from .guide_alignment import following, pitch_at
from .partials import HOP_SECONDS


def added_spans(edits: Edits, start: float, end: float) -> list[Span]:
    """Where, within that range, the edits add a voice."""
    return within(((edit.start, edit.end) for edit in edits.edits if isinstance(edit, Harmonise)), start, end)


def added_duet(editor: Editor, edits: Edits, start: float, end: float, *, guide: PitchLine | None) -> Duet:
    """The singer is the lead, unless the guide follows the added voice."""
    end = min(end, editor.track.seconds)
    mix, vocals, added = (
        Sound.joined(editor.render(edits, start, end, part=part)) for part in ("mix", "vocals", "harmony")
    )
    curves = editor.curves(edits, start, end)
    seconds = np.arange(start, end, HOP_SECONDS, dtype=np.float64)
    sung_line = _on_one_line([curves.edited], seconds)
    added_line = _on_one_line([harmony.edited for harmony in curves.harmonies], seconds)
    duet = Duet(mix, vocals - added, added, sung_line, added_line)
    return duet if guide is None else _guided(duet, guide)


def _on_one_line(lines: Sequence[PitchLine], seconds: np.ndarray) -> PitchLine:
    """Where several sing, the first."""
    pitches = (pitch_at(line, seconds) for line in lines)
    midi = reduce(lambda first, other: np.where(np.isnan(first), other, first), pitches)
    return PitchLine(midi.astype(np.float32), HOP_SECONDS, float(seconds[0]))


def _guided(duet: Duet, guide: PitchLine) -> Duet:
    seconds = duet.lead_line.seconds
    of_lead, of_harmony = (
        following(guide, [line.midi.astype(np.float64)], seconds)
        for line in (duet.lead_line, duet.harmony_line)
    )
    follows = of_lead
    if of_harmony.agreement > of_lead.agreement:
        follows = of_harmony
        duet = Duet(duet.mix, duet.harmony, duet.lead, duet.harmony_line, duet.lead_line)
    require_resemblance(follows.corrected(guide, seconds), duet.lead_line.midi.astype(np.float64))
    return replace(duet, guide_line=guide, following=follows)
