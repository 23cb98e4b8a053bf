"""The recordings of the user's own singing that are saved with a song."""

import io
import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal, get_args

from ....analysis.pitch import PitchHint, PitchLine
from ....audio.io import decode, encode
from ....audio.sound import Sound
from ....audio.source import MAX_SONG_SECONDS, Source, source_name
from ....base.errors import HumseekError
from ....base.text import tidy
from ....db import TakeRow
from ....db.user_data import SavedTakes
from ....editing.harmony.take_pitch import sung_line
from ....editing.practice.settings import MixSettings
from ..sources import SongRef, SongSources, checked_range
from .passage_limit import LONGEST_PASSAGE_SECONDS

Role = Literal["guide", "practice", "sing-along"]

_DETAILS_VERSION = 1
_LONGEST_NAME = 200
_MOST_HINTS = 500


@dataclass(frozen=True)
class Take:
    """Singing along with a song from `start`: the lead as a `guide`, or the harmony as `practice`.

    A `sing-along` is the tune itself, sung to a practice mix in that `key` and at that `tempo`.
    """

    take_id: int
    song_id: int
    name: str
    role: Role
    start: float
    end: float
    hints: tuple[PitchHint, ...]
    created_unix_seconds: float
    key: float = 0.0
    tempo: float = 1.0


@dataclass
class Takes:
    _saved: SavedTakes
    _sources: SongSources

    def save(
        self,
        song: SongRef,
        recording: Source,
        *,
        start: float | None = None,
        role: Role = "guide",
        name: str | None = None,
        hints: Sequence[PitchHint] = (),
        key: float = 0.0,
        tempo: float = 1.0,
    ) -> Take:
        song_id = self._sources.identified_row(song).song_id
        start, _ = checked_range(song, start, MAX_SONG_SECONDS)
        if role not in get_args(Role):
            raise HumseekError(f"A take is a guide, practice or sing-along, not {role!r}.")
        if MixSettings(key=key, tempo=tempo).needs_stretching and role != "sing-along":
            raise HumseekError("Only a sing-along can be in another key or tempo than the song's.")
        sound = _read_singing(recording)
        flac = encode.to_bytes(sound, "flac")
        name = _tidy_name(name) or f"Take {len(self._saved.of_song(song_id)) + 1}"
        details = _details(role, sound.seconds * tempo, hints, key, tempo)
        return _take(self._saved.add(song_id, name=name, start=start, flac=flac, details=details))

    def of_song(self, song: SongRef) -> list[Take]:
        song_id = self._sources.require_row(song).song_id
        return [_take(row) for row in self._saved.of_song(song_id)]

    def get(self, take: Take | int) -> Take:
        """As it is stored now."""
        return _take(self._saved.get(_id(take)))

    def sound(self, take: Take | int) -> Sound:
        take = self.get(take)
        flac = io.BytesIO(self._saved.flac(take.take_id))
        return placed_at(decode.read(flac, end_seconds=MAX_SONG_SECONDS), take.start / take.tempo)

    def line(self, take: Take | int) -> PitchLine:
        take = self.get(take)
        hints = [
            replace(hint, start=hint.start / take.tempo, end=hint.end / take.tempo) for hint in take.hints
        ]
        line = sung_line(self.sound(take), hints, "The take")
        return PitchLine(line.midi, line.hop_seconds * take.tempo, line.start_seconds * take.tempo)

    def correct(
        self,
        take: Take | int,
        *,
        hints: Sequence[PitchHint] | None = None,
        start: float | None = None,
        name: str | None = None,
    ) -> Take:
        old = self.get(take)
        if start is not None:
            start, _ = checked_range(old.song_id, start, None)
        details = (
            None if hints is None else _details(old.role, old.end - old.start, hints, old.key, old.tempo)
        )
        return _take(self._saved.update(old.take_id, name=_tidy_name(name), start=start, details=details))

    def remove(self, take: Take | int) -> None:
        self._saved.remove(_id(take))


def placed_at(sound: Sound, start: float) -> Sound:
    return replace(sound, first_frame=round(start * sound.rate_hz))


def check_hints(hints: Sequence[PitchHint]) -> None:
    if len(hints) > _MOST_HINTS:
        raise HumseekError(f"Give {_MOST_HINTS} pitch hints at most.")
    for hint in hints:
        has_times = 0 <= hint.start < hint.end <= MAX_SONG_SECONDS
        has_pitches = 0 < hint.low_hz <= hint.high_hz < math.inf
        if not (has_times and has_pitches):
            raise HumseekError(
                "A pitch hint needs a start before its end, and a low pitch under its high one."
            )


def _read_singing(recording: Source) -> Sound:
    """Mono. A recording that is too long, or has no singing in it, is refused."""
    sound = decode.read_reduced(recording, end_seconds=LONGEST_PASSAGE_SECONDS + 1).mono()
    if sound.seconds > LONGEST_PASSAGE_SECONDS:
        minutes = LONGEST_PASSAGE_SECONDS // 60
        raise HumseekError(f"{source_name(recording)} is too long; a take lasts {minutes} minutes at most.")
    sung_line(sound, (), "The take")
    return sound


def _id(take: Take | int) -> int:
    return take.take_id if isinstance(take, Take) else take


def _tidy_name(name: str | None) -> str | None:
    return tidy(name or "")[:_LONGEST_NAME] or None


def _details(role: Role, seconds: float, hints: Sequence[PitchHint], key: float, tempo: float) -> str:
    """`seconds` is how much of the song the take covers."""
    check_hints(hints)
    fields = [asdict(hint) for hint in hints]
    details = {"role": role, "seconds": seconds, "hints": fields, "key": key, "tempo": tempo}
    return json.dumps({"version": _DETAILS_VERSION} | details)


def _take(row: TakeRow) -> Take:
    details = json.loads(row.details)
    if details["version"] > _DETAILS_VERSION:
        raise HumseekError(f"Take {row.take_id} was saved by a newer humseek; upgrade to open it.")
    hints = tuple(PitchHint(**fields) for fields in details["hints"])
    end = row.start + details["seconds"]
    return Take(
        row.take_id,
        row.song_id,
        row.name,
        details["role"],
        row.start,
        end,
        hints,
        row.created_unix_seconds,
        details.get("key", 0.0),
        details.get("tempo", 1.0),
    )
