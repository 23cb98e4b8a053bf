"""How well note dynamics are recovered. `python -m benchmarks.notes [--split train] [--every N]`.

Known steps are phrases of six notes, each a leap of 2 to 5 semitones with a damping of 0.2 to 1.3 and a speed
of 3 to 9 Hz, integrated by SciPy. They are fitted as a line with 10 cents of noise, and again after being
sung by a synthetic voice with 20 cents of vibrato and heard through the whole analysis.

Real lines are Praat's readings of MIR-1K's test singers, and what humseek hears of them at 0 dB. The flat
notes are the hidden Markov model's own, cut where flat notes fit best. Speed is CPU time.
"""

import argparse
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lsim

from corpora.mir1k import clips
from humseek.analysis.note_dynamics import DynamicNote, fit_notes, modelled_midi
from humseek.analysis.notes import find_notes
from humseek.analysis.pitch import PitchLine
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz
from humseek.editing.voice.pitch_refinement import HOP_SECONDS
from humseek.editing.voice.vocal_track import VocalTrack

from .editing import true_line
from .table import Row, print_table


def known_phrase(
    random: np.random.Generator, count: int = 5
) -> tuple[NDArray[np.float64], list[DynamicNote]]:
    """A line that opens on a held note, and the steps that follow it."""
    midi, notes = np.full(100, random.uniform(52, 66)), []
    for _ in range(count):
        damping, natural_hz = random.uniform(0.2, 1.3), random.uniform(3, 9)
        size = random.uniform(2, 5) * np.sign(random.uniform(54, 66) - midi[-1])
        seconds, omega = np.arange(random.integers(100, 160)) * HOP_SECONDS, 2 * np.pi * natural_hz
        step = lsim(([omega**2], [1, 2 * damping * omega, omega**2]), np.ones(len(seconds)), seconds)[1]
        start = len(midi) * HOP_SECONDS
        notes.append(DynamicNote(start, start + seconds[-1], midi[-1] + size, damping, natural_hz, midi[-1]))
        midi = np.concatenate([midi, midi[-1] + size * step])
    return midi, notes


def voiced(midi: NDArray[np.float64], rate_hz: int = 16_000) -> Sound:
    """A vowel that follows a line, with a little vibrato."""
    seconds = np.arange(round(len(midi) * HOP_SECONDS * rate_hz)) / rate_hz
    hz = midi_to_hz(np.interp(seconds / HOP_SECONDS, np.arange(len(midi)), midi) + 0.2 * np.sin(35 * seconds))
    phase = 2 * np.pi * np.cumsum(hz) / rate_hz
    voice = sum(
        np.sin(k * phase) * (1 + 3 * np.exp(-(((k * hz - 750) / 300) ** 2))) / k for k in range(1, 13)
    )
    return Sound.of(0.1 * voice, rate_hz)


def heard(sound: Sound) -> PitchLine:
    return VocalTrack.of(sound).line([(0, sound.seconds)])


def known_steps() -> Iterator[Row]:
    random = np.random.default_rng(1)
    phrases = [known_phrase(random) for _ in range(16)]
    ways: dict[str, Callable[[NDArray[np.float64]], PitchLine]] = {
        "as a line": lambda midi: PitchLine(
            (midi + random.normal(0, 0.1, len(midi))).astype(np.float32), HOP_SECONDS
        ),
        "as sound": lambda midi: heard(voiced(midi)),
    }
    for name, line_of in ways.items():
        errors = []
        for midi, steps in phrases:
            notes = fit_notes(line_of(midi))
            for step in steps:
                found = max(
                    notes, key=lambda note, step=step: min(note.end, step.end) - max(note.start, step.start)
                )
                errors.append(
                    (
                        found.pitch - step.pitch,
                        found.damping - step.damping,
                        found.natural_hz / step.natural_hz - 1,
                    )
                )
        pitch, damping, speed = np.median(np.abs(errors), axis=0)
        measure = f"Known steps {name}: median error of pitch; damping; speed"
        yield measure, f"{100 * pitch:.1f} cents; {damping:.2f}; {speed:.0%}"


def real_lines(name: str, lines: Sequence[PitchLine]) -> Iterator[Row]:
    began = time.process_time()
    fitted = [fit_notes(line) for line in lines]
    spent = time.process_time() - began
    flat = [[DynamicNote(n.start, n.end, n.pitch, 1, 1, n.pitch) for n in find_notes(line)] for line in lines]
    flat_spent = time.process_time() - began - spent

    def cents(notes: Sequence[Sequence[DynamicNote]]) -> float:
        misses = [
            line.midi - modelled_midi(part, line.seconds) for line, part in zip(lines, notes, strict=True)
        ]
        return 100 * float(np.sqrt(np.nanmean(np.concatenate(misses) ** 2)))

    result = (
        f"{cents(fitted) / cents(flat):.2f} ({cents(fitted):.0f} cents with {sum(map(len, fitted))} notes,"
    )
    yield (
        f"RMS error on {name}, against flat notes",
        f"{result} {cents(flat):.0f} with {sum(map(len, flat))})",
    )
    seconds = sum(line.sung.sum() for line in lines) * HOP_SECONDS
    result = f"{seconds / spent:.0f}× real time; {spent / flat_spent:.0f}× as long as flat notes"
    yield "Fitting them, counting sung time only", result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="test", choices=["train", "test"])
    parser.add_argument("--every", type=int, default=5, help="use one clip in this many")
    arguments = parser.parse_args()
    chosen = clips(arguments.split)[:: arguments.every]
    rows = [
        *known_steps(),
        *real_lines("Praat's lines", [true_line(clip, HOP_SECONDS) for clip in chosen]),
        *real_lines("lines heard in the mix", [heard(Sound.__add__(*clip.stems())) for clip in chosen]),
    ]
    print(f"{len(chosen)} clips\n")
    print_table(rows)


if __name__ == "__main__":
    main()
