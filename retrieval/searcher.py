"""A search from top to bottom: each way of asking adds its evidence, and the sum becomes matches."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from scipy.special import expit

from ..analysis.transcription.models import Model
from ..audio.sound import Sound
from ..audio.source import Source
from ..base.errors import HumseekError
from ..db.store import Store
from .findings import Findings, confidences
from .index.caches import Caches
from .index.preparation import Preparation
from .match import Match
from .matches import match_of
from .melody.ranking import rank
from .recording.copies import Copies
from .recording.landmark_index import LandmarkCache, LandmarkIndex
from .recording.recognition import playing, recognise, with_recording
from .threads import THREADS, without_blas_threads
from .tries import Try
from .words.sung_words import SungWords, with_sung_words
from .words.typed_words import typed_findings, with_typed_words

# More songs than are shown share the confidence, so that a common phrase is not claimed for any one of them.
_TEXT_HITS = 30


class Origin(NamedTuple):
    """The passage whose tune is looked for elsewhere. A file that is not indexed has no `song_id`."""

    song_id: int | None
    start: float
    end: float


@dataclass(frozen=True)
class Request:
    """The `tries` are all at one song. With a `whisper`, which must be ready, their words count too.

    The songs in `without` are left out, with their copies.
    """

    tries: Sequence[Try] = ()
    text: str = ""
    top: int = 10
    use_vowels: bool = True
    exhaustive: bool = False
    whisper: Model | None = None
    without: Collection[int] = ()
    origin: Origin | None = None


@dataclass(frozen=True)
class Answer:
    """`heard` has the words of each try that had enough of them to count."""

    matches: list[Match]
    heard: list[str]


class Searcher:
    def __init__(self, store: Store, preparation: Preparation | None = None) -> None:
        self._store = store
        self._caches = Caches(store.directory / "cache", store.analyses, preparation)
        self._landmarks = LandmarkCache(store)

    def hear(self, recording: Source | Sound, warn: Callable[[str], None] = warnings.warn) -> Try:
        self._caches.read_ahead()
        with without_blas_threads():
            return Try.of(recording, warn)

    def search(self, request: Request) -> Answer:
        """If no try has a tune, a known recording or known words, this raises the first one's reason."""
        song_count, landmarks = max(self._store.songs.count(), 1), self._landmarks.current()
        copies = landmarks.copies
        # On a core that the melody's search leaves idle at times.
        recognised = THREADS.map(lambda one: self._by_recording(one, landmarks, song_count), request.tries)
        typed = self._typed_words(request, copies)
        sung = self._sung_words(request, copies)

        named = [*typed, *(song_id for _, words in sung for song_id in words.candidates())]
        findings = self._by_melody(request, named, copies)
        for _, words in sung:
            findings = with_sung_words(findings, words.also_in(findings, self._store.sounds, copies))
        findings = reduce(with_recording, recognised, findings)
        reasons = [one.tune for one in request.tries if isinstance(one.tune, HumseekError)]
        if not findings and reasons and len(reasons) == len(request.tries):
            raise HumseekError(str(reasons[0]))
        findings = with_typed_words(findings, typed, song_count)

        return Answer(self._matches(request, findings, copies), [heard for heard, _ in sung])

    def copies(self) -> Copies:
        return self._landmarks.current().copies

    def refresh_caches(self, *, rebuild: bool = False) -> None:
        """Call it when songs have come or gone, so that the next search does not have to."""
        self._caches.refresh(rebuild=rebuild)
        self._landmarks.current(rebuild=rebuild)

    def _typed_words(self, request: Request, copies: Copies) -> Findings:
        if not request.text:
            return {}
        hits = self._store.text.search(request.text, max(request.top + len(request.without), _TEXT_HITS))
        return copies.merged(typed_findings(request.text, hits))

    def _sung_words(self, request: Request, copies: Copies) -> list[tuple[str, SungWords]]:
        whisper, store = request.whisper, self._store
        heard = dict.fromkeys(one.words(whisper, store) for one in request.tries) if whisper else ()
        return [(text, words) for text in heard if (words := SungWords.found(text, store.sounds, copies))]

    def _by_melody(self, request: Request, named: Collection[int], copies: Copies) -> Findings:
        if all(isinstance(one.tune, HumseekError) for one in request.tries):
            return {}
        melodies, shortlist = self._caches.current(shortlist=not request.exhaustive)
        if (origin := request.origin) and origin.song_id:
            delays = copies.delays(origin.song_id).items()
            melodies = melodies.hiding(
                {one: (origin.start + late, origin.end + late) for one, late in delays}
            )
        windows = [
            window
            for one in request.tries
            for window in one.windows(melodies, shortlist, use_vowels=request.use_vowels)
        ]
        with without_blas_threads():
            findings = rank(
                windows, top=request.top + len(request.without), also=named, recording_of=copies.first
            )
        return copies.merged(findings)

    def _by_recording(self, one: Try, landmarks: LandmarkIndex, song_count: int) -> Findings:
        if not one.sound or not landmarks.segments:
            return {}
        recognitions = recognise(one.peaks, landmarks, self._store.peaks.load)
        return landmarks.copies.merged(playing(recognitions, one.sound.seconds, song_count))

    def _matches(self, request: Request, findings: Findings, copies: Copies) -> list[Match]:
        kept = findings.keys() - set(map(copies.first, request.without))
        song_ids = sorted(kept, key=lambda song_id: (-findings[song_id].evidence, song_id))
        evidence = [findings[song_id].evidence for song_id in song_ids]
        # A tune may be in many songs, so those are not rivals.
        probabilities = expit(evidence) if request.origin else confidences(evidence)
        matches = (
            match_of(self._store, findings[song_id], float(probability), copies.delays(song_id))
            for song_id, probability in zip(song_ids[: request.top], probabilities, strict=False)
        )
        return [match for match in matches if match]
