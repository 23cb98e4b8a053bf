"""Playing a whole song, and singing with it."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx
from scipy.signal import correlate, resample_poly

from benchmarks.served import get_json
from benchmarks.server.loudspeakers import played, record_loudspeakers
from tests.api.studio import RATE_HZ, level_db, read, voice, wav
from tests.api.web.driving import (
    download,
    excuse,
    hears,
    plays_past,
    position,
    press,
    seek,
    settle,
    span_of,
    type_span,
    unfold,
)
from tests.collection import wait_until

pytestmark = pytest.mark.browser

NOTE_MEDIA_KEYS = """
window.mediaKeys = {};
const setActionHandler = MediaSession.prototype.setActionHandler;
MediaSession.prototype.setActionHandler = function (action, handler) {
  mediaKeys[action] = handler;
  setActionHandler.call(this, action, handler);
};
const play = HTMLMediaElement.prototype.play;
HTMLMediaElement.prototype.play = function () {
  window.mediaElement = this;
  return play.call(this);
};
"""
NOTE_SCHEDULE = """
const stop = AudioScheduledSourceNode.prototype.stop;
AudioScheduledSourceNode.prototype.stop = function (when) {
  window.scheduledUntil = when;
  return stop.call(this, when);
};
"""
SLOW_TILES = """
const send = window.fetch;
window.tileKeys = [];
window.fetch = async (url, options) => {
  if (String(url).endsWith("/tile")) {
    tileKeys.push(JSON.parse(options.body).key);
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return send(url, options);
};
"""
FIRST_NOTES_HANG = """
const send = window.fetch;
window.noteRequests = [];
window.fetch = (url, options) => {
  if (!String(url).endsWith("/singing") || noteRequests.push(options) > 1) return send(url, options);
  return new Promise((_, reject) => (options.signal.onabort = () => reject(options.signal.reason)));
};
"""
SUNG_SHARES = "words => words.map((word) => parseFloat(word.style.getPropertyValue('--sung')))"


def loop_one_note(page, ballad):
    page.goto(f"{ballad}/sing")
    page.get_by_role("button", name="golden river").click(modifiers=["Shift"])
    type_span(page, "Loop", 2.6, 3.4)
    page.keyboard.press("Tab")
    press(page, "Play")
    hears(page, 65, over=63)


def current_line(page):
    return page.locator(".lyrics [aria-current] button")


def sung_shares(page):
    return current_line(page).locator("span span").evaluate_all(SUNG_SHARES)


def test_a_song_plays_from_the_library_to_its_end_as_it_is_in_its_file(page, indexed):
    record_loudspeakers(page)
    page.add_init_script(NOTE_SCHEDULE)
    page.goto("/library")

    press(page, "Play Ballad")
    plays_past(page, 0.1)
    # The clock stands still until the last three tiles have come, so that a slow server leaves no gap.
    page.evaluate("tap.context.suspend()")
    seek(page, 35)
    wait_until(lambda: page.evaluate("scheduledUntil - tap.context.currentTime > 4.9"))
    played(page)
    page.evaluate("tap.context.resume()")
    page.get_by_role("link", name="Find").click()
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()

    sound = played(page)
    heard = resample_poly(sound.samples[:, 0], RATE_HZ, sound.rate_hz)[RATE_HZ // 2 : 9 * RATE_HZ // 2]
    song = read(indexed / "music" / "ballad.flac")[0][35 * RATE_HZ :]
    first = np.argmax(correlate(song, heard, "valid"))
    # Over three tiles, no 10 ms is louder or quieter than the file's, at the player's half level.
    levels = [part.reshape(-1, 160).std(axis=1) for part in (2 * heard, song[first : first + len(heard)])]
    assert levels[0] == approx(levels[1], rel=0.1)
    assert position(page) == 0


def test_a_loop_that_comes_round_before_the_server_answers_is_asked_for_once(page, ballad):
    page.add_init_script(SLOW_TILES)
    loop_one_note(page, ballad)

    page.get_by_role("slider", name="Key").fill("-2")

    hears(page, 63, over=65)
    assert page.evaluate("tileKeys").count(-2) == 2  # One for each stem.


def test_finding_the_notes_gives_way_to_a_seek_and_goes_on_afterwards(page, ballad):
    page.add_init_script(FIRST_NOTES_HANG)
    loop_one_note(page, ballad)
    wait_until(lambda: page.evaluate("noteRequests.length"))

    seek(page, 35)

    wait_until(lambda: page.evaluate("noteRequests.length > 1"))
    assert page.evaluate("noteRequests[0].headers.Prefer") == "stop-if-abandoned"


def test_faders_key_and_tempo_are_heard_remembered_and_exported(page, ballad):
    loop_one_note(page, ballad)

    page.get_by_role("slider", name="Key").fill("-2")
    page.get_by_role("slider", name="Tempo").fill("0.75")
    hears(page, 63, over=65)
    expect(page.get_by_text("A♭ major, from B♭ major")).to_be_visible()
    page.get_by_role("slider", name="Voice").fill("0")
    hears(page, 44, over=63)

    unfold(page, "Export this mix")
    page.get_by_label("How much").select_option("loop")
    exported = download(page, "Download")
    assert len(exported[0]) == approx(0.8 / 0.75 * RATE_HZ, abs=1)
    assert level_db(exported, 44) > level_db(exported, 63) + 8
    page.reload()
    expect(page.get_by_role("slider", name="Tempo")).to_have_value("0.75")


def test_words_follow_the_notes_and_a_click_goes_to_a_line(page, ballad):
    page.goto(f"{ballad}/sing")

    page.get_by_role("button", name="copper river").click()
    expect(current_line(page)).to_have_text("copper river")
    assert position(page) == approx(16.2)

    # Its four syllables take a note each, so the second word is a quarter sung half way through the third.
    seek(page, 19)
    expect(current_line(page).locator("span span").last).to_have_attribute("style", re.compile(r": [23]\d%"))
    assert sung_shares(page)[0] == 100


def test_words_that_have_times_follow_those(page, ballad):
    words = [{"start": 1, "end": 1.2, "text": "quick"}, {"start": 5, "end": 7, "text": "slow"}]
    line = {"start": 1, "end": 7, "text": "quick slow", "words": words}
    page.route("**/lyrics", lambda route: route.fulfill(json={"lines": [line]}))

    page.goto(f"{ballad}/sing?start=5.5")

    expect(current_line(page)).to_have_text("quick slow")
    assert sung_shares(page) == [100, 25]


def test_syllables_are_cut_by_spelling(page):
    page.goto("/")
    cut = """async ([text, silentEndings]) => {
        const { syllablesOf, wordsOf } = await import("/static/js/sing/syllables.js");
        return wordsOf(text).map((word) => syllablesOf(word, silentEndings).join("-")).join(" ");
    }"""

    assert (
        page.evaluate(cut, ["Twinkle, the monkey loved time…", True]) == "Twin-kle, the mon-key loved time…"
    )
    assert page.evaluate(cut, ["dentro del corazón", False]) == "den-tro del co-ra-zón"
    assert page.evaluate(cut, ["你好。 사랑해 любовь !", False]) == "你 好。 사-랑-해 лю-бовь !"


def test_loops_snap_to_lines_and_to_beats_after_a_count_in(page, ballad):
    page.goto(f"{ballad}/sing?start=9")

    press(page, "Loop this line")
    expect(page.get_by_label("Loop from")).to_have_value("0:08.20")
    press(page, "Move the loop’s end later")
    expect(page.get_by_label("Loop to")).to_have_value("0:15.80")
    strip = page.locator(".strip").bounding_box()
    page.locator(".handle.end").hover()
    page.mouse.down()
    page.mouse.move(strip["x"] + strip["width"] * 21.3 / 40, strip["y"])
    page.mouse.up()
    expect(page.get_by_label("Loop to")).to_have_value("0:20.80")

    press(page, "Stop looping")
    page.get_by_label("Beats", exact=True).check()
    seek(page, 10.2)
    press(page, "Loop eight beats")
    expect(page.get_by_role("button", name="Stop looping")).to_be_visible()
    assert span_of(page, "Loop") == approx([10, 14], abs=0.04)

    page.get_by_label("Count in four beats").check()
    page.get_by_role("slider", name="Tempo").fill("1.25")
    seek(page, 13)
    press(page, "Play")
    plays_past(page, 13.2)
    assert np.diff([when for when, _ in page.evaluate("clicks")]) == approx([0.4] * 3, abs=0.015)
    expect(page.get_by_role("timer")).to_have_text(re.compile(r"0:1[01]"))


def test_singing_along_is_scored_in_any_octave_and_can_be_kept(page, url, ballad, microphone):
    # One held F, an octave under the third of the first line's four notes. The second line has no F.
    microphone.write_bytes(wav(voice("F3:30", start=0.1)))
    page.goto(f"{ballad}/sing")
    expect(page.get_by_text("B♭ major")).to_be_visible()

    press(page, "Sing along")

    scores = page.locator(".lyrics small")
    expect(scores.nth(0)).to_have_text(re.compile(r"^[23]\d%"))
    expect(scores.nth(1)).to_have_text(re.compile(r"^\d%"))
    press(page, "Keep this take")
    expect(page.get_by_role("slider", name="Take’s level")).to_be_visible()
    (take,) = get_json(f"{url}/api{ballad}/takes")["takes"]
    assert (take["role"], take["start"]) == ("sing-along", approx(0, abs=0.5))

    page.get_by_role("slider", name="Voice").fill("0")
    press(page, "Play")
    hears(page, 53, over=55)
    unfold(page, "Export this mix")
    exported = download(page, "Download")
    assert level_db(exported, 53, 2.8, 3.4) > level_db(exported, 55, 2.8, 3.4) + 15


def test_the_roll_follows_the_playhead_and_saved_edits_are_heard_in_the_player(page, ballad):
    page.goto(f"{ballad}/edit?start=8&end=10")
    unfold(page, "Tune")

    press(page, "Play")
    plays_past(page, 10.5)
    press(page, "Pause")
    expect(page.get_by_label("Passage from")).not_to_have_value("0:08.00")
    start, end = span_of(page, "Passage")
    assert start <= position(page) <= end
    expect(page.get_by_role("button", name="Tune the notes")).to_be_visible()

    type_span(page, "Selection", 18.6, 19.4)
    press(page, "Higher")
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()
    press(page, "Loop")
    page.get_by_label("Sing", exact=True).check()
    press(page, "Play")
    hears(page, 66, over=65)
    page.get_by_label("Edit", exact=True).check()
    press(page, "Reset")
    hears(page, 65, over=66)
    settle(page)


def test_media_keys(page, ballad):
    page.add_init_script(NOTE_MEDIA_KEYS)
    page.goto(f"{ballad}/sing")
    press(page, "Play")
    plays_past(page, 0.3)

    # Browsers send the keys only to a page with a media element of five seconds or more at play.
    assert page.evaluate("!mediaElement.paused && mediaElement.duration > 5")
    assert page.evaluate("navigator.mediaSession.metadata.title") == "Ballad"
    page.evaluate("mediaKeys.pause(); mediaKeys.seekto({ seekTime: 17 }); mediaKeys.nexttrack()")
    assert position(page) == approx(20.2)
    assert page.evaluate("navigator.mediaSession.playbackState") == "paused"
    page.evaluate("mediaKeys.play()")
    plays_past(page, 20.5)


def test_a_failure_stops_the_player_with_its_reason_and_play_tries_again(page, ballad, console):
    page.route("**/tile", lambda route: route.fulfill(status=404, json={"message": "Plug its drive in."}))
    page.goto(f"{ballad}/sing")

    press(page, "Play")
    expect(page.get_by_role("alert")).to_have_text("Plug its drive in.")

    page.unroute("**/tile")
    press(page, "Play")
    plays_past(page, 0.3)
    expect(page.get_by_role("alert")).to_have_count(0)
    excuse(console, "404")
