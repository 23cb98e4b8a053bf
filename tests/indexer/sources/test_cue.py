import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutagen import flac

from humseek.base.text import decode_text
from humseek.indexer.sources import cue
from humseek.indexer.sources.cue import CueSheet, CueTrack
from tests.collection import song
from tests.fuzzing import damaged, with_a_damaged_row, within_bounds
from tests.odd_files import sndfile

SHEET = """REM GENRE "Folk Rock"
REM DATE 1999
REM FILE "not this.wav" WAVE
PERFORMER "Zoë"
TITLE "Harbour"
FILE "Zoë - Harbour.wav" WAVE
  TRACK 01 MODE1/2352
    TITLE "Extras"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "The "Paper" Lantern"
    FLAGS DCP
    INDEX 01 00:00:30
  track 03 audio
\ttitle Marmalade Tide
\tperformer "A Guest"
    INDEX 00 102:58:00
    INDEX 01 103:00:15
    INDEX 02 104:00:00
  TRACK 04 AUDIO
    INDEX 00 110:00:00
FILE disc two.wav WAVE
    INDEX 01 00:00:00
"""


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "  \n\n"])
def test_a_sheet_gives_each_track_of_audio_its_file_start_and_names(newline):
    assert cue.parse(SHEET.replace("\n", newline)) == CueSheet(
        (
            CueTrack(2, "Zoë - Harbour.wav", 0.4, {"title": 'The "Paper" Lantern'}),
            CueTrack(3, "Zoë - Harbour.wav", 6180.2, {"title": "Marmalade Tide", "artist": "A Guest"}),
            CueTrack(4, "disc two.wav", 0),
        ),
        {"genre": "Folk Rock", "date": "1999", "albumartist": "Zoë", "album": "Harbour"},
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Just some notes", "no tracks"),
        (SHEET.replace("103:00:15", "soon"), "line 18 has '01 soon'"),
        (SHEET.replace("103:00:15", "00:00:10"), "track 3 does not start after track 2"),
        (SHEET.replace("    INDEX 01 00:00:30\n", ""), "track 2 has no INDEX 01"),
        ("".join(f"TRACK {at} AUDIO\nINDEX 01 {at}:00:00\n" for at in range(1000)), "more than 999"),
    ],
    ids=["prose", "time", "order", "index", "many"],
)
def test_a_sheet_that_cannot_be_followed_says_why(text, reason):
    with pytest.raises(cue.BadCueSheet, match=reason):
        cue.parse(text)


@pytest.mark.parametrize(
    ("rows", "title"),
    [
        ('TITLE "Two"\nREM TITLE "Old"', "Two"),
        ("TITLE “Two”", "Two"),
        ('TITLE "Heroes" (live)', '"Heroes" (live)'),
    ],
)
def test_a_sheet_as_people_type_it(rows, title):
    sheet = cue.parse(f'Track list of my album\nFILE "a.wav" WAVE\nTRACK 01 AUDIO\n{rows}\nINDEX 01 00:03,50')

    assert sheet.tracks == (CueTrack(1, "a.wav", 3.5, {"title": title}),)
    assert [row.number for row in sheet.left_out] == [1]


@settings(max_examples=200)
@given(st.data())
def test_after_damage_to_one_row_every_track_is_kept_or_its_loss_is_told(data):
    names = ["Alpha", "Bravo", "Charlie"]
    rows = (f'TRACK 0{at} AUDIO\nTITLE "{name}"\nINDEX 01 0{at}:00:00\n' for at, name in enumerate(names))
    text = data.draw(with_a_damaged_row('FILE "a.wav" WAVE\n' + "".join(rows), spared=names))

    with suppress(cue.BadCueSheet):
        sheet = cue.parse(text)
        assert sheet.left_out or all(
            name in one.tags["title"] for name, one in zip(names, sheet.tracks, strict=True)
        )


def with_cue_block(content, *tracks):
    """From tracks that are (first frame, frames of gap before the music)."""
    audio, sheet = flac.FLAC(file := io.BytesIO(content)), flac.CueSheet(None)
    sheet.media_catalog_number, sheet.lead_in_samples, sheet.compact_disc = b"", 0, False
    for number, (first, gap) in enumerate(tracks, start=1):
        sheet.tracks.append(track := flac.CueSheetTrack(number, first, b""))
        track.indexes = [flac.CueSheetTrackIndex(0, 0)] * bool(gap) + [flac.CueSheetTrackIndex(1, gap)]
    sheet.tracks.append(flac.CueSheetTrack(255, audio.info.total_samples, b""))
    audio.metadata_blocks.append(sheet)
    file.seek(0)
    audio.save(file)
    return file.getvalue()


def test_flacs_own_sheet_starts_each_track_after_its_gap():
    plain = sndfile(song().samples, container="FLAC")

    sheet = cue.in_flac(io.BytesIO(with_cue_block(plain, (0, 0), (16_000, 8000))))

    assert [(track.number, track.start_seconds) for track in sheet.tracks] == [(1, 0), (2, 1.5)]
    assert cue.in_flac(io.BytesIO(plain)) is None


@given(st.data())
def test_a_damaged_sheet_gives_tracks_or_a_reason(data):
    text = decode_text(data.draw(damaged(SHEET.encode())))
    image = with_cue_block(sndfile(song().samples[:500], container="FLAC"), (0, 0), (100, 50))
    file = io.BytesIO(data.draw(damaged(image, 4, 700)))

    for read in (lambda: cue.parse(text), lambda: cue.in_flac(file)):
        with within_bounds(), suppress(cue.BadCueSheet):
            sheet = read()
            assert sheet is None or min(track.start_seconds for track in sheet.tracks) >= 0
