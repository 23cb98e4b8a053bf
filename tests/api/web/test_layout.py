"""The page on a small phone, whatever its fonts."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PHONE = {"width": 320, "height": 700}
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

    page.get_by_label("Words to search for").fill("marmalade")
    page.keyboard.press("Enter")

    expect(page.locator(".match").first).to_be_visible()
    assert_fits(page)
