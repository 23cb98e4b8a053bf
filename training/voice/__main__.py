"""Trains and exports a generation of the voice network. After a stop, it goes on where it was."""

import argparse
from pathlib import Path

from humseek.analysis.neural import MODEL_PATH

from . import separator, vowels
from .checkpoint import Checkpoint
from .export import export

_STAGES = ("separator", "vowels", "export")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.voice", description=__doc__)
    parser.add_argument("--stages", nargs="+", choices=_STAGES, default=_STAGES)
    parser.add_argument("--output", type=Path, default=MODEL_PATH)
    options = parser.parse_args()
    if "separator" in options.stages:
        separator.train()
    if "vowels" in options.stages:
        vowels.train(Checkpoint().average)
    if "export" in options.stages:
        export(Checkpoint().average, vowels.trained(), options.output)
        print(f"Wrote {options.output}. If it is to ship, raise VERSION in analysis/neural.py.")


if __name__ == "__main__":
    main()
