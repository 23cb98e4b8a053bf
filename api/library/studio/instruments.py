"""Instruments: fitted from single notes, kept by name, and carried in files."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from ....audio.io import encode
from ....audio.source import Source, opened, source_name
from ....base.errors import HumseekError, NotFound
from ....base.text import tidy
from ....db.user_data import SavedInstruments
from ....editing.instruments import model_file
from ....editing.instruments.fitting import Fit, fit_instrument
from ....editing.instruments.instrument import Instrument
from ..outputs import OnWarning, Outputs

InstrumentRef = str | os.PathLike[str] | BinaryIO | Instrument
"""A `str` is always a name and never a path, so one that came from a request is safe to pass."""

BUILT_IN_FOLDER = Path(__file__).parents[3] / "editing" / "instruments" / "built_in"
_LONGEST_NAME = 60


@dataclass(frozen=True)
class KeptInstrument:
    """`pitches` are those of the fitted notes. An instrument that `decays` is struck or plucked."""

    name: str
    built_in: bool
    credit: str
    pitches: tuple[float, ...]
    decays: bool


@dataclass
class Instruments:
    _saved: SavedInstruments
    _outputs: Outputs

    def all(self) -> list[KeptInstrument]:
        return [self._described(name) for name in self._names()]

    def get(self, instrument: InstrumentRef) -> Instrument:
        if isinstance(instrument, Instrument):
            return instrument
        if not isinstance(instrument, str):
            with opened(instrument) as file:
                return model_file.from_bytes(file.read(model_file.MAX_BYTES), source_name(instrument))
        name = tidy(instrument)
        if model := self._saved.load(name):
            return _parsed(model, name)
        if path := _built_in().get(name.lower()):
            return _parsed(path.read_bytes(), name)
        raise NotFound(f"There is no instrument named {name!r}; choose from {', '.join(self._names())}.")

    def fit(
        self,
        notes: Sequence[Source],
        *,
        name: str | None = None,
        credit: str = "",
        on_progress: Callable[[int, int], None] | None = None,
    ) -> Fit:
        name = None if name is None else _checked_name(name)
        fit = fit_instrument(notes, credit=tidy(credit), on_progress=on_progress)
        if name:
            self.save(name, fit.instrument)
        return fit

    def save(self, name: str, instrument: InstrumentRef) -> KeptInstrument:
        name = _checked_name(name)
        self._saved.save(name, self.file_content(instrument))
        return self._described(name)

    def remove(self, name: str) -> None:
        name = tidy(name)
        if name.lower() in _built_in():
            raise HumseekError(f"{name} is built in, and cannot be removed.")
        self._saved.remove(name)

    def file_content(self, instrument: InstrumentRef) -> bytes:
        return model_file.to_bytes(self.get(instrument))

    def export(
        self, instrument: InstrumentRef, path: str | os.PathLike[str], *, on_warning: OnWarning = None
    ) -> None:
        target = self._outputs.check(path)
        if target.exists() and target.suffix.lower().removeprefix(".") in encode.FORMATS:
            raise HumseekError(
                f"{target} is a recording; choose another name, such as {target.stem}.instrument."
            )
        self._outputs.write_bytes(target, self.file_content(instrument), on_warning=on_warning)

    def _names(self) -> list[str]:
        return [*_built_in(), *self._saved.names()]

    def _described(self, name: str) -> KeptInstrument:
        model = self.get(name)
        return KeptInstrument(name, name in _built_in(), model.credit, model.pitches, model.decays)


def _built_in() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN_FOLDER.glob("*.instrument"))}


@lru_cache(maxsize=8)
def _parsed(model: bytes, name: str) -> Instrument:
    """Cached, since a keyboard asks for the same instrument at every key."""
    return model_file.from_bytes(model, name)


def _checked_name(name: str) -> str:
    name = tidy(name)
    if not 1 <= len(name) <= _LONGEST_NAME or "/" in name or "\\" in name or not name.strip("."):
        raise HumseekError(f"Name the instrument in 1 to {_LONGEST_NAME} characters, without slashes.")
    if name.lower() in _built_in():
        raise HumseekError(f"{name} is a built-in instrument; choose another name, such as 'my {name}'.")
    return name
