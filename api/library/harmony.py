"""Harmony practice: splits a duet by the user's guide, and scores the user's harmony."""

from collections.abc import Sequence

from ...analysis.pitch import PitchHint, PitchLine
from ...audio import decode
from ...audio.errors import HumseekError
from ...audio.source import Source
from ...editing.harmony import scoring
from ...editing.harmony.duet import Duet, split_duet
from ...editing.harmony.take_pitch import sung_line
from ...retrieval.match import Match
from .passage_limit import passage_end
from .separations import Separations
from .sources import SongRef, SongSources, checked_range
from .takes import Take, Takes, check_hints, placed_at


class Harmony:
    def __init__(self, sources: SongSources, separations: Separations, takes: Takes) -> None:
        self._sources = sources
        self._separations = separations
        self._takes = takes

    def split(
        self,
        song: SongRef,
        start: float | None,
        end: float | None,
        *,
        guide: Source | Take | None = None,
        hints: Sequence[PitchHint] = (),
    ) -> Duet:
        if isinstance(guide, Take):
            hints = (*guide.hints, *hints)
            if start is None and end is None and not isinstance(song, Match):
                start, end = guide.start, guide.end
        check_hints(hints)
        start, end = checked_range(song, start, end)
        end = passage_end(self._sources.source(song), start, end)
        guide_line = None if guide is None else self._sung_line(guide, start, end, hints, "The guide")
        separated = self._separations.passage(song, start, end)
        return split_duet(separated, start, end, guide=guide_line, hints=hints)

    def score(self, duet: Duet, take: Source | Take) -> scoring.HarmonyScore:
        hints = take.hints if isinstance(take, Take) else ()
        take_line = self._sung_line(take, duet.mix.start_seconds, duet.mix.end_seconds, hints, "The take")
        return scoring.score(duet.harmony_line, take_line)

    def _sung_line(
        self, singing: Source | Take, start: float, end: float, hints: Sequence[PitchHint], what: str
    ) -> PitchLine:
        if isinstance(singing, Take):
            if singing.key or singing.tempo != 1:
                raise HumseekError(f"{what} was sung in another key or tempo; use one in the song's own.")
            sound = self._takes.sound(singing)
        else:
            sound = placed_at(decode.read_reduced(singing, end_seconds=end - start + 1), start)
        return sung_line(sound, hints, what)
