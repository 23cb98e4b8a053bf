"""From the ids, files, folders and lists that an export names to its songs, their stems and its workers."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from ....analysis.voice.methods import peak_bytes, require_available
from ....analysis.voice.stem_file import StemFile
from ....analysis.voice.vocal_stem import Separator
from ....audio.io.tag_reader import tags_of
from ....audio.source import opened
from ....audio.tags import Tags
from ....base.errors import NotFound, UnreadableAudio
from ....base.pool import Pool
from ....db import Failure, SongRow
from ....db.rows import MIDI_METHOD, Slot
from ....db.songs import Songs
from ....indexer.identify import identify
from ....indexer.pool_choice import open_pool
from ....indexer.scan import NO_SUCH_PATH, MusicFile, scan
from ....indexer.sources.albums import AlbumTrack, has_a_sheet
from ..separations import Separations
from ..song import Song
from ..sources import SongRef, SongSources


@dataclass(frozen=True)
class Chosen:
    """`track_ids` are of those tracks among `files` that the library has."""

    files: list[MusicFile]
    track_ids: dict[Slot, int]
    failed: tuple[Failure, ...]
    warnings: tuple[Failure, ...]

    def ref(self, file: MusicFile) -> SongRef:
        return self.track_ids.get(file.slot) or Path(file.path)


def choose(named: SongRef | Iterable[SongRef] | None, sources: SongSources, songs: Songs) -> Chosen:
    """A file that is named is taken whole. One in a folder or a list is its tracks, if it has a CUE sheet.

    None names every recording in the library.
    """
    if named is None:
        split_albums = songs.split_album_ids()
        named = [
            Song.of(row)
            for row in songs.all()
            if row.method != MIDI_METHOD and row.song_id not in split_albums
        ]
    rows_by_path: dict[str, list[SongRow | None]] = {}
    failed: list[Failure] = []
    for song in [named] if isinstance(named, str) or not isinstance(named, Iterable) else named:
        try:
            rows_by_path.setdefault(os.fspath(sources.path(song)), []).append(sources.row(song))
        except NotFound as error:
            failed.append(_not_found(song, error))
    found = scan(rows_by_path)
    failed += [*found.unreadable, *(Failure(path, NO_SUCH_PATH) for path in found.absent)]

    files: dict[Slot, MusicFile] = {}
    track_ids: dict[Slot, int] = {}
    for path, file in found.files.items():
        if path in rows_by_path:
            parts = [(as_stored(file, row), row) for row in rows_by_path[path]]
        else:
            parts = [(part, songs.at(part.slot) if part.track else None) for part in _songs_in(file)]
        for part, row in parts:
            files[part.slot] = part
            if row and part.track and row.file_start == part.track.start_seconds:
                track_ids[part.slot] = row.song_id
    return Chosen(list(files.values()), track_ids, tuple(failed), tuple(found.passed_over))


def stems_of(
    chosen: Chosen,
    separations: Separations,
    method: str | None,
    device: str | None,
    jobs: int | None,
    scheduler: str | None = None,
) -> dict[Slot, Separator | StemFile]:
    jobs = 1 if scheduler else jobs or 1  # Those that share one machine's cores.
    found = {file.slot: separations.stem(chosen.ref(file), method) for file in chosen.files}
    return {
        slot: replace(stem, device=device, jobs=jobs) if isinstance(stem, Separator) else stem
        for slot, stem in found.items()
    }


def pool_for(jobs: int | None, scheduler: str | None, stems: Iterable[Separator | StemFile]) -> Pool:
    separators = {stem for stem in stems if isinstance(stem, Separator)}
    for separator in () if scheduler else separators:
        require_available(separator.method, separator.device)
    return open_pool(jobs, scheduler, peak_bytes=peak_bytes(one.method for one in separators))


def as_stored(file: MusicFile, row: SongRow | None) -> MusicFile:
    if row is None or row.file_start is None:
        return file
    return replace(
        file, track=AlbumTrack(row.track or 1, row.file_start, row.file_end, Tags.of({"title": row.title}))
    )


def _songs_in(file: MusicFile) -> list[MusicFile]:
    path = Path(file.path)
    try:
        with opened(path) as content:
            tags = tags_of(content, None)
        if not has_a_sheet(path, tags, file.sidecars):
            return [file]
        tracks = identify(path, sidecars=file.sidecars, is_alone=file.is_alone).tracks
    except UnreadableAudio:  # Its job will say why.
        return [file]
    return [replace(file, track=one.track, size=file.size // len(tracks)) for one in tracks] or [file]


def _not_found(song: SongRef, error: NotFound) -> Failure:
    name = str(getattr(song, "path", song))
    if isinstance(song, int) or str(song).isdigit():
        return Failure(name, str(error))
    return Failure(name, "missing; plug its drive in, or index the folder it has moved to")
