"""One try at a song: a recording, or a stored passage. It is heard once, however often it is searched for."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..analysis.landmarks import QUERY, find_peaks
from ..analysis.transcription.models import Model
from ..audio.damage import damage_noted
from ..audio.io import decode
from ..audio.sound import Sound
from ..audio.source import Source, source_name
from ..base.errors import HumseekError
from ..db.store import Store
from .index.melody_table import MelodyTable
from .index.shortlist import Shortlist
from .melody.query import MAX_SECONDS, Query
from .melody.window import Window, windows_of
from .words.query_words import heard_words

# Whisper and the landmarks need no more.
_KEPT_RATE_HZ = 16_000


@dataclass(eq=False)
class Try:
    """`tune` is its melody, or else why it has none to search for. A stored passage has no `sound`."""

    tune: Query | HumseekError
    sound: Sound | None = None
    _words: dict[str, str] = field(default_factory=dict)
    _windows: tuple[object, list[Window]] = (None, [])

    @classmethod
    def of(cls, recording: Source | Sound, warn: Callable[[str], None]) -> Self:
        sound, name = _read_recording(recording, warn)
        try:
            tune = Query.of(sound, name=name)
        except HumseekError as error:
            tune = HumseekError(str(error))  # Without the traceback, which holds the whole recording.
        return cls(tune, sound.mono().resampled(_KEPT_RATE_HZ))

    @cached_property
    def peaks(self) -> NDArray[np.uint32]:
        return find_peaks(self.sound, QUERY) if self.sound else np.zeros(0, dtype=np.uint32)

    def words(self, whisper: Model, store: Store) -> str:
        """What that Whisper hears in it."""
        if whisper.name not in self._words:
            self._words[whisper.name] = heard_words(self.sound, whisper, store) if self.sound else ""
        return self._words[whisper.name]

    def windows(
        self, melodies: MelodyTable, shortlist: Shortlist | None, *, use_vowels: bool
    ) -> list[Window]:
        """The same as last time, with all that they have found, unless the library or an option differs."""
        if isinstance(self.tune, HumseekError):
            return []
        asked, windows = self._windows
        if asked != (melodies, shortlist, use_vowels):
            windows = windows_of(melodies, shortlist, self.tune, use_vowels=use_vowels)
            self._windows = (melodies, shortlist, use_vowels), windows
        return windows


def _read_recording(recording: Source | Sound, warn: Callable[[str], None]) -> tuple[Sound, str]:
    """As much of it as is used, and what to call it."""
    if isinstance(recording, Sound):
        name = "The recording"
        sound = recording.moved(-recording.first_frame)
    else:
        if isinstance(recording, str | os.PathLike):
            recording = os.path.expanduser(recording)  # noqa: PTH111
        name = source_name(recording)
        with damage_noted() as damage:
            sound = decode.read_reduced(recording, end_seconds=MAX_SECONDS + 1)
        for reason in damage:
            warn(f"{name}: {reason}")
    if sound.seconds > MAX_SECONDS + 0.5:
        warn(f"{name} is longer than {MAX_SECONDS} s; only its first {MAX_SECONDS} s were used.")
    return sound.crop(0, MAX_SECONDS), name
