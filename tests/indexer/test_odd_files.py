import io

import numpy as np
import pytest
from pytest import approx

from humseek.api import Library
from tests.collection import midi_file, notes, played
from tests.odd_files import AS_PEOPLE_HAVE_THEM


@pytest.fixture(scope="module")
def tunes(tmp_path_factory):
    """The tune, from 2 s to 5.2 s of its file, among four others."""
    folder, random = tmp_path_factory.mktemp("tunes"), np.random.default_rng(0)
    right = [53] * 5 + [round(note.midi) + 2 for note in notes()] + [53] * 5
    for name, pitches in {
        "right": right,
        **{str(at): random.integers(55, 70, 18) for at in range(4)},
    }.items():
        (folder / f"{name}.mid").write_bytes(midi_file(played(pitches, beats=0.8)))
    with Library(folder / "library") as library:
        library.index(folder, jobs=1)
        yield library


@pytest.mark.parametrize("kind", AS_PEOPLE_HAVE_THEM)
def test_any_form_gives_the_same_answer_as_a_song_and_as_a_query(kind, library, music, pool, tunes):
    content = AS_PEOPLE_HAVE_THEM[kind]()
    (music / "song.MP3").write_bytes(content)

    report, best = library.index(music), tunes.search(io.BytesIO(content))[0]

    assert (report.added, report.warnings) == (1, ())
    middles = [round((note.start + note.end) / 2 / 0.02) for note in notes()]
    errors = library.pitch_map(1).best_midi()[middles] - [note.midi for note in notes()]
    assert np.sum(np.abs(errors) < 0.5) >= 7
    assert (best.title, best.start, best.end) == ("right", approx(2, abs=0.7), approx(5.2, abs=0.7))
