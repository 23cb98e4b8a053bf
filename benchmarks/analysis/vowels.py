"""Vowel recognition on an unheard singer: the search paper's classifier against the network.

The paper's classifier (22nd-order LPC, 19 mel-cepstra, PCA to 95% per vowel, Bayes with equal priors; 128 ms
windows) is fitted on PJS and SCOTTPOID. Cancelling keeps two bins either side of each harmonic, and then the
classifier is fitted on cancelled frames too. Both are tested on MISAO's 500 syllables, frame by frame, alone
and over the backing of MIR-1K's test clips. The network's pitch line serves for cancelling.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz

from corpora.data import load, rms
from corpora.mir1k import clips
from corpora.phonemes import NO_VOWEL, recordings, vowel_labels
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.voice.estimate import VOWELS
from humseek.analysis.voice.separation import separate
from humseek.analysis.voice.spectra import RATE_HZ
from humseek.audio.sound import Sound
from humseek.audio.spectrogram import Stft
from humseek.audio.units import midi_to_hz

from ..table import print_table

_STFT = Stft(RATE_HZ, 0.128, HOP_SECONDS)
_EVERY = 3  # Frames; about the paper's hop of 64 ms.
_LPC_ORDER, _CEPSTRA, _MEL_WARP = 22, 19, 0.42
_BACKING_LEVELS = {"alone": 0.0, "backing at 10%": 0.1, "at 20%": 0.2, "at 100%": 1.0}


@dataclass(frozen=True)
class Frames:
    labels: NDArray[np.int64]
    plain: NDArray[np.float64]
    cancelled: NDArray[np.float64]
    network: NDArray[np.int64]


def mel_cepstra(power: NDArray[np.float64]) -> NDArray[np.float64]:
    lags = np.fft.irfft(power + 1e-7 * power.max(axis=1, keepdims=True) + 1e-20)[:, : _LPC_ORDER + 1]
    filters = np.array([np.append(1, -solve_toeplitz(row[:-1], row[1:])) for row in lags])
    mel = (np.arange(128) + 0.5) * np.pi / 128
    linear = mel - 2 * np.arctan(_MEL_WARP * np.sin(mel) / (1 + _MEL_WARP * np.cos(mel)))
    envelope = -np.log(np.abs(filters @ np.exp(-1j * np.outer(np.arange(_LPC_ORDER + 1), linear))))
    return envelope @ np.cos(np.outer(mel, np.arange(1, _CEPSTRA + 1))) / 128


def vowel_frames(sound: Sound, recording: Path) -> Frames:
    heard = separate(sound)
    labels = vowel_labels(recording, len(heard.vowels))
    chosen = np.flatnonzero(labels < NO_VOWEL)[::_EVERY]
    power = np.abs(_STFT.forward(sound.samples[:, 0])[chosen]).astype(np.float64) ** 2
    pitch_hz = midi_to_hz(heard.pitch_map.best_midi())[chosen, None]
    nearest_hz = np.maximum(np.rint(_STFT.frequencies_hz / pitch_hz), 1) * pitch_hz
    kept = np.abs(_STFT.frequencies_hz - nearest_hz) <= 2.5 * _STFT.frequencies_hz[1]  # Equation 5.
    return Frames(
        labels[chosen], mel_cepstra(power), mel_cepstra(power * kept), heard.vowels[chosen].argmax(1)
    )


def bayes(known: NDArray[np.float64], labels: NDArray[np.int64], unknown: NDArray[np.float64]) -> NDArray:
    """Equation 7."""
    costs = []
    for vowel in range(len(VOWELS)):
        variances, axes = (part[..., ::-1] for part in np.linalg.eigh(np.cov(known[labels == vowel].T)))
        kept = np.searchsorted(np.cumsum(variances) / variances.sum(), 0.95) + 1
        along = (unknown - known[labels == vowel].mean(axis=0)) @ axes[:, :kept]
        costs.append((along**2 / variances[:kept]).sum(axis=1) + np.log(variances[:kept]).sum())
    return np.argmin(costs, axis=0)


def main() -> None:
    def voice_of(path: Path) -> Sound:
        return load(path).mono().resampled(RATE_HZ)

    paths = recordings("pjs") + recordings("scottpoid")
    taught = [vowel_frames(voice_of(path), path) for path in paths]
    labels, plain, cancelled = (
        np.concatenate([getattr(each, name) for each in taught]) for name in ("labels", "plain", "cancelled")
    )
    (path,) = recordings("misa-mochi")
    voice = voice_of(path)
    backing = Sound.joined(clip.backing() for clip in clips("test")[::4])
    backing_samples = np.resize(backing.samples, voice.samples.shape) * rms(voice) / rms(backing)
    rows = []
    for name, level in _BACKING_LEVELS.items():
        test = vowel_frames(voice.with_samples(voice.samples + level * backing_samples), path)
        guesses = bayes(plain, labels, test.plain), bayes(cancelled, labels, test.cancelled), test.network
        recalls = (
            np.mean([np.mean(guess[test.labels == vowel] == vowel) for vowel in range(5)])
            for guess in guesses
        )
        rows.append([name, *(f"{recall:.0%}" for recall in recalls)])
    print_table(rows, ["Voice", "Paper", "Paper, background cancelled", "Network"])


if __name__ == "__main__":
    main()
