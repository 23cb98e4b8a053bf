"""Output files that appear whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import HumseekError


def reason_of(error: OSError) -> str:
    """The system's words for what went wrong, fit for the middle of a sentence."""
    return (error.strerror or str(error)).lower()


def partial_name(folder: Path) -> Path:
    """A new hidden name there, of the kind that `remove_partials` clears away."""
    return folder / f".humseek-{secrets.token_hex(6)}.partial"


@contextmanager
def partial_beside(target: Path) -> Iterator[Path]:
    """A hidden neighbour to write, which is deleted unless the block gives it another name."""
    partial = partial_name(target.parent)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        try:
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
    """Clears away what a killed process was writing."""
    with suppress(OSError):
        for partial in folder.glob(".humseek-*.partial"):
            partial.unlink()


def cannot_write(target: Path, error: OSError) -> HumseekError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    reason = "a file is where a folder should be" if in_the_way else reason_of(error)
    return HumseekError(f"Cannot write {target}: {reason}.")
