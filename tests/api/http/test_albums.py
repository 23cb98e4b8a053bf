import io

import mutagen
import numpy as np
from pytest import approx

from tests.api.studio import RATE_HZ, read, voice, wav

SHEET = b"""REM GENRE Shanty
FILE "ripped.wav" WAVE
TRACK 01 AUDIO
INDEX 01 00:00:00
TRACK 02 AUDIO
TITLE "Second wind"
INDEX 01 00:02:00
"""


def test_an_albums_track_plays_and_exports_on_its_own_clock(client, studio, finish, tmp_path):
    album = wav(voice("C4 D4 E4 F4 G4 A4 B4"))
    (tmp_path / "album.wav").write_bytes(album)
    (tmp_path / "album.cue").write_bytes(SHEET)
    (tmp_path / "album.en.lrc").write_text("[00:02.50]heave away")

    assert studio.library.index(tmp_path / "album.cue", jobs=1).added == 2

    (match,) = client.post("/api/search", data={"text": "heave away"}).json["matches"]
    assert (match["title"], match["start"], match["file_start"]) == ("Second wind", approx(0.5), 2)
    track = f"/api/songs/{match['song_id']}"
    played = read(client.get(f"{track}/audio").data)[0]
    np.testing.assert_allclose(played, read(album)[0][2 * RATE_HZ :], atol=1e-4)
    stem = client.get(finish(client.post(f"{track}/stems", json={"format": "flac"}))["file_url"])
    tags = mutagen.File(io.BytesIO(stem.data))
    assert (tags["title"], tags["genre"]) == (["Second wind (vocals)"], ["Shanty"])
    assert tags["lyrics"] == ["[00:00.50]heave away"]
