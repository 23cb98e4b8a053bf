"""Instruments: fitted from single notes, kept by name, and played."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeAlias, cast

from ...audio import decode, encode, midi
from ...audio.errors import HumseekError, NotFound
from ...audio.sound import Sound
from ...audio.source import Source, opened, source_name
from ...audio.text import tidy
from ...audio.units import parse_pitch
from .core import LibraryCore, SongRef
from .limits import LONGEST_PASSAGE_SECONDS, passage_end, too_long
from .match import Match
from .outputs import OnWarning
from .song import Song

if TYPE_CHECKING:
    from ...analysis.separation import Separation
    from ...editing.instruments.fitting import Fit
    from ...editing.instruments.instrument import Instrument
    from ...editing.instruments.performance import PlayedNote

InstrumentRef: TypeAlias = "str | os.PathLike[str] | BinaryIO | Instrument"
"""A `str` is always a name and never a path, so one that came from a request is safe to pass."""

BUILT_IN_FOLDER = Path(__file__).parents[2] / "editing" / "instruments" / "built_in"
_LONGEST_NAME = 60
_RATE_HZ = 44_100


@dataclass(frozen=True)
class KeptInstrument:
    """`pitches` are those of the fitted notes. An instrument that `decays` is struck or plucked."""

    name: str
    built_in: bool
    credit: str
    pitches: tuple[float, ...]
    decays: bool


@dataclass(frozen=True)
class Performance:
    sound: Sound
    notes: tuple["PlayedNote", ...]
    warnings: tuple[str, ...]


class Instruments(LibraryCore):
    def instruments(self) -> list[KeptInstrument]:
        """The built-in ones, then the library's own."""
        return [self._kept(name) for name in [*_built_in(), *self._store.instrument_names()]]

    def instrument(self, instrument: InstrumentRef) -> "Instrument":
        """By name (a `str`), or from an instrument file (a `Path`, or an open file)."""
        from ...editing.instruments import model_file
        from ...editing.instruments.instrument import Instrument

        if isinstance(instrument, Instrument):
            return instrument
        if not isinstance(instrument, str):
            with opened(instrument) as file:
                return model_file.from_bytes(file.read(model_file.MAX_BYTES), source_name(instrument))
        name = tidy(instrument)
        if model := self._store.load_instrument(name):
            return _parsed(model, name)
        if path := _built_in().get(name.lower()):
            return _parsed(path.read_bytes(), name)
        names = ", ".join([*_built_in(), *self._store.instrument_names()])
        raise NotFound(f"There is no instrument named {name!r}; choose from {names}.")

    def fit_instrument(
        self,
        notes: Sequence[Source],
        *,
        name: str | None = None,
        credit: str = "",
        on_progress: Callable[[int, int], None] | None = None,
    ) -> "Fit":
        """Learns from recordings of single notes, and with a `name` keeps the result.

        The fit's `left_out` names the recordings that were of no use. `on_progress` gets (done, total).
        """
        from ...editing.instruments.fitting import fit_instrument

        name = None if name is None else _checked(name)
        fit = fit_instrument(notes, credit=tidy(credit), on_progress=on_progress)
        if name:
            self.save_instrument(name, fit.instrument)
        return fit

    def save_instrument(self, name: str, instrument: InstrumentRef) -> KeptInstrument:
        """Keeps it in the library, in place of any that had the name."""
        self._store.save_instrument(_checked(name), self.instrument_file(instrument))
        return self._kept(_checked(name))

    def remove_instrument(self, name: str) -> None:
        if tidy(name).lower() in _built_in():
            raise HumseekError(f"{tidy(name)} is built in, and cannot be removed.")
        self._store.remove_instrument(tidy(name))

    def instrument_file(self, instrument: InstrumentRef) -> bytes:
        """The content of an instrument file, to keep elsewhere or to give away."""
        from ...editing.instruments import model_file

        return model_file.to_bytes(self.instrument(instrument))

    def export_instrument(
        self, instrument: InstrumentRef, path: str | os.PathLike[str], *, on_warning: OnWarning = None
    ) -> None:
        target = self._check_output(path)
        if target.exists() and target.suffix.lower().removeprefix(".") in encode.FORMATS:
            raise HumseekError(
                f"{target} is a recording; choose another name, such as {target.stem}.instrument."
            )
        self._outputs.write_bytes(target, self.instrument_file(instrument), on_warning=on_warning)

    def render_note(self, instrument: InstrumentRef, pitch: float | str, seconds: float = 2.0) -> Performance:
        """One note, by MIDI number or by a name such as `F#4`."""
        from ...editing.instruments.performance import PlayedNote

        model, pitch = self.instrument(instrument), parse_pitch(pitch) if isinstance(pitch, str) else pitch
        sound = model.note(pitch, seconds)
        return Performance(sound, (PlayedNote(0, seconds, pitch),), model.range_warnings([pitch]))

    def play(
        self,
        instrument: InstrumentRef,
        song: SongRef | BinaryIO,
        *,
        start: float | None = None,
        end: float | None = None,
        mix: bool = False,
        transpose: float = 0,
    ) -> Performance:
        """The melody of a song, a hum or a MIDI file, moved by `transpose` semitones.

        With `mix`, the instrument takes the singer's place over the backing. The sound has the rate, channels
        and length of that range of the recording.
        """
        from ...editing.instruments import performance

        model = self.instrument(instrument)
        if not abs(transpose) <= 48:
            raise HumseekError("Transpose by 48 semitones at most.")
        ref = song if isinstance(song, int | str | os.PathLike | Song | Match) else None
        source = cast(BinaryIO, song) if ref is None else self._path(ref)
        start, end = self._range("" if ref is None else ref, start, end)

        if midi.is_midi(source) and not mix:
            melody = performance.written_melody(midi.read_melody(source))
            end = min(melody[-1].end + performance.RELEASE_SECONDS, end or float("inf"))
            if end - start > LONGEST_PASSAGE_SECONDS:
                raise too_long(source)
            stems, like = None, performance.silence(start, end, _RATE_HZ)
        else:
            end = passage_end(source, start, end)
            stems = _separated(source, start, end) if ref is None else self._separate(ref, start, end)
            like = stems.mix.crop(start, end)
            if midi.is_midi(source):
                melody = performance.written_melody(midi.read_melody(source))
            else:
                melody = performance.sung_melody(stems.pitch_map.line(), stems.vocals)

        notes = tuple(note.moved(transpose) for note in melody if note.end > start and note.start < end)
        if not notes or not like.frames:
            raise HumseekError(
                f"{source_name(source)} has no melody there; choose a passage with singing in it."
            )
        sound = performance.perform(model, notes, like)
        if stems and mix:
            voice = stems.vocals.crop(start, end)
            sound = performance.in_place_of(voice, sound, like - voice)
        return Performance(sound, notes, model.range_warnings([note.pitch for note in notes]))

    def _kept(self, name: str) -> KeptInstrument:
        model = self.instrument(name)
        return KeptInstrument(name, name in _built_in(), model.credit, model.pitches, model.decays)


def _built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN_FOLDER.glob("*.instrument"))}


@lru_cache(maxsize=8)
def _parsed(model: bytes, name: str) -> "Instrument":
    """Cached, since a keyboard asks for the same instrument at every key."""
    from ...editing.instruments import model_file

    return model_file.from_bytes(model, name)


def _checked(name: str) -> str:
    name = tidy(name)
    if not 1 <= len(name) <= _LONGEST_NAME or "/" in name or "\\" in name or not name.strip("."):
        raise HumseekError(f"Name the instrument in 1 to {_LONGEST_NAME} characters, without slashes.")
    if name.lower() in _built_in():
        raise HumseekError(f"{name} is a built-in instrument; choose another name, such as 'my {name}'.")
    return name


def _separated(recording: Source, start: float, end: float) -> "Separation":
    from ...analysis.separation import separate

    return separate(decode.read(recording, start_seconds=start, end_seconds=end))
