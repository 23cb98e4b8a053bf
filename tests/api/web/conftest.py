import shutil

import pytest

from benchmarks.served import CHROMIUM, chromium, get_json, served, wait_for_indexing
from humseek.api import Library
from tests.api.studio import write_ballad, write_music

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
# Only a failing test waits this long, unless the machine is very busy.
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def microphone(tmp_path_factory):
    """What is written to this file is what the page hears the next time that it listens."""
    return tmp_path_factory.mktemp("microphone") / "sound.wav"


@pytest.fixture(scope="module")
def browser(microphone):
    if not CHROMIUM:
        pytest.skip("no Chromium on PATH, so the page is not tested")
    with chromium(microphone=microphone) as browser:
        yield browser


@pytest.fixture(scope="session")
def indexed(tmp_path_factory):
    """A folder that holds `music` and its `library`."""
    folder = tmp_path_factory.mktemp("studio")
    write_ballad(write_music(folder / "music"))
    with Library(folder / "library") as library:
        library.index(folder / "music", jobs=1)
    return folder


@pytest.fixture(scope="module")
def url(browser, indexed, tmp_path_factory):
    library = shutil.copytree(indexed / "library", tmp_path_factory.mktemp("served") / "library")
    with served(library, indexed / "music") as url:
        wait_for_indexing(url)
        yield url


@pytest.fixture
def song_id(url):
    return lambda words: get_json(f"{url}/api/songs?q={words}")["songs"][0]["song_id"]


@pytest.fixture
def console():
    return []


@pytest.fixture
def page(browser, url, console):
    """The test fails if anything is left in the console."""
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    with browser.new_context(
        base_url=url,
        permissions=["microphone"],
        viewport={"width": 1200, "height": 760},
        reduced_motion="reduce",
    ) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(TAP)
        page = context.new_page()
        page.on("console", lambda message: console.append(message.text))
        page.on("pageerror", lambda error: console.append(error.stack))
        yield page
    assert not console
