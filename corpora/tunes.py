"""Melodies as MIDI: `qbsh` and `ioacas`, which people hummed, and `essen`, `lakh` and `hooktheory`."""

import io
import zipfile
from dataclasses import dataclass
from functools import cache

from humseek.audio import midi
from humseek.audio.midi.parts import MidiNote

from .data import DATA

COLLECTIONS = ("qbsh", "ioacas", "essen", "lakh", "hooktheory")


@dataclass(frozen=True)
class Tune:
    """`name` is its path in its archive. A few tunes are there twice, and share a `checksum`."""

    name: str
    archive: str
    checksum: int

    @property
    def stem(self) -> str:
        return self.name.removesuffix(".mid").replace("/", "-")

    def content(self) -> bytes:
        return _archive(self.archive).read(self.name)

    def notes(self) -> list[MidiNote]:
        return list(midi.read_score(io.BytesIO(self.content()), self.name).melody)


@cache
def tunes(*collections: str) -> list[Tune]:
    return [
        Tune(member.filename, archive, member.CRC)
        for archive in ("tunes.zip", "melodies.zip")
        for member in _archive(archive).infolist()
        if member.filename.startswith(collections) and member.filename.endswith(".mid")
    ]


@cache
def _archive(name: str) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO((DATA / "hums" / name).read_bytes()))
