"""Files that appear whole or not at all, and scratch folders. What a killed process leaves is cleared later.

Unfinished work has a hidden name that says whose it is: the machine, the process id and the run.
"""

import errno
import os
import platform
import re
import secrets
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from . import lazy
from .errors import HumseekError

_MACHINE = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
# A restarted container gives its processes the ids that the killed ones had.
_RUN = secrets.token_hex(3)
_OWNER = re.compile(rf"\.humseek-{_MACHINE}-(?P<pid>\d{{1,9}})-(?P<run>\w+)-")
# Another machine's processes cannot be seen, so its work counts as abandoned once it is this old.
_ABANDONED_SECONDS = 24 * 3600


def cache_folder() -> Path:
    return platformdirs.user_cache_path("humseek", appauthor=False)


def reason_of(error: OSError) -> str:
    """The system's words for what went wrong, fit for the middle of a sentence."""
    return (error.strerror or str(error)).lower()


def partial_name(folder: Path) -> Path:
    """A new hidden name there, which `remove_partials` clears away once this process has ended."""
    return folder / f".humseek-{_MACHINE}-{os.getpid()}-{_RUN}-{secrets.token_hex(4)}.partial"


@contextmanager
def partial_beside(target: Path) -> Iterator[Path]:
    """A hidden neighbour to write, which is deleted unless the block gives it another name."""
    remove_partials(target.parent)
    partial = partial_name(target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.touch()
            yield partial
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(target, error) from error


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A hidden neighbour to write, which takes the name `path` if the block ends without error."""
    with partial_beside(Path(path)) as partial:
        yield partial
        sync(partial)
        partial.replace(path)


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A private folder that lasts as long as the block, by default among the system's temporary files."""
    folder = partial_name(parent or Path(tempfile.gettempdir()))
    remove_partials(folder.parent)
    folder.mkdir(0o700, parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def is_unfinished(path: Path) -> bool:
    """Whether it is a partial file or lies in a scratch folder, and so will not last."""
    return any(part.startswith(".humseek-") and ".partial" in part for part in path.parts)


def sync(path: Path) -> None:
    """Waits for the file to reach the disk. Until then, a power cut can leave it its size but only zeros."""
    with path.open("r+b") as file:  # Windows syncs only what is open for writing.
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network shares cannot.
                raise


def require_writable_folder(folder: str | os.PathLike[str]) -> None:
    """Creates the folder and tries a file in it, so that a mistake shows before the work and not after."""
    probe = partial_name(Path(folder))
    try:
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise cannot_write(Path(folder), error) from error


def remove_partials(folder: Path) -> None:
    """Clears away what killed processes were writing there, and leaves the work of those that still run."""
    with suppress(OSError):
        for partial in folder.glob(".humseek-*.partial*"):  # SQLite puts a journal beside its file.
            with suppress(OSError):
                if _is_abandoned(partial):
                    (shutil.rmtree if partial.is_dir() else os.unlink)(partial)


def _is_abandoned(partial: Path) -> bool:
    if not (owner := _OWNER.match(partial.name)):
        return time.time() - partial.stat().st_mtime > _ABANDONED_SECONDS
    pid = int(owner["pid"])
    return owner["run"] != _RUN if pid == os.getpid() else not lazy.psutil.pid_exists(pid)


def cannot_write(target: Path, error: OSError) -> HumseekError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    reason = "a file is where a folder should be" if in_the_way else reason_of(error)
    return HumseekError(f"Cannot write {target}: {reason}.")
