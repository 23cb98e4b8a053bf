"""What is heard and scored is what is shown."""

import re

import pytest
from playwright.sync_api import expect

from tests.api.studio import voice, wav
from tests.api.web.driving import MOUTH, edit, is_saved, opened, press, settle, sing, type_span, unfold

pytestmark = pytest.mark.browser

# The ballad's first four notes, a third higher in its key.
THIRD_ABOVE = {"name": "third.wav", "mimeType": "", "buffer": wav(voice("D4:2 F4:2 A4:2 G4:2"))}


def show_tab(page, name):
    page.get_by_role("radio", name=name, exact=True).check()


def add_harmony(page, interval):
    page.get_by_label("Interval").select_option(label=interval)
    press(page, "Add the voice")


def in_tune(page):
    return int(page.get_by_label("Score").locator("strong").inner_text().removesuffix("%"))


def test_a_harmony_is_scored_again_when_the_edits_change_and_not_on_another_passage(page, ballad):
    page.goto(f"{ballad}/edit?start=0&end=4.5")
    unfold(page, "Add a harmony")
    add_harmony(page, "A third above")
    show_tab(page, "Harmony")
    press(page, "Separate the voices")
    with page.expect_file_chooser() as choosing:
        press(page, "Load a recording of the harmony")
    choosing.value.set_files(THIRD_ABOVE)
    assert in_tune(page) >= 75

    show_tab(page, "Edit")
    press(page, "Undo")
    add_harmony(page, "A fourth below")
    show_tab(page, "Harmony")
    assert in_tune(page) <= 25

    waiting = []
    page.route("**/score", lambda route: waiting.append((route, route.fetch())))
    with page.expect_request("**/score"):
        press(page, "Separate the voices")
    type_span(page, "Passage", 16, 20)
    expect(page.get_by_role("button", name="Record the harmony")).to_be_disabled()
    settle(page)
    for route, answer in waiting:
        route.fulfill(response=answer)
    page.wait_for_timeout(200)
    expect(page.get_by_label("Score")).to_have_count(0)


def test_a_sung_line_is_scored_again_when_its_notes_are_edited(page, ballad):
    page.add_init_script(MOUTH)
    opened(page, ballad)
    show_tab(page, "Sing")
    sing(page, 53)
    press(page, "Sing along")
    # One of the line's four notes is an F.
    score = page.locator(".lyrics small").first
    expect(score).to_have_text(re.compile(r"^[23]\d%"))
    press(page, "Stop singing")

    show_tab(page, "Edit")
    edit(page, 2.6, "Higher")
    is_saved(page, 1)
    show_tab(page, "Sing")

    expect(score).to_have_text(re.compile(r"^1?\d%"))
