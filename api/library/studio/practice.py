"""Practice mixes: whole, for a file, and a stem and a few seconds at a time, for the player."""

import io
import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from cachetools import LRUCache

from ....audio import synth
from ....audio.io import decode, encode
from ....audio.sound import Sound
from ....base.errors import HumseekError, NotFound
from ....base.machine import usable_cores
from ....base.worker import Worker, WorkerLost
from ....editing.practice.formants import with_formants_moved
from ....editing.practice.limiter import limited
from ....editing.practice.mixer import PLAYING_BLOCK_SECONDS, Mixer, Stems
from ....editing.practice.overdub import overdubbed
from ....editing.practice.settings import MixSettings
from ....editing.practice.stretchers import BEST_STRETCHER, Samples
from ....editing.voice.document import Edits
from ..collection import Collection
from ..outputs import OnSeconds, OnWarning, Outputs
from ..separations import Separations
from ..sources import SongRef, SongSources, Stem
from .edit_documents import EditsLike
from .editors import Editors
from .takes import Take, Takes

# A tile needs its own block and the one before. This many, of 1 to 2 MB, serve both stems to a few players.
_BLOCKS_KEPT = 24
# Both stems are made of the same reads of the mix and the voice, and edits make those slow.
_READS_KEPT = 8
# A shorter mix does not repay the start of a process.
_WORKER_SECONDS = 30


class Practice:
    def __init__(
        self,
        sources: SongSources,
        collection: Collection,
        separations: Separations,
        editors: Editors,
        takes: Takes,
        outputs: Outputs,
    ) -> None:
        self._sources = sources
        self._collection = collection
        self._separations = separations
        self._editors = editors
        self._takes = takes
        self._outputs = outputs
        self._blocks = LRUCache[Hashable, Sound](_BLOCKS_KEPT)
        self._reads = LRUCache[Hashable, Sound](_READS_KEPT)
        # A player asks for both stems at once. In turn, the second finds the separation done.
        self._making_tile = threading.Lock()

    def warm_up(self) -> None:
        """Compiles the kernel now, so that the first change of key is as quick as the rest."""
        with_formants_moved(synth.sing(synth.melody("C4"), rate_hz=16_000), 1.1)

    def stream(
        self,
        song: SongRef,
        settings: MixSettings,
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        take: Take | int | None = None,
        take_gain: float = 1.0,
        tune_take: bool = False,
    ) -> Iterator[Sound]:
        start, end = self._sources.span(song, start, end)
        sung = None if take is None else self._take_sound(song, take, settings, is_tuned=tune_take)
        with (
            self._stems(song, self._editors.documents.document(song, edits)) as stems,
            closing(Worker()) as worker,
        ):
            is_worth_a_worker = end - start > _WORKER_SECONDS and usable_cores() > 1
            stretcher = partial(_stretched_by, worker) if is_worth_a_worker else BEST_STRETCHER
            # The mixer reads ahead, which must end before the file is closed.
            with closing(Mixer(stems, settings, stretcher=stretcher).chunks(start, end)) as mixed:
                chunks = mixed if sung is None else overdubbed(mixed, sung, take_gain)
                is_untouched = settings == MixSettings() and sung is None
                yield from chunks if is_untouched else limited(chunks)

    def export(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        settings: MixSettings,
        edits: EditsLike,
        start: float | None,
        end: float | None,
        *,
        take: Take | int | None = None,
        take_gain: float = 1.0,
        tune_take: bool = False,
        on_progress: OnSeconds = None,
        on_warning: OnWarning = None,
    ) -> Path:
        target = self._outputs.check(output, song, *self._editors.documents.lenders(song, edits))
        encode.format_of(target)
        edits = self._editors.documents.document(song, edits)
        tags = self._sources.tags(song, start, end, edits=edits, key=settings.key, tempo=settings.tempo)
        chunks = self.stream(
            song, settings, edits, start, end, take=take, take_gain=take_gain, tune_take=tune_take
        )
        self._outputs.write_sound(target, chunks, tags=tags, on_progress=on_progress, on_warning=on_warning)
        return target

    def tile(
        self,
        song_id: int,
        stem: Stem,
        edits: EditsLike,
        start: float,
        end: float,
        *,
        key: float,
        tempo: float,
    ) -> Sound:
        """In stereo at most, and not limited, so that tiles meet exactly and the stems add up.

        A song whose file is missing gives the voice that the library stores, and a silent accompaniment.
        """
        settings = MixSettings(float(stem == "vocals"), float(stem == "accompaniment"), key, tempo)
        document = self._editors.documents.document(song_id, edits)
        try:
            identity = (self._sources.file(song_id), self._separations.stem(song_id), document.to_text())
            opening = self._stems(song_id, document)
        except NotFound:
            if (stored := self._collection.stored_vocals(song_id)) is None:
                raise
            identity = song_id
            opening = _voice_alone(stored, self._sources.seconds(song_id))
        with self._making_tile, opening as stems:
            mixer = Mixer(
                self._for_playing(stems, identity),
                settings,
                PLAYING_BLOCK_SECONDS,
                lambda number, make: _remembered(self._blocks, (identity, settings, number), make),
            )
            return Sound.joined(mixer.chunks(start, end))

    @contextmanager
    def _stems(self, song: SongRef, edits: Edits) -> Iterator[Stems]:
        with self._editors.reader(song, edits) as read:
            yield Stems(self._sources.seconds(song), partial(read, "mix"), partial(read, "vocals"))

    def _for_playing(self, stems: Stems, identity: Hashable) -> Stems:
        def read(part: str, reader: Callable[[float, float], Sound], start: float, end: float) -> Sound:
            key = (identity, part, start, end)
            return _remembered(self._reads, key, lambda: reader(start, end).folded_down())

        return Stems(stems.seconds, partial(read, "mix", stems.mix), partial(read, "vocals", stems.vocals))

    def _take_sound(self, song: SongRef, take: Take | int, settings: MixSettings, *, is_tuned: bool) -> Sound:
        take = self._takes.get(take)
        if take.song_id != self._sources.require_row(song).song_id:
            raise HumseekError(f"Take {take.take_id} was sung to another song; choose one of this song's.")
        if (take.key, take.tempo) != (settings.key, settings.tempo):
            raise HumseekError(
                f"Take {take.take_id} was sung at key {take.key:g} and tempo {take.tempo:g}; mix it at those."
            )
        sound = self._takes.sound(take)
        return self._editors.tuned_take(song, take, sound) if is_tuned else sound


def _remembered(cache: LRUCache[Hashable, Sound], key: Hashable, make: Callable[[], Sound]) -> Sound:
    return cache[key] if key in cache else cache.setdefault(key, make())


def _stretched_by(worker: Worker, samples: Samples, rate_hz: int, speed: float) -> Samples:
    """The stretcher holds the GIL, so in this process it would stop separation and encoding."""
    job = partial(BEST_STRETCHER, samples, rate_hz, speed)
    try:
        return worker.run(job)
    except WorkerLost:
        return job()


@contextmanager
def _voice_alone(opus: bytes, seconds: float) -> Iterator[Stems]:
    def read(start: float, end: float) -> Sound:
        return decode.read(io.BytesIO(opus), start_seconds=start, end_seconds=end)

    yield Stems(seconds, read, read)
