"""Trains the pitch and mask network, in a run that can be stopped and resumed."""

import time

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from corpora.mir1k import clips
from humseek.analysis.features import SPECTRUM_BINS, features
from humseek.analysis.pitch import BIN_MIDI
from humseek.analysis.spectra import mid_and_side

from .corpus import FOLDER, VALIDATION_RECORDINGS, gather
from .network import Network, Outputs
from .optimiser import HAS_BFLOAT16, Optimiser
from .remix import Example, Remixer

BATCH = 8
_PEAK_RATE = 6e-3
_CHECKPOINT_STEPS = 250
_TARGET_WIDTH_SEMITONES = 0.22


def train(seed: int, steps: int) -> Network:
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    network = Network().to(memory_format=torch.channels_last)
    optimiser = Optimiser(network, peak_rate=_PEAK_RATE, steps=steps)
    checkpoint, done = FOLDER / f"separator-{seed}.pt", 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip([network, *optimiser.parts], states, strict=True):
            part.load_state_dict(state)
    pools = gather(seed) if done < steps else {}
    began, losses = time.monotonic(), []
    for step in range(done, steps):
        remixer = Remixer(pools, np.random.default_rng([seed, step]))
        batch = collate([remixer.example() for _ in range(BATCH)])
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            outputs = network(batch["features"])
        parts = loss_parts(outputs, batch)
        optimiser.descend(parts.sum(), step)
        losses.append(parts.detach().numpy())
        if (step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == steps:
            states = [part.state_dict() for part in (network, *optimiser.parts)]
            torch.save([step + 1, *states], checkpoint.with_suffix(".partial"))
            checkpoint.with_suffix(".partial").replace(checkpoint)
            summary = f"losses {np.mean(losses, axis=0).round(3)}, {validate(network)}"
            print(f"step {step + 1}, {time.monotonic() - began:.0f} s: {summary}", flush=True)
            losses = []
    return network.eval()


def collate(examples: list[Example]) -> dict[str, Tensor]:
    return {
        name: torch.from_numpy(np.stack([vars(each)[name] for each in examples]))
        for name in vars(examples[0])
    }


def loss_parts(outputs: Outputs, batch: dict[str, Tensor]) -> Tensor:
    """Pitch, presence, distortion, and the two masks' cross-entropy."""
    has_lead = ~batch["midi"].isnan()
    distance = (
        torch.tensor(BIN_MIDI, dtype=torch.float32) - batch["midi"][has_lead][:, None]
    ) / _TARGET_WIDTH_SEMITONES
    pitch = (
        -((-0.5 * distance**2).softmax(-1) * outputs.pitch[has_lead].log_softmax(-1)).sum() / has_lead.numel()
    )

    presence = cross_entropy(outputs.presence[..., 0], batch["sung"].float())
    presence += 0.5 * cross_entropy(
        outputs.presence[..., 1], has_lead.float(), batch["labelled"][:, None].float()
    )

    mix_power, voice_power = (batch[name].real ** 2 + batch[name].imag ** 2 for name in ("mix", "vocals"))
    in_phase = (batch["vocals"] * batch["mix"].conj()).real
    mask = outputs.mask.sigmoid()
    error = (mask * (mask * mix_power - 2 * in_phase) + voice_power).sum((1, 2))
    distortion = torch.log(error / (mix_power.sum((1, 2)) + 1e-12) + 5e-3).mean()

    # Distortion hears only the loud bins. This also minds the quiet ones, where hiss and leaks are heard.
    ideal = (in_phase / (mix_power + 1e-12)).clamp(0, 1)
    weight = mix_power.sqrt().sqrt()
    weight /= weight.mean((1, 2), keepdim=True) + 1e-9
    masks = 2 * cross_entropy(outputs.mask, ideal, weight) + 0.7 * cross_entropy(
        outputs.rough_mask, ideal, weight
    )
    return torch.stack([0.6 * pitch, presence, distortion, masks])


@torch.no_grad()
def validate(network: Network) -> str:
    network.eval()
    hits, gains_db = [], []
    for clip in [clip for clip in clips("train") if clip.recording in VALIDATION_RECORDINGS][::2]:
        voice, backing = clip.stems()
        mid, side = mid_and_side(voice + backing)
        outputs = network(torch.from_numpy(features(mid, side))[None])
        wanted = mid_and_side(voice)[0][:, :SPECTRUM_BINS]
        error = outputs.mask[0].sigmoid().numpy() * mid[:, :SPECTRUM_BINS] - wanted
        gains_db.append(20 * np.log10(np.linalg.norm(wanted) / np.linalg.norm(error)))
        midi = clip.midi()[: len(mid)]
        hits.extend(
            (np.abs(BIN_MIDI[outputs.pitch[0].argmax(-1)][: len(midi)] - midi) < 0.5)[~np.isnan(midi)]
        )
    network.train()
    return f"validation pitch {np.mean(hits):.1%}, SDR {np.mean(gains_db):.2f} dB"
