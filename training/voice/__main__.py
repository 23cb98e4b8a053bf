"""Makes the shipped models from the checkpoints that `training.voice.run` has trained."""

import argparse

from humseek.analysis.voice import neural, stems

from . import vowels
from .checkpoint import Checkpoint
from .export import export_index, export_stems
from .network import Network
from .run import prepare_scenes
from .stem_network import StemNetwork

_STAGES = ("stems", "vowels", "index")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.voice", description=__doc__)
    parser.add_argument("--stages", nargs="+", choices=_STAGES, default=_STAGES)
    stages = parser.parse_args().stages
    prepare_scenes(records=4)
    index = Checkpoint("index", Network()).network
    if "stems" in stages:
        export_stems(Checkpoint("stems", StemNetwork()).network, stems.MODEL_PATH)
    if "vowels" in stages:
        vowels.train(index)
    if "index" in stages:
        export_index(index, vowels.trained(), neural.MODEL_PATH)
    print("If a model is to ship, raise the VERSION of the module that runs it.")


if __name__ == "__main__":
    main()
