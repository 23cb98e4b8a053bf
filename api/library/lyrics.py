"""A song's lyrics: to read, to correct, and to write as a file."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ...base.errors import HumseekError
from ...db import Description
from ...db.rows import MIDI_METHOD, Transcript
from ...db.transcripts import Transcripts
from ...indexer.identify import identify
from ...indexer.scan import scan
from ...lyrics.formats.writers import lrc, srt
from ...lyrics.lines import LyricLine
from .outputs import OnWarning, Outputs
from .sources import SongRef, SongSources, checked_range

if TYPE_CHECKING:
    from .exporting.karaoke import Karaoke

LYRICS_FORMATS = ("lrc", "srt", "txt", "zip")


@dataclass
class Lyrics:
    """`karaoke` is slow to load, and only UltraStar needs it."""

    _transcripts: Transcripts
    _sources: SongSources
    _outputs: Outputs
    _karaoke: "Callable[[], Karaoke]"

    def lines(self, song: SongRef, start: float | None = None, end: float | None = None) -> list[LyricLine]:
        start, end = checked_range(song, start, end)
        return [line for line in self.description(song).lyrics if _may_sound_within(line, start, end)]

    def transcript(self, song_id: int) -> Transcript | None:
        """What Whisper heard in the song, if it has listened."""
        return self._transcripts.get(song_id)

    def due_for_transcribing(self) -> dict[int, str]:
        return self._transcripts.due()

    def correct(self, song: SongRef, start: float, text: str) -> LyricLine:
        return self._transcripts.correct(self._sources.require_row(song).song_id, start, text)

    def export(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        *,
        media: bool = False,
        is_download: bool = False,
        on_warning: OnWarning = None,
    ) -> Path:
        """A download's folder is not known, so it is written as if it lay beside the song."""
        row = self._sources.row(song)
        # A library song's lyrics can be written though its file is missing.
        target = self._outputs.check(output, None if row else song)
        extension = target.suffix.lower().removeprefix(".")
        if extension not in LYRICS_FORMATS:
            raise HumseekError(
                f"{target.name}: end the name in .lrc, in .srt or, for UltraStar, in .txt or .zip."
            )
        if media and extension not in ("txt", "zip"):
            raise HumseekError("Only UltraStar has stems and a cover beside it; end the name in .txt.")
        found = self.description(song)
        untimed = [line.text for line in found.lyrics if line.start is None]
        if len(untimed) == len(found.lyrics):
            raise HumseekError(self.why_none(song))
        if extension == "zip":
            self._karaoke().write_zip(song, found, target, on_warning)
        elif media:
            self._karaoke().write_with_media(song, found, target, on_warning)
        elif extension == "txt":
            self._karaoke().write(song, found, target, on_warning, is_download=is_download)
        else:
            names = {"title": found.title, "artist": found.artist, "album": found.album}
            text = srt(found.lyrics) if extension == "srt" else lrc(found.lyrics, **names)
            self._outputs.write_bytes(target, text.encode(), on_warning=on_warning)
        if untimed and on_warning:
            on_warning(
                f"{target.name} lacks the {len(untimed)} lines that have no times, from {untimed[0]!r} on."
            )
        return target

    def why_none(self, song: SongRef) -> str:
        """For a song that has no timed lines."""
        description = self.description(song)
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

    def description(self, song: SongRef) -> Description:
        if stored := self._sources.description(song):
            return stored
        path = self._sources.file(song).path
        file = next(iter(scan([path]).files.values()), None)
        return identify(path, sidecars=file.sidecars if file else ()).description


def _may_sound_within(line: LyricLine, start: float, end: float | None) -> bool:
    if line.start is None or line.end is None:
        return True
    return line.end >= start and (end is None or line.start < end)
