"""The notes that are heard, and the user's last word on them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.audio.sound import Sound
from humseek.audio.synth import SungNote, accompany, melody, sing
from humseek.base.errors import HumseekError
from humseek.editing.voice.document import Edits
from humseek.editing.voice.editor import Editor
from humseek.editing.voice.vocal_track import VocalTrack
from tests.editing.voice.listening import band_db, changed_seconds, level_db, median_midi

RATE_HZ = 16_000


def notes_of(editor, *edits, start=0, end=None):
    return editor.notes(Edits.from_json(edits), start, end or editor.track.seconds)


def borders_of(notes):
    return np.array([(note.start, note.end) for note in notes])


def tone(pitches, partials, seconds_each=0.4):
    """Each note is tongued."""
    seconds = np.arange(round(seconds_each * RATE_HZ)) / RATE_HZ
    envelope = np.clip(np.minimum(seconds, seconds_each - 0.03 - seconds) / 0.02, 0, 1)
    notes = [
        envelope * sum(np.sin(2 * np.pi * k * 440 * 2 ** ((midi - 69) / 12) * seconds) / k for k in partials)
        for midi in pitches
    ]
    samples = np.pad(0.3 * np.concatenate(notes), RATE_HZ // 2)
    return Sound.of(samples + np.random.default_rng(0).normal(0, 1e-3, len(samples)), RATE_HZ)


def test_repeated_notes_are_separate():
    sung = melody("D4 D4 D4 G4 G4 D4", beats_per_minute=130, vowels="aoeia")

    notes = notes_of(Editor(VocalTrack.of(sing(sung, rate_hz=RATE_HZ, breath=0.05))))

    assert [note.pitch for note in notes] == approx([note.midi for note in sung], abs=0.15)
    assert [note.start for note in notes] == approx([note.start for note in sung], abs=0.08)


def test_a_wide_vibrato_is_one_note():
    voice = sing([SungNote(0.3, 2.3, 62)], rate_hz=RATE_HZ, vibrato_cents=90, breath=0.05)

    assert [note.pitch for note in notes_of(Editor(VocalTrack.of(voice)))] == approx([62], abs=0.15)


@pytest.mark.parametrize(("lowest", "partials"), [(84, [1]), (55, [1, 3, 5, 7])], ids=["whistle", "clarinet"])
def test_a_whistle_and_a_solo_instrument_have_notes(lowest, partials):
    pitches = lowest + np.array([0, 2, 4, 4, 7, 5, 2, 0])

    notes = notes_of(Editor(VocalTrack.of(tone(pitches, partials))))

    assert [note.pitch for note in notes] == approx(pitches, abs=0.15)
    assert [note.start for note in notes] == approx(0.5 + 0.4 * np.arange(8), abs=0.06)


def test_a_band_alone_has_none():
    assert notes_of(Editor(VocalTrack.of(accompany(melody("C4 E4 G4 F4 D4:2"), rate_hz=RATE_HZ)))) == []


def test_a_split_note_is_two_that_move_apart(solo, editor, edited):
    split = {"type": "split", "start": 1.5, "end": 2.5, "at": 2.1}

    output = edited(split, {"type": "note", "start": 2.1, "end": 2.5, "cents": 200})

    assert borders_of(notes_of(editor, split))[1:3] == approx(np.array([[1.5, 2.1], [2.1, 2.5]]), abs=0.08)
    assert [median_midi(output, *span) for span in ((1.65, 2), (2.2, 2.4))] == approx([60, 62], abs=0.2)
    assert_array_equal(edited(split).samples, solo.samples)


def test_merged_notes_are_one_wherever_it_is_asked_for(editor):
    merge = {"type": "merge", "start": 5.5, "end": 7.5}

    merged = notes_of(editor, merge)[-1]

    assert (merged.start, merged.end) == approx((5.5, 7.5), abs=0.08)
    assert notes_of(editor, merge, start=7, end=7.1) == [merged]


def test_a_moved_border_takes_the_neighbours_along(editor):
    borders = {"type": "borders", "start": 1.5, "end": 2.5, "new_end": 2.8}

    _, moved, following, *_ = notes_of(editor, borders)

    assert moved.end == following.start == approx(2.8)
    assert (moved.pitch, following.pitch) == approx((60, 64), abs=0.15)


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ({"type": "split", "start": 3, "end": 5, "at": 4.5}, "no note is sung on both sides"),
        ({"type": "merge", "start": 4, "end": 5}, "no note is heard"),
        ({"type": "borders", "start": 1.5, "end": 2.5, "new_start": 4, "new_end": 5}, "must keep some"),
        ({"type": "borders", "start": 1.5, "end": 2.5}, "new_start, new_end or both"),
        ({"type": "harmonise", "start": 1.5, "end": 2.5, "interval": 1}, "give 2 to 8"),
    ],
)
def test_what_cannot_be_done_is_refused(editor, edit, reason):
    with pytest.raises(HumseekError, match=reason):
        notes_of(editor, edit)


@pytest.mark.parametrize(("interval", "pitches"), [(3, [60, 64, 67]), (-6, [48, 52, 55]), (5, [64, 67, 71])])
def test_an_added_voice_keeps_to_the_scale_and_leaves_the_singer(solo, edited, interval, pitches):
    edit = {"type": "harmonise", "start": 0.5, "end": 3.5, "interval": interval, "scale": "A minor", "db": -6}

    added, mix = edited(edit, part="harmony"), edited(edit)

    assert [median_midi(added, at, at + 0.73) for at in (0.65, 1.65, 2.65)] == approx(pitches, abs=0.15)
    assert level_db(added, 0.7, 3.3) == approx(level_db(solo, 0.7, 3.3) - 6, abs=1)
    assert level_db(mix - added - solo, 0, 4) < level_db(solo, 0, 4) - 40
    assert changed_seconds(solo, mix) == approx([0.5, 3.5], abs=0.1)


def test_an_added_voice_follows_a_note_that_is_moved_later(edited):
    harmonise = {"type": "harmonise", "start": 0.5, "end": 3.5, "scale": "A minor"}
    to_d4 = {"type": "note", "start": 1.5, "end": 2.5, "cents": 200}

    mix = edited(harmonise, to_d4)

    f4_db, e4_db = (band_db(mix, 1.7, 2.3, hz - 8, hz + 8) for hz in (349, 330))
    assert f4_db > e4_db + 15
