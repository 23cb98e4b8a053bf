"""Reads the melody that a `tune` edit names, where it is written down."""

import os
from pathlib import Path

from ....analysis.notes.flat import Note
from ....audio import midi
from ....base.errors import HumseekError
from ....indexer.scan import scan
from ....indexer.sources import lyric_sources
from ..sources import SongRef, SongSources


def written_melody(source: SongRef, sources: SongSources) -> list[Note] | None:
    """Of a MIDI file, an UltraStar text, or a recording with such a text beside it. Else None."""
    if isinstance(source, os.PathLike) and Path(source).suffix.lower() == ".txt":
        found, problems = lyric_sources.read_file(Path(source))
        if not (found and found.notes):
            raise HumseekError(
                f"{problems[0] if problems else f'{Path(source).name} has no UltraStar notes'}."
            )
        return [Note(*note) for note in found.notes]
    file = sources.file(source)
    if midi.is_midi(file.path):
        return [Note(note.start, note.end, note.midi) for note in midi.read_melody(file.path)]
    sidecars = [name for one in scan([file.path]).files.values() for name in one.sidecars]
    charts = (found.notes for found in lyric_sources.beside(file.path, sidecars, []) if found.notes)
    return [Note(*note) for note in next(charts, ())] or None
