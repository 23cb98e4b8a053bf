import numpy as np
from pytest import approx

from humseek.analysis.notes.flat import Note
from humseek.editing.voice.melody_fit import fitted


def test_scoops_do_not_lay_a_melody_late():
    pitches = [57, 60, 64, 62, 65, 64, 60, 59] * 3
    written = tuple(Note(1 + 0.6 * at, 1.3 + 0.6 * at, pitch) for at, pitch in enumerate(pitches))
    sung = []
    for at, note in enumerate(written):
        settled = note.start + 0.12 * (at % 3 == 0)
        if settled > note.start:
            sung.append(Note(note.start, settled, note.pitch - 2))
        sung.append(Note(settled, note.start + 0.5, note.pitch))

    laid = fitted(written, tuple(sung))

    assert [note.start for note in laid] == approx([note.start for note in written], abs=0.02)


def test_a_repeat_that_the_melody_leaves_out_does_not_draw_it_away():
    random = np.random.default_rng(0)
    verse = [Note(at, at + 0.9, 60 + int(random.integers(12))) for at in range(90)]
    chorus = [Note(at / 2, at / 2 + 0.45, 60 + int(random.integers(12))) for at in range(180, 240)]
    repeat = [Note(note.start + 40, note.end + 40, note.pitch) for note in chorus]

    laid = fitted((*verse, *chorus), (*verse, *chorus[::2], *repeat))

    assert [note.start for note in laid] == approx([note.start for note in verse + chorus], abs=0.1)
