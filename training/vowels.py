"""Trains the vowel stage on what the separator makes of voices, alone and in a mix.

It learns from the timed Japanese phonemes first, then aligns MIR-1K's lyrics with what it knows, and
learns from those too, several times over.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from corpora.data import DATA, load, rms
from humseek.analysis.features import features
from humseek.analysis.pitch import frame_range
from humseek.analysis.spectra import RATE_HZ, STFT, mid_and_side
from humseek.audio import synth
from humseek.audio.sound import Sound

from .arrangements import random_melody
from .corpus import FOLDER, training_clips
from .network import Network
from .optimiser import HAS_BFLOAT16, Optimiser
from .vowel_labels import NO_VOWEL, SYMBOLS, TARGETS, UNKNOWN, aligned_labels, syllable_vowels, timed_labels
from .vowel_network import BANDS, VowelNetwork

_STEPS_PER_ROUND = (200, 300, 300, 2400)
_BATCH, _FRAMES = 32, 64
_SHARES = {"mandarin": 0.68, "pjs": 0.18, "syllables": 0.11, "synthetic": 0.03}


@dataclass
class Utterance:
    """`band_power` is (2, frames, bands): as heard alone, and in a mix."""

    source: str
    band_power: Tensor
    labels: NDArray[np.int64] | None
    syllables: list[str]
    pitched: NDArray[np.bool_]


def train(separator: Network, seed: int) -> VowelNetwork:
    torch.manual_seed(seed)
    network, saved = VowelNetwork(), FOLDER / f"vowels-{seed}.pt"
    if saved.exists():
        network.load_state_dict(torch.load(saved))
        return network.eval()
    random = np.random.default_rng(seed)
    utterances = list(_utterances(separator, network, random))
    for number, steps in enumerate(_STEPS_PER_ROUND):
        if number:
            _align(network, utterances)
        network = VowelNetwork()  # Afresh, so that it does not merely agree with its own last alignment.
        _fit(network, [utterance for utterance in utterances if utterance.labels is not None], steps, random)
    torch.save(network.state_dict(), saved)
    return network.eval()


def _utterances(
    separator: Network, network: VowelNetwork, random: np.random.Generator
) -> Iterator[Utterance]:
    clips = training_clips()

    @torch.no_grad()
    def heard(voice: Sound) -> Tensor:
        voice = voice.mono().resampled(RATE_HZ)
        backing = clips[random.integers(len(clips))].backing()
        gain = rms(voice) / rms(backing) * 10 ** random.uniform(-0.3, 0.2)
        mix = voice + voice.with_samples(gain * np.resize(backing.samples, voice.samples.shape))
        both = torch.from_numpy(np.stack([features(*mid_and_side(sound)) for sound in (voice, mix)]))
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            mask = separator(both).mask.sigmoid()
        return network.band_power(both, mask)

    def labelled(source: str, band_power: Tensor, labels: NDArray[np.int64]) -> Utterance:
        return Utterance(source, band_power, labels, [], labels < NO_VOWEL)

    for path in [
        *sorted((DATA / "vowels").glob("pjs/*.ogg")),
        DATA / "vowels" / "scottpoid" / "syllables.ogg",
    ]:
        power, is_song = heard(load(path)), path.parent.name == "pjs"
        labels = timed_labels(
            path.with_suffix(".csv"), power.shape[1], between=NO_VOWEL if is_song else UNKNOWN
        )
        yield labelled("pjs" if is_song else "syllables", power, labels)
    for _ in range(20):
        melody = random_melody(random, 8, random.uniform(50, 68))
        notes = [synth.SungNote(*note, random.choice(list(synth.FORMANTS_HZ))) for note in melody]
        voice = synth.sing(notes, rate_hz=RATE_HZ)
        labels = np.full(STFT.frame_count(voice.frames), NO_VOWEL)
        for note in notes:
            labels[frame_range(0, note.start, note.end)] = SYMBOLS.index(note.vowel.replace("m", "-"))
        yield labelled("synthetic", heard(voice), labels)
    for clip in clips:
        if (syllables := syllable_vowels(clip.lyrics)) and not any(
            letter.isascii() for letter in clip.lyrics if letter.isalpha()
        ):
            power = heard(clip.voice())
            yield Utterance(
                "mandarin", power, None, syllables, np.resize(~np.isnan(clip.midi()), power.shape[1])
            )


@torch.no_grad()
def _align(network: VowelNetwork, utterances: list[Utterance]) -> None:
    network.eval()
    for utterance in utterances:
        if utterance.syllables:
            log_chances = network(utterance.band_power[:1])[0].log_softmax(-1).numpy()
            utterance.labels = aligned_labels(utterance.syllables, log_chances, utterance.pitched)


def _fit(network: VowelNetwork, utterances: list[Utterance], steps: int, random: np.random.Generator) -> None:
    sources = [utterance.source for utterance in utterances]
    chances = np.array([_SHARES[source] / sources.count(source) for source in sources])
    targets = torch.tensor(
        np.vstack([TARGETS * 0.94 + 0.01, np.zeros(6)]), dtype=torch.float32
    )  # Last: UNKNOWN.
    optimiser, losses = Optimiser(network, peak_rate=5e-3, steps=steps), []
    for step in range(steps):
        powers, labels = [], []
        for number in random.choice(len(utterances), _BATCH, p=chances / chances.sum()):
            utterance = utterances[number]
            first = random.integers(len(utterance.labels) - _FRAMES)
            powers.append(utterance.band_power[random.integers(2), first : first + _FRAMES])
            labels.append(utterance.labels[first : first + _FRAMES])
        disguised = _disguised(torch.stack(powers))
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            log_chances = network(disguised).float().log_softmax(-1)
        loss = -(targets[np.stack(labels)] * log_chances).sum(-1).mean()
        optimiser.descend(loss, step)
        losses.append(loss.item())
    print(f"vowels: {len(utterances)} utterances, loss {np.mean(losses[-50:]):.3f}", flush=True)


def _disguised(band_power: Tensor) -> Tensor:
    """As another throat would sing it into another microphone."""
    batch, bands = len(band_power), torch.arange(BANDS)
    position = (bands + (torch.rand(batch, 1) * 2 - 0.9) * 2.5 * (0.3 + 0.7 * bands / BANDS)).clamp(
        0, BANDS - 1
    )
    warp = (1 - (bands[:, None] - position[:, None]).abs()).clamp(min=0)
    knots_db = 2.5 * torch.randn(batch, 1, 6) + 5 * torch.randn(batch, 1, 1) * torch.linspace(-1, 1, 6)
    gain = 10 ** (torch.nn.functional.interpolate(knots_db, BANDS, mode="linear", align_corners=True) / 10)
    return band_power @ warp * gain * (bands < torch.randint(47, 70, (batch, 1, 1)))
