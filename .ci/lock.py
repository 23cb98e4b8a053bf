"""Writes requirements.lock from pyproject.toml, and checks that every supported system has its wheels.

Versions that are already locked stay. Other arguments, such as --upgrade, go to `uv pip compile`.
"""

import argparse
import os
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOCK = ROOT / "requirements.lock"
# PyTorch's build must suit the user's graphics card. The others would hold back what users get.
UNLOCKED_EXTRAS = ("demucs", "training", "benchmarks")
# Other extras are locked too, but may leave a system out.
EXTRAS_FOR_EVERY_SYSTEM = ("test", "lint")
# Later wheels ask for a later macOS than `SYSTEMS` does. Without a lock, pip steps back by itself.
FOR_OLDER_MACOS = (
    "faiss-cpu; sys_platform != 'darwin'",
    "faiss-cpu<1.16; sys_platform == 'darwin' and platform_machine != 'x86_64'",
    "faiss-cpu<1.13; sys_platform == 'darwin' and platform_machine == 'x86_64'",
)


@dataclass(frozen=True)
class System:
    """`platform` is uv's name for it."""

    platform: str
    pythons: tuple[str, ...] = ("3.11", "3.12", "3.13", "3.14")
    oldest_macos: str = ""


# The table in README.md says the same.
SYSTEMS = (
    System("x86_64-manylinux_2_28"),
    System("aarch64-manylinux_2_28"),
    System("x86_64-pc-windows-msvc"),
    System("aarch64-apple-darwin", oldest_macos="14.0"),
    System("x86_64-apple-darwin", pythons=("3.11", "3.12", "3.13"), oldest_macos="13.0"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--check", action="store_true", help="only check the lock as it is")
    options, uv_arguments = parser.parse_known_args()
    if not options.check:
        write_lock(uv_arguments)
    for system in SYSTEMS:
        for python in system.pythons:
            check_lock(system, python)
    print(f"{LOCK.name} has wheels for every supported system.")


def write_lock(uv_arguments: list[str]) -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    extras = [extra for extra in settings["project"]["optional-dependencies"] if extra not in UNLOCKED_EXTRAS]
    oldest_python = settings["project"]["requires-python"].removeprefix(">=")
    resolve(
        "-",
        *(f"--extra={extra}" for extra in extras),
        *("--universal", f"--python-version={oldest_python}"),
        *(f"--output-file={LOCK.name}", "--custom-compile-command=make lock"),
        *uv_arguments,
        more_requirements=[*settings["build-system"]["requires"], *FOR_OLDER_MACOS],
    )


def check_lock(system: System, python: str) -> None:
    needed = resolve(
        *(f"--extra={extra}" for extra in EXTRAS_FOR_EVERY_SYSTEM),
        *(f"--python-platform={system.platform}", f"--python-version={python}"),
        *(f"--constraint={LOCK.name}", "--only-binary=:all:", "--no-header"),
        oldest_macos=system.oldest_macos,
    )
    locked = {line.partition(";")[0].strip() for line in LOCK.read_text(encoding="utf-8").splitlines()}
    if unlocked := sorted(set(needed.split()) - locked):
        sys.exit(f"{LOCK.name} lacks {', '.join(unlocked)} for {system.platform}; run `make lock`.")


def resolve(*arguments: str, more_requirements: list[str] | None = None, oldest_macos: str = "") -> str:
    """The pins that uv finds for pyproject.toml."""
    uv = [sys.executable, "-m", "uv", "--no-python-downloads"]
    command = [*uv, "pip", "compile", "--no-annotate", "pyproject.toml", *arguments]
    environment = os.environ | ({"MACOSX_DEPLOYMENT_TARGET": oldest_macos} if oldest_macos else {})
    standard_input = "\n".join(more_requirements or [])
    done = subprocess.run(
        command, cwd=ROOT, env=environment, input=standard_input, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"With {' '.join(arguments)}:\n{done.stderr}")
    return done.stdout


if __name__ == "__main__":
    main()
