"""Installs this checkout into a virtual environment, with the versions in requirements.lock."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "requirements.lock"
OLDEST_PYTHON = (3, 11)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extras", nargs="*", metavar="EXTRA", help="such as cluster or test")
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv", metavar="DIR", help="default: .venv")
    options = parser.parse_args()
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"humseek needs Python 3.11 or later, and this is {sys.version.split()[0]}.")

    scripts = options.venv / ("Scripts" if os.name == "nt" else "bin")
    python = scripts / ("python.exe" if os.name == "nt" else "python")
    if not has_pip(python):
        create_environment(options.venv, python)

    say(f"Installing humseek into {options.venv}. The first time takes a minute or two.")
    if not install(python, options.extras, locked=True):
        # An older macOS or a newer Python than the lock knows may still have wheels of other versions.
        say("The locked versions could not be installed. Trying the newest that suit this system.")
        if not install(python, options.extras, locked=False):
            sys.exit("Could not install humseek. Check the network, and that README.md lists this system.")

    command = scripts / "humseek"
    if command.is_relative_to(Path.cwd()):
        command = command.relative_to(Path.cwd())
    say(f"Installed. Try: {command} demo")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def has_pip(python: Path) -> bool:
    return (
        python.exists() and subprocess.run([python, "-c", "import pip"], capture_output=True).returncode == 0
    )


def create_environment(folder: Path, python: Path) -> None:
    # One that another tool made, or that was cut short, keeps its own Python.
    command = [python, "-m", "ensurepip"] if python.exists() else [sys.executable, "-m", "venv", folder]
    if subprocess.run(command, stdout=subprocess.DEVNULL).returncode:
        sys.exit(f"Could not set up {folder}. On Debian and Ubuntu, install python3-venv first.")


def install(python: Path, extras: "list[str]", *, locked: bool) -> bool:
    environment = dict(os.environ)
    if locked:
        # Unlike an option, the first also reaches the build's setuptools; from pip 25.3 the second does.
        # pip splits both at spaces, which a URI does not have.
        for name in ("PIP_CONSTRAINT", "PIP_BUILD_CONSTRAINT"):
            environment[name] = f"{environment.get(name, '')} {LOCK.as_uri()}".strip()
    project = f".[{','.join(extras)}]" if extras else "."
    # Without a wheel pip would try to compile numba or PyAV, and fail only after minutes.
    command = [python.absolute(), "-m", "pip", "install", "--quiet", "--only-binary", ":all:", "-e", project]
    return subprocess.run(command, cwd=ROOT, env=environment).returncode == 0


if __name__ == "__main__":
    main()
