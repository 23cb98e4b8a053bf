"""Trains the shipped model from nothing. Run it again after a stop, and it goes on where it was."""

import argparse
from pathlib import Path

from humseek.analysis.neural import MODEL_PATH

from . import separator, vowels
from .export import export

parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--steps", type=int, default=7250)
parser.add_argument("--output", type=Path, default=MODEL_PATH)
arguments = parser.parse_args()

network = separator.train(arguments.seed, arguments.steps)
export(network, vowels.train(network, arguments.seed), arguments.output)
print(f"Wrote {arguments.output}. If it is to ship, raise VERSION in analysis/neural.py.")
