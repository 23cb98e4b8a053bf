"""Writes the files that users ask for, and never loses one that was there.

The library has the hash of each file that it wrote. Anything else in an output's place, including an output
that has been changed since, is moved aside.
"""

import hashlib
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ...audio.io import encode
from ...audio.sound import Sound
from ...base.errors import HumseekError
from ...base.files import cannot_write, is_unfinished, partial_beside, sync
from ...db.database import FILE_NAME, LibraryError
from ...db.store import Store
from .known_files import KnownFiles, is_same_file
from .sources import SongRef, SongSources

OnWarning = Callable[[str], None] | None
# Is told the time in the sound that has been reached.
OnSeconds = Callable[[float], None] | None


@dataclass
class Outputs:
    """`on_warning`, or else a warning, says where a file was moved to."""

    _store: Store
    _sources: SongSources

    def check(self, output: str | os.PathLike[str], *inputs: SongRef | None) -> Path:
        """The path to write, unless that would replace one of `inputs` or a song in the library."""
        target = Path(os.path.expanduser(output))  # noqa: PTH111
        if not target.exists():
            return target
        self._require_ordinary_file(target)
        paths = (self._sources.path(song) for song in inputs if song is not None)
        if any(is_same_file(target, path) for path in paths) or target in self.songs():
            raise HumseekError(
                f"{target} is your music, which humseek never overwrites; choose another name."
            )
        return target

    def songs(self) -> KnownFiles:
        return KnownFiles(self._store.catalogue.paths())

    def write_bytes(self, target: Path, content: bytes, *, on_warning: OnWarning) -> None:
        with self.writing(target, on_warning) as partial:
            partial.write_bytes(content)

    def write_sound(
        self,
        target: Path,
        sound: Sound | Iterable[Sound],
        *,
        tags: Mapping[str, str] | None = None,
        on_progress: OnSeconds = None,
        on_warning: OnWarning,
    ) -> None:
        def chunks() -> Iterator[Sound]:
            for chunk in [sound] if isinstance(sound, Sound) else sound:
                yield chunk
                if on_progress:
                    on_progress(chunk.end_seconds)

        encode.write(target, chunks(), tags=tags, writing=lambda path: self.writing(path, on_warning))

    def publish(self, partial: Path, target: Path, *, on_warning: OnWarning) -> None:
        """Gives a finished file the name `target`."""
        try:
            sync(partial)
            sha256 = _sha256(partial)
            backup = _move_aside(target) if self._must_keep(target) else None
            try:
                partial.replace(target)
            except BaseException:
                if backup and partial.exists():
                    backup.replace(target)
                raise
        except OSError as error:
            raise cannot_write(target, error) from error
        if not is_unfinished(target):  # A download waits in the server's scratch folder.
            with suppress(LibraryError):  # The output is good. Unrecorded, it is only moved aside next time.
                self._store.output_hashes.save(os.path.realpath(target), sha256)
        if backup:
            warn = on_warning or warnings.warn
            warn(f"{target} held something that humseek has no record of writing; it is now {backup.name}.")

    def discard(self, target: Path) -> None:
        """Deletes an output that is no longer wanted, unless someone has changed it."""
        if not self._must_keep(target):
            target.unlink(missing_ok=True)

    @contextmanager
    def writing(self, target: Path, on_warning: OnWarning) -> Iterator[Path]:
        """A file to fill, which then becomes `target`."""
        with partial_beside(target) as partial:
            yield partial
            self.publish(partial, target, on_warning=on_warning)

    def _must_keep(self, target: Path) -> bool:
        if target.is_symlink():
            return True
        if not target.exists():
            return False
        self._require_ordinary_file(target)
        if not target.stat().st_size:  # As `mktemp` leaves it.
            return False
        written_sha256 = self._store.output_hashes.sha256(os.path.realpath(target))
        return written_sha256 is None or written_sha256 != _sha256(target)

    def _require_ordinary_file(self, target: Path) -> None:
        if target.is_dir():
            raise HumseekError(f"{target} is a folder; give the name of a file to write.")
        if not target.is_file():
            raise HumseekError(f"{target} is a device or a pipe; choose another name.")
        if any(is_same_file(target, path) for path in self._store.directory.glob(f"{FILE_NAME}*")):
            raise HumseekError(f"{target} is the library itself; choose another name.")


def _move_aside(path: Path) -> Path:
    backup = _claim_backup_name(path)
    try:
        path.replace(backup)
    except OSError:
        backup.unlink()
        raise
    return backup


def _claim_backup_name(path: Path) -> Path:
    """Creating the file is what keeps two processes from choosing one name."""
    backup, numbers = path.with_stem(f"{path.stem}.backup"), count(2)
    while True:
        try:
            backup.touch(exist_ok=False)
        except FileExistsError:
            backup = path.with_stem(f"{path.stem}.backup-{next(numbers)}")
        else:
            return backup


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
