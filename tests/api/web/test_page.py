"""The page as it is used, in Chromium, with recordings as the microphone."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.served import get_json, search
from tests.api.studio import (
    HARMONY,
    HOSTILE_TITLE,
    LEAD,
    LYRIC,
    RATE_HZ,
    hum,
    level_db,
    single_note,
    voice,
    wav,
)
from tests.api.web.driving import (
    download,
    excuse,
    hears,
    pick_note,
    point_of,
    press,
    seek,
    settle,
    type_span,
    unfold,
)

pytestmark = pytest.mark.browser

# Sings `sung` into the microphone from the next click on. A file would not wait for a late count-in.
SINGER = """(() => {
  let mouth;
  AudioContext.prototype.createMediaStreamSource = function () {
    return (mouth = new GainNode(this));
  };
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (when) {
    if (window.sung) {
      const buffer = new AudioBuffer({ length: sung.samples.length, sampleRate: sung.rateHz });
      buffer.copyToChannel(Float32Array.from(sung.samples), 0);
      const singing = new AudioBufferSourceNode(this.context, { buffer });
      singing.connect(mouth);
      singing.start(when);
      window.sung = null;
    }
    return start.call(this, when);
  };
})();"""


def test_find_open_edit_export(page, microphone):
    microphone.write_bytes(wav(hum()))
    page.goto("/")
    press(page, "Start humming")
    expect(page.get_by_role("heading", name=re.compile("Matches|Nearest guesses"))).to_be_visible()
    best = page.locator(".match").first
    expect(best.get_by_role("heading")).to_have_text(HOSTILE_TITLE)
    expect(best).to_contain_text(LYRIC)
    best.get_by_role("button", name="Play").click()
    expect(best.locator(".playhead")).to_be_visible()
    best.get_by_role("button", name="Pause").click()

    best.get_by_role("link", name="Open").click()
    expect(page.get_by_role("button", name="Use the key that suits your hum (−3)")).to_be_visible()
    page.get_by_label("Edit", exact=True).check()
    seek(page, 0)
    pick_note(page, "G4")
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    expect(page.get_by_role("heading", name="Note A4")).to_be_visible()
    page.get_by_label("Backing").fill("0")
    press(page, "Loop")
    page.keyboard.press("Space")
    hears(page, 69, over=67)
    page.get_by_label("Before").check()
    hears(page, 67, over=69)
    page.get_by_label("Tone").check()
    hears(page, 69, over=81)
    press(page, "Undo")
    hears(page, 68, over=69)
    press(page, "Redo")
    expect(page.get_by_role("heading", name="Note A4")).to_be_visible()
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()

    page.reload()
    expect(page.get_by_text("Edits (1)")).to_be_visible()
    unfold(page, "Export")
    page.get_by_label("How much").select_option("song")
    exported = download(page, "Download")
    assert level_db(exported, 69, 1.8, 2.8) > level_db(exported, 67, 1.8, 2.8) + 3
    press(page, "Reset")
    expect(page.get_by_text("No edits")).to_be_visible()


def test_first_guesses_come_while_the_hum_goes_on(page, url, microphone):
    microphone.write_bytes(wav(voice("C4:56")))
    # The server's answer is fetched beforehand, since a slow one would come after the hum.
    matches = [match | {"trace": []} for match in search(url, wav(hum()))]
    page.route("**/api/search", lambda route: route.fulfill(json={"matches": matches, "warnings": []}))
    page.goto("/")

    press(page, "Start humming")
    expect(page.get_by_role("heading", name="First guesses")).to_be_visible()
    expect(page.locator(".match").first).to_contain_text("so far")

    press(page, "Stop and search")
    expect(page.get_by_role("heading", name="Matches")).to_be_visible()


def test_every_editing_tool_is_saved_as_an_edit(page, url, song_id, console):
    song, span = song_id("onerror"), (1.6, 3.6)
    page.goto(f"/songs/{song}/edit?start={span[0]}&end={span[1]}")
    expect(page.get_by_text("No edits")).to_be_visible()

    def drag(seconds, right, up):
        x, y = point_of(page, seconds, span)
        page.mouse.move(x, y + offset)
        page.mouse.down()
        page.mouse.move(x + right, y + offset - up, steps=4)
        page.mouse.up()

    # The roll is centred between the passage's lowest and highest notes, so its G4 is near the middle.
    x, y = point_of(page, 2.2, span)
    for offset in range(-60, 61, 12):
        page.mouse.move(x, y + offset)
        if page.locator(".roll canvas").evaluate("canvas => canvas.style.cursor") == "ns-resize":
            break
    drag(2.2, 0, 42)
    page.get_by_label("Overshoot").fill("0.4")
    page.get_by_label("Speed").fill("9")
    page.get_by_role("slider", name="Vibrato", exact=True).fill("50")
    press(page, "Fall off")
    press(page, "Borrow an ornament…")
    page.get_by_label("Ornament from").fill("2")
    page.get_by_label("Ornament to").fill("2.9")
    press(page, "Lay it on the selection")
    unfold(page, "Tune")
    press(page, "Tune the notes")
    unfold(page, "Fix a wrong pitch")
    press(page, "Paint the true pitch")
    drag(2.0, 150, 0)
    expect(page.get_by_text("Edits (5)")).to_be_visible()
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()
    settle(page)

    note, *others = get_json(f"{url}/api/songs/{song}/edits")["edits"]
    assert [edit["type"] for edit in others] == ["glissando_down", "borrow", "tune", "pitch_hint"]
    assert (note["cents"], note["natural_hz"], note["depth_cents"]) == (200, 9, 50)
    assert note["damping"] == pytest.approx(0.28, abs=0.01)
    assert others[-1]["low_hz"] < 392 < others[-1]["high_hz"]

    type_span(page, "Selection", 2, 2.05)
    press(page, "Turn")
    expect(page.get_by_role("alert")).to_contain_text("does not fit here")
    expect(page.get_by_text("Edits (5)")).to_be_visible()
    press(page, "Reset")
    expect(page.get_by_text("No edits")).to_be_visible()
    excuse(console, "422")


def test_harmony(page, song_id):
    page.add_init_script(SINGER)
    page.goto(f"/songs/{song_id('duet')}/harmony")
    page.get_by_label("Beats a minute").fill("120")
    page.get_by_label("Metronome").check()

    def sing(score, transpose, button):
        # The count-in takes 2 s, and the first note is on the song's second beat.
        samples = np.pad(voice(score, transpose, start=2.5), (0, RATE_HZ))
        page.evaluate("(sung) => (window.sung = sung)", {"samples": samples.tolist(), "rateHz": RATE_HZ})
        with page.expect_request(lambda request: request.method == "POST" and request.url.endswith("/takes")):
            press(page, button)
        expect(page.get_by_role("button", name=button)).to_be_enabled()

    sing(LEAD, -12, "Record the lead")
    expect(page.get_by_role("button", name="Record the harmony")).to_be_enabled()
    expect(page.get_by_label("Your lead takes").get_by_role("button", pressed=True)).to_contain_text("Take 1")
    times, pitches_hz = np.array(page.evaluate("clicks")).T
    assert np.diff(times) == pytest.approx(0.5, abs=0.005)
    assert (pitches_hz == pitches_hz[0]).sum() == 4 < len(times)
    without = download(page, "Download this mix")
    page.get_by_role("slider", name="Lead").fill("1")
    whole = download(page, "Download this mix")
    assert level_db(without, 69, 1.7, 2.3) < level_db(whole, 69, 1.7, 2.3) - 8
    assert level_db(without, 65, 1.7, 2.3) > level_db(whole, 65, 1.7, 2.3) - 3

    page.get_by_role("slider", name="Lead").fill("0")
    sing(HARMONY, 0.3, "Record the harmony")
    expect(page.get_by_label("Score")).to_contain_text(re.compile(r"(75|100)%.*Off by [1-4]\d cents"))
    press(page, "Play")
    hears(page, 65, over=69)


def test_instrument(page, song_id):
    page.goto(f"/songs/{song_id('onerror')}/instrument?start=1.5&end=3.5")
    unfold(page, "Make your own")
    page.get_by_label("Name", exact=True).fill("<i>reed")
    with page.expect_file_chooser() as choosing:
        press(page, "Choose notes")
    choosing.value.set_files(
        [{"name": f"{midi}.wav", "mimeType": "", "buffer": single_note(midi)} for midi in (60, 69)]
    )
    expect(page.get_by_role("combobox", name="Instrument")).to_have_value("<i>reed")

    press(page, "D4")
    hears(page, 62, over=74)
    page.get_by_label("Transpose").fill("3")
    page.get_by_label("Backing").fill("0")
    press(page, "Loop")
    press(page, "Play")
    hears(page, 70, over=67)
    exported = download(page, "Download")
    assert level_db(exported, 70, 0.3, 1.2) > level_db(exported, 67, 0.3, 1.2) + 3
