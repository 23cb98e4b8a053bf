"""How well note dynamics are recovered.

`python -m benchmarks.analysis.note_dynamics [--split train] [--every N]`.

Known steps are phrases of six notes, each a leap of 2 to 5 semitones with a damping of 0.2 to 1.3 and a speed
of 3 to 9 Hz, integrated by SciPy. They are sung by a synthetic voice with 20 cents of vibrato, and heard
through the whole analysis.

Real lines are what humseek hears of MIR-1K's test singers at 0 dB. The flat notes are the hidden Markov
model's, cut where flat notes fit best. Speed is CPU time.
"""

import argparse
import time
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lsim

from corpora.mir1k import clips
from humseek.analysis.notes.dynamics import DynamicNote, modelled_midi
from humseek.analysis.notes.flat import find_notes
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz
from humseek.editing.voice.document import Edits
from humseek.editing.voice.editor import Editor
from humseek.editing.voice.pitch_refinement import HOP_SECONDS
from humseek.editing.voice.vocal_track import VocalTrack

from ..table import Row, print_table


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


def known_steps() -> Iterator[Row]:
    random, errors = np.random.default_rng(1), []
    for _ in range(16):
        midi, steps = known_phrase(random)
        notes = Editor(VocalTrack.of(voiced(midi))).notes(Edits(), 0, len(midi) * HOP_SECONDS)
        for step in steps:
            overlaps = [min(note.end, step.end) - max(note.start, step.start) for note in notes]
            found = notes[np.argmax(overlaps)]
            speed_error = found.natural_hz / step.natural_hz - 1
            errors.append((found.pitch - step.pitch, found.damping - step.damping, speed_error))
    pitch, damping, speed = np.median(np.abs(errors), axis=0)
    yield (
        "Known steps: median error of pitch; damping; speed",
        f"{100 * pitch:.1f} cents; {damping:.2f}; {speed:.0%}",
    )


def real_lines(mixes: Sequence[Sound]) -> Iterator[Row]:
    editors = [Editor(VocalTrack.of(mix)) for mix in mixes]
    lines = [editor.track.line([(0, editor.track.seconds)]) for editor in editors]
    began = time.process_time()
    fitted = [editor.notes(Edits(), 0, editor.track.seconds) for editor in editors]
    spent = time.process_time() - began
    flat = [[DynamicNote(n.start, n.end, n.pitch, 1, 1, n.pitch) for n in find_notes(line)] for line in lines]

    def errors(notes: Sequence[Sequence[DynamicNote]]) -> NDArray[np.float64]:
        misses = [
            line.midi - modelled_midi(part, line.seconds) for line, part in zip(lines, notes, strict=True)
        ]
        semitones = np.abs(np.concatenate(misses))
        return np.array([np.nanmedian(semitones), np.sqrt(np.nanmean(semitones**2))])

    counts = f"{sum(map(len, fitted))} notes against {sum(map(len, flat))}"
    median, rms = errors(fitted) / errors(flat)
    yield "Error on real lines, against flat notes: median; RMS", f"{median:.2f}; {rms:.2f} ({counts})"
    seconds = sum(line.sung.sum() for line in lines) * HOP_SECONDS
    yield "Fitting them, counting sung time only", f"{seconds / spent:.0f}× real time"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="test", choices=["train", "test"])
    parser.add_argument("--every", type=int, default=5, help="use one clip in this many")
    arguments = parser.parse_args()
    chosen = clips(arguments.split)[:: arguments.every]
    rows = [*known_steps(), *real_lines([Sound.__add__(*clip.stems()) for clip in chosen])]
    print(f"{len(chosen)} clips\n")
    print_table(rows)


if __name__ == "__main__":
    main()
