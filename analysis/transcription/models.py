"""Where Whisper's weights come from, and where they are kept once they are converted."""

import hashlib
import importlib.util
import logging
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ...base import lazy
from ...base.errors import HumseekError
from ...base.files import cache_folder, reason_of, scratch_folder, sync
from ...base.paths import canonical
from ...base.worker import heartbeat
from .conversion import SOURCE_FILES, convert

# From the quickest to the most accurate.
DOWNLOAD_MEGABYTES = {"tiny": 154, "base": 293, "small": 970, "turbo": 1621}
DEFAULT_MODEL = "small"

# Each size's repository, and a commit, so that a change on the hub changes nothing here.
_ON_THE_HUB = {
    "tiny": ("openai/whisper-tiny", "169d4a4341b33bc18d8881c4b69c2e104e1cc0af"),
    "base": ("openai/whisper-base", "e37978b90ca9030d5170a5c07aadb050351a65bb"),
    "small": ("openai/whisper-small", "973afd24965f72e36ca33b3055d56a652f456b4d"),
    "turbo": ("openai/whisper-large-v3-turbo", "41f01f3fe87f28c78e2fbf8b568835947dd65ed9"),
}
_MILLION_WEIGHTS = {"tiny": 38, "base": 73, "small": 242, "turbo": 809}
_WEIGHTS_FILE = "model.safetensors"
_CONVERTED_FILE = "model.bin"
# A line through the peaks of workers with `tiny`, `base` and `small`.
_BYTES_BESIDE_WEIGHTS, _BYTES_PER_WEIGHT = 300e6, 2.2


def models_folder() -> Path:
    return Path(canonical(os.environ.get("HUMSEEK_MODELS") or cache_folder() / "models"))


def is_extra_installed() -> bool:
    return all(map(importlib.util.find_spec, ("faster_whisper", "safetensors")))


@dataclass(frozen=True)
class Model:
    """`name` is a size or the absolute path of a folder, and means the same on any machine."""

    name: str

    @classmethod
    def named(cls, name: str | os.PathLike[str]) -> Self:
        """As a user names it. A size wins over a folder of that name, which `./small` gives."""
        for size, (repository, _) in _ON_THE_HUB.items():
            if name in (size, repository):
                return cls(size)
        if not (os.fspath(name) and Path(canonical(name)).is_dir()):
            raise HumseekError(f"There is no model {name}; use {', '.join(DOWNLOAD_MEGABYTES)} or a folder.")
        return cls(canonical(name))

    @property
    def folder(self) -> Path:
        """Where it is, or will be, in CTranslate2's format."""
        if self.name in DOWNLOAD_MEGABYTES:
            return models_folder() / f"whisper-{self.name}"
        source = Path(self.name)
        if (source / _CONVERTED_FILE).is_file():
            return source
        states = [(path, path.stat().st_mtime_ns) for path in sorted(source.glob("*.safetensors"))]
        return models_folder() / f"whisper-{hashlib.sha256(ascii(states).encode()).hexdigest()[:12]}"

    @property
    def is_ready(self) -> bool:
        return (self.folder / _CONVERTED_FILE).is_file()

    @property
    def download_megabytes(self) -> int:
        """What `prepare` would have to download."""
        if self.name not in DOWNLOAD_MEGABYTES or self.is_ready or self._in_hub_cache():
            return 0
        return DOWNLOAD_MEGABYTES[self.name]

    @property
    def peak_bytes(self) -> float:
        """A transcribing worker's memory. A folder not yet converted counts as `small`."""
        if self.name not in DOWNLOAD_MEGABYTES and self.is_ready:
            weight_bytes = (self.folder / _CONVERTED_FILE).stat().st_size
        else:  # A weight is converted to one byte.
            weight_bytes = _MILLION_WEIGHTS.get(self.name, _MILLION_WEIGHTS["small"]) * 1e6
        return _BYTES_BESIDE_WEIGHTS + _BYTES_PER_WEIGHT * weight_bytes

    def prepare(self) -> None:
        """Downloads and converts it, unless that is done. A worker reports the fraction downloaded."""
        if self.is_ready:
            return
        try:
            with (
                scratch_folder(models_folder()) as work,
                heartbeat(lambda: self._fraction_in(work)),
                lazy.filelock.FileLock(self.folder.with_suffix(".lock")),
            ):
                if not self.is_ready:
                    self._convert(self._source(work / "download"), work / "converted")
        except OSError as error:
            raise HumseekError(f"Cannot keep Whisper in {models_folder()}: {reason_of(error)}.") from error

    def _source(self, downloads: Path) -> Path:
        if self.name in DOWNLOAD_MEGABYTES:
            return self._in_hub_cache() or self._download(downloads)
        folder = Path(self.name)
        lacking = [name for name in SOURCE_FILES if not (folder / name).is_file()]
        if not any(folder.glob("*.safetensors")):
            lacking.insert(0, _WEIGHTS_FILE)
        if lacking:
            raise HumseekError(f"{folder} holds no Whisper model: it lacks {', '.join(lacking)}.")
        return folder

    def _in_hub_cache(self) -> Path | None:
        """The copy that another program has downloaded."""
        repository, revision = _ON_THE_HUB[self.name]
        paths = [
            lazy.huggingface_hub.try_to_load_from_cache(repository, name, revision=revision)
            for name in (*SOURCE_FILES, _WEIGHTS_FILE)
        ]
        return Path(str(paths[0])).parent if all(isinstance(path, str) for path in paths) else None

    def _download(self, folder: Path) -> Path:
        """Not into the hub's cache, where it would stay and take four times the converted model's room."""
        hub, (repository, revision) = lazy.huggingface_hub, _ON_THE_HUB[self.name]
        hub.utils.disable_progress_bars()
        logging.getLogger("huggingface_hub").setLevel(logging.CRITICAL)
        try:
            for name in (*SOURCE_FILES, _WEIGHTS_FILE):
                # A token that another program has stored would tell the hub who is asking.
                hub.hf_hub_download(repository, name, revision=revision, local_dir=folder, token=False)
        except Exception as error:  # The hub, its HTTP client and its storage client each have their own.
            if type(error) in (OSError, PermissionError) and getattr(error, "errno", None):
                raise
            raise HumseekError(
                f"Cannot download {repository} from huggingface.co; "
                "check the network, or give --model a folder that holds it."
            ) from error
        return folder

    def _convert(self, source: Path, partial: Path) -> None:
        partial.mkdir()
        try:
            convert(source, partial)
        except (OSError, HumseekError):
            raise
        except Exception as error:  # JSON, safetensors, the tokenizer and CTranslate2 each have their own.
            raise HumseekError(f"{source} holds a damaged model, or one that is not Whisper.") from error
        for path in partial.iterdir():
            sync(path)
        shutil.rmtree(self.folder, ignore_errors=True)
        partial.replace(self.folder)

    def _fraction_in(self, work: Path) -> float:
        held_bytes = 0
        for path in work.glob("download/**/*"):
            with suppress(OSError):  # It has just been renamed.
                held_bytes += path.stat().st_size
        return min(held_bytes / 1e6 / DOWNLOAD_MEGABYTES.get(self.name, 1), 1.0)
