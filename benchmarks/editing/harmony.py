"""Harmony practice: how cleanly the harmony is left, on the test singers' duets of `duets.py`.

Each figure is the mean gain in the harmony's SI-SDR over the mix, for the whole path that `humseek harmony`
takes with its defaults: separation, then the split. A refused passage or guide counts as no gain.

The paper's mask zeroes two semitones either side of twenty harmonics of the guide. It cannot follow a guide
in another octave, so it is given the guide in the lead's octave, and then also the lead's labelled pitch.
With backing, which is as loud as both voices, the result is that of `--backing 0`.
A solo or a duet over a band (`band_cases.py`) passes if it is split, and is marked if `--find` lists any of
it. Speed is by processor time, separation included, on 10 s at 44.1 kHz in stereo.
"""

import time
from collections.abc import Iterable

import numpy as np

from benchmarks.editing.duets import KINDS, Duet, duets
from corpora.data import rms
from humseek.analysis.pitch import PitchLine
from humseek.analysis.voice.separation import Separation, separate
from humseek.audio.sound import Sound
from humseek.audio.spectrogram import Stft
from humseek.audio.units import midi_to_hz
from humseek.base.errors import HumseekError
from humseek.editing.harmony.duet import split_duet
from humseek.editing.harmony.duet_finding import duet_spans
from humseek.editing.harmony.guide_alignment import pitch_at
from humseek.editing.harmony.take_pitch import sung_line

from ..table import print_table
from .band_cases import duets_over_bands, solos_over_bands

DUETS = 24
SOLOS = 200
MEASURES = (
    "Harmony SI-SDR gain",
    "The guide an octave down, 40 cents flat and 0.15 s late",
    "No guide",
    "With backing",
    "The paper's mask",
    "The paper's mask, given the lead's true pitch",
)


def si_sdr_db(estimate: Sound, truth: Sound) -> float:
    made, wanted = (sound.samples[:, 0].astype(np.float64) for sound in (estimate, truth))
    target = wanted * (made @ wanted) / (wanted @ wanted)
    return float(10 * np.log10((target @ target + 1e-12) / (np.sum((made - target) ** 2) + 1e-9)))


def ours(stems: Separation, guide: Sound | None, *, backing: float = 1) -> Sound:
    try:
        line = guide and sung_line(guide, (), "The guide")
        return split_duet(stems, 0, stems.mix.seconds, guide=line).mixed(backing=backing)
    except HumseekError:
        return stems.mix


def papers_mask(mix: Sound, line: PitchLine) -> Sound:
    stft = Stft(mix.rate_hz, 2048 / 22050, 512 / 22050)
    spectrum = stft.forward(mix.samples[:, 0])
    pitch_hz = midi_to_hz(pitch_at(line, np.arange(len(spectrum)) * stft.hop_seconds))[:, None]
    for harmonic in range(1, 21):
        ratio = stft.frequencies_hz / (harmonic * pitch_hz)
        spectrum[(ratio >= 2 ** (-2 / 12)) & (ratio <= 2 ** (2 / 12))] = 0
    return mix.with_samples(stft.inverse(spectrum, mix.frames))


def gains_db(duet: Duet) -> list[float]:
    """One for each of `MEASURES`."""
    voices, backing = duet.voices, duet.clip.backing()
    song = voices.with_samples(voices.samples + backing.samples * (rms(voices) / rms(backing)))
    octaves = round(float(np.nanmedian(duet.lead.midi - duet.guide.midi)) / 12)
    stems = separate(voices)
    results = [
        (voices, ours(stems, duet.guide.sound)),
        (voices, ours(stems, duet.guide.moved(-12.4, 0.15).sound)),
        (voices, ours(stems, None)),
        (song, ours(separate(song), duet.guide.sound, backing=0)),
        (voices, papers_mask(voices, PitchLine(duet.guide.midi + 12 * octaves))),
        (voices, papers_mask(voices, PitchLine(duet.lead.midi))),
    ]
    return [
        si_sdr_db(after, duet.harmony.sound) - si_sdr_db(before, duet.harmony.sound)
        for before, after in results
    ]


def taken_for_duets(passages: Iterable[Sound]) -> str:
    outcomes = [
        (ours(stems, None) is not stems.mix, bool(duet_spans(stems))) for stems in map(separate, passages)
    ]
    return "; ".join(f"{share:.1%}" for share in np.mean(outcomes, axis=0))


def times_real_time(duet: Duet) -> float:
    def ten_seconds(sound: Sound) -> Sound:
        return Sound.of(np.resize(sound.resampled(44_100).samples, 441_000)[:, None] * [1, 0.8], 44_100)

    song, guide = ten_seconds(duet.voices), ten_seconds(duet.guide.sound)
    began = time.process_time()
    split_duet(separate(song), 0, 10, guide=sung_line(guide, (), "The guide")).mixed()
    return 10 / (time.process_time() - began)


def main() -> None:
    made = list(duets("test", DUETS))
    gains = np.array([gains_db(duet) for duet in made])
    by_kind = [gains[[duet.kind == kind for duet in made]].mean(axis=0) for kind in KINDS]
    rows = [
        (measure, *(f"{gain:.1f} dB" for gain in row))
        for measure, *row in zip(MEASURES, gains.mean(axis=0), *by_kind, strict=True)
    ]
    rows.append(
        (f"{SOLOS} solos over a band: pass; are marked", taken_for_duets(solos_over_bands("test", SOLOS)))
    )
    rows.append(("Duets over a band: pass; are marked", taken_for_duets(duets_over_bands("test", DUETS))))
    rows.append(("A 10 s passage", f"{times_real_time(made[0]):.1f}× real time"))
    print_table(rows, ("Measure", f"All {len(made)}", "Thirds", "Sixths", "Independent"))


if __name__ == "__main__":
    main()
