"""Notices changes in the library's folders: at once where the system reports them, and else on a timer."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence

import watchfiles
from watchfiles._rust_notify import WatchfilesRustInternalError

from ..base.errors import HumseekError
from ..base.paths import MUSIC_SUFFIXES, lineage, suffix_of
from .scan import scan
from .sources.sidecars import is_sidecar

# How often it asks which folders there are, and whether a drive has come or gone.
_TICK_MS = 2000
# Events are gathered until there is a pause of the first length, and for no longer than the second.
_PAUSE_MS, _GATHERING_MS = 250, 1000

_log = logging.getLogger(__name__)


class Watcher:
    """Calls `on_change` with the folders in which music, lyrics or CUE sheets differ from its last look.

    A look reads no file and starts no worker, so one that finds nothing costs little.
    """

    def __init__(
        self,
        folders: Callable[[], Sequence[str]],
        on_change: Callable[[list[str]], None],
        stop: threading.Event,
    ) -> None:
        self._folders, self._on_change, self._stop = folders, on_change, stop
        self._states: dict[str, int] = {}
        self._music_folders: dict[str, set[str]] = {}

    def start(self, rescan_seconds: float) -> None:
        """Every folder counts as changed at the first look. With 0, there is no timer."""
        threading.Thread(target=self._run, args=[rescan_seconds or math.inf], daemon=True).start()

    def _run(self, rescan_seconds: float) -> None:
        while not self._stop.is_set():
            try:
                self._watch(rescan_seconds)
            except HumseekError as error:
                _log.error("%s", error)
                self._stop.wait(60)
            except Exception:
                _log.exception("Watching the folders failed, and begins again in a minute")
                self._stop.wait(60)

    def _watch(self, rescan_seconds: float) -> None:
        """Returns when other folders must be watched."""
        places, next_rescan = self._places(), 0.0
        for paths in self._events([folder for folder, place in places.items() if place]):
            if self._places() != places:
                return
            if time.monotonic() >= next_rescan:
                self._look(list(places))
                next_rescan = time.monotonic() + rescan_seconds
            else:
                above = set().union(*map(lineage, filter(self._may_matter, paths)))
                self._look([folder for folder in places if folder in above])

    def _places(self) -> dict[str, tuple[int, int] | None]:
        """A folder's device and inode change when its drive is plugged in, or it is made anew."""

        def place(folder: str) -> tuple[int, int] | None:
            try:
                status = os.stat(folder)  # noqa: PTH116
            except OSError:
                return None
            return status.st_dev, status.st_ino

        return {folder: place(folder) for folder in self._folders()}

    def _events(self, folders: Sequence[str]) -> Iterator[list[str]]:
        """The paths that were touched, or none at each tick."""
        try:
            for changes in watchfiles.watch(
                *folders,
                watch_filter=None,
                debounce=_GATHERING_MS,
                step=_PAUSE_MS,
                stop_event=self._stop,
                rust_timeout=_TICK_MS,
                yield_on_timeout=True,
                force_polling=False,
                ignore_permission_denied=True,
            ):
                yield [path for _, path in changes]
        except (WatchfilesRustInternalError, FileNotFoundError):
            # A name that is not UTF-8 ends the watch. The next one begins with a look at everything.
            self._stop.wait(1)
        except OSError as error:
            _log.warning("Changes will be noticed only at each rescan, since watching failed: %s", error)
            while not self._stop.wait(_TICK_MS / 1000):
                yield []

    def _may_matter(self, path: str) -> bool:
        name = os.path.basename(path)  # noqa: PTH119
        if suffix_of(name) in MUSIC_SUFFIXES or is_sidecar(name) or path in self._states:
            return True
        return os.path.isdir(path) or any(path in held for held in self._music_folders.values())  # noqa: PTH112

    def _look(self, folders: Sequence[str]) -> None:
        states = {}
        for folder in folders:
            files = scan([folder]).files
            states[folder] = hash(frozenset((path, file.stamp) for path, file in files.items()))
            self._music_folders[folder] = set().union(*map(lineage, {*map(os.path.dirname, files)}))
        if changed := [folder for folder in folders if states[folder] != self._states.get(folder)]:
            self._on_change(changed)
        self._states |= states
