"""Working the page, and hearing it."""

import shutil
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import expect

from benchmarks.served import get_json, served, wait_for_indexing
from tests.api.studio import hz, level_db, read
from tests.collection import wait_until

# Copies whatever goes to the loudspeakers into an analyser, so that tests can hear the page; notes clicks.
TAP = """
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) {
    connect.call(this, (window.tap ??= new AnalyserNode(this.context, { fftSize: 16384 })));
  }
  return connect.call(this, target, ...rest);
};
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  (window.clicks ??= []).push([when, this.frequency.value]);
  return start.call(this, when);
};
"""
# Puts a tone in the microphone's place, which `sing` turns on and off.
MOUTH = """
AudioContext.prototype.createMediaStreamSource = function () {
  const tone = new OscillatorNode(this, { type: "triangle" });
  const mouth = tone.connect(new GainNode(this));
  tone.start();
  window.shapeMouth = () => {
    tone.frequency.value = window.sungHz ?? 0;
    mouth.gain.value = window.sungHz ? 0.3 : 0;
  };
  shapeMouth();
  return mouth;
};
"""
LOUDSPEAKERS = """() => {
    const samples = new Float32Array(16384);
    window.tap?.getFloatTimeDomainData(samples);
    return [samples.join(), window.tap?.context.sampleRate ?? 44100];
}"""
# Only a failing test waits this long, unless the machine is very busy.
PATIENCE_SECONDS = 120


@contextmanager
def served_copy(indexed, folder):
    library = shutil.copytree(indexed / "library", folder / "library")
    with served(library, indexed / "music") as url:
        wait_for_indexing(url)
        yield url


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def unfold(page, title):
    page.locator("summary:visible", has_text=title).first.click()


def settle(page):
    expect(page.locator(".task .waiting")).to_have_count(0)
    assert page.get_by_role("alert").all_inner_texts() == []


def download(page, name):
    with page.expect_download() as arriving:
        press(page, name)
    return read(arriving.value.path())


def loudspeakers(page):
    """The last third of a second that the page played."""
    samples, rate_hz = page.evaluate(LOUDSPEAKERS)
    return np.array(samples.split(","), float), rate_hz


def hears(page, midi, *, over):
    """Waits until that pitch is sounding, well above another."""

    def is_heard():
        page.wait_for_timeout(100)
        sound = loudspeakers(page)
        return level_db(sound, midi) > max(level_db(sound, over) + 8, -46)

    wait_until(is_heard, PATIENCE_SECONDS)


def point_of(page, seconds, span):
    """Where a time lies on the roll, half way up."""
    box = page.locator(".roll canvas").bounding_box()
    share = (seconds - span[0]) / (span[1] - span[0])
    return box["x"] + 46 + share * (box["width"] - 46), box["y"] + box["height"] / 2


def position(page):
    return float(page.get_by_label("Place in the song").input_value())


def plays_past(page, seconds):
    def is_past():
        page.wait_for_timeout(100)
        return position(page) > seconds

    wait_until(is_past, PATIENCE_SECONDS)


def seek(page, seconds):
    page.get_by_label("Place in the song").fill(str(seconds))


def type_span(page, what, start, end):
    page.get_by_label(f"{what} from").fill(str(start))
    page.get_by_label(f"{what} to").fill(str(end))
    page.keyboard.press("Enter")


def span_of(page, what):
    clocks = (page.get_by_label(f"{what} {edge}").input_value().split(":") for edge in ("from", "to"))
    return [60 * int(minutes) + float(seconds) for minutes, seconds in clocks]


def pick_note(page, name):
    """The first of that name from the playhead on."""
    page.locator(".roll canvas").focus()
    for _ in range(8):
        page.keyboard.press("ArrowRight")
        if page.get_by_role("heading", name=f"Note {name}").count():
            return
    raise AssertionError(f"There is no {name}.")


def sing(page, midi):
    """Holds that pitch from now on, or falls silent at None. The page needs `MOUTH`."""
    page.evaluate("(hz) => { window.sungHz = hz; window.shapeMouth?.(); }", midi and hz(midi))


def excuse(console, text):
    console[:] = [line for line in console if text not in line]


def opened(page, ballad):
    page.goto(f"{ballad}/edit?start=0&end=8")
    expect(page.get_by_text("No edits")).to_be_visible()
    return page


def edit(page, start, tool):
    type_span(page, "Selection", start, start + 0.8)
    press(page, tool)


def is_saved(page, count):
    expect(page.get_by_text(f"Edits ({count})")).to_be_visible()
    expect(page.get_by_text("Saved", exact=True)).to_be_visible()


def saved(url, ballad):
    return get_json(f"{url}/api{ballad}/edits")["edits"]
