"""Whatever was sung, hummed or edited outlives the view that made it, and a discard can be undone."""

import re

import pytest
from playwright.sync_api import expect
from pytest import approx

from benchmarks.served import get_json
from tests.api.studio import LYRIC, hum, level_db, read, voice, wav
from tests.api.web.driving import (
    MOUTH,
    edit,
    excuse,
    is_saved,
    opened,
    pick_note,
    plays_past,
    press,
    saved,
    sing,
    type_span,
    unfold,
)

pytestmark = pytest.mark.browser

MEMO = {"name": "memo.wav", "mimeType": "", "buffer": wav(hum())}


def takes(page, label="Your takes"):
    return page.get_by_role("list", name=label).get_by_role("listitem")


def kept(page, url, ballad):
    """The sound of the song's only take in the library."""
    expect(takes(page, "takes").filter(has_text=re.compile(r"Take \d"))).to_have_count(1)
    (take,) = get_json(f"{url}/api{ballad}/takes")["takes"]
    return read(page.request.get(f"/api/takes/{take['take_id']}/audio").body())


def sing_along(page, ballad, midi):
    page.context.add_init_script(MOUTH)
    page.goto(f"{ballad}/sing")
    sing(page, midi)
    press(page, "Sing along")


def visit(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def test_listening_again_records_nothing_over_a_take(page, url, ballad):
    sing_along(page, ballad, 53)
    plays_past(page, 2)
    press(page, "Pause")
    sing(page, None)

    page.get_by_role("button", name="golden river").click()
    press(page, "Play")
    plays_past(page, 1.5)

    expect(takes(page)).to_have_count(1)
    press(page, "Keep this take")
    assert level_db(kept(page, url, ballad), 53, 0.6, 1.2) == approx(-11, abs=3)


def test_each_sung_lap_is_there_to_choose_from_with_its_score(page, url, ballad):
    # The line is a single held F, which the first lap sings and the second misses.
    line = {"start": 2.6, "end": 3.4, "text": "held", "source": "file"}
    page.route("**/lyrics", lambda route: route.fulfill(json={"lines": [line]}))
    page.add_init_script(MOUTH)
    page.goto(f"{ballad}/sing")
    press(page, "Loop this line")
    sing(page, 53)
    press(page, "Sing along")
    expect(takes(page).last).to_contain_text("100%")
    sing(page, 56)
    expect(takes(page).get_by_text("0%", exact=True).first).to_be_visible()
    sing(page, None)
    # The lap in progress may have had its singing already, but the next two have none.
    page.wait_for_timeout(1500)
    laps = takes(page).count()
    page.wait_for_timeout(2800)

    page.reload()

    expect(takes(page)).to_have_count(laps)
    takes(page).filter(has_text="100%").last.get_by_role("button", name="Keep").click()
    sound = kept(page, url, ballad)
    assert level_db(sound, 53, 0.3, 1) > level_db(sound, 56, 0.3, 1) + 20


def test_a_take_that_is_not_kept_outlives_the_page_the_player_and_the_key(page, url, ballad):
    sing_along(page, ballad, 53)
    plays_past(page, 1.7)
    page.reload()
    expect(takes(page)).to_have_text([re.compile("Not yet kept0:00–0:0")])

    visit(page, "Library")
    press(page, "Play Duet")
    press(page, "Close the player")
    unfold(page, "1 thing not yet kept")
    page.locator(".drafts").get_by_role("link", name="Ballad").click()
    press(page, "Raise the key")
    sing(page, 57)
    press(page, "Sing along")
    expect(takes(page)).to_have_text([re.compile(r"Not yet kept.*key \+1"), re.compile("Not yet kept")])

    takes(page).last.get_by_role("button", name="Keep").click()
    samples, rate_hz = sound = kept(page, url, ballad)
    # The reload came between two of the draft's writes, which are a second apart.
    assert len(samples) / rate_hz > 1.5
    assert level_db(sound, 53) > level_db(sound, 57) + 20


def test_a_discarded_take_comes_back_whether_or_not_it_was_kept(page, url, ballad):
    sing_along(page, ballad, 53)
    plays_past(page, 1.2)
    press(page, "Discard this take")
    expect(takes(page)).to_have_count(0)
    press(page, "Undo")
    press(page, "Keep this take")
    before = kept(page, url, ballad)

    press(page, "Discard this take")
    expect(takes(page)).to_have_count(0)
    assert get_json(f"{url}/api{ballad}/takes")["takes"] == []
    page.goto("/library")
    unfold(page, "1 discarded")
    press(page, "Restore")
    page.go_back()
    press(page, "Keep this take")

    assert kept(page, url, ballad)[0] == approx(before[0], abs=1e-4)


def test_a_lead_that_was_being_recorded_is_there_on_return(page, url, ballad):
    page.add_init_script(MOUTH)
    page.goto(f"{ballad}/harmony?start=0&end=8")
    page.get_by_label("Beats a minute").fill("240")
    sing(page, 58)
    press(page, "Record the lead")
    plays_past(page, 1.5)

    visit(page, "Library")
    page.go_back()

    expect(takes(page, "Your lead takes")).to_contain_text("Not yet kept")
    press(page, "Keep this take")
    assert level_db(kept(page, url, ballad), 58) > -20


def test_a_first_guess_can_be_opened_while_humming(page, url, microphone):
    microphone.write_bytes(wav(voice("C4:56")))
    # The server's answer is fetched beforehand, since a slow one would come after the hum.
    found = page.request.post("/api/search", multipart={"text": "duet", "trace": "true"}).json()
    page.route("**/api/search", lambda route: route.fulfill(json=found))
    page.goto("/")
    press(page, "Start humming")
    visit(page, "Open Duet")
    expect(page.get_by_role("button", name="Sing along")).to_be_visible()

    page.go_back()

    for _ in range(2):
        expect(page.get_by_role("button", name="Search without Your hum")).to_be_visible()
        expect(page.locator(".match")).to_contain_text("Duet")
        expect(page.locator(".match")).not_to_contain_text("so far")
        page.reload()


def test_a_hum_outlives_a_failed_search_a_false_start_and_a_discard(page, console):
    page.add_init_script(MOUTH)
    page.route("**/api/search", lambda route: route.abort(), times=1)
    page.goto("/")
    best = page.locator(".match").first
    page.locator("[type=file]").set_input_files(MEMO)
    press(page, "Try again")
    expect(best).to_contain_text(LYRIC)

    press(page, "Start humming")
    press(page, "Stop and search")
    expect(best).to_contain_text(LYRIC)

    press(page, "Search without memo.wav")
    unfold(page, "Recent searches")
    press(page, "Discard memo.wav")
    expect(page.get_by_text("Recent searches")).to_be_hidden()
    press(page, "Undo")
    other = page.context.new_page()
    other.goto("/")
    unfold(other, "Recent searches")
    other.get_by_role("button", name=re.compile("^memo.wav")).click()
    expect(other.locator(".match").first).to_contain_text("you were 3 semitones lower")
    excuse(console, "ERR_FAILED")


def test_playing_a_result_leaves_the_next_search_running(page):
    page.goto("/")
    page.get_by_label("Words to search for").fill("duet")
    page.keyboard.press("Enter")
    expect(page.locator(".match")).to_contain_text("Duet")
    waiting = []
    page.route("**/api/search", lambda route: waiting.append(route))
    page.get_by_label("Words to search for").fill("copper river")
    page.keyboard.press("Enter")
    expect(page.get_by_role("region", name="Matches")).to_have_attribute("aria-busy", "true")

    press(page, "Play Duet")
    plays_past(page, 0.1)
    waiting.pop().continue_()

    expect(page.locator(".match").first).to_contain_text("copper river")


@pytest.mark.parametrize("has_arrived", [False, True])
def test_an_edit_is_saved_once_if_the_page_reloads_before_the_answer(page, url, ballad, has_arrived):
    opened(page, ballad)
    waiting = []
    page.route("**/edits", lambda route: waiting.append(route), times=1)
    with page.expect_request("**/edits"):
        edit(page, 1.6, "Vibrato")
    expect(page.locator(".saved")).to_have_text("Saving…")
    if has_arrived:
        waiting[0].fetch()
    assert len(saved(url, ballad)) == has_arrived

    page.reload()

    is_saved(page, 1)
    assert [one["type"] for one in saved(url, ballad)] == ["vibrato"]


def test_a_refused_edit_takes_no_other_with_it(page, url, ballad, console):
    opened(page, ballad)
    page.context.set_offline(True)
    edit(page, 1.6, "Higher")
    type_span(page, "Selection", 2, 2.05)
    press(page, "Turn")
    edit(page, 2.6, "Louder")

    page.context.set_offline(False)

    is_saved(page, 2)
    assert [one["type"] for one in saved(url, ballad)] == ["transpose", "gain"]
    expect(page.get_by_role("alert").filter(has_text="does not fit here")).to_be_visible()
    excuse(console, "Failed to load resource")


def test_two_tabs_keep_the_pitch_and_the_vibrato_of_one_note(page, url, ballad):
    first, second = opened(page, ballad), opened(page.context.new_page(), ballad)
    for tab, slider, value in ((first, "Pitch", "200"), (second, "Vibrato", "50")):
        pick_note(tab, "D4")
        tab.get_by_role("slider", name=slider, exact=True).fill(value)
        is_saved(tab, 1)

    expect(second.get_by_text("Both sets of edits are kept")).to_be_visible()
    assert [(one["cents"], one["depth_cents"]) for one in saved(url, ballad)] == [(200, 50)]
    press(second, "Undo")
    is_saved(second, 1)
    assert [(one["cents"], one.get("depth_cents")) for one in saved(url, ballad)] == [(200, None)]


def test_a_reset_can_be_undone_after_another_tab_has_edited(page, url, ballad):
    edit(opened(page, ballad), 1.6, "Higher")
    is_saved(page, 1)
    press(page, "Reset")
    expect(page.get_by_text("No edits")).to_be_visible()
    second = opened(page.context.new_page(), ballad)
    edit(second, 2.6, "Louder")
    is_saved(second, 1)
    visit(page, "Library")
    page.go_back()
    is_saved(page, 1)

    press(page, "Undo")

    is_saved(page, 2)
    assert {one["type"] for one in saved(url, ballad)} == {"transpose", "gain"}


def test_undo_reaches_the_edits_of_an_earlier_visit(page, url, ballad):
    edit(opened(page, ballad), 1.6, "Higher")
    is_saved(page, 1)
    press(page, "Reset")
    expect(page.get_by_text("No edits")).to_be_visible()

    press(opened(page, ballad), "Undo")

    is_saved(page, 1)
    assert [one["type"] for one in saved(url, ballad)] == ["transpose"]


def test_a_browser_that_stores_nothing_says_so_and_still_keeps_a_take(page, url, ballad):
    page.add_init_script("IDBFactory.prototype.open = () => { throw new DOMException('Blocked'); };")
    sing_along(page, ballad, 53)
    expect(page.get_by_role("alert")).to_contain_text("will not store your work")

    plays_past(page, 1.5)
    press(page, "Keep this take")

    assert level_db(kept(page, url, ballad), 53) > -20
