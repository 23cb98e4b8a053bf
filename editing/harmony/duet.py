"""Splits a separated passage into its lead, its harmony and its backing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...analysis.pitch import PitchHint, PitchLine
from ...analysis.voice.separation import Separation
from ...audio.sound import Sound
from ...base.errors import HumseekError
from .duet_finding import sings_a_duet
from .guide_alignment import Following, following, resembles
from .multipitch import Voices
from .partials import HOP_SECONDS, Line
from .roles import first_is_lead, hint_evidence
from .second_voice import both_voices
from .take_pitch import LEAST_SINGING_SECONDS
from .unmixing import harmony_sound


@dataclass(frozen=True, eq=False)
class Duet:
    """`lead`, `harmony` and `backing` sum to `mix`.

    `guide_line` is the guide as it was sung, and `following` how it lies against the lead.
    """

    mix: Sound
    lead: Sound
    harmony: Sound
    lead_line: PitchLine
    harmony_line: PitchLine
    guide_line: PitchLine | None = None
    following: Following | None = None

    @property
    def backing(self) -> Sound:
        return self.mix - self.lead - self.harmony

    def mixed(self, *, lead: float = 0.0, backing: float = 1.0) -> Sound:
        """The harmony with that much of the other two. Both at 1 give the original, sample for sample."""
        if not (0 <= lead <= 1 and 0 <= backing <= 1):
            raise HumseekError("The lead and the backing each go from 0 (gone) to 1 (as recorded).")
        removed = (1 - lead) * self.lead.samples + (1 - backing) * self.backing.samples
        return self.mix.with_samples(self.mix.samples - removed)


def split_duet(
    stems: Separation,
    start: float,
    end: float,
    *,
    guide: PitchLine | None = None,
    hints: Sequence[PitchHint] = (),
) -> Duet:
    """That range of `stems`. `guide` and `hints` say which voice is the lead; otherwise the louder is."""
    stems, voices = both_voices(stems)
    seconds = stems.mix.start_seconds + np.arange(voices.lines.shape[1]) * HOP_SECONDS
    inside = (seconds >= start - 1e-6) & (seconds < min(end, stems.mix.end_seconds))
    _require_two_voices(voices, inside)

    follows = guide and following(guide, list(voices.lines[:, inside]), seconds[inside])
    guided = follows.corrected(guide, seconds) if guide and follows else None
    is_lead = first_is_lead(voices, guided, hint_evidence(voices.lines, hints, seconds))
    lead_line, harmony_line = np.where(is_lead, voices.lines, voices.lines[::-1])
    if guided is not None:
        require_resemblance(guided[inside], lead_line[inside])

    def shown(line: NDArray[np.float64]) -> PitchLine:
        return PitchLine(line[inside].astype(np.float32), HOP_SECONDS, float(seconds[inside][0]))

    harmony = harmony_sound(stems, lead_line, harmony_line).crop(start, end)
    lead = stems.vocals.crop(start, end) - harmony
    mix = stems.mix.crop(start, end)
    return Duet(mix, lead, harmony, shown(lead_line), shown(harmony_line), guide, follows)


def require_resemblance(guide: Line, lead: Line) -> None:
    if not resembles(guide, lead):
        raise HumseekError(
            "The guide matches neither voice in this passage; sing along from the passage's start."
        )


def _require_two_voices(voices: Voices, inside: NDArray[np.bool_]) -> None:
    if np.isfinite(voices.lines[0, inside]).sum() * HOP_SECONDS < LEAST_SINGING_SECONDS:
        raise HumseekError("No singing was heard in this passage; choose one in which two voices sing.")
    if not sings_a_duet(voices, inside):
        raise HumseekError(
            "Only one voice was heard in this passage, so there is no harmony to leave; "
            "choose one in which two voices sing different notes."
        )
