"""Files on their way in and out. Names come from users and tags, so they are never trusted as paths."""

import hashlib
import io
import re
import shutil
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import BinaryIO, cast

from flask import Response, send_file
from werkzeug.datastructures import FileStorage

from ...audio import midi
from ...audio.io import container, decode, encode
from ...audio.sound import Sound
from ...base.errors import UnreadableAudio
from ...base.files import atomic_path
from ...base.paths import safe_stem, suffix_of
from ...db import Failure
from ...indexer.sources.sidecars import CUE_SUFFIX, is_sidecar, qualifiers
from ...indexer.sources.stem_names import stems_among
from ..library.song import Song

_MEDIA_TYPES = {
    ".wav": "audio/wav",
    ".flac": "audio/flac",
    ".mp3": "audio/mpeg",
    ".opus": "audio/ogg",
    ".mid": "audio/midi",
    ".musicxml": "application/vnd.recordare.musicxml+xml",
    ".zip": "application/zip",
}
# By their first bytes, the formats that every browser plays.
_PLAYABLE = {
    rb"RIFF....WAVEfmt ....[\x01\x03]\x00": "audio/wav",
    rb"fLaC": "audio/flac",
    rb"OggS.{24}(\x01vorbis|OpusHead)": "audio/ogg",
    rb"\xff[\xf2\xf3\xfa\xfb]": "audio/mpeg",
}


class _NamedBytes(io.BytesIO):
    name: str


def in_memory(upload: FileStorage) -> BinaryIO:
    """A copy that outlasts the request, and goes by the upload's name in messages."""
    file = _NamedBytes(upload.read())
    file.name = upload_name(upload)
    return file


def upload_name(upload: FileStorage) -> str:
    name = PurePosixPath((upload.filename or "").replace("\\", "/"))
    suffix = name.suffix if re.fullmatch(r"\.\w{1,8}", name.suffix, re.ASCII) else ""
    return safe_stem(name.name.removesuffix(suffix)) + suffix


def download_name(song: Song, what: str, extension: str) -> str:
    title = f"{song.artist} - {song.title}" if song.artist else song.title
    return f"{safe_stem(title)} ({safe_stem(what)}).{extension}"


def keep_songs(uploads: Sequence[FileStorage], folder: Path) -> tuple[list[Path], list[Failure]]:
    """Saves each uploaded song beside its lyrics, stems and CUE sheet, and says what the rest were."""
    named = [(Path(upload_name(upload)), cast(BinaryIO, upload.stream)) for upload in uploads]
    sidecars = [(name, file) for name, file in named if is_sidecar(name.name)]
    stems = {name: stems_among(name.name, (other.name for other, _ in named)) for name, _ in named}
    sidecars += [pair for pair in named if any(pair[0].name in names for names in stems.values())]
    songs = [pair for pair in named if pair not in sidecars]
    # An album's sheet may have any name, and its tracks' lyrics are named for the tracks.
    is_one_album = len(songs) == 1 and any(suffix_of(name.name) == CUE_SUFFIX for name, _ in sidecars)
    lonely = dict.fromkeys(name for name, _ in sidecars)
    kept: list[Path] = []
    refused: list[Failure] = []
    for name, file in songs:
        try:
            decode.read_reduced(file, end_seconds=1)
            if not midi.is_midi(file):
                container.probe(file)
        except UnreadableAudio as error:
            refused.append(Failure(str(name), error.reason))
            continue
        # A folder for each content, so that no upload replaces a song of the same name.
        file.seek(0)
        home = folder / hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()[:16]
        own = [
            pair
            for pair in sidecars
            if is_one_album or pair[0].name in stems[name] or qualifiers(pair[0].name, name.name) is not None
        ]
        for own_name, own_file in [(name, file), *own]:
            lonely.pop(own_name, None)
            own_file.seek(0)
            with atomic_path(home / own_name) as partial, partial.open("wb") as copy:
                shutil.copyfileobj(own_file, copy)
        kept.append(home / name)
    return kept, refused + [Failure(str(name), "it needs a song of the same name with it") for name in lonely]


def playable_type(path: Path) -> str | None:
    """The media type of a song's own file, if it is there and browsers play it."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(40)
    if head.startswith(b"ID3") and path.suffix.lower() == ".mp3":
        return "audio/mpeg"
    return next((kind for mark, kind in _PLAYABLE.items() if re.match(mark, head, re.DOTALL)), None)


def send(
    content: Path | bytes, name: str, *, media_type: str | None = None, attach: bool = False
) -> Response:
    """Honours `Range`."""
    return send_file(
        io.BytesIO(content) if isinstance(content, bytes) else content,
        media_type or _MEDIA_TYPES.get(Path(name).suffix, "application/octet-stream"),
        as_attachment=attach,
        download_name=name,
        etag=False,  # Werkzeug's would hash the path, and fails on one that is not UTF-8.
    )


def send_sound(sound: Sound, name: str) -> Response:
    return send(encode.to_bytes(sound, encode.format_of(name)), name)
