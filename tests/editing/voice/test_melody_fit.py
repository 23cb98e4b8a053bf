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
