import contextlib
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from humseek.analysis.song.scales import parse_scale
from humseek.base.errors import HumseekError
from humseek.editing.voice.document import MOST_BYTES, MOST_EDITS, Edits
from humseek.editing.voice.edits import EDIT_TYPES, Transpose

# Documents like this are in users' libraries. It must always open.
VERSION_1 = """{"version": 1, "edits": [
  {"type": "pitch_hint", "start": 1.0, "end": 2.0, "low_hz": 180, "high_hz": 300},
  {"type": "transpose", "start": 1.2, "end": 3.0, "cents": 200},
  {"type": "gain", "start": 1.2, "end": 3.0, "db": -6},
  {"type": "vibrato", "start": 3.1, "end": 4.6, "size": "small", "depth_cents": 80, "rate_hz": 6},
  {"type": "glissando_up", "start": 5.0, "end": 5.5, "size": "middle"},
  {"type": "glissando_down", "start": 5.0, "end": 5.5, "size": "large"},
  {"type": "kobushi", "start": 5.0, "end": 5.5, "size": "small"},
  {"type": "borrow", "start": 5.0, "end": 5.5, "curve": [0, 50, 0], "seconds": 0.4, "amount": 1},
  {"type": "note", "start": 6.0, "end": 6.6, "cents": -100, "damping": 0.4, "natural_hz": 7,
   "sung_vibrato": 0},
  {"type": "tune", "start": 1.0, "end": 9.0, "scale": "A minor", "strength": 0.8, "tuning_cents": 5},
  {"type": "split", "start": 6.0, "end": 6.6, "at": 6.2},
  {"type": "merge", "start": 7.0, "end": 8.0},
  {"type": "borders", "start": 8.0, "end": 8.5, "new_start": 8.1, "new_end": 8.7},
  {"type": "harmonise", "start": 1.0, "end": 9.0, "scale": "A minor", "interval": -3, "db": -6}]}"""
SPAN = {"start": 1, "end": 2}
UP = {"type": "transpose", "cents": 200}


def test_version_1_opens_and_is_written_back_the_same():
    edits = Edits.from_text(VERSION_1, "edits")

    assert {edit.type for edit in edits.edits} == set(EDIT_TYPES)
    assert json.loads(edits.to_text()) == json.loads(VERSION_1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_ending_reads_alike(tmp_path, encoding):
    (tmp_path / "edits.json").write_bytes(VERSION_1.replace("\n", "\r\n").encode(encoding))

    assert Edits.read(tmp_path / "edits.json") == Edits.from_text(VERSION_1, "edits")


def test_values_may_be_spelled_as_people_type_them():
    typed = [{"type": " Transpose", "start": "1:01.5", "end": "62", "cents": "+200"}]

    assert Edits.from_json(typed).edits == (Transpose(start=61.5, end=62, cents=200),)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"type": "vibratto"}, 'Edit 1: type is "vibratto"; did you mean "vibrato"'),
        (
            {"type": "vibrato", "depth": 3},
            r'Edit 1 \(vibrato\): it has no field "depth"; did you mean "depth_cents"',
        ),
        ({"type": "transpose"}, "cents is missing; give a number from -1200 to 1200"),
        ({"type": "transpose", "cents": 1e9}, "cents is 1000000000.0; give a number from -1200 to 1200"),
        ({"type": "transpose", "cents": True}, "cents is true"),
        ({"type": "gain", "db": float("nan")}, "db is NaN"),
        ({"type": "gain", "db": 1, "start": -1}, "start is -1; give a time within the song"),
        ({"type": "gain", "db": 1, "start": 3}, "end must come after start; give 3.02 or later"),
        ({"type": "kobushi", "size": "huge"}, "small, middle or large"),
        ({"type": "kobushi", "end": 1.1}, "it needs 0.22 s; end it at 1.22 s or later"),
        ({"type": "vibrato", "end": 1.1}, "it needs 0.167 s; end it at 1.17 s or later"),
        ({"type": "glissando_up", "end": 20}, "end it by 11 s"),
        ({"type": "pitch_hint", "low_hz": 300, "high_hz": 200}, "give more than low_hz"),
        ({"type": "tune", "scale": "H moll"}, 'such as "A minor"'),
        ({"type": "borrow", "source": 1}, "either source, source_start and source_end, or curve and seconds"),
        (
            {"type": "borrow", "source": "song.wav", "source_start": 0, "source_end": 1},
            "give a library song's id.",
        ),
    ],
)
def test_a_bad_edit_is_named_with_a_value_that_works(edit, message):
    with pytest.raises(HumseekError, match=message):
        Edits.from_json([SPAN | edit])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{"version": 2, "edits": []}', "version 2; this humseek reads version 1"),
        ('{"version": 1}', "should be"),
        ('{"edits": [], "edits": []}', '"edits" twice'),
        ('{"edits": [],}', "remove the comma"),
        ('{"edits": [\n// mine\n]}', "line 2, column 1: remove the comment"),
        ("{“edits”: []}", "straight double quotes"),
        ('[{"start": 1,5}]', "decimals with a point"),
        ("[" * 100_000, "not an edits document"),
        (json.dumps([{}] * (MOST_EDITS + 1)), "at most 2,000"),
        (" " * (MOST_BYTES + 1), "at most 4 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_document_says_what_is_wrong(text, message):
    with pytest.raises(HumseekError, match=message):
        Edits.from_text(text.encode(), "edits.json")


def test_a_source_in_a_file_counts_from_that_files_folder(tmp_path):
    borrow = SPAN | {"type": "borrow", "source": "café.wav", "source_start": 0, "source_end": 1}
    (tmp_path / "edits.json").write_text(json.dumps([borrow], ensure_ascii=False), encoding="utf-8")

    assert Edits.read(tmp_path / "edits.json").edits[0].source == Path(tmp_path, "café.wav")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.parametrize("entry", json.loads(VERSION_1)["edits"], ids=lambda entry: entry["type"])
@given(data=st.data(), value=JSON)
def test_any_value_in_any_field_is_refused_or_survives_saving(entry, data, value):
    name, edits = data.draw(st.sampled_from(sorted(entry))), Edits()
    with contextlib.suppress(HumseekError):
        edits = Edits.from_json([entry | {name: value}])

    assert Edits.from_text(edits.to_text(), "saved") == edits


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("bb", "Bb major"),
        ("B blues", "B blues"),
        ("E flat Major", "Eb major"),
        ("f♯m", "F# minor"),
        ("c_harmonic-minor", "C harmonic minor"),
        ("C chromatic", "chromatic"),
    ],
)
def test_scales_are_read_as_musicians_write_them(text, name):
    assert parse_scale(text).name == name


def test_only_tune_transpose_and_gain_may_leave_their_times_out():
    edits = Edits.from_json([{"type": "tune"}, {"type": "gain", "db": 1, "start": 2}, UP | {"end": 3}])

    assert [(edit.start, edit.end) for edit in edits.ending_by(9).edits] == [(0, 9), (2, 9), (0, 3)]
    assert Edits.from_text(edits.to_text(), "saved") == edits
    with pytest.raises(HumseekError, match="start is missing"):
        Edits.from_json([{"type": "vibrato"}])
