"""Writes a song for UltraStar games: its text alone, or with the sound and the cover that they show."""

import mimetypes
import os
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ....audio.tags.sharing import for_sharing
from ....base.files import scratch_folder
from ....base.paths import safe_stem
from ....base.text import name_as_text
from ....db import Description
from ....exports.ultrastar import ultrastar
from ..outputs import OnWarning, Outputs
from ..separations import Part, Separations
from ..sources import SongRef, SongSources
from ..studio.notes import Notes

# The header's field for each part, and the end of its file's name. Every game plays MP3.
_PARTS: dict[str, tuple[Part, str]] = {
    "AUDIO": ("mix", ".mp3"),
    "VOCALS": ("vocals", " [VOC].mp3"),
    "INSTRUMENTAL": ("accompaniment", " [INSTR].mp3"),
}


@dataclass
class Karaoke:
    _sources: SongSources
    _separations: Separations
    _notes: Notes
    _outputs: Outputs

    def write(
        self, song: SongRef, found: Description, target: Path, on_warning: OnWarning, *, is_download: bool
    ) -> None:
        file = self._sources.file(song)
        files = {"AUDIO": _name_from(file.path.parent if is_download else target.parent, file.path)}
        text = ultrastar(found, self._notes.melody(song, None, None, None), files=files, span=file.span)
        self._outputs.write_bytes(target, text.encode(), on_warning=on_warning)

    def write_with_media(
        self, song: SongRef, found: Description, target: Path, on_warning: OnWarning
    ) -> None:
        """The song's own file serves as the audio if it lies in that folder."""
        file, tags = self._sources.file(song), self._sources.tags(song, None, None)
        is_beside = file.path.parent == target.parent and not file.span
        paths = {
            field: self._outputs.check(target.with_name(target.stem + ending), song)
            for field, (_, ending) in _PARTS.items()
            if not (field == "AUDIO" and is_beside)
        }
        melody = self._notes.melody(song, None, None, None)
        for field, path in paths.items():
            chunks = self._separations.stream(song, _PARTS[field][0], None, None)
            self._outputs.write_sound(path, chunks, tags=tags, on_progress=None, on_warning=on_warning)
        for cover in for_sharing(tags).pictures[:1]:
            ending = " [CO]" + (mimetypes.guess_extension(cover.media_type or "") or ".jpg")
            paths["COVER"] = self._outputs.check(target.with_name(target.stem + ending), song)
            self._outputs.write_bytes(paths["COVER"], cover.content, on_warning=on_warning)
        files = {
            field: _name_from(target.parent, path) for field, path in ({"AUDIO": file.path} | paths).items()
        }
        self._outputs.write_bytes(
            target, ultrastar(found, melody, files=files).encode(), on_warning=on_warning
        )

    def write_zip(self, song: SongRef, found: Description, target: Path, on_warning: OnWarning) -> None:
        """It holds one folder, to unpack among a game's songs."""
        name = safe_stem(" - ".join(filter(None, (found.artist, found.title))))
        with self._outputs.writing(target, on_warning) as partial, scratch_folder() as folder:
            self.write_with_media(song, found, folder / f"{name}.txt", None)
            with zipfile.ZipFile(partial, "w") as archive:
                for path in sorted(folder.glob("[!.]*")):
                    archive.write(path, f"{name}/{path.name}")


def _name_from(folder: Path, path: Path) -> str:
    name = path.name
    with suppress(ValueError):  # On Windows, they are on different drives.
        name = Path(os.path.relpath(path, folder)).as_posix()
    # Spaces are part of a name, so it is tidied only if it could not stand on one line of UTF-8.
    return name if name.isprintable() else name_as_text(name)
