"""A song's beats."""

from dataclasses import dataclass

from ....analysis.song.beats import CONTEXT_SECONDS, find_beats
from ....audio.io.reduction import reduced
from ....audio.sound import Sound
from ..sources import SongRef, SongSources


@dataclass
class Beats:
    _sources: SongSources

    def within(self, song: SongRef, start: float, end: float) -> list[float]:
        chunks = self._sources.stream(song, max(start - CONTEXT_SECONDS, 0), end + CONTEXT_SECONDS)
        beats = find_beats(Sound.joined(reduced(chunks)))
        return [round(seconds, 3) for seconds in beats.tolist() if start <= seconds < end]
