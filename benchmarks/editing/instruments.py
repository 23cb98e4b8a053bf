"""Instruments: timbre at pitches that were not fitted, tuning, and speed.

The design was settled on `SETTLED_ON`; `HELD_OUT` played no part in it. Figures are means over instruments.

- The paper's cross-validation, in ten folds. A left-out note is synthesised with its own envelopes, pitch
  line and level, once with the strengths predicted from the other folds, and once with those of a single
  other note (four notes at random, where the paper takes all). Distances are its equations 9 and 10, on
  magnitude spectrograms and twelve MFCCs.
- Held-out notes. Every other note is fitted and the rest are rendered from their pitch alone, then the other
  way round. The distance is equation 10 between average spectra, against the nearest fitted recording
  resampled to that pitch. Equation 10 is a sum of squares, so the ratio of its roots is given too.
- Pitch is Praat's, on one-second notes every five semitones across the fitted range, from C2 to C7. It reads
  the period, which for a stiff string is a little sharp of the first partial that a tuner reads.
- Speed is by processor time, after one call to load the compiled code.
"""

import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import librosa
import numpy as np
import parselmouth
import soxr
from numpy.typing import NDArray

from corpora.data import DATA, load
from humseek.audio.units import hz_to_midi, midi_to_hz, parse_pitch
from humseek.editing.instruments.duration import resampled
from humseek.editing.instruments.fitting import fit_instrument
from humseek.editing.instruments.instrument import Instrument, recoloured
from humseek.editing.instruments.performance import PlayedNote, perform, silence
from humseek.editing.instruments.synthesis import synthesise
from humseek.editing.instruments.timbre import Smoothness, Timbre
from humseek.editing.instruments.tone import RATE_HZ, Tone

from ..table import print_table

SETTLED_ON = ("cello", "piano", "trumpet")
HELD_OUT = ("contrabass", "guitar-electric", "violin")
Samples = NDArray[np.float32]


def note_files(name: str) -> list[Path]:
    return sorted((DATA / "instruments" / name).glob("*.ogg"), key=lambda path: parse_pitch(path.stem))


@cache
def fitted_notes(name: str) -> list[tuple[Tone, Samples]]:
    files = note_files(name)
    fit = fit_instrument(files)
    left_out = {note.file for note in fit.left_out}
    recordings = [load(path).samples[:, 0] for path in files if path.name not in left_out]
    return list(zip(fit.instrument.tones, recordings, strict=True))


def magnitudes(samples: Samples) -> NDArray[np.float32]:
    spectrogram = np.abs(librosa.stft(samples, n_fft=2048, hop_length=1024))
    return spectrogram / spectrogram.sum(axis=0).mean()


@cache
def mel_filters() -> NDArray[np.float32]:
    return librosa.filters.mel(sr=RATE_HZ, n_fft=2048)


def mfcc(power: NDArray[np.float32]) -> NDArray[np.float32]:
    return librosa.feature.mfcc(S=librosa.power_to_db(mel_filters() @ power, amin=1e-20), n_mfcc=13)[1:]


def paper_distances(target: Tone, recording: Samples, timbre: Timbre, seed: Tone) -> tuple[float, float]:
    onset = int(np.argmax(np.abs(recording) > 0.04 * np.abs(recording[:4410]).max()))
    real = recording[onset:][: round(target.seconds[-1] * RATE_HZ)]
    envelopes = replace(target, noise_db=resampled(seed.noise_db, seed.seconds, target.seconds))
    made = synthesise(recoloured(envelopes, target.midi, timbre.at(target.midi)), len(real), RATE_HZ)
    ours, theirs = magnitudes(made), magnitudes(real)
    return np.sum((ours - theirs) ** 2, axis=0).mean(), np.sum(
        (mfcc(ours**2) - mfcc(theirs**2)) ** 2, axis=0
    ).mean()


def cross_validation(name: str) -> NDArray[np.float64]:
    """The change in the spectral and in the MFCC distance that pitch dependence makes."""
    notes, random = fitted_notes(name), np.random.default_rng(0)
    folds = random.permutation(len(notes)) % 10
    dependent, fixed = [], []
    for (target, recording), fold in zip(notes, folds, strict=True):
        known = [tone for (tone, _), other in zip(notes, folds, strict=True) if other != fold]
        nearest = min(known, key=lambda tone: abs(tone.midi - target.midi))
        dependent.append(paper_distances(target, recording, Timbre(known), nearest))
        for seed in (known[index] for index in random.permutation(len(known))[:4]):
            fixed.append(paper_distances(target, recording, Timbre([seed], Smoothness(body=0)), seed))
    return np.mean(dependent, axis=0) / np.mean(fixed, axis=0) - 1


