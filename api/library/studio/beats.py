"""A song's beats."""

from ....analysis.song.beats import CONTEXT_SECONDS, find_beats
from ....audio.io.reduction import reduced
from ....audio.sound import Sound
from ..sources import SongRef, SongSources


class Beats:
    def __init__(self, sources: SongSources) -> None:
        self._sources = sources

    def within(self, song: SongRef, start: float, end: float) -> list[float]:
        chunks = self._sources.stream(song, max(start - CONTEXT_SECONDS, 0), end + CONTEXT_SECONDS)
        beats = find_beats(Sound.joined(reduced(chunks)))
        return [round(seconds, 3) for seconds in beats.tolist() if start <= seconds < end]
