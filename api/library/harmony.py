"""Harmony practice, and the takes that are saved with a song."""

import io
import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Literal

from ...audio import decode, encode
from ...audio.errors import HumseekError
from ...audio.sound import Sound
from ...audio.source import MAX_SONG_SECONDS, Source, source_name
from ...audio.text import tidy
from ...db import TakeRow
from .core import LibraryCore, SongRef
from .limits import LONGEST_PASSAGE_SECONDS, passage_end
from .match import Match

if TYPE_CHECKING:
    from ...analysis.pitch import PitchHint, PitchLine
    from ...editing.harmony.duet import Duet
    from ...editing.harmony.scoring import HarmonyScore

Role = Literal["guide", "practice"]

_DETAILS_VERSION = 1
_LONGEST_NAME = 200
_MOST_HINTS = 500


@dataclass(frozen=True)
class Take:
    """Singing along with a song from `start`: the lead as a `guide`, or the harmony as `practice`."""

    take_id: int
    song_id: int
    name: str
    role: Role
    start: float
    end: float
    hints: tuple["PitchHint", ...]
    created_unix_seconds: float


class Harmony(LibraryCore):
    def harmony(
        self,
        song: SongRef,
        *,
        guide: Source | Take | None = None,
        start: float | None = None,
        end: float | None = None,
        hints: Sequence["PitchHint"] = (),
    ) -> "Duet":
        """The passage's lead, harmony and backing, with both pitch lines. `Duet.mixed` sets their levels.

        `guide` is the lead as the user sings it: a recording that begins at `start`, or a saved take, which
        brings its own hints and, if none is given, its own range. `hints` say where the lead's pitch lies.
        """
        from ...editing.harmony.duet import split_duet

        if isinstance(guide, Take):
            hints = (*guide.hints, *hints)
            if start is None and end is None and not isinstance(song, Match):
                start, end = guide.start, guide.end
        hints = _checked(hints)
        start, end = self._range(song, start, end)
        end = passage_end(self._path(song), start, end)
        line = None if guide is None else self._sung_line(guide, start, end, hints, "The guide")
        return split_duet(self._separate(song, start, end), start, end, guide=line, hints=hints)

    def score_harmony(self, duet: "Duet", take: Source | Take) -> "HarmonyScore":
        """How each note of the harmony was sung, in a saved take or a recording of the passage."""
        from ...editing.harmony.scoring import score

        hints = take.hints if isinstance(take, Take) else ()
        start, end = duet.mix.start_seconds, duet.mix.end_seconds
        return score(duet.harmony_line, self._sung_line(take, start, end, hints, "The take"))

    def save_take(
        self,
        song: SongRef,
        recording: Source,
        *,
        start: float | None = None,
        role: Role = "guide",
        name: str | None = None,
        hints: Sequence["PitchHint"] = (),
    ) -> Take:
        """Keeps a recording that was sung along with an indexed song from `start`."""
        song_id, (start, _) = self._require_row(song).song_id, self._range(song, start, MAX_SONG_SECONDS)
        if role not in ("guide", "practice"):
            raise HumseekError(f"A take is a guide or practice, not {role!r}.")
        sound = decode.read_reduced(recording, end_seconds=LONGEST_PASSAGE_SECONDS + 1).mono()
        if sound.seconds > LONGEST_PASSAGE_SECONDS:
            minutes = LONGEST_PASSAGE_SECONDS // 60
            raise HumseekError(
                f"{source_name(recording)} is too long; a take lasts {minutes} minutes at most."
            )
        _heard(sound, (), "The take")
        flac = encode.to_bytes(sound, "flac")
        name = _name(name or "") or f"Take {len(self._store.takes(song_id)) + 1}"
        details = _details(role, sound.seconds, hints)
        return _take(self._store.add_take(song_id, name=name, start=start, flac=flac, details=details))

    def takes(self, song: SongRef) -> list[Take]:
        """Oldest first."""
        return [_take(row) for row in self._store.takes(self._require_row(song).song_id)]

    def take(self, take_id: int) -> Take:
        return _take(self._store.take(take_id))

    def take_sound(self, take: Take | int) -> Sound:
        """Mono, and placed in the song's time."""
        row = self._store.take(_id(take))
        sound = decode.read(io.BytesIO(self._store.load_take_flac(row.take_id)), end_seconds=MAX_SONG_SECONDS)
        return _placed(sound, row.start)

    def take_line(self, take: Take | int) -> "PitchLine":
        """The pitch that was sung, in the song's time and with the take's hints applied."""
        return _heard(self.take_sound(take), self.take(_id(take)).hints, "The take")

    def correct_take(
        self,
        take: Take | int,
        *,
        hints: Sequence["PitchHint"] | None = None,
        start: float | None = None,
        name: str | None = None,
    ) -> Take:
        """Replaces whichever of its hints, start and name are given. The recording itself never changes."""
        old = self.take(_id(take))
        start = None if start is None else self._range(old.song_id, start)[0]
        details = None if hints is None else _details(old.role, old.end - old.start, hints)
        return _take(
            self._store.update_take(old.take_id, name=_name(name or "") or None, start=start, details=details)
        )

    def remove_take(self, take: Take | int) -> None:
        self._store.remove_take(_id(take))

    def _sung_line(
        self, singing: Source | Take, start: float, end: float, hints: Sequence["PitchHint"], what: str
    ) -> "PitchLine":
        if isinstance(singing, Take):
            return _heard(self.take_sound(singing), hints, what)
        sound = decode.read_reduced(singing, end_seconds=end - start + 1)
        return _heard(_placed(sound, start), hints, what)


def _heard(sound: Sound, hints: Sequence["PitchHint"], what: str) -> "PitchLine":
    from ...editing.harmony.singing import sung_line

    return sung_line(sound, hints, what)


def _placed(sound: Sound, start: float) -> Sound:
    return replace(sound, first_frame=round(start * sound.rate_hz))


def _id(take: Take | int) -> int:
    return take.take_id if isinstance(take, Take) else take


def _name(name: str) -> str:
    return tidy(name)[:_LONGEST_NAME]


def _checked(hints: Sequence["PitchHint"]) -> Sequence["PitchHint"]:
    if len(hints) > _MOST_HINTS:
        raise HumseekError(f"Give {_MOST_HINTS} pitch hints at most.")
    for hint in hints:
        if not (
            0 <= hint.start < hint.end <= MAX_SONG_SECONDS and 0 < hint.low_hz <= hint.high_hz < math.inf
        ):
            raise HumseekError(
                "A pitch hint needs a start before its end, and a low pitch under its high one."
            )
    return hints


def _details(role: Role, seconds: float, hints: Sequence["PitchHint"]) -> str:
    fields = [asdict(hint) for hint in _checked(hints)]
    return json.dumps({"version": _DETAILS_VERSION, "role": role, "seconds": seconds, "hints": fields})


def _take(row: TakeRow) -> Take:
    from ...analysis.pitch import PitchHint

    details = json.loads(row.details)
    if details["version"] > _DETAILS_VERSION:
        raise HumseekError(f"Take {row.take_id} was saved by a newer humseek; upgrade to open it.")
    hints = tuple(PitchHint(**fields) for fields in details["hints"])
    end = row.start + details["seconds"]
    return Take(
        row.take_id, row.song_id, row.name, details["role"], row.start, end, hints, row.created_unix_seconds
    )
