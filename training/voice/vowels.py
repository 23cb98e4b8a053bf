"""Trains the vowel stage on voices alone, and on what the separator makes of them in a mix.

It learns from the timed Japanese phonemes first, then aligns MIR-1K's lyrics with what it knows, and
learns from those too, several times over.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from corpora import phonemes
from corpora.data import load, rms
from humseek.analysis.pitch import frame_range
from humseek.analysis.voice.spectra import RATE_HZ, STFT
from humseek.audio.sound import Sound
from humseek.base.files import atomic_path

from ..dice import Dice
from ..optimiser import Optimiser, mixed_precision
from .features import features, mid_and_side, spectra_of
from .material import singers, synthetic
from .material.pools import any_take
from .material.scenes import BANDS
from .network import Network
from .vowel_labels import NO_VOWEL, SYMBOLS, TARGETS, UNKNOWN, aligned_labels, syllable_vowels, timed_labels
from .vowel_network import BAND_HZ, MEL_BANDS, VowelNetwork

_PATH = Path(__file__).with_name("vowels.pt")
_STEPS_PER_ROUND = (300, 400, 400, 4000)
_BATCH_SIZE, _FRAMES = 16, 176
_SHARES = {"mandarin": 0.56, "pjs": 0.22, "syllables": 0.14, "synthetic": 0.08}
_SMOOTHING = 0.06
# Ranges of semitones and of the formants' ratio. The labelled singers are mostly men, and high voices
# show their formants through few harmonics.
_LOW_VOICE_CHANGES = (((3, 10), (1.0, 1.18)), ((10, 19), (1.1, 1.32)))
_HIGH_VOICE_CHANGES = (((2, 9), (1.0, 1.14)),)


@dataclass
class Utterance:
    """`band_power` is (versions, frames, bands). The first version is the voice as it was recorded."""

    source: str
    band_power: Tensor
    labels: NDArray[np.int64] | None
    syllables: list[str]
    is_pitched: NDArray[np.bool_]


def trained() -> VowelNetwork:
    network = VowelNetwork()
    network.load_state_dict(torch.load(_PATH))
    return network.eval()


def train(separator: Network) -> None:
    torch.manual_seed(0)
    dice, network = Dice(0), VowelNetwork()
    utterances = list(_utterances(dice, separator, network))
    for number, steps in enumerate(_STEPS_PER_ROUND):
        if number:
            _align(network, utterances)
        network = VowelNetwork()  # Afresh, so that it does not merely agree with its own last alignment.
        _fit(dice, network, [utterance for utterance in utterances if utterance.labels is not None], steps)
    with atomic_path(_PATH) as partial:
        torch.save(network.state_dict(), partial)


def _utterances(dice: Dice, separator: Network, network: VowelNetwork) -> Iterator[Utterance]:
    @torch.no_grad()
    def heard(voice: Sound, *, is_low: bool) -> Tensor:
        voice = voice.mono().resampled(RATE_HZ)
        versions = [voice, *_other_singers(dice, voice, is_low=is_low)]
        powers = [network.band_power(features(_spectra(version)), torch.ones(1)) for version in versions]
        mix = _spectra(_over_a_band(dice, versions[dice.integers(len(versions))]))
        return torch.cat([*powers, network.band_power(features(mix), separator(mix).mask[:, 0].sigmoid())])

    def labelled(source: str, band_power: Tensor, labels: NDArray[np.int64]) -> Utterance:
        return Utterance(source, band_power, labels, [], labels < NO_VOWEL)

    for path in phonemes.recordings("pjs"):
        power = heard(load(path), is_low=True)
        yield labelled("pjs", power, timed_labels(path.with_suffix(".csv"), power.shape[1], between=NO_VOWEL))
    (path,) = phonemes.recordings("scottpoid")
    bank = load(path)
    labels = timed_labels(path.with_suffix(".csv"), frame_range(0, 0, bank.seconds).stop, between=UNKNOWN)
    for start in range(0, int(bank.seconds) - 10, 10):
        power = heard(bank.crop(start, start + 10), is_low=True)
        yield labelled("syllables", power, labels[frame_range(0, start, start + 10)])
    for notes in (synthetic.tune(dice) for _ in range(60)):
        voice = synthetic.singer(dice, notes).sound
        labels = np.full(STFT.frame_count(voice.frames), NO_VOWEL)
        for note in notes:
            labels[frame_range(0, note.start, note.end)] = SYMBOLS.index(note.vowel.replace("m", "-"))
        yield labelled("synthetic", heard(voice, is_low=False), labels)
    for clip in singers.karaoke_clips():
        has_english = any(letter.isascii() and letter.isalpha() for letter in clip.lyrics)
        if clip.has_true_lyrics and not has_english and (syllables := syllable_vowels(clip.lyrics)):
            power = heard(clip.voice(), is_low=singers.is_low(clip.midi()))
            is_pitched = np.resize(~np.isnan(clip.midi()), power.shape[1])
            yield Utterance("mandarin", power, None, syllables, is_pitched)


def _other_singers(dice: Dice, voice: Sound, *, is_low: bool) -> Iterator[Sound]:
    for semitones, formant_ratios in _LOW_VOICE_CHANGES if is_low else _HIGH_VOICE_CHANGES:
        yield singers.another_singer(voice, dice.uniform(*semitones), dice.uniform(*formant_ratios))


def _over_a_band(dice: Dice, voice: Sound) -> Sound:
    take = any_take(dice, dice.pick(BANDS)).samples
    places = dice.integers(len(take)) + np.arange(voice.frames)
    band = take.take(places, axis=0, mode="wrap").astype(np.float32)
    return voice.with_samples(voice.samples + band * rms(voice) * dice.gain(-6, 4))


def _spectra(sound: Sound) -> Tensor:
    return spectra_of(torch.from_numpy(mid_and_side(sound.samples[:, [0, -1]].T))[None])


@torch.no_grad()
def _align(network: VowelNetwork, utterances: list[Utterance]) -> None:
    network.eval()
    for utterance in utterances:
        if utterance.syllables:
            log_probabilities = network(utterance.band_power[:1])[0].log_softmax(-1).numpy()
            utterance.labels = aligned_labels(utterance.syllables, log_probabilities, utterance.is_pitched)


def _fit(dice: Dice, network: VowelNetwork, utterances: list[Utterance], steps: int) -> None:
    utterances = [utterance for utterance in utterances if len(utterance.labels) > _FRAMES]
    sources = [utterance.source for utterance in utterances]
    chances = np.array([_SHARES[source] / sources.count(source) for source in sources])
    smoothed = TARGETS * (1 - _SMOOTHING) + _SMOOTHING / TARGETS.shape[1]
    targets = torch.from_numpy(np.vstack([smoothed, np.zeros_like(smoothed[0])]))  # The last is UNKNOWN's.
    optimiser, losses = Optimiser(network, peak_rate=5e-3, steps=steps), []
    for step in range(steps):
        powers, labels = [], []
        for number in dice.choice(len(utterances), _BATCH_SIZE, p=chances / chances.sum()):
            utterance = utterances[number]
            first = dice.integers(len(utterance.labels) - _FRAMES)
            version = dice.integers(len(utterance.band_power))
            powers.append(utterance.band_power[version, first : first + _FRAMES])
            labels.append(utterance.labels[first : first + _FRAMES])
        disguised = _disguised(torch.stack(powers))
        with mixed_precision():
            log_probabilities = network(disguised).float().log_softmax(-1)
        loss = -(targets[np.stack(labels)] * log_probabilities).sum(-1).mean()
        optimiser.descend(loss, step)
        losses.append(loss.item())
    print(f"vowels: {len(utterances)} utterances, loss {np.mean(losses[-50:]):.3f}", flush=True)


def _disguised(band_power: Tensor) -> Tensor:
    """As another throat would sing it into another microphone."""
    batch, bands = len(band_power), torch.arange(MEL_BANDS)
    reach = 2.5 * (0.3 + 0.7 * bands / MEL_BANDS)
    position = (bands + reach * (torch.rand(batch, 1) * 2 - 0.9)).clamp(0, MEL_BANDS - 1)
    warp = (1 - (bands[:, None] - position[:, None]).abs()).clamp(min=0)
    knots_db = 2.5 * torch.randn(batch, 1, 6) + 5 * torch.randn(batch, 1, 1) * torch.linspace(-1, 1, 6)
    gain_db = torch.nn.functional.interpolate(knots_db, MEL_BANDS, mode="linear", align_corners=True)
    # From a pressed voice to a breathy one, which is nearly all fundamental.
    gain_db += (9 * torch.rand(batch, 1, 1) - 3) * torch.log2(1200 / BAND_HZ).clamp(0, 2.5)
    return band_power @ warp * 10 ** (gain_db / 10) * (bands < torch.randint(47, 70, (batch, 1, 1)))
