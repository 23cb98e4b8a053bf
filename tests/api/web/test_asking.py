"""The page's ways of asking besides one hum: a second try, turning a song down, a passage, and the record."""

import pytest
from playwright.sync_api import expect

from tests.api.studio import VERSE, hum, read, voice, wav
from tests.api.web.driving import excuse, opened, press, type_span

pytestmark = pytest.mark.browser


def choose(page, samples):
    page.locator("[type=file]").set_input_files({"name": "memo.wav", "mimeType": "", "buffer": wav(samples)})


def test_a_second_try_counts_with_a_doubtful_first_that_is_sent_once(page, microphone):
    microphone.write_bytes(wav(voice(" ".join([VERSE] * 4), 2, "m")))
    uploads = []
    page.on("request", lambda request: request.url.endswith("/api/tries") and uploads.append(request))
    page.goto("/")
    choose(page, voice("C4 F#4 Bb3 E4:2 G#4 C#4", 0, "m"))

    press(page, "Hum another part")
    expect(page.locator(".match").first).to_contain_text("Ballad")
    press(page, "Stop and search")

    expect(page.get_by_role("heading", name="Matches")).to_be_visible()
    expect(page.get_by_role("button", name="Search without memo.wav 1")).to_be_visible()
    assert len(uploads) == 2


def test_a_song_can_be_turned_down_and_brought_back_after_the_server_has_lost_the_try(page, console):
    page.goto("/")
    choose(page, hum())
    expect(page.locator(".match")).to_have_count(3)

    page.route("**/api/search", lambda route: route.fulfill(status=404, json={}), times=1)
    press(page, "Not this one: Duet")
    expect(page.locator(".match")).to_have_count(2)
    page.reload()
    press(page, "Bring back Duet")

    expect(page.locator(".match")).to_have_count(3)
    excuse(console, "404")


def test_a_selection_finds_its_tune_elsewhere(page, ballad):
    opened(page, ballad)
    type_span(page, "Selection", 0.5, 7.5)

    press(page, "Find this tune elsewhere")

    expect(page.locator(".parts")).to_contain_text("The tune of Ballad")
    expect(page.locator(".match").first).to_contain_text("your passage is in its key")


def test_listening_stops_when_the_record_is_recognised(page, microphone, indexed):
    microphone.write_bytes(wav(read(indexed / "music" / "ballad.flac")[0]))
    page.goto("/")

    press(page, "Start humming")

    expect(page.get_by_role("heading", name="Matches")).to_be_visible()
    expect(page.locator(".match").first).to_contain_text("the record itself")
