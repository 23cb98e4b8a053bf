"""The library page."""

import io
import re
import zipfile

import mutagen
import pytest
from playwright.sync_api import expect

from benchmarks.served import get_json
from tests.api.studio import HOSTILE_TITLE, level_db, read, voice, wav
from tests.api.web.driving import press, served_copy, unfold

pytestmark = pytest.mark.browser

SONGS_IN = """async (paths) => {
    const { songsIn } = await import("/static/js/library/folders.js");
    const found = paths.map((path) => path.match(/(.*\\/)(.*)/).slice(1));
    const songs = await songsIn(found.map(([folder, name]) => ({ folder, file: new File([], name) })));
    return songs.map((files) => files.map(({ name }) => name));
}"""


@pytest.fixture(scope="module")
def url(indexed, tmp_path_factory):
    """A server of their own, since these tests add and remove songs."""
    with served_copy(indexed, tmp_path_factory.mktemp("served")) as url:
        yield url


def titles(page):
    return page.locator("tbody a")


def test_songs_are_sorted_and_grouped(page):
    page.goto("/library")
    expect(titles(page)).to_have_text(["Ballad", HOSTILE_TITLE, "Duet"])
    unfold(page, "1 file could not be indexed")
    expect(page.locator(".failures")).to_contain_text(re.compile("broken.mp3.*not audio"))

    press(page, "Length")
    expect(titles(page)).to_have_text(["Duet", HOSTILE_TITLE, "Ballad"])
    press(page, "Length")
    expect(titles(page).first).to_have_text("Ballad")
    page.reload()
    expect(titles(page)).to_have_text(["Ballad", HOSTILE_TITLE, "Duet"])

    page.get_by_label("Albums").check()
    page.get_by_role("link", name="Metals The Rivers · 1 song").click()
    expect(titles(page)).to_have_text(["Ballad"])
    page.get_by_role("link", name="All albums").click()
    page.get_by_label("Artists").check()
    page.get_by_role("link", name="Unknown artist 2 songs").click()
    expect(titles(page)).to_have_count(2)


def test_pages_turn_and_keep_their_place(page):
    page.route("**/api/songs?*", lambda route: route.continue_(url=route.request.url.replace("e=50", "e=1")))
    page.goto("/library")
    first = titles(page).inner_text()
    press(page, "Next songs")
    expect(titles(page)).not_to_have_text(first)
    page.reload()
    expect(page.get_by_label("Page of songs")).to_have_value("2")
    press(page, "Previous songs")
    expect(titles(page)).to_have_text(first)


def test_both_stems_come_from_one_job(page, url):
    page.goto("/library")
    press(page, f"Download the stems of {HOSTILE_TITLE}")

    with page.expect_download() as arriving:
        press(page, "Download")

    with zipfile.ZipFile(arriving.value.path()) as archive:
        files = [archive.read(name) for name in archive.namelist()]
    vocals, accompaniment = map(read, files)
    assert all("the second line" in mutagen.File(io.BytesIO(file)).pprint() for file in files)
    assert level_db(vocals, 67, 1.7, 2.8) > level_db(accompaniment, 67, 1.7, 2.8) + 3
    assert [job["kind"] for job in get_json(f"{url}/api/jobs")["jobs"]].count("stem") == 1


def test_a_removed_song_stays_out_of_a_rescan_until_it_is_restored(page):
    page.goto("/library")
    press(page, "Remove Duet")
    press(page, "Remove")
    expect(titles(page)).to_have_count(2)

    press(page, "Look for new and changed files")
    expect(page.get_by_text("1 removed song left out")).to_be_visible()
    expect(titles(page)).to_have_count(2)

    unfold(page, "1 removed song")
    press(page, "Restore Duet")
    expect(page.get_by_role("link", name="Duet")).to_be_visible()
    expect(page.locator(".removed")).to_be_hidden()


def test_each_song_of_a_folder_is_sent_with_what_belongs_to_it(page):
    page.goto("/library")
    expect(titles(page).first).to_be_visible()
    paths = [
        *("a/One.mp3", "a/one.en.srt", "a/One.live.mp3", "a/One.live.lrc", "a/notes.txt", "a/cover.jpg"),
        *("b/image.flac", "b/Album.cue", "b/01 Up.lrc", "b/rip.log"),
        *(
            "c/Two.mp3",
            "c/htdemucs/Two/vocals.wav",
            "c/htdemucs/Two/drums.wav",
            "c/1_Two_(Instrumental).flac",
        ),
        *("d/mixture.wav", "d/vocals.wav", "e/Two (Acapella).mp3"),
    ]

    songs = page.evaluate(SONGS_IN, paths)

    assert songs == [
        ["One.mp3", "one.en.srt"],
        ["One.live.mp3", "One.live.lrc"],
        ["image.flac", "Album.cue", "01 Up.lrc"],
        ["Two.mp3", "Two (vocals) 1.wav", "Two (instrumental) 2.flac"],
        ["mixture.wav", "mixture (vocals) 1.wav"],
        ["Two (Acapella).mp3"],
    ]


@pytest.mark.parametrize(("how", "note"), [("picked", "A3"), ("dropped", "B3")])
def test_a_folder_brings_its_songs_with_their_lyrics(page, url, song_id, tmp_path, how, note):
    folder = tmp_path / "album"
    for disc, score in (("one", f"{note}:3"), ("two", f"{note}:4")):
        (folder / disc).mkdir(parents=True)
        (folder / disc / "audio.wav").write_bytes(wav(voice(score)))
        (folder / disc / "cover.jpg").write_text("a picture")
        (folder / disc / "song.txt").write_text(f"#TITLE:{how} {disc}\n#BPM:60\n: 2 4 0 {disc}\nE\n")
    page.goto(f"/library?q={how}")
    expect(page.get_by_text("No name has")).to_be_visible()

    if how == "picked":
        page.locator("[webkitdirectory]").set_input_files(folder)
    else:
        browser = page.context.new_cdp_session(page)
        data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            browser.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 400, "data": data})

    expect(titles(page)).to_have_text([f"{how} one", f"{how} two"])
    assert get_json(f"{url}/api/songs/{song_id(f'{how}+two')}/lyrics")["lines"][0]["text"] == "two"
    expect(page.get_by_role("alert")).to_have_count(0)
