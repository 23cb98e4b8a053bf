"""What the user has made, set or asked for is kept, and shown as it is."""

import re
from urllib.request import Request

import pytest
from playwright.sync_api import expect

from benchmarks.served import get_json
from tests.api.studio import LYRIC, hum, wav
from tests.api.web.driving import (
    edit,
    excuse,
    hears,
    is_saved,
    opened,
    pick_note,
    plays_past,
    position,
    press,
    saved,
    seek,
    settle,
    span_of,
    type_span,
    unfold,
)

pytestmark = pytest.mark.browser

PHONE = {"width": 390, "height": 800}
IS_CUT_OFF = """menu => {
    const pen = document.createElement("canvas").getContext("2d");
    const style = getComputedStyle(menu);
    pen.font = `${style.fontSize} ${style.fontFamily}`;
    const room = menu.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
    return pen.measureText(menu.selectedOptions[0].text).width > room;
}"""


def test_two_tabs_keep_both_sets_of_edits(page, url, ballad):
    first, second = opened(page, ballad), opened(page.context.new_page(), ballad)
    edit(first, 1.6, "Higher")
    is_saved(first, 1)

    edit(second, 2.6, "Louder")
    is_saved(second, 2)
    expect(second.get_by_text("Both sets of edits are kept")).to_be_visible()
    second.locator(".strip").click()
    is_saved(second, 2)

    assert [one["type"] for one in saved(url, ballad)] == ["transpose", "gain"]


def test_of_two_edits_of_one_note_the_later_stands_and_undo_brings_back_the_other(page, url, ballad):
    first, second = opened(page, ballad), opened(page.context.new_page(), ballad)
    for tab, key in ((first, "ArrowUp"), (second, "ArrowDown")):
        pick_note(tab, "D4")
        tab.keyboard.press(key)
        is_saved(tab, 1)
    expect(second.get_by_text("Undo brings back the other")).to_be_visible()
    assert [one["cents"] for one in saved(url, ballad)] == [-100]

    press(second, "Undo")

    expect(second.get_by_role("heading", name="Note D♯4")).to_be_visible()
    is_saved(second, 1)
    assert [one["cents"] for one in saved(url, ballad)] == [100]


def test_an_edit_that_could_not_be_saved_says_so_and_is_saved_when_the_connection_returns(
    page, url, ballad, console
):
    opened(page, ballad)
    page.context.set_offline(True)
    edit(page, 1.6, "Higher")
    expect(page.get_by_role("alert").filter(has_text="not saved yet")).to_contain_text("not answering")

    expect(page.get_by_text("Not saved yet", exact=True)).to_be_visible()
    page.context.set_offline(False)

    is_saved(page, 1)
    assert len(saved(url, ballad)) == 1
    excuse(console, "ERR_INTERNET_DISCONNECTED")


def test_moving_the_passage_keeps_the_faders_and_the_loop(page, ballad):
    opened(page, ballad)
    page.get_by_role("slider", name="Backing").fill("0.3")
    press(page, "Loop")

    seek(page, 30)
    expect(page.get_by_label("Passage from")).to_have_value("0:29.50")
    type_span(page, "Passage", 16, 18)
    press(page, "Play")

    expect(page.get_by_role("slider", name="Backing")).to_have_value("0.3")
    expect(page.get_by_role("button", name="Loop", exact=True)).to_have_attribute("aria-pressed", "true")
    plays_past(page, 17)
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"0:16"))


def test_a_long_passage_stays_as_it_was_typed(page, ballad):
    opened(page, ballad)

    type_span(page, "Passage", "0:00", "0:39")
    expect(page.get_by_text("The roll shows 30 s of it at a time")).to_be_visible()
    seek(page, 37)
    expect(page.locator(".caption")).to_have_text("runs to sea")

    assert span_of(page, "Passage") == [0, 39]
    expect(page).to_have_url(re.compile("start=0&end=39$"))


def test_the_key_is_spelt_with_its_flat_and_fits(page, ballad):
    page.set_viewport_size({"width": 1366, "height": 768})
    unfold(opened(page, ballad), "Tune")

    menu = page.get_by_role("combobox", name="Key")

    expect(menu).to_contain_text("The song’s (B♭ major)")
    assert not menu.evaluate(IS_CUT_OFF)


def test_the_vibrato_slider_shows_and_changes_what_the_button_made(page, url, ballad):
    pick_note(opened(page, ballad), "D4")
    slider = page.get_by_role("slider", name="Vibrato", exact=True)

    press(page, "Vibrato")
    expect(slider).to_have_attribute("aria-valuetext", "±60 ct")
    slider.fill("0")

    expect(page.get_by_text("No edits")).to_be_visible()
    assert saved(url, ballad) == []


