"""How well edits to the singing come out. `python -m benchmarks.editing.voice [--split train] [--every N]`.

Clips are MIR-1K's test singers at 0 dB. Pitch is read by Praat from the output minus the true backing, so
voice left at the old pitch and backing that was dragged along both count against it. The truth is Praat's
reading of the true voice plus the edit, on the frames where that reading is within a semitone of the label. A
frame that Praat finds unvoiced in the output is a miss. Each clip gets one of eight shifts, ±100 to ±400
cents. The peers shift the same separated voice.

The envelope is WORLD's CheapTrick in 24 mel bands from 200 Hz to 5 kHz, on solo voices; its change is the RMS
difference in dB, less the difference in level. The vibrato is laid on each clip's longest labelled note, and
measured as the sine that best fits the change in pitch. Hints are ±400 cents around the label, in strokes of
0.1 s, over the frames that were more than 50 cents out. Those are mostly the edges of notes, so Praat's
reading of the true voice there is scored too. Speed is CPU time, on a produced stereo song.
"""

import argparse
import io
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle

import numpy as np
import parselmouth
import pyworld
from numpy.typing import NDArray

from corpora.data import DATA
from corpora.mir1k import Clip, clips
from humseek.analysis.notes.flat import find_notes
from humseek.analysis.pitch import PitchHint, PitchLine
from humseek.analysis.runs import true_runs
from humseek.analysis.voice.stem_file import StemFile
from humseek.audio.io import decode, encode
from humseek.audio.sound import Sound
from humseek.audio.units import hz_to_midi, midi_to_hz
from humseek.base.errors import HumseekError
from humseek.editing.voice import engine
from humseek.editing.voice.document import Edits
from humseek.editing.voice.editor import Editor
from humseek.editing.voice.vocal_track import VocalTrack

from ..table import Row, print_table
from .shifters import PEERS

SHIFTS_CENTS = (100, -200, 300, -400, -100, 200, -300, 400)


def praat_line(voice: Sound, hop_seconds: float = 0.01) -> PitchLine:
    sound = parselmouth.Sound(voice.mono().samples[:, 0].astype(np.float64), voice.rate_hz)
    pitch = sound.to_pitch_ac(hop_seconds, pitch_floor=70, pitch_ceiling=1000)
    hz = pitch.selected_array["frequency"]
    return PitchLine(hz_to_midi(np.where(hz > 0, hz, np.nan)).astype(np.float32), hop_seconds, pitch.x1)


def true_line(clip: Clip, hop_seconds: float = 0.01) -> PitchLine:
    """Praat's reading of the true voice, where the label bears it out."""
    line, labels = praat_line(clip.voice(), hop_seconds), PitchLine(clip.midi())
    agreed = np.abs(line.midi - np.interp(line.seconds, labels.seconds, labels.midi)) < 1
    return PitchLine(np.where(agreed, line.midi, np.float32(np.nan)), hop_seconds, line.start_seconds)


def edited(editor: Editor, *edits: dict[str, object]) -> Sound:
    whole = (0, editor.track.seconds)
    return Sound.joined(editor.render(Edits.from_json(edits, span=whole), *whole))


def separated(track: VocalTrack) -> Sound:
    return Sound.joined(track.vocals(tile).crop(*track.span(tile)) for tile in track.tiles(0, track.seconds))


def hits(voice: Sound, truth: PitchLine, cents: float) -> NDArray[np.bool_]:
    return (np.abs(100 * (praat_line(voice).midi - truth.midi) - cents) <= 25)[truth.sung]


def envelope_db(voice: Sound, line: PitchLine, cents: float) -> NDArray[np.float64]:
    hz = midi_to_hz(line.midi[line.sung] + cents / 100)
    power = pyworld.cheaptrick(
        voice.samples[:, 0].astype(np.float64), hz, line.seconds[line.sung], voice.rate_hz
    )
    edges_hz = np.geomspace(200 + 700, 5000 + 700, 25) - 700
    edges = np.rint(edges_hz / voice.rate_hz * 2 * (power.shape[1] - 1)).astype(int)
    bands = 10 * np.log10(np.add.reduceat(power, edges, axis=1)[:, :-1] + 1e-14)
    return bands - bands.mean(axis=1, keepdims=True)


def envelope_change_db(voice: Sound, shifted: Sound, truth: PitchLine, cents: float) -> NDArray[np.float64]:
    return np.sqrt(np.mean((envelope_db(shifted, truth, cents) - envelope_db(voice, truth, 0)) ** 2, axis=1))


def pooled(parts: Sequence[NDArray[np.generic]]) -> float:
    return float(np.mean(np.concatenate(parts)))


