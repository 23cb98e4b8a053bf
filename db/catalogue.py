"""Writes songs, and keeps track of the files they are in."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable
from dataclasses import astuple, replace
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from . import arrays
from .analyses import next_generation
from .database import Database
from .facts import write_facts
from .lyric_lines import align_supplied, write_supplied, write_translations
from .removals import forget_removal, note_removal
from .rows import GENERATED_METHOD, UNREAD, WAITING, Copy, Description, FileRow, Listed, Record, Slot
from .schema import analyses, failures, files, landmarks, song_sounds, song_words, songs, transcripts, vocals
from .slots import IS_UNREAD, IS_WAITING, is_slot
from .stems import Stems
from .text_index import TAG_COLUMNS, index_words, read_description
from .trash import LIVE_WORK, discard_work, has_work, move_work, restore_work, trash_work

# A recording that has grown by more than this is due to be transcribed again.
_UNHEARD_SECONDS = 1.0


class Catalogue:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._stems = Stems(database)

    def files(self) -> defaultdict[str, dict[int, FileRow]]:
        """By path, and then by position in the file."""
        found: defaultdict[str, dict[int, FileRow]] = defaultdict(dict)
        with self._database.reading() as connection:
            for path, position, *rest in connection.execute(select(files)):
                found[path][position] = FileRow(*rest)
        return found

    def paths(self) -> set[str]:
        with self._database.reading() as connection:
            return set(connection.scalars(select(files.c.path)))

    def stamps_at(self, path: str) -> set[str]:
        with self._database.reading() as connection:
            return set(connection.scalars(select(files.c.stamp).where(files.c.path == path)))

    def copies(self, song_id: int) -> list[Slot]:
        """Everywhere that the song was found."""
        slots = select(files.c.path, files.c.position).where(files.c.song_id == song_id)
        with self._database.reading() as connection:
            return [Slot(*row) for row in connection.execute(slots)]

    def has_trashed_work(self, fingerprint: str) -> bool:
        with self._database.reading() as connection:
            return has_work(connection, fingerprint)

    def save_song(
        self,
        copy: Copy,
        fingerprint: str,
        description: Description,
        record: Record,
        *,
        replacing: int | None = None,
        gone: Collection[Slot] = (),
        delay_seconds: float | None = 0.0,
    ) -> int:
        """Stores the analysis of the song with that fingerprint, else of `replacing`, else of a new song.

        `delay_seconds` is how much later the recording of `replacing` now sounds, and moves its saved work.
        None means that this is another recording, and sends that work to the trash.
        """
        with self._database.writing() as connection:
            song_id = connection.scalar(select(songs.c.song_id).where(songs.c.fingerprint == fingerprint))
            replaced = connection.execute(select(songs).where(songs.c.song_id == replacing)).first()
            if replaced and not song_id:
                song_id = replaced.song_id
                if delay_seconds is None:
                    trash_work(connection, song_id)
                else:
                    move_work(connection, LIVE_WORK, delay_seconds, song_id=song_id)
                if record.seconds < replaced.seconds + _UNHEARD_SECONDS:
                    heard = update(transcripts).filter_by(song_id=song_id, fingerprint=replaced.fingerprint)
                    connection.execute(heard.values(fingerprint=fingerprint))
            song_id = song_id or _unread_at(connection, copy.slot)
            saved = _save_record(connection, song_id, copy.slot.path, fingerprint, record)
            self._stems.write(connection, saved, record.stem, record.unused_stems)
            restore_work(connection, saved, fingerprint)
            forget_removal(connection, fingerprint)
            if song_id:
                _link(connection, saved, copy, description, gone)
                align_supplied(connection, saved)
                index_words(connection, saved)
            else:
                _claim(connection, saved, copy)
                _settle_path(connection, saved)
                _describe(connection, saved, description)
        return saved

    def list_songs(self, listed: Iterable[Listed]) -> None:
        """Stores songs with no analysis. One that another process has stored meanwhile is passed over."""
        with self._database.writing() as connection:
            for song in listed:
                slot, fingerprint = song.copy.slot, song.fingerprint or UNREAD + secrets.token_hex(8)
                is_stored = connection.scalar(select(files.c.song_id).where(is_slot(slot)))
                song_id = is_stored and _unread_at(connection, slot)
                if song.fingerprint or song_id:
                    is_stored = connection.scalar(select(songs.c.song_id).filter_by(fingerprint=fingerprint))
                if is_stored:
                    continue
                row = {name: getattr(song, name) for name in ("method", "file_start", "file_end")}
                row |= {"fingerprint": fingerprint, "seconds": round(song.seconds, 3), "revision": ""}
                row |= {"method_version": WAITING, "missing": False, "track": slot.position or None}
                song_id = _save_row(connection, song_id, slot.path, row)
                if song.fingerprint:
                    restore_work(connection, song_id, fingerprint)
                _claim(connection, song_id, song.copy)
                _describe(connection, song_id, song.description)

    def give_fingerprint(self, song_id: int, fingerprint: str) -> int:
        """To a song of which only the tags were read. Returns its id, or that of the song that it copies."""
        with self._database.writing() as connection:
            if original := connection.scalar(select(songs.c.song_id).filter_by(fingerprint=fingerprint)):
                return original
            naming = update(songs).where(songs.c.song_id == song_id, IS_UNREAD)
            if connection.execute(naming.values(fingerprint=fingerprint)).rowcount:
                restore_work(connection, song_id, fingerprint)
        return song_id

    def unlist(self, *, read: Container[tuple[str, str]], is_deleted: Callable[[str], bool]) -> None:
        """Forgets the waiting songs that have come to nothing.

        Those are the ones whose path and stamp a run has `read` without storing them, as they were broken or
        had been removed, and those that were deleted before anything but their tags was known.
        """
        waiting = select(files, IS_UNREAD.label("is_unread")).join(songs).where(IS_WAITING)
        with self._database.reading() as connection:
            ids = {
                row.song_id
                for row in connection.execute(waiting)
                if (row.path, row.stamp) in read or (row.missing and row.is_unread and is_deleted(row.path))
            }
        if ids:
            with self._database.writing() as connection:
                for song_id in ids.intersection(
                    connection.scalars(select(songs.c.song_id).where(IS_WAITING))
                ):
                    _forget(connection, song_id)

    def replace_analysis(self, song_id: int, fingerprint: str, record: Record) -> bool:
        """Stores what was heard from a stem that the user chose. False if the song has changed meanwhile."""
        with self._database.writing() as connection:
            song = connection.execute(
                select(songs).filter_by(song_id=song_id, fingerprint=fingerprint)
            ).first()
            if song:
                record = replace(record, file_start=song.file_start, file_end=song.file_end)
                _save_record(connection, song_id, song.path, fingerprint, record)
                self._stems.turn_down(connection, song_id)
                self._stems.write(connection, song_id, record.stem, record.unused_stems)
        self._stems.sweep()
        return song is not None

    def add_generated(self, generated: Iterable[tuple[str, arrays.StoredAnalysis]]) -> list[int]:
        """Stores (title, analysis) pairs as songs that have no file, for benchmarks and tests."""
        ids: list[int] = []
        with self._database.writing() as connection:
            for title, analysis in generated:
                record = Record(
                    len(analysis.sung) * arrays.FRAME_SECONDS, GENERATED_METHOD, "1", arrays.pack(analysis)
                )
                ids.append(_save_record(connection, None, title, secrets.token_hex(16), record))
                _describe(connection, ids[-1], Description(title))
        return ids

    def link_file(
        self, song_id: int, copy: Copy, description: Description, *, gone: Collection[Slot] = ()
    ) -> bool:
        """Notes that a song is at `copy` and no longer at `gone`. True if its description changed."""
        with self._database.writing() as connection:
            if not connection.scalar(select(songs.c.song_id).where(songs.c.song_id == song_id)):
                return False  # Another process has just removed it.
            if copy.track_count:  # Its album may have left the songs that are searched, or come back.
                next_generation(connection)
            return _link(connection, song_id, copy, description, gone)

    def vacate(self, path: str, track_count: int) -> None:
        """Notes that the file has no tracks past that many. Those that are nowhere else become missing."""
        vacating = delete(files).where(files.c.path == path, files.c.position > track_count)
        with self._database.writing() as connection:
            for song_id in connection.scalars(vacating.returning(files.c.song_id)).all():
                _settle_path(connection, song_id)
            next_generation(connection)

    def mark_files(self, paths: Iterable[str], *, missing: bool) -> None:
        with self._database.writing() as connection:
            for path in paths:
                marking = update(files).where(files.c.path == path).values(missing=missing)
                for song_id in connection.scalars(marking.returning(files.c.song_id)).all():
                    _settle_path(connection, song_id)

    def remove_songs(self, ids: Iterable[int], *, unwanted: bool = False) -> None:
        """Forgets them, and gives the space back. Their edits, takes and transcripts go to the trash.

        Songs that are `unwanted`, and not merely gone, are listed in `Removals`.
        """
        with self._database.writing() as connection:
            for song_id in ids:
                if unwanted:
                    note_removal(connection, song_id)
                _forget(connection, song_id)
            next_generation(connection)
        self._stems.sweep()
        self._database.release_space()

    def empty_trash(self) -> None:
        with self._database.writing() as connection:
            discard_work(connection)
        self._database.release_space()


def _save_record(
    connection: Connection, song_id: int | None, path: str, fingerprint: str, record: Record
) -> int:
    values = {
        "fingerprint": fingerprint,
        "seconds": record.seconds,
        "method": record.method,
        "method_version": record.method_version,
        "warning": record.warning,
        "file_start": record.file_start,
        "file_end": record.file_end,
        "quality_db": record.quality_db,
        "revision": next_generation(connection),
    }
    saved = _save_row(connection, song_id, path, values)
    for table in (analyses, vocals, landmarks):
        connection.execute(delete(table).where(table.c.song_id == saved))
    connection.execute(insert(analyses), {"song_id": saved, "frames": record.frames})
    write_facts(connection, saved, record.facts)
    if record.vocals is not None:
        connection.execute(insert(vocals), {"song_id": saved, "opus": record.vocals})
    if record.peaks is not None:
        connection.execute(insert(landmarks), {"song_id": saved, "peaks": record.peaks})
    return saved


def _save_row(connection: Connection, song_id: int | None, path: str, values: dict[str, Any]) -> int:
    if song_id is None:
        adding = insert(songs).returning(songs.c.song_id)
        return connection.execute(adding, values | {"path": path, "missing": False, "title": ""}).scalar_one()
    connection.execute(update(songs).where(songs.c.song_id == song_id).values(values))
    return song_id


def _unread_at(connection: Connection, slot: Slot) -> int | None:
    return connection.scalar(select(files.c.song_id).join(songs).where(is_slot(slot), IS_UNREAD))


def _forget(connection: Connection, song_id: int) -> None:
    trash_work(connection, song_id)
    connection.execute(delete(songs).where(songs.c.song_id == song_id))
    connection.execute(delete(song_words).where(song_words.c.rowid == song_id))
    connection.execute(delete(song_sounds).where(song_sounds.c.rowid == song_id))


def _claim(connection: Connection, song_id: int, copy: Copy) -> None:
    former_song_id = connection.scalar(select(files.c.song_id).where(is_slot(copy.slot)))
    row = {"song_id": song_id, "stamp": copy.stamp, "missing": False, "track_count": copy.track_count}
    connection.execute(insert(files).prefix_with("OR REPLACE"), copy.slot._asdict() | row)
    connection.execute(delete(failures).where(failures.c.path == copy.slot.path))
    if former_song_id not in (None, song_id):
        _settle_path(connection, former_song_id)
        # It was listed, and has turned out to be a copy of this song or a part of its file.
        if connection.scalar(select(IS_WAITING & songs.c.missing).where(songs.c.song_id == former_song_id)):
            _forget(connection, former_song_id)


def _link(
    connection: Connection, song_id: int, copy: Copy, description: Description, gone: Collection[Slot]
) -> bool:
    for slot in gone:
        connection.execute(delete(files).where(files.c.song_id == song_id, is_slot(slot)))
    _claim(connection, song_id, copy)
    stored = read_description(connection, song_id)
    if _settle_path(connection, song_id) != copy.slot.path:
        # A second copy does not rename the song, but it may bring the lyrics that the first lacks.
        brought = replace(stored, lyrics=description.lyrics, translations=description.translations)
        description = stored if stored.lyrics else brought
    # Lines compare without their source and their words' times, which are stored all the same.
    if astuple(description) != astuple(stored):
        _describe(connection, song_id, description)
    return description != stored


def _settle_path(connection: Connection, song_id: int) -> str:
    """Points the song at a copy that is present, keeping to the same one if it can."""
    path = connection.execute(select(songs.c.path).where(songs.c.song_id == song_id)).scalar_one()
    slots = select(files.c.path, files.c.position).where(files.c.song_id == song_id, ~files.c.missing)
    present = {row.path: row.position for row in connection.execute(slots)}
    if present and path not in present:
        path = min(present)
    values = {"path": path, "missing": not present} | ({"track": present[path] or None} if present else {})
    connection.execute(update(songs).where(songs.c.song_id == song_id).values(values))
    return path


def _describe(connection: Connection, song_id: int, description: Description) -> None:
    names = {name: getattr(description, name) for name in TAG_COLUMNS}
    connection.execute(update(songs).where(songs.c.song_id == song_id).values(names))
    write_translations(connection, song_id, description.translations)
    write_supplied(connection, song_id, description.lyrics)
    align_supplied(connection, song_id)
    index_words(connection, song_id)
