from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect

from benchmarks.served import CHROMIUM, HEADLESS_SHELL, chromium, get_json
from humseek.api import Library
from tests.api.studio import write_ballad, write_music
from tests.api.web.driving import PATIENCE_SECONDS, TAP, served_copy


@pytest.fixture(scope="module")
def microphone(tmp_path_factory):
    """What is written to this file is what the page hears the next time that it listens."""
    return tmp_path_factory.mktemp("microphone") / "sound.wav"


@pytest.fixture(scope="module")
def browser(microphone, indexed):
    with chromium(microphone=microphone, program=HEADLESS_SHELL or CHROMIUM) as browser:
        yield browser


@pytest.fixture(scope="session")
def indexed(tmp_path_factory):
    """A folder that holds `music` and its `library`."""
    if not CHROMIUM:
        pytest.skip("no Chromium on PATH, so the page is not tested")
    folder = tmp_path_factory.mktemp("studio")
    write_ballad(write_music(folder / "music"))
    with Library(folder / "library") as library:
        library.index(folder / "music", jobs=1)
    return folder


@pytest.fixture(scope="session")
def url(indexed, tmp_path_factory):
    """Tests share this server, so they leave its songs and their edits as they found them."""
    with served_copy(indexed, tmp_path_factory.mktemp("served")) as url:
        yield url


@pytest.fixture
def song_id(url):
    return lambda words: get_json(f"{url}/api/songs?q={words}")["songs"][0]["song_id"]


@pytest.fixture
def ballad(url, song_id):
    """Its address. Its edits and takes are cleared afterwards."""
    path = f"/songs/{song_id('ballad')}"
    yield path
    as_json = {"Content-Type": "application/json"}
    urlopen(Request(f"{url}/api{path}/edits", b'{"edits": []}', as_json, method="PUT")).close()
    for take in get_json(f"{url}/api{path}/takes")["takes"]:
        urlopen(Request(f"{url}/api/takes/{take['take_id']}", method="DELETE")).close()


@pytest.fixture
def console():
    return []


@pytest.fixture
def page(browser, url, console):
    """The test fails if anything is left in the console."""
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with browser.new_context(
        base_url=url,
        permissions=["microphone"],
        viewport={"width": 1200, "height": 760},
        reduced_motion="reduce",
    ) as context:
        context.set_default_timeout(1000 * PATIENCE_SECONDS)
        context.add_init_script(TAP)
        page = context.new_page()
        page.on("console", lambda message: console.append(message.text))
        context.on("weberror", lambda raised: console.append(raised.error.stack))
        yield page
    assert not console
