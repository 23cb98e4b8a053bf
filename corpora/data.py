"""Where the data lies, and how its sound is read."""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from humseek.audio.sound import Sound

DATA = Path(os.environ.get("HUMSEEK_DATA", Path(__file__).parents[2] / "shared" / "data"))
# Mixes, libraries and other things that take long to make and can be made again.
WORK = Path(os.environ.get("HUMSEEK_WORK", Path(__file__).parents[1] / ".work"))


def load(path: Path) -> Sound:
    return Sound.of(*soundfile.read(path, dtype="float32"))


def rms(sound: Sound) -> float:
    return float(np.sqrt(np.mean(np.square(sound.samples, dtype=np.float64))))


def debian_package(name: str) -> Path:
    """The folder that holds a Debian package's files, which are fetched and unpacked but not installed."""
    folder = WORK / "debian" / name
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as download:
            subprocess.run(["apt-get", "download", name], cwd=download, check=True)
            archive = next(Path(download).glob("*.deb"))
            subprocess.run(["dpkg-deb", "-x", archive, f"{download}/files"], check=True)
            Path(download, "files").replace(folder)
    return folder
