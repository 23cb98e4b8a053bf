"""A seeded random walk over the page's actions. Nothing that was made may ever be out of reach."""

import random
import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from benchmarks.served import get_json
from tests.api.web.driving import MOUTH, edit, excuse, is_saved, plays_past, press, saved, seek, sing

pytestmark = pytest.mark.browser

# Try more rounds, and other seeds, after a change to how work is held.
ROUNDS = 1


class Walk:
    """Each take and each edit begins at a time of its own, which is how it is known again."""

    def __init__(self, page, url, ballad, seed):
        self.url, self.ballad, self.random = url, ballad, random.Random(seed)
        self.page, self.other_page, self.onlooker = page, page.context.new_page(), page.context.new_page()
        self.hums, self.takes, self.edits = 0, set(), set()
        self.is_dropped = False
        page.context.add_init_script(MOUTH)
        for tab in (self.page, self.other_page):
            tab.route("**/api/**", lambda route: route.abort() if self.is_dropped else route.continue_())
            tab.goto("/library")

    def steps(self):
        """Every action comes once in each round, and each that makes something is cut short by another."""
        for _ in range(ROUNDS):
            making = [self.hum, self.sing_along, self.record_lead, self.edit, self.edit]
            leaving = [self.reload, self.back, self.library, self.reload, self.drop_connection]
            others = [[self.keep], [self.discard], [self.switch_tab], [self.drop_connection]]
            moves = [*map(list, zip(making, self.random.sample(leaving, 5), strict=True)), *others]
            yield from self.random.sample(moves, len(moves))

    @contextmanager
    def connected(self):
        was_dropped, self.is_dropped = self.is_dropped, False
        yield
        self.is_dropped = was_dropped

    def hum(self):
        with self.connected():
            self.page.goto("/")
            sing(self.page, 55)
            press(self.page, "Start humming")
        self.hums += 1
        expect(self.page.locator(".recent li")).to_have_count(self.hums)

    def sing_along(self):
        start = 3 * len(self.takes)
        with self.connected():
            self.page.goto(f"{self.ballad}/sing")
            seek(self.page, start)
            self.record("Sing along", start)

    def record_lead(self):
        start = 3 * len(self.takes)
        with self.connected():
            self.page.goto(f"{self.ballad}/harmony?start={start}&end={start + 8}")
            self.page.get_by_label("Beats a minute").fill("240")
            self.record("Record the lead", start)

    def record(self, button, start):
        sing(self.page, 55)
        press(self.page, button)
        plays_past(self.page, start + 1)
        self.takes.add(start)

    def edit(self):
        start = 0.6 + len(self.edits)
        with self.connected():
            self.page.goto(f"{self.ballad}/edit?start=0&end=8")
            expect(self.page.locator(".saved")).to_have_text(re.compile("^(Saved|No edits)$"))
        edit(self.page, start, self.random.choice(["Higher", "Louder", "Vibrato"]))
        self.edits.add(start)

    def keep(self):
        self.press_first("Keep this take")

    def discard(self):
        self.press_first("Discard this take")

    def press_first(self, name):
        with self.connected():
            self.page.goto(f"{self.ballad}/sing")
            expect(self.page.get_by_role("button", name="Sing along")).to_be_visible()
            expect(self.page.locator(".task .waiting")).to_have_count(0)
        for button in self.page.get_by_role("button", name=name).all()[:1]:
            button.click()

    def reload(self):
        self.page.reload()

    def back(self):
        self.page.go_back()

    def library(self):
        self.page.get_by_role("link", name="Library", exact=True).click()

    def switch_tab(self):
        self.page, self.other_page = self.other_page, self.page

    def drop_connection(self):
        """Or restores it."""
        self.is_dropped = not self.is_dropped

    def check(self):
        """By a tab that opens no song, and so mends nothing. Work moves from the browser to the library."""
        self.onlooker.goto("/library")
        expect(self.onlooker.locator(".drafts")).to_be_attached()
        held = " ".join(self.onlooker.locator(".drafts li").all_text_contents())
        starts = [int(seconds) for seconds in re.findall(r"Take · 0:(\d\d)", held)]
        starts += [take["start"] for take in get_json(f"{self.url}/api{self.ballad}/takes")["takes"]]
        assert {3 * round(start / 3) for start in starts} >= self.takes
        assert "Edits" in held or {one["start"] for one in saved(self.url, self.ballad)} == self.edits
        self.onlooker.get_by_role("link", name="Find", exact=True).click()
        expect(self.onlooker.locator(".recent li")).to_have_count(self.hums)


@pytest.mark.parametrize("seed", [1])
def test_nothing_is_ever_out_of_reach(page, url, ballad, console, seed):
    walk = Walk(page, url, ballad, seed)

    for actions in walk.steps():
        print(*(action.__name__ for action in actions))
        for action in actions:
            action()
        walk.check()

    for tab in (walk.page, walk.other_page):
        tab.close()
    walk.onlooker.goto(f"{ballad}/edit")
    is_saved(walk.onlooker, len(walk.edits))
    assert {one["start"] for one in saved(url, ballad)} == walk.edits
    excuse(console, "Failed to load resource")
