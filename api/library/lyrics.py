"""A song's lyrics: to read, to correct, and to write as a file."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...base.errors import HumseekError
from ...base.text import name_as_text
from ...db import Description
from ...db.rows import MIDI_METHOD
from ...db.transcripts import Transcripts
from ...exports.ultrastar import ultrastar
from ...indexer.identify import identify
from ...indexer.scan import scan
from ...lyrics.formats.writers import lrc, srt
from ...lyrics.lines import LyricLine
from .outputs import OnWarning, Outputs
from .sources import SongRef, SongSources, checked_range

if TYPE_CHECKING:
    from ...analysis.notes.flat import Note

LYRICS_FORMATS = ("lrc", "srt", "txt")


class Lyrics:
    """`notes_of` gives all of a song's notes, which only an UltraStar text needs."""

    def __init__(
        self,
        transcripts: Transcripts,
        sources: SongSources,
        outputs: Outputs,
        notes_of: "Callable[[SongRef], Sequence[Note]]",
    ) -> None:
        self._transcripts = transcripts
        self._sources = sources
        self._outputs = outputs
        self._notes_of = notes_of

    def lines(self, song: SongRef, start: float | None = None, end: float | None = None) -> list[LyricLine]:
        start, end = checked_range(song, start, end)
        return [line for line in self._description(song).lyrics if _may_sound_within(line, start, end)]

    def correct(self, song: SongRef, start: float, text: str) -> LyricLine:
        return self._transcripts.correct(self._sources.require_row(song).song_id, start, text)

    def export(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        *,
        is_download: bool = False,
        on_warning: OnWarning = None,
    ) -> Path:
        """A download's folder is not known, so it is written as if it lay beside the song."""
        row = self._sources.row(song)
        # A library song's lyrics can be written though its file is missing.
        target = self._outputs.check(output, None if row else song)
        extension = target.suffix.lower().removeprefix(".")
        if extension not in LYRICS_FORMATS:
            raise HumseekError(f"{target.name}: end the name in .lrc, in .srt or, for UltraStar, in .txt.")
        content = self._file_content(song, extension, None if is_download else target.parent)
        self._outputs.write_bytes(target, content, on_warning=on_warning)
        untimed = [line.text for line in self._description(song).lyrics if line.start is None]
        if untimed and on_warning:
            on_warning(
                f"{target.name} lacks the {len(untimed)} lines that have no times, from {untimed[0]!r} on."
            )
        return target

    def _file_content(self, song: SongRef, extension: str, folder: Path | None) -> bytes:
        """An UltraStar text names its audio as seen from `folder`, or else as if it lay beside it."""
        description = self._description(song)
        if not any(line.start is not None for line in description.lyrics):
            raise HumseekError(self.why_none(song))
        if extension == "srt":
            return srt(description.lyrics).encode()
        if extension == "lrc":
            return lrc(
                description.lyrics,
                title=description.title,
                artist=description.artist,
                album=description.album,
            ).encode()
        file = self._sources.file(song)
        audio_name = _name_from(folder or file.path.parent, file.path)
        return ultrastar(description, self._notes_of(song), audio_name=audio_name, span=file.span).encode()

    def why_none(self, song: SongRef) -> str:
        """For a song that has no timed lines."""
        description = self._description(song)
        return f"{description.title} {self._lack(song, description)}"

    def _lack(self, song: SongRef, description: Description) -> str:
        row = self._sources.row(song)
        if row and row.method == MIDI_METHOD:
            return "is a MIDI file without timed lyrics."
        if row and self._transcripts.get(row.song_id):
            lack = (
                "has lyrics that do not fit what was heard"
                if description.lyrics
                else "has no words that were heard"
            )
            return (
                f"{lack}; try `humseek transcribe {row.song_id} --redo` with --language or a larger --model."
            )
        lack = "has lyrics without times" if description.lyrics else "has no lyrics"
        return f"{lack}; `humseek transcribe` hears them."

    def _description(self, song: SongRef) -> Description:
        if stored := self._sources.description(song):
            return stored
        path = self._sources.file(song).path
        file = next(iter(scan([path]).files.values()), None)
        return identify(path, sidecars=file.sidecars if file else ()).description


def _name_from(folder: Path, path: Path) -> str:
    name = path.name
    with suppress(ValueError):  # On Windows, they are on different drives.
        name = Path(os.path.relpath(path, folder)).as_posix()
    # Spaces are part of a name, so it is tidied only if it could not stand on one line of UTF-8.
    return name if name.isprintable() else name_as_text(name)


def _may_sound_within(line: LyricLine, start: float, end: float | None) -> bool:
    if line.start is None or line.end is None:
        return True
    return line.end >= start and (end is None or line.start < end)
