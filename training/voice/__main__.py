"""Makes the shipped model from the checkpoint that `training.voice.run` has trained."""

import argparse

from humseek.analysis.voice import neural

from . import vowels
from .checkpoint import Checkpoint
from .export import export
from .run import prepare_scenes

_STAGES = ("vowels", "export")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.voice", description=__doc__)
    parser.add_argument("--stages", nargs="+", choices=_STAGES, default=_STAGES)
    stages, run = parser.parse_args().stages, Checkpoint()
    prepare_scenes(run, records=4)
    if "vowels" in stages:
        vowels.train(run.network)
    if "export" in stages:
        export(run.network, vowels.trained(), neural.MODEL_PATH)
    print("If a model is to ship, raise the VERSION of the module that runs it.")


if __name__ == "__main__":
    main()
