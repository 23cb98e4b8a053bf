"""Trains and exports the melody network. Run it again after a stop, and it goes on where it was."""

import time
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from humseek.base.files import atomic_path
from humseek.retrieval.index.contour import CHANNELS
from humseek.retrieval.index.embedding import MODEL_PATH

from ..dice import Dice
from ..onnx_file import write_onnx
from ..optimiser import Optimiser
from .network import MelodyNetwork
from .pairs import Pair, Pairs

STEPS = 20_000
CHECKPOINT = Path(__file__).with_name("melody.pt")

# Pairs and the rows of their queries, in turn: from 3 s to 7 s.
_BATCH_SHAPES = ((72, 80), (56, 120), (96, 52))
# Lower sets near misses further apart, and forgives a rough singer less.
_TEMPERATURE = 0.07
# How far from the true step, in steps, the song's vector still counts as the right one.
_TOLERANCE_STEPS = 0.7
_SAVE_STEPS = 200
_QUERY, _SONG = torch.tensor(1.0), torch.tensor(0.0)


def contrastive_loss(network: MelodyNetwork, pairs: list[Pair]) -> Tensor:
    """Each step of a query must pick its own step of its song from all the steps of the other songs."""
    queries = network(torch.from_numpy(np.stack([pair.query for pair in pairs])), _QUERY) / _TEMPERATURE
    songs = network(torch.from_numpy(np.stack([pair.song for pair in pairs])), _SONG)
    true_steps = torch.from_numpy(np.stack([pair.steps for pair in pairs])).float()
    nearness = -0.5 * ((torch.arange(songs.shape[1]) - true_steps[..., None]) / _TOLERANCE_STEPS) ** 2
    right = (queries @ songs.transpose(1, 2) + nearness.log_softmax(-1)).logsumexp(-1)
    # Neighbouring steps are much alike, so every other one makes as hard a crowd at half the cost.
    # Odd or even is left to chance, or the network would hide its answers in the steps that are left out.
    crowd = torch.einsum("qsd,ntd->qsnt", queries, songs[:, int(torch.randint(2, ())) :: 2]).logsumexp(-1)
    # A song's other steps are left out, since songs repeat themselves.
    wrong = crowd.masked_fill(torch.eye(len(pairs), dtype=torch.bool)[:, None], -torch.inf).logsumexp(-1)
    is_inside = (true_steps >= 0) & (true_steps <= songs.shape[1] - 1)
    return (torch.logaddexp(right, wrong) - right)[is_inside].mean()


def train(network: MelodyNetwork) -> None:
    first_step = 0
    if CHECKPOINT.exists():
        first_step, weights = torch.load(CHECKPOINT)
        network.load_state_dict(weights)
    optimiser = Optimiser(network, peak_rate=4e-3, steps=STEPS)
    pairs = Pairs(Dice(first_step))
    began, losses = time.process_time(), []
    for step in range(first_step, STEPS):
        count, rows = _BATCH_SHAPES[step % len(_BATCH_SHAPES)]
        loss = contrastive_loss(network, pairs.batch(count, rows))
        optimiser.descend(loss, step)
        losses.append(loss.item())
        if (step + 1) % _SAVE_STEPS == 0:
            with atomic_path(CHECKPOINT) as partial:
                torch.save([step + 1, network.state_dict()], partial)
            seconds = time.process_time() - began
            print(f"step {step + 1}, {seconds:.0f} s: {np.mean(losses[-_SAVE_STEPS:]):.3f}", flush=True)


def export(network: MelodyNetwork, path: Path) -> None:
    example = torch.zeros(1, 64, CHANNELS), _QUERY
    write_onnx(network, example, path, {"contour": {1: "rows"}, "is_query": {}}, {"vectors": {1: "steps"}})


if __name__ == "__main__":
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    melody_network = MelodyNetwork()
    train(melody_network)
    export(melody_network, MODEL_PATH)
    print(f"Wrote {MODEL_PATH}. If it is to ship, raise _FORMAT in retrieval/index/melody_table.py.")
