import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humseek.base.errors import UnreadableAudio
from humseek.indexer.sources import playlists
from tests.fuzzing import damaged, with_a_damaged_row, within_bounds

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


@pytest.mark.parametrize(
    "text",
    ['"Rock/Zoë & 100%25.mp3"', "~/Rock/Zoë & 100%25.mp3", "; Mine\n[playlist]\nFile1=Rock/Zoë & 100%25.mp3"],
)
def test_a_playlist_as_people_type_it(text, track, monkeypatch):
    monkeypatch.setenv("HOME", str(track.parents[1]))

    assert read(track, text.encode()) == playlists.Playlist([track], [], [])


def test_a_file_of_the_same_name_from_another_folder_is_not_taken(tmp_path):
    (album := tmp_path / "Album").mkdir()
    (album / "01.wav").touch()
    (album / "list.m3u").write_text("D:\\Other Album\\01.wav\nD:\\Music\\Album\\01.wav")

    assert playlists.read(album / "list.m3u") == playlists.Playlist(
        [album / "01.wav"], ["D:\\Other Album\\01.wav"], []
    )


@pytest.mark.parametrize(
    ("head", "pattern"),
    [
        ("#EXTM3U\n", "#EXTINF:3,Song\n{1}.mp3\n"),
        ("[playlist]\n", "File{0}={1}.mp3\nTitle{0}=Song\n"),
        ("<?xml?>\n<playlist>\n", "<track><location>{1}.mp3</location></track>\n"),
        ("<?wpl?>\n<smil>\n", '<media src="{1}.mp3"/>\n'),
    ],
    ids=["M3U", "PLS", "XSPF", "WPL"],
)
@settings(max_examples=100)
@given(data=st.data())
def test_after_damage_to_one_row_every_entry_is_accounted_for(head, pattern, track, data):
    names = ["alpha", "bravo"]
    good = head + "".join(pattern.format(*pair) for pair in enumerate(names, 1))

    playlist = read(track, data.draw(with_a_damaged_row(good, spared=names)).encode())

    assert [name for name in names if name not in str(playlist)] == []
