"""The page from a phone on another network host, and from behind nginx."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import pytest
from playwright.sync_api import Error, expect

from benchmarks.served import CHROMIUM, chromium, served
from tests.api.studio import HOSTILE_TITLE, LYRIC, hum, wav
from tests.api.web.driving import PATIENCE_SECONDS, download, press
from tests.collection import wait_until

pytestmark = pytest.mark.browser

NGINX, IP = (shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") for name in ("nginx", "ip"))
MANUAL = Path(__file__).parents[3] / "docs/server.md"


@pytest.fixture
def library(indexed, tmp_path):
    return shutil.copytree(indexed / "library", tmp_path / "library")


@pytest.fixture
def two_hosts():
    """The commands that run a program at 192.168.77.1 and at 192.168.77.2, which reach only each other."""
    names = [f"humseek-{os.getpid()}-{role}" for role in ("server", "phone")]
    with ExitStack() as stack:
        for name in names:
            if not IP or subprocess.run([IP, "netns", "add", name], capture_output=True).returncode:
                pytest.skip("making a network namespace takes root and iproute2")
            stack.callback(subprocess.run, [IP, "netns", "delete", name])
        steps = [f"-n {names[0]} link add lan type veth peer name lan netns {names[1]}"]
        for number, name in enumerate(names, start=1):
            steps += [f"-n {name} address add 192.168.77.{number}/24 dev lan"]
            # An IPv6 address would come a moment later, and Chromium drops its requests at any such change.
            steps += [f"-n {name} link set lan addrgenmode none"]
            steps += [f"-n {name} link set {link} up" for link in ("lo", "lan")]
        for step in steps:
            subprocess.run([IP, *step.split()], check=True)
        yield [[IP, "netns", "exec", name] for name in names]


@contextmanager
def page_in(browser, **options):
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with browser.new_context(permissions=["microphone"], reduced_motion="reduce", **options) as context:
        context.set_default_timeout(1000 * PATIENCE_SECONDS)
        yield context.new_page()


def hums_and_finds_the_song(page):
    press(page, "Start humming")
    expect(page.get_by_role("heading", name=re.compile("Matches|Nearest guesses"))).to_be_visible()
    expect(page.locator(".match").first.get_by_role("heading")).to_have_text(HOSTILE_TITLE)


def test_a_phone_goes_from_the_link_past_the_warning_to_a_match(two_hosts, library, microphone, tmp_path):
    on_server, on_phone = two_hosts
    microphone.write_bytes(wav(hum()))
    (program := tmp_path / "chromium").write_text(f'#!/bin/sh\nexec {" ".join(on_phone)} {CHROMIUM} "$@"\n')
    program.chmod(0o700)
    with (
        served(library, "--https", under=on_server) as link,
        chromium(microphone=microphone, program=str(program)) as browser,
        page_in(browser, viewport={"width": 375, "height": 667}, is_mobile=True, has_touch=True) as page,
    ):
        assert link.startswith("https://192.168.77.1:")
        with pytest.raises(Error, match="ERR_CERT_AUTHORITY_INVALID"):
            page.goto(link)
        press(page, "Advanced")
        page.get_by_role("link", name="Proceed to").click()

        hums_and_finds_the_song(page)

        assert "token" not in page.url
        assert [(cookie["secure"], cookie["httpOnly"]) for cookie in page.context.cookies()] == [(True, True)]
        press(page, "Phone")
        expect(page.get_by_label("The link", exact=True)).to_have_value(link)
        page.get_by_role("img", name="QR code").evaluate("picture => picture.decode()")


def test_a_phone_with_a_blocked_microphone_can_still_search(url, microphone):
    with (
        chromium(microphone=microphone) as browser,
        page_in(browser, viewport={"width": 340, "height": 700}) as page,
    ):
        page.context.clear_permissions()
        page.context.grant_permissions([])
        page.goto(url)
        press(page, "Start humming")
        expect(page.get_by_role("alert")).to_contain_text("microphone is blocked")

        page.get_by_label("Words to search for").fill("marmalade")
        page.keyboard.press("Enter")
        expect(page.locator(".match")).to_contain_text([LYRIC])
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        page.locator("[type=file]").set_input_files(
            {"name": "memo.wav", "mimeType": "", "buffer": wav(hum())}
        )
        expect(page.locator(".match").first).to_contain_text("you were 3 semitones lower")


def test_behind_nginx_everything_stays_under_the_base_path(library, microphone, tmp_path):
    if not NGINX:
        pytest.skip("no nginx on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    microphone.write_bytes(wav(hum()))
    with (
        served(library, "--allow-host", "localhost", "--base-path", "music/") as link,
        nginx(tmp_path, port, urlsplit(link).port),
        chromium(microphone=microphone) as browser,
        page_in(browser) as page,
    ):
        home, answers = f"http://localhost:{port}/music/", []
        assert page.goto(home).status == 401
        page.on("response", lambda answer: answers.append((answer.url, answer.status)))
        page.goto(f"{home}?{urlsplit(link).query}")

        hums_and_finds_the_song(page)
        page.locator(".match").first.get_by_role("link", name="Open").click()
        page.reload()
        expect(page.get_by_role("heading", level=1)).to_have_text(HOSTILE_TITLE)
        page.get_by_role("link", name="Library", exact=True).click()
        page.get_by_label("Filter songs").fill("duet")
        expect(page).to_have_url(f"{home}library?q=duet")
        press(page, "Download the stems of Duet")
        page.get_by_label("What").select_option("vocals")
        assert len(download(page, "Download")[0])

        links = page.eval_on_selector_all("[href]", "all => all.map(one => one.href)")
        assert [url for url in links if not url.startswith(home)] == []
        assert [one for one in answers if not one[0].startswith((home, "blob:")) or one[1] >= 400] == []
        assert [cookie["path"] for cookie in page.context.cookies()] == ["/music"]
        assert page.request.get(f"{home}api/openapi.json").json()["servers"] == [{"url": "/music"}]
        manifest = page.context.new_cdp_session(page).send("Page.getAppManifest")
        assert (manifest["errors"], manifest["manifest"]["startUrl"]) == ([], home)
        for icon in manifest["manifest"]["icons"]:
            assert page.request.get(urljoin(manifest["url"], icon["url"])).ok


@contextmanager
def nginx(folder, port, server_port):
    """With the block that the manual gives."""

    def is_listening():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    block = re.search(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1].replace(
        "4866", str(server_port)
    )
    spools = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {spools} server {{ listen 127.0.0.1:{port}; {block} }} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until(is_listening)
            yield
        finally:
            process.terminate()
