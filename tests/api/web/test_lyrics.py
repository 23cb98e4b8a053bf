"""Heard lyrics in the page. The real Whisper is in tests/api/test_transcription.py."""

import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.served import served, wait_for_indexing
from humseek.api import Library
from humseek.api.library import services_of
from tests.api.studio import hum, wav
from tests.api.web.driving import press
from tests.heard import give_words, heard

pytestmark = pytest.mark.browser

MARKUP = "<i>Cold</i> in river"


@pytest.fixture(scope="module")
def url(browser, indexed, tmp_path_factory):
    folder = shutil.copytree(indexed / "library", tmp_path_factory.mktemp("heard") / "library")
    with Library(folder) as library:
        song_id = library.songs("duet")[0].song_id
        give_words(services_of(library).store, song_id, heard(MARKUP, 0.5), heard("Thank you", 3))
    with served(folder) as url:
        wait_for_indexing(url)
        yield url


def test_heard_lines_are_marked_corrected_removed_and_saved(page, song_id):
    page.goto(f"/songs/{song_id('duet')}")
    lines = page.get_by_role("list", name="Lyrics").get_by_role("listitem")
    expect(page.get_by_text("These words were heard as English")).to_be_visible()

    press(page, f"Correct “{MARKUP}”")
    page.get_by_label("The words").fill("Golden river")
    page.keyboard.press("Enter")
    expect(lines).to_have_text(["Golden river", "Thank you"])
    press(page, "Correct “Thank you”")
    press(page, "Remove the line")
    expect(lines).to_have_text(["Golden river"])

    with page.expect_download() as arriving:
        press(page, "Save lyrics")
    assert ">Golden <00:01.50>river<00:02.00>" in arriving.value.path().read_text()


def test_the_size_is_said_before_anything_is_downloaded(page):
    started = []

    def answer(route):
        if route.request.method == "POST":
            started.append(route.request.post_data_json)
        route.fulfill(json={"model": "small", "download_megabytes": 970})

    page.route("**/api/transcription", answer)
    page.goto("/library")

    press(page, "Transcribe")
    press(page, "Not now")
    press(page, "Transcribe")
    with page.expect_response(lambda response: response.request.method == "POST"):
        press(page, "Download 970 MB")

    assert started == [{"download": True}]


def test_the_melodys_answer_comes_first_and_the_words_refine_it(page, url):
    found = page.request.post(f"{url}/api/search", multipart={"text": "duet", "trace": "true"}).json()
    (match,) = found["matches"]
    waiting = []
    by_melody = found | {"matches": [match | {"title": "By melody"}], "can_hear_words": True}
    page.route("**/api/search", lambda route: waiting.append(route))
    page.goto("/")

    with page.expect_request("**/api/search"):
        page.locator("input[type=file]").set_input_files(
            {"name": "a.wav", "mimeType": "audio/wav", "buffer": wav(hum())}
        )
    expect(page.get_by_text("Searching…")).to_be_visible()
    with page.expect_request("**/api/search"):
        waiting.pop().fulfill(json=by_melody)
    expect(page.get_by_role("heading", name="By melody")).to_be_visible()
    waiting.pop().fulfill(json=found | {"heard": "golden river"})

    expect(page.get_by_role("heading", name="Duet")).to_be_visible()
    expect(page.get_by_text("Heard: “golden river”")).to_be_visible()
