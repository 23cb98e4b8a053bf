"""The library page with 10,000 songs, against the same page with 100.

The songs are a second of nothing each, with made-up names: ten to an album, and five albums to an artist.
Each time runs in Chromium from the click or key to the first frame that shows the new list, and is the median
of five.
"""

import secrets
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from humseek.db import Description, Record, StoredAnalysis, arrays
from humseek.db.rows import GENERATED_METHOD, Copy, FactsRow, Slot
from humseek.db.store import Store

from ..served import chromium, get_json, served
from ..table import print_table

SIZES = (100, 10_000)
REPEATS = 5

_TIMER = """
let acted = null;
window.waits = [];
for (const type of ["click", "input"]) addEventListener(type, (event) => (acted = event.timeStamp), true);
new MutationObserver((changes) => {
  const added = changes.flatMap(({ addedNodes }) => [...addedNodes]);
  if (!added.some((node) => node.matches?.(".songs, .groups")) || acted === null) return;
  const since = acted;
  acted = null;
  requestAnimationFrame(() => waits.push((performance.now() - since) / 1000));
}).observe(document, { childList: true, subtree: true });
"""
ACTIONS: dict[str, Callable[[Page], None]] = {
    "Opening the library": lambda page: page.get_by_role("link", name="Library").click(),
    "Turning a page": lambda page: page.get_by_role("button", name="Next songs").click(),
    "Sorting by title": lambda page: page.get_by_role("button", name="Title", exact=True).click(),
    "Sorting by range": lambda page: page.get_by_role("button", name="Range", exact=True).click(),
    "Filtering by key": lambda page: page.get_by_label("Key", exact=True).select_option(
        "A minor", force=True
    ),
    "Grouping by album": lambda page: page.get_by_label("Albums").check(),
    "Filtering by a letter": lambda page: page.get_by_label("Filter songs").fill("b"),
}


def build(directory: Path, size: int) -> None:
    random = np.random.default_rng(0)

    def name() -> str:
        syllables = random.choice([a + b for a in "bdklmnrst" for b in "aeiou"], (2, 3))
        return " ".join("".join(word).title() for word in syllables)

    frames = round(1 / arrays.FRAME_SECONDS)
    shapes = ((frames, arrays.PITCH_BINS), (frames,), (frames, arrays.VOWEL_COUNT))
    silence = arrays.pack(StoredAnalysis(*(np.zeros(shape, np.uint8) for shape in shapes)))
    artists, albums = [name() for _ in range(size // 50)], [name() for _ in range(size // 10)]
    with closing(Store(directory)) as store:
        for number in range(size):
            description = Description(name(), artists[number // 50], albums[number // 10])
            low, width, bpm = map(int, random.integers((40, 8, 60), (60, 24, 180)))
            facts = FactsRow(f"{'ABCDEFG'[number % 7]} minor", bpm, low, low + width, 0.5)
            record = Record(1.0, GENERATED_METHOD, "1", silence, facts=facts)
            copy = Copy(Slot(f"/music/{number}.flac"))
            store.catalogue.save_song(copy, secrets.token_hex(16), description, record)


def median_waits(directory: Path) -> list[float]:
    with served(directory) as url, chromium() as browser:
        page = browser.new_page(base_url=url)
        page.set_default_timeout(120_000)
        page.add_init_script(_TIMER)
        get_json(f"{url}/api/songs")
        page.wait_for_timeout(20_000)  # A new server compiles and builds its caches first.
        waits = []
        for _ in range(REPEATS):
            page.goto("/")
            page.get_by_label("Words to search for").wait_for()
            for act in ACTIONS.values():
                act(page)
                while not (latest := page.evaluate("waits.splice(0)")):
                    page.wait_for_timeout(20)
                waits.append(latest[0])
    return np.median(np.reshape(waits, (REPEATS, -1)), axis=0).tolist()


def main() -> None:
    columns = []
    for size in SIZES:
        with tempfile.TemporaryDirectory() as directory:
            build(Path(directory), size)
            columns.append([f"{seconds:.2f} s" for seconds in median_waits(Path(directory))])
    print_table(zip(ACTIONS, *columns, strict=True), ("Action", *(f"{size:,} songs" for size in SIZES)))


if __name__ == "__main__":
    main()
