"""Harmony practice: finds duets, splits one by the user's guide, and scores the user's harmony."""

import math
import threading
from collections.abc import Hashable, Sequence

from cachetools import LRUCache, cached

from ....analysis.pitch import PitchHint, PitchLine
from ....analysis.voice.separation import BLOCK_SECONDS
from ....audio.io import decode
from ....audio.source import Source
from ....base.errors import HumseekError
from ....editing.harmony import scoring
from ....editing.harmony.added_duet import added_duet, added_spans
from ....editing.harmony.duet import Duet, split_duet
from ....editing.harmony.duet_finding import duet_spans, joined, within
from ....editing.harmony.take_pitch import sung_line
from ....editing.voice.document import Span
from ....editing.voice.vocal_track import VocalTrack
from ....retrieval.match import Match
from ..separations import Separations
from ..sources import SongRef, SongSources, checked_range
from .editors import Editors
from .passage_limit import passage_end
from .takes import Take, Takes, check_hints, placed_at

# Of some fifty songs.
_REMEMBERED_BLOCKS = 512


class Harmony:
    def __init__(
        self, sources: SongSources, separations: Separations, editors: Editors, takes: Takes
    ) -> None:
        self._editors = editors
        self._recorded_spans = cached(
            LRUCache(_REMEMBERED_BLOCKS), lambda sound, block, _: (sound, block), threading.Lock()
        )(_recorded_spans)
        self._sources = sources
        self._separations = separations
        self._takes = takes

    def spans(self, song: SongRef, start: float | None, end: float | None) -> list[Span]:
        start, end = self._sources.span(song, start, end)
        sound = (self._sources.file(song), self._separations.stem(song))
        found = added_spans(self._editors.documents.saved(song), start, end)
        with self._separations.track(song) as track:
            for block in range(int(start // BLOCK_SECONDS), math.ceil(end / BLOCK_SECONDS)):
                found += self._recorded_spans(sound, block, track)
        return joined(within(found, start, end))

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
        if added_spans(self._editors.documents.saved(song), start, end):
            with self._editors.opened(song, None) as (editor, edits):
                return added_duet(editor, edits, start, end, guide=guide_line)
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


def _recorded_spans(sound: Hashable, block: int, track: VocalTrack) -> tuple[Span, ...]:
    """`sound` stands for the track in the cache, which must not keep its audio alive."""
    start, end = block * BLOCK_SECONDS, (block + 1) * BLOCK_SECONDS
    return tuple(within(duet_spans(track.separation(start, end)), start, end))