class Case:
    """A clip, ready to edit in its mix and alone."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        self.voice, self.backing = clip.stems()
        self.mix = self.voice + self.backing
        self.in_mix, self.solo = Editor(VocalTrack.of(self.mix)), Editor(VocalTrack.of(self.voice))
        self.truth = true_line(clip)

    def with_true_stem(self) -> Editor:
        return Editor(VocalTrack.of(self.mix, StemFile(io.BytesIO(encode.to_bytes(self.voice)))))


def shifts(cases: Sequence[Case]) -> Iterator[Row]:
    found = {name: [] for name in ("humseek", "supplied", "solo", *PEERS)}
    for case, cents in zip(cases, cycle(SHIFTS_CENTS)):
        edit = {"type": "transpose", "cents": cents}
        vocals, line = separated(case.in_mix.track), case.in_mix.track.line([(0, case.mix.seconds)])
        outputs = {name: case.mix - vocals + shift(vocals, line, cents) for name, shift in PEERS.items()}
        for name, output in (
            outputs | {"humseek": edited(case.in_mix, edit), "supplied": edited(case.with_true_stem(), edit)}
        ).items():
            found[name].append(hits(output - case.backing, case.truth, cents))
        found["solo"].append(hits(edited(case.solo, edit), case.truth, cents))
    yield "Frames within 25 cents, in the mix", f"{pooled(found['humseek']):.1%}"
    for name in PEERS:
        yield f"The same with {name}", f"{pooled(found[name]):.1%}"
    yield (
        "Frames within 25 cents, in the mix, with the true stem supplied",
        f"{pooled(found['supplied']):.1%}",
    )
    yield "Frames within 25 cents, solo voice", f"{pooled(found['solo']):.1%}"


def envelope(cases: Sequence[Case]) -> Iterator[Row]:
    changes: dict[bool, list[NDArray[np.float64]]] = {True: [], False: []}
    for case, cents in zip(cases, cycle((400, -400))):
        whole = (0, case.voice.seconds)
        curves = case.solo.curves(
            Edits.from_json([{"type": "transpose", "cents": cents}], span=whole), *whole
        )
        vocals = separated(case.solo.track)
        for keep, found in changes.items():
            shifted = engine.render(case.voice, vocals, engine.Plan.of(curves), keep_envelope=keep)
            found.append(envelope_change_db(case.voice, shifted, case.truth, cents))
    kept, moved = pooled(changes[True]), pooled(changes[False])
    result = f"{kept / moved:.2f} ({kept:.1f} dB, {moved:.1f} dB)"
    yield "Envelope change after ±400 cents, against no correction", result


def vibrato(cases: Sequence[Case]) -> Iterator[Row]:
    measured = []
    for case in cases:
        note = max(find_notes(PitchLine(case.clip.midi())), key=lambda note: note.end - note.start)
        if note.end - note.start < 0.5:
            continue
        edit = {"type": "vibrato", "start": note.start, "end": note.end, "depth_cents": 80, "rate_hz": 6}
        try:
            output = edited(case.in_mix, edit)
        except HumseekError:  # No voice was heard there.
            output = case.mix
        cents = 100 * (praat_line(output - case.backing).midi - case.truth.midi)
        elapsed = case.truth.seconds - note.start
        used = (elapsed > 0) & (elapsed < int((note.end - note.start) * 6) / 6) & (np.abs(cents) < 300)
        if used.sum() >= 20:
            measured.append(best_sine(elapsed[used], cents[used]))
    depths, rates = np.array(measured).T
    within = np.mean((np.abs(depths / 80 - 1) <= 0.15) & (np.abs(rates / 6 - 1) <= 0.15))
    result = f"{np.median(depths):.0f} cents at {np.median(rates):.2f} Hz"
    result += f"; {within:.0%} of {len(depths)} notes are within 15%"
    yield "A vibrato of 80 cents at 6 Hz, in the mix (median)", result


def best_sine(seconds: NDArray[np.float64], cents: NDArray[np.float64]) -> tuple[float, float]:
    fits = []
    for rate_hz in np.arange(3, 10, 0.05):
        angle = 2 * np.pi * rate_hz * seconds
        basis = np.stack([np.sin(angle), np.cos(angle), np.ones_like(angle)], axis=1)
        weights = np.linalg.lstsq(basis, cents)[0]
        fits.append((np.sum((cents - basis @ weights) ** 2), np.hypot(*weights[:2]), rate_hz))
    return min(fits)[1:]


def untouched(cases: Sequence[Case]) -> Iterator[Row]:
    outside = empty = 0
    for case in cases:
        note = max(case.in_mix.notes(Edits(), 0, case.mix.seconds), key=lambda note: note.end - note.start)
        span = {"start": note.start, "end": note.end}
        output = edited(
            case.in_mix,
            {"type": "note", "cents": 300, "damping": 0.3} | span,
            {"type": "gain", "db": 12} | span,
        )
        seconds = np.flatnonzero(output.samples != case.mix.samples) / case.mix.rate_hz
        outside += np.sum((seconds < note.start - 0.1) | (seconds > note.end + 0.1))
        empty += np.sum(edited(case.in_mix).samples != case.mix.samples)
    yield "Samples changed more than 0.1 s from an edit; by no edits", f"{outside}; {empty}"


def misses_semitones(line: PitchLine, labels: PitchLine) -> NDArray[np.float32]:
    """How far the line is from each label; NaN where either has no pitch."""
    nearest = np.rint((labels.seconds - line.start_seconds) / line.hop_seconds).astype(int)
    return np.abs(line.midi.take(nearest, mode="clip") - labels.midi)


def strokes(labels: PitchLine, wrong: NDArray[np.bool_]) -> Iterator[PitchHint]:
    for run in true_runs(wrong):
        for first in range(run.start, run.stop, 5):
            stop = min(first + 5, run.stop)
            low_hz, high_hz = midi_to_hz(np.median(labels.midi[first:stop]) + np.array([-4, 4])).tolist()
            yield PitchHint(
                (first - 0.5) * labels.hop_seconds, (stop - 0.5) * labels.hop_seconds, low_hz, high_hz
            )


def repair(cases: Sequence[Case]) -> Iterator[Row]:
    befores, afters, praats = [], [], []
    for case in cases:
        labels = PitchLine(case.clip.midi())
        heard = partial(case.in_mix.track.line, [(0, case.mix.seconds)])
        misses = misses_semitones(heard(), labels)
        wrong = labels.sung & ~(misses <= 0.5)
        befores.append(misses[wrong])
        afters.append(misses_semitones(heard(tuple(strokes(labels, wrong))), labels)[wrong])
        praats.append(misses_semitones(praat_line(case.voice), labels)[wrong])
    repaired, outside = np.concatenate(afters) <= 0.5, ~(np.concatenate(befores) <= 4)
    yield "Wrong frames repaired by hints of ±400 cents", f"{repaired.mean():.0%} of {len(repaired)}"
    yield (
        "Of those, the ones that were unheard or outside the hint",
        f"{repaired[outside].mean():.0%} of {outside.sum()}",
    )
    yield (
        "The same frames, by Praat on the true voice",
        f"{np.mean(np.concatenate(praats)[outside] <= 0.5):.0%}",
    )


def times_real_time(seconds: float, work: Callable[[int], object]) -> float:
    """The median of five runs, after one that compiles and caches."""
    spent = []
    for attempt in range(6):
        began = time.process_time()
        work(attempt)
        spent.append(time.process_time() - began)
    return seconds / float(np.median(spent[1:]))


def speed(_: Sequence[Case]) -> Iterator[Row]:
    path = min((DATA / "songs").glob("*.mp3"))
    editor = Editor(VocalTrack.of(decode.read(path, end_seconds=120)))
    line = editor.track.line([(30, 90)])
    start = max(range(30, 80), key=lambda at: np.sum(line.sung & (np.abs(line.seconds - at - 5) < 5)))
    span = (start, start + 10)

    def render(attempt: int) -> None:
        edits = [{"type": "transpose", "cents": 100 + 20 * attempt}, {"type": "gain", "db": -2}]
        Sound.joined(editor.render(Edits.from_json(edits, span=span), *span))

    ours = times_real_time(10, render)
    vocals = separated(editor.track).crop(*span).mono()
    sung = editor.curves(Edits(), *span).sung
    peer = times_real_time(10, lambda _: PEERS["WORLD"](vocals, PitchLine(sung.midi, sung.hop_seconds), 200))
    result = f"{ours:.0f}× real time; {ours / peer:.1f}× WORLD on one channel"
    yield "Rendering 10 s of stereo again after a change", result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="test", choices=["train", "test"])
    parser.add_argument("--every", type=int, default=7, help="use one clip in this many")
    arguments = parser.parse_args()
    cases = [Case(clip) for clip in clips(arguments.split)[:: arguments.every]]
    print(f"{len(cases)} clips\n")
    measures = (shifts, vibrato, envelope, untouched, repair, speed)
    print_table(row for measure in measures for row in measure(cases))


if __name__ == "__main__":
    main()
