"""The main path in Firefox, through WebDriver. It needs Firefox and geckodriver on PATH."""

import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.common import exceptions

from benchmarks.served import get_json
from tests.api.studio import LYRIC, hum, hz, level_db, read, wav
from tests.api.web.driving import LOUDSPEAKERS, PATIENCE_SECONDS, TAP, served_copy
from tests.collection import wait_until

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
GECKODRIVER = shutil.which("geckodriver")
pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(not (FIREFOX and GECKODRIVER), reason="no Firefox or no geckodriver on PATH"),
]

PREFERENCES = {
    # Its audio clock would not run on a machine that has no sound card.
    "media.cubeb.force_mock_context": True,
    # The microphone is one held F3.
    "media.navigator.streams.fake": True,
    "media.navigator.permission.disabled": True,
    "media.navigator.audio.fake_frequency": round(hz(53)),
    # It reaches the server by its address, and nothing else.
    "network.dns.disabled": True,
    "browser.download.folderList": 2,
    "ui.prefersReducedMotion": 1,
}
NOTE_ERRORS = """
window.errors = [];
addEventListener("error", ({ message }) => errors.push(message));
addEventListener("unhandledrejection", ({ reason }) => errors.push(String(reason)));
"""


@pytest.fixture
def url(indexed, tmp_path):
    with served_copy(indexed, tmp_path) as url:
        yield url


@pytest.fixture
def firefox(url, tmp_path):
    options = webdriver.FirefoxOptions()
    options.binary_location = FIREFOX
    for argument in ("--headless", "--width=1366", "--height=900"):
        options.add_argument(argument)
    for name, value in (PREFERENCES | {"browser.download.dir": str(tmp_path)}).items():
        options.set_preference(name, value)
    with webdriver.Firefox(options, webdriver.FirefoxService(GECKODRIVER)) as driver:
        driver.implicitly_wait(PATIENCE_SECONDS)
        driver.get(url)
        driver.execute_script(TAP + NOTE_ERRORS)
        yield driver
        assert driver.execute_script("return errors") == []


def find(firefox, name, tag="*"):
    """The innermost element with that label or text."""
    named = f"@aria-label='{name}' or normalize-space()='{name}'"
    return firefox.find_element("xpath", f"(//{tag}[{named}])[last()]")


def press(firefox, name, tag="button"):
    def is_pressed():
        try:
            find(firefox, name, tag).click()
        except (exceptions.StaleElementReferenceException, exceptions.ElementNotInteractableException):
            return False
        return True

    wait_until(is_pressed, PATIENCE_SECONDS)


def hears(firefox, midi, *, over):
    def is_heard():
        samples, rate_hz = firefox.execute_async_script(f"setTimeout(arguments[0], 100, ({LOUDSPEAKERS})())")
        sound = np.array(samples.split(","), float), rate_hz
        return level_db(sound, midi) > max(level_db(sound, over) + 8, -46)

    wait_until(is_heard, PATIENCE_SECONDS)


def test_find_sing_edit_export(firefox, url, tmp_path):
    (tmp_path / "hum.wav").write_bytes(wav(hum()))
    firefox.find_element("css selector", "[type=file]").send_keys(str(tmp_path / "hum.wav"))
    assert LYRIC in firefox.find_element("css selector", ".match").text
    press(firefox, "Sing it in your key (−3)", "a")
    press(firefox, "Slower")
    press(firefox, "Loop this line")
    press(firefox, "Sing along")
    hears(firefox, 64, over=67)
    find(firefox, "in tune", "b")
    press(firefox, "Keep this take")
    wait_until(lambda: "Take 1" in find(firefox, "Tools").text, PATIENCE_SECONDS)
    press(firefox, "Play")
    hears(firefox, 53, over=54)
    press(firefox, "Pause")

    press(firefox, "Edit", "label")
    for edge, seconds in (("from", "1.6"), ("to", "2.9" + webdriver.Keys.ENTER)):
        find(firefox, f"Selection {edge}").send_keys(seconds)
    press(firefox, "Higher")
    find(firefox, "Saved")
    song = firefox.current_url.removeprefix(url).partition("/edit")[0]
    assert [edit["type"] for edit in get_json(f"{url}/api{song}/edits")["edits"]] == ["transpose"]
    press(firefox, "Play")
    hears(firefox, 68, over=67)

    press(firefox, "Export", "summary")
    press(firefox, "Download")

    def downloads():
        # Firefox keeps an empty file in the place of one that is still on its way.
        return [path for path in tmp_path.glob("*edited*.wav") if path.stat().st_size]

    exported = read(wait_until(downloads, PATIENCE_SECONDS)[0])
    assert level_db(exported, 68, 1.8, 2.5) > level_db(exported, 67, 1.8, 2.5) + 3
