"""Facts in the library, songs for a voice, and sections."""

import re

import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.api.web.driving import MOUTH, press, sing, span_of, unfold

pytestmark = pytest.mark.browser

SECTIONS = [
    {"start": 0, "end": 16, "label": "A", "is_chorus": False},
    {"start": 16, "end": 24, "label": "B", "is_chorus": True},
    {"start": 24, "end": 40, "label": "A", "is_chorus": False},
]


def test_the_library_shows_facts_and_a_reload_keeps_its_filters(page):
    page.goto("/library")
    unfold(page, "Filters")
    page.get_by_role("combobox", name="Key").select_option("B♭ major")
    rows = page.locator("tbody tr")
    expect(rows).to_have_text([re.compile("Ballad.*B♭ major120A♯3–G4")])

    page.reload()

    expect(rows).to_have_count(1)
    page.get_by_label("Beats a minute").fill("60-90")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No song fits")).to_be_visible()


def test_a_sung_and_a_picked_note_give_the_songs_that_fit_each_in_its_key(page):
    page.add_init_script(MOUTH)
    page.goto("/library")
    press(page, "Songs for my voice")
    sing(page, 43)
    press(page, "Sing it")
    expect(page.locator(".voice-range")).to_contain_text("G2–")
    press(page, "E3")
    press(page, "Show the songs")

    ballad = page.get_by_role("row").filter(has_text="Ballad")
    expect(ballad).to_contain_text("Key −3, sung 1 octave lower")
    ballad.get_by_role("link").click()

    expect(page.get_by_text("G major, from B♭ major")).to_be_visible()


def test_a_section_is_looped_and_then_edited(page, ballad):
    page.route("**/sections", lambda route: route.fulfill(json={"sections": SECTIONS}))
    page.goto(f"{ballad}/sing")

    press(page, "Chorus, 0:16–0:24")
    assert span_of(page, "Loop") == [16, 24]

    page.get_by_role("radio", name="Edit").check()
    expect(page.get_by_label("Passage from")).to_have_value("0:16.00")
    expect(page.get_by_text("No edits")).to_be_visible()
    press(page, "Section A, 0:24–0:40")
    expect(page.get_by_label("Selection from")).to_have_value("0:24.00")
    assert span_of(page, "Passage") == approx([24, 40])
