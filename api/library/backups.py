"""Writes a whole library into one zip while it is in use, and brings such a file back."""

import errno
import json
import os
import shutil
import zipfile
import zlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import HumseekError
from ...base.files import is_unfinished, remove_partials, scratch_folder, sync
from ...db.database import FILE_NAME, Database, LibraryError, NewerLibrary
from ...db.stems import STEMS_FOLDER
from ...db.store import Store
from ...db.uploads import UPLOADS_FOLDER
from .outputs import OnWarning, Outputs

# A zip whose own list of files is damaged can look whole without some of them, so this lists them again.
_CONTENTS = "humseek-backup.json"
_KEPT_FOLDERS = (UPLOADS_FOLDER, STEMS_FOLDER)
_ATTEMPTS = 3
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, ValueError, TypeError)


@dataclass
class Backups:
    _store: Store
    _outputs: Outputs

    def write(self, output: str | os.PathLike[str], *, on_warning: OnWarning) -> Path:
        target = self._outputs.check(output)
        with self._outputs.writing(target, on_warning) as partial:
            if not any(self._pack(partial) for _ in range(_ATTEMPTS)):
                raise HumseekError("The library's stems keep changing; back it up when they are done.")
        return target

    def _pack(self, path: Path) -> bool:
        """False if a file that the database may name was deleted meanwhile, as a replaced stem is."""
        directory = self._store.directory
        with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
            with scratch_folder(directory) as scratch:
                before = _kept_files(directory)
                self._store.database.copy_to(scratch / FILE_NAME)
                # A file is written before the row that names it, so none is missed.
                kept = sorted({*before, *_kept_files(directory)})
                archive.write(scratch / FILE_NAME, FILE_NAME)
            try:
                for file in kept:
                    archive.write(file, file.relative_to(directory))
            except FileNotFoundError:
                return False
            archive.writestr(_CONTENTS, json.dumps({"files": archive.namelist()}))
        return True


def restore(backup: Path, directory: Path) -> None:
    """Nothing reaches the library until all of the backup has been unpacked, migrated and checked."""
    if backup.exists() and not zipfile.is_zipfile(backup):
        raise _refusal(backup)
    _require_empty(directory)
    with backup.open("rb") as file, scratch_folder(directory) as scratch:
        try:
            with zipfile.ZipFile(file) as archive:
                _unpack(archive, scratch)
            with closing(Database(scratch)) as database:
                if database.file_problems():
                    raise _refusal(backup)
        except NewerLibrary as error:
            raise HumseekError(f"{backup} was made by a newer humseek; upgrade to restore it.") from error
        except (*_DAMAGE, LibraryError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (
                None,
                errno.EINVAL,
            ):  # That is a bad offset.
                raise
            raise _refusal(backup) from error
        _require_empty(directory)  # A server may have added songs meanwhile.
        for path in _kept_files(scratch):
            (directory / path.relative_to(scratch)).parent.mkdir(parents=True, exist_ok=True)
            path.replace(directory / path.relative_to(scratch))
        if (directory / FILE_NAME).exists():  # A server may have it open, so it is filled and not replaced.
            with closing(Database(scratch)) as database:
                database.copy_to(directory / FILE_NAME)
        else:
            (scratch / FILE_NAME).replace(directory / FILE_NAME)


def _kept_files(directory: Path) -> list[Path]:
    found = (path for name in _KEPT_FOLDERS for path in (directory / name).rglob("*"))
    return sorted(path for path in found if path.is_file() and not is_unfinished(path.relative_to(directory)))


def _unpack(archive: zipfile.ZipFile, folder: Path) -> None:
    """zipfile checks each file's CRC, and keeps every name inside `folder`."""
    members = [archive.getinfo(name) for name in json.loads(archive.read(_CONTENTS))["files"]]
    if FILE_NAME not in (member.filename for member in members if member.file_size):
        raise zipfile.BadZipFile
    if (size_bytes := sum(member.file_size for member in members)) > shutil.disk_usage(folder).free:
        raise HumseekError(f"The backup needs {size_bytes / 1e9:,.1f} GB; make room in {folder.parent}.")
    for member in members:
        sync(Path(archive.extract(member, folder)))


def _require_empty(directory: Path) -> None:
    """A library that was only opened, as by a service's first start, counts as empty."""
    remove_partials(directory)
    is_empty = not _kept_files(directory)
    if (directory / FILE_NAME).exists():
        with closing(Database(directory)) as database:
            is_empty &= database.is_empty()
    if not is_empty:
        raise HumseekError(f"The library in {directory} is not empty; give --library a new folder.")


def _refusal(backup: Path) -> HumseekError:
    return HumseekError(f"{backup} is cut short or damaged, or is not a backup of humseek's; use another.")
