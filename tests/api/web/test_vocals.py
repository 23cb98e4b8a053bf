"""The Vocals box, and the library's list of stems."""

import base64
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.api.studio import LEAD, SOLO, voice, wav
from tests.api.web.driving import excuse, press, unfold

pytestmark = pytest.mark.browser

DROP = """([name, content]) => {
    const dataTransfer = new DataTransfer();
    const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
    dataTransfer.items.add(new File([bytes], name));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
}"""


def drop(page, name, samples):
    page.evaluate(DROP, [name, base64.b64encode(wav(samples)).decode()])


def test_a_stem_is_dropped_on_a_song_and_dropped_again(page, song_id, console):
    page.goto(f"/songs/{song_id('img')}")
    box = page.locator("section", has=page.get_by_role("heading", name="Vocals"))
    expect(box).to_contain_text(re.compile("(Rough|Fair|Good|Very clean): .*Separated by humseek"))

    drop(page, "other.wav", np.tile(voice(LEAD), 2))
    expect(page.get_by_role("alert")).to_contain_text("other.wav cannot be the stem")
    with page.expect_request("**/tile"), page.expect_request("**/singing"):
        drop(page, "mine.wav", voice(SOLO))
        expect(box).to_contain_text(re.compile("Very clean: .*From your own stem, which takes 0.2 MB"))

    page.get_by_role("link", name="Library").click()
    unfold(page, "1 vocal stem")
    page.get_by_role("button", name="Drop the stem of").click()
    expect(page.locator(".vocal-stems")).to_be_hidden()
    page.go_back()
    expect(box.get_by_role("button", name="Cleaner vocals")).to_be_visible()
    page.close()
    excuse(console, "422")  # Notes may still have been on their way from the dropped stem.


def test_cleaner_vocals_says_how_to_install_a_separator(page, song_id):
    stem = {"file": None, "quality_db": 3.2, "install": "Install it so.", "job": None}
    page.route("**/vocal-stem", lambda route: route.fulfill(json=stem))
    page.goto(f"/songs/{song_id('ballad')}")

    press(page, "Cleaner vocals")

    expect(page.get_by_role("alert")).to_have_text("Install it so.")
    expect(page.get_by_text("Rough", exact=True)).to_be_visible()
