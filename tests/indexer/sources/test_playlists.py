import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from humseek.base.errors import UnreadableAudio
from humseek.indexer.sources import playlists
from tests.fuzzing import damaged, within_bounds

FORMS = {
    "relative": "#EXTM3U\n#EXTINF:3,Zoë\nRock/Zoë & 100%25.mp3\n\nhttp://radio.example/live\ngone.mp3\n",
    "from Windows": "D:\\Music\\ROCK\\zoë & 100%25.MP3\r\nhttp://radio.example/live\r\ngone.mp3\r\n",
    "from macOS": unicodedata.normalize(
        "NFD", "./Rock/Zoë & 100%25.mp3\rhttp://radio.example/live\rgone.mp3"
    ),
    "addresses": "{uri}\nhttp://radio.example/live\ngone.mp3",
    "PLS": "[playlist]\nFile1=Rock\\Zoë & 100%25.mp3\nTitle1=A\nfile2=http://radio.example/live\nFile3=gone.mp3",
    "XSPF": """<?xml version="1.0"?><playlist><trackList><track><location>{uri}</location></track>
<track><location>http://radio.example/live</location></track><track><location>gone.mp3</location></track>""",
    "WPL": """<?wpl version="1.0"?><smil><seq><media src="Rock\\Zoë &amp; 100%25.mp3" tid="1"/>
<media src="http://radio.example/live"/><media src='gone.mp3'/></seq></smil>""",
}


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    path = tmp_path_factory.mktemp("lists") / "Rock" / "Zoë & 100%25.mp3"
    path.parent.mkdir()
    path.touch()
    return path


def read(track, content):
    (path := track.parents[1] / "list.m3u").write_bytes(content)
    return playlists.read(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_a_playlist_gives_its_files_and_what_it_lacks(form, encoding, track):
    found = read(track, FORMS[form].format(uri=track.as_uri()).encode(encoding))

    assert found == playlists.Playlist([track], ["gone.mp3"], ["http://radio.example/live"])


def test_an_old_playlist_is_in_a_code_page(track):
    assert read(track, FORMS["from Windows"].encode("cp1252")).found == [track]


@pytest.mark.parametrize("form", ["relative", "from Windows", "PLS", "XSPF"])
@given(data=st.data())
def test_a_damaged_playlist_gives_files_that_exist_or_a_reason(form, track, data):
    content = data.draw(damaged(FORMS[form].format(uri="file:///Rock/Zo%C3%AB").encode()))

    with within_bounds(), suppress(UnreadableAudio):
        assert all(path.exists() for path in read(track, content).found)
