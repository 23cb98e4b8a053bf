"""The server on loopback: searching while it indexes, and how soon an edit is heard.

Search: eight clients send real hums back to back to a server of the MIR-1K recordings and the produced songs,
for the same time in each of two rounds. In the second, the server is indexing a folder of MIR-1K clips from
the first request to the last, and some must be added meanwhile. Any answer but matches is an error.

Edit: in Chromium, a note of a produced song is moved by a key press while the passage plays. The time runs
from the key to when the player's new sound is due at the audio output, and so covers checking, saving,
rendering, sending and decoding. Passages are of the usual length for a match, and the longest the page opens.
"""

import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from pathlib import Path
from urllib.request import Request

import numpy as np

from corpora.mir1k import clips
from humseek.api.library import services_of
from humseek.audio.io import encode

from ..commands import full_songs
from ..retrieval.libraries import recordings_library
from ..retrieval.queries import hums_of_recordings
from ..served import chromium, get_json, is_indexing, search, served, wait_for_indexing
from ..table import Row, print_table

CLIENTS = 8
ROUND_SECONDS = 25
PASSAGE_SECONDS = (10, 30)
SONGS_EDITED = 2
EDITS_PER_PASSAGE = 5

_TIMER = """
let pressed = null;
window.delays = [];
addEventListener("keydown", (event) => { if (/Up|Down/.test(event.key)) pressed = event.timeStamp; }, true);
const start = AudioBufferSourceNode.prototype.start;
const played = new WeakSet();
AudioBufferSourceNode.prototype.start = function (when, ...rest) {
  if (pressed !== null && !played.has(this.buffer)) {
    const { currentTime, baseLatency, outputLatency } = this.context;
    delays.push((performance.now() - pressed) / 1000 + when - currentTime + baseLatency + outputLatency);
    pressed = null;
  }
  played.add(this.buffer);
  return start.call(this, when, ...rest);
};
"""


def search_round(url: str, hums: list[bytes], seconds: float) -> list[float]:
    """Each request's seconds, or NaN for an error."""
    deadline = time.monotonic() + seconds

    def client(number: int) -> list[float]:
        waits, turns = [], cycle(hums[number:] + hums[:number])
        while (began := time.monotonic()) < deadline:
            try:
                waits.append(time.monotonic() - began if search(url, next(turns)) else np.nan)
            except OSError:
                waits.append(np.nan)
        return waits

    with ThreadPoolExecutor(CLIENTS) as pool:
        return [wait for waits in pool.map(client, range(CLIENTS)) for wait in waits]


def search_rows(url: str, folder: Path) -> list[Row]:
    hums = [encode.to_bytes(question.sound()) for question in hums_of_recordings()]
    search_round(url, hums, 1)
    alone = search_round(url, hums, ROUND_SECONDS)

    for clip in clips("train")[:300]:
        voice, backing = clip.stems()
        encode.write(folder / f"{clip.clip}.wav", voice + backing)
    songs = get_json(f"{url}/api/status")["songs"]
    job = get_json(Request(f"{url}/api/index", method="POST"))
    while get_json(f"{url}/api/status")["songs"] == songs:
        time.sleep(0.1)
    songs = get_json(f"{url}/api/status")["songs"]
    beside = search_round(url, hums, ROUND_SECONDS)
    added = get_json(f"{url}/api/status")["songs"] - songs
    if not (added and is_indexing(url)):
        raise SystemExit(f"Indexing did not go on through the whole round: {added} songs were added.")
    get_json(Request(f"{url}/api/jobs/{job['job_id']}", method="DELETE"))
    wait_for_indexing(url)

    quiet, busy = np.nanpercentile(alone, 95), np.nanpercentile(beside, 95)
    return [
        (
            f"Errors, {CLIENTS} clients searching",
            f"{np.isnan(alone + beside).sum()} of {len(alone + beside)}",
        ),
        (
            "95th percentile while indexing, against without",
            f"{busy / quiet:.2f}× ({busy:.2f} s against {quiet:.2f} s; {added} songs added meanwhile)",
        ),
    ]


def edit_rows(url: str, song_ids: list[int]) -> list[Row]:
    rows = []
    with chromium() as browser:
        page = browser.new_page(base_url=url)
        page.set_default_timeout(120_000)
        page.add_init_script(_TIMER)
        for seconds in PASSAGE_SECONDS:
            delays = []
            for song_id in song_ids:
                page.goto(f"/songs/{song_id}/edit?start=45&end={45 + seconds}")
                page.get_by_role("button", name="Loop").click()
                page.locator(".roll canvas").focus()
                page.keyboard.press("Space")
                for made in range(1, EDITS_PER_PASSAGE + 1):
                    page.keyboard.press("ArrowRight")
                    # The loop moves to the note, and that sound must not be taken for the edit's.
                    page.locator(".player [aria-busy=false]").wait_for()
                    page.wait_for_timeout(1000)
                    page.keyboard.press("ArrowUp")
                    while len(page.evaluate("delays")) < made:
                        page.wait_for_timeout(100)
                        if refusals := page.get_by_role("alert").all_inner_texts():
                            raise SystemExit(refusals[0])
                delays += page.evaluate("delays")
                page.get_by_role("button", name="Reset").click()
                page.get_by_text("No edits").wait_for()
            result = f"median {np.median(delays):.2f} s, slowest {max(delays):.2f} s of {len(delays)}"
            rows.append((f"A changed edit is audible, in a {seconds} s passage", result))
    return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        with recordings_library() as library:
            song_ids = [
                services_of(library).collection.song(path).song_id for path in full_songs()[:SONGS_EDITED]
            ]
        copy, folder = shutil.copytree(library.directory, Path(scratch, "library")), Path(scratch, "music")
        folder.mkdir()
        with served(copy, folder) as url:
            wait_for_indexing(url)
            rows = search_rows(url, folder) + edit_rows(url, song_ids)
    print_table(rows)


if __name__ == "__main__":
    main()