def test_space_plays_while_a_dropdown_has_focus(page, ballad):
    unfold(opened(page, ballad), "Export")
    page.get_by_label("Format").focus()

    page.keyboard.press("Space")

    plays_past(page, 0.2)


def test_on_a_phone_a_pinch_zooms_and_the_line_is_shown_whole(page, ballad):
    page.set_viewport_size(PHONE)
    opened(page, ballad)
    box = page.locator(".roll canvas").bounding_box()
    middle, y = box["x"] + box["width"] / 2, box["y"] + 40
    browser = page.context.new_cdp_session(page)

    def touch(kind, *offsets):
        points = [{"x": middle + offset, "y": y} for offset in offsets]
        browser.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def seconds_across():
        """Between two taps on the ruler."""
        times = []
        for offset in (-60, 60):
            page.mouse.click(middle + offset, box["y"] + 10)
            times.append(position(page))
        return times[1] - times[0]

    before = seconds_across()
    touch("touchStart", -30)
    touch("touchMove", -40)
    touch("touchStart", -40, 40)
    for spread in (60, 90, 120):
        touch("touchMove", -spread, spread)
    touch("touchEnd")

    assert seconds_across() == pytest.approx(before / 3, rel=0.1)
    expect(page.get_by_label("Selection from")).to_have_value("")
    seek(page, 1)
    expect(page.locator(".caption")).to_have_text("golden river")


def test_an_earlier_hum_steers_typed_words_only_when_asked_and_a_reload_keeps_the_search(page):
    page.goto("/")
    best, parts = page.locator(".match").first, page.get_by_role("group", name="Searching for")
    page.locator("[type=file]").set_input_files({"name": "memo.wav", "mimeType": "", "buffer": wav(hum())})
    expect(best).to_contain_text(LYRIC)

    page.get_by_label("Words to search for").fill("copper river")
    page.keyboard.press("Enter")
    expect(best).to_contain_text("copper river")
    expect(best).not_to_contain_text("you were")

    page.reload()
    expect(best).to_contain_text("copper river")
    parts.get_by_role("button", name="Search with memo.wav too").click()
    expect(parts.get_by_role("button", name="Search without memo.wav")).to_be_visible()
    parts.get_by_role("button", name="Search without the words “copper river”").click()
    expect(best).to_contain_text("you were 3 semitones lower")
    parts.get_by_role("button", name="Search without memo.wav").click()
    expect(page.locator(".match")).to_have_count(0)


def test_notes_are_split_merged_and_moved_with_undo(page, url, ballad):
    def notes():
        expect(page.get_by_text("Saved", exact=True)).to_be_visible()
        asked = Request(f"{url}/api{ballad}/singing", b'{"end": 8}', {"Content-Type": "application/json"})
        return [(note["start"], note["end"]) for note in get_json(asked)["notes"]]

    pick_note(opened(page, ballad), "D4")
    press(page, "Split")
    expect(page.get_by_text("Edits (1)")).to_be_visible()
    _, first, second, *_ = split = notes()
    assert (*first, *second) == pytest.approx((1.5, 2, 2, 2.5), abs=0.08)

    type_span(page, "Borders", 1.6, 2.2)
    expect(page.get_by_text("Edits (2)")).to_be_visible()
    assert notes()[1:3] == [(1.6, 2.2), (2.2, second[1])]

    press(page, "Merge")
    expect(page.get_by_text("Edits (3)")).to_be_visible()
    assert notes()[1] == (1.6, second[1])

    press(page, "Undo")
    press(page, "Undo")
    expect(page.get_by_text("Edits (1)")).to_be_visible()
    assert notes() == split


def test_a_solo_is_told_before_any_take_and_an_added_harmony_is_marked_and_practised(page, ballad):
    page.goto(f"{ballad}/harmony?start=0&end=8")
    expect(page.get_by_text("No second voice was heard in this song.")).to_be_visible()
    expect(page.locator(".duet-mark")).to_have_count(0)

    page.get_by_role("radio", name="Edit").check()
    unfold(page, "Add a harmony")
    press(page, "Add the voice")
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()
    page.get_by_role("radio", name="Harmony").check()

    expect(page.get_by_text("Two voices sing from 0:00.")).to_be_visible()
    settle(page)
    mark, strip = (page.locator(name).bounding_box() for name in (".duet-mark", ".strip"))
    assert mark["width"] / strip["width"] == pytest.approx(8 / 40, abs=0.01)
    press(page, "Separate the voices")
    expect(page.get_by_role("button", name="Record the harmony")).to_be_enabled()
    press(page, "Play")
    hears(page, 65, over=62)
