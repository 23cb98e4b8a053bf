"""The page on a small phone, whatever its fonts."""

import pytest
from playwright.sync_api import expect

from tests.api.web.driving import MOUTH, excuse, opened, press, sing, type_span

pytestmark = pytest.mark.browser

PHONE = {"width": 320, "height": 700}
# What a common phone's browser leaves for the page.
SHORT_PHONE = {"width": 390, "height": 664}
IS_IN_SIGHT = """element => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const inFront = [top + 2, bottom - 2].map((y) => document.elementFromPoint((left + right) / 2, y));
    return inFront.every((found) => element.contains(found));
}"""
# Each view, and what shows that it has finished loading.
VIEWS = {
    "/": ".searchbox",
    "/library": "tbody tr",
    "/library?show=album": ".groups a",
    "/songs/{song}/sing": ".lyrics li",
    "/songs/{song}/edit": ".roll canvas",
    "/songs/{song}/harmony": ".roll canvas",
    "/songs/{song}/instrument": ".keyboard",
}
# Spacing the letters out stands in for wider fonts than this machine has.
LETTER_SPACINGS = ("0", "0.08em", "0.16em")
RESTYLE = """spacing => {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`* { letter-spacing: ${spacing} !important; }`);
    document.adoptedStyleSheets = [sheet];
    for (const folded of document.querySelectorAll("details")) folded.open = true;
}"""
# The panel scrolls by itself, so what overflows it would not widen the page.
SIDEWAYS_SCROLL_PX = """() => Math.max(
    ...[...document.querySelectorAll("html, .panel")].map((box) => box.scrollWidth - box.clientWidth)
)"""


def assert_fits(page):
    for spacing in LETTER_SPACINGS:
        page.evaluate(RESTYLE, spacing)
        assert page.evaluate(SIDEWAYS_SCROLL_PX) == 0, f"with letters {spacing} apart"


@pytest.mark.parametrize("view", VIEWS)
def test_no_view_scrolls_sideways(page, song_id, view):
    page.set_viewport_size(PHONE)

    page.goto(view.format(song=song_id("onerror")))

    expect(page.locator(VIEWS[view]).first).to_be_visible()
    expect(page.locator(".task .waiting")).to_have_count(0)
    assert_fits(page)


def test_the_notice_of_indexing_fits_beside_the_menu(page):
    def while_indexing(route):
        route.fulfill(json=route.fetch().json() | {"indexing": [{"state": "running", "fraction": 1}]})

    page.route("**/api/status", while_indexing, times=1)
    page.set_viewport_size(PHONE)

    page.goto("/")

    expect(page.get_by_role("link", name="Indexing 100%")).to_be_visible()
    assert_fits(page)


def test_matches_do_not_scroll_sideways(page):
    page.set_viewport_size(PHONE)
    page.goto("/")

    page.get_by_label("Words to search for").fill("marmalade and morning, and then the second line")
    page.keyboard.press("Enter")

    expect(page.locator(".match").first).to_be_visible()
    assert_fits(page)
    assert page.locator(".chip").evaluate("chip => chip.scrollHeight <= chip.clientHeight")


def test_a_phone_shows_the_notes_with_the_buttons_to_sing_and_to_keep(page, ballad):
    page.set_viewport_size(SHORT_PHONE)
    page.add_init_script(MOUTH)
    page.goto(f"{ballad}/sing")
    assert page.get_by_role("button", name="Sing along").evaluate(IS_IN_SIGHT)

    sing(page, 53)
    press(page, "Sing along")

    assert page.get_by_role("button", name="Keep this take").evaluate(IS_IN_SIGHT)
    assert page.locator(".lane").evaluate(IS_IN_SIGHT)


def test_a_phone_shows_the_roll_and_a_refusal_beside_the_tool_that_was_pressed(page, ballad, console):
    page.set_viewport_size(SHORT_PHONE)
    type_span(opened(page, ballad), "Selection", 2, 2.05)
    turn = page.get_by_role("button", name="Turn", exact=True)
    turn.focus()
    assert page.evaluate("scrollY") > 0
    assert turn.evaluate(IS_IN_SIGHT) and page.locator(".roll").evaluate(IS_IN_SIGHT)

    turn.click()

    assert page.get_by_role("alert").filter(has_text="does not fit here").evaluate(IS_IN_SIGHT)
    page.get_by_role("radio", name="Instrument").check()
    assert page.get_by_role("group", name="Keyboard").locator(".black").first.bounding_box()["width"] >= 24
    excuse(console, "422")