def against_resampling(name: str) -> NDArray[np.float64]:
    """Our distance over resampling's, and the same for their roots."""

    def average_mfcc(samples: Samples) -> NDArray[np.float32]:
        return mfcc(np.mean(magnitudes(samples) ** 2, axis=1, keepdims=True))

    notes, distances = fitted_notes(name), []
    for known, held_out in ((notes[::2], notes[1::2]), (notes[1::2], notes[::2])):
        instrument = Instrument.of([tone for tone, _ in known])
        for target, recording in held_out:
            nearest, samples = min(known, key=lambda note: abs(note[0].midi - target.midi))
            rendered = instrument.note(target.midi, len(recording) / RATE_HZ).samples[:, 0]
            shifted = soxr.resample(samples, RATE_HZ * target.hz / nearest.hz, RATE_HZ)
            distances.append(
                [np.sum((average_mfcc(made) - average_mfcc(recording)) ** 2) for made in (rendered, shifted)]
            )
    squares, roots = np.mean(distances, axis=0), np.mean(np.sqrt(distances), axis=0)
    return np.array([squares[0] / squares[1], roots[0] / roots[1]])


def worst_cents(name: str) -> float:
    instrument = Instrument.of([tone for tone, _ in fitted_notes(name)])
    misses = []
    for pitch in range(max(round(instrument.pitches[0]), 36), min(round(instrument.pitches[-1]), 96) + 1, 5):
        sound, hz = parselmouth.Sound(instrument.note(pitch, 1).samples[:, 0], RATE_HZ), midi_to_hz(pitch)
        heard_hz = sound.to_pitch(pitch_floor=0.6 * hz, pitch_ceiling=1.6 * hz).selected_array["frequency"]
        misses.append(100 * abs(np.median(hz_to_midi(heard_hz[heard_hz > 0])) - pitch))
    return max(misses)


def speeds() -> tuple[float, float]:
    """Times real time, for the cello's twelve lowest notes: low notes have the most partials."""
    files = note_files("cello")[:12]
    began = time.process_time()
    instrument = fit_instrument(files).instrument
    fitting = sum(load(path).seconds for path in files) / (time.process_time() - began)
    pitches = np.random.default_rng(0).integers(43, 67, 100)
    melody = [PlayedNote(0.3 * beat, 0.3 * beat + 0.3, pitch) for beat, pitch in enumerate(pitches)]
    instrument.note(60, 0.1)
    began = time.process_time()
    played = perform(instrument, melody, silence(0, 30, RATE_HZ))
    return fitting, played.seconds / (time.process_time() - began)


def main() -> None:
    names = SETTLED_ON + HELD_OUT
    results = {name: np.r_[cross_validation(name), against_resampling(name)] for name in names}
    groups = [np.mean([results[name] for name in group], axis=0) for group in (names, HELD_OUT)]
    forms = {
        "Cross-validation, spectral distance": "{:+.0%}",
        "Cross-validation, MFCC distance": "{:+.0%}",
        "Held-out notes, MFCC distance against resampling": "{:.2f}×",
        "The same, as roots": "{:.2f}×",
    }
    rows = [
        (measure, *(form.format(group[column]) for group in groups))
        for column, (measure, form) in enumerate(forms.items())
    ]
    cents = [max(map(worst_cents, group)) for group in (names, HELD_OUT)]
    fitting, playing = speeds()
    fitted, files = (sum(len(notes(name)) for name in names) for notes in (fitted_notes, note_files))
    rows += [
        ("Rendered pitch, worst note", *(f"{worst:.1f} cents" for worst in cents)),
        ("Fitting twelve notes", f"{fitting:.0f}× real time"),
        ("Playing a melody", f"{playing:.0f}× real time"),
        ("Recordings accepted as single notes", f"{fitted} of {files}"),
    ]
    print_table(rows, ("Measure", "All six", "The three held out"))


if __name__ == "__main__":
    main()
