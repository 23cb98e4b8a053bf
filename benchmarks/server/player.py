"""The whole-song player in Chromium, against a real server on loopback.

waits     From a press of Play in the library, a seek, or a change of key or tempo, to when the new sound is
          due at the audio output. Before Play, the server has separated nothing of the song. The seeks are
          then timed again with stems supplied as FLAC, which another library has separated.
dropouts  A whole song at tempo 0.75 and key -2 with its notes and lyrics in view, while the server indexes a
          folder throughout. What the page plays is recorded on the audio thread, and searched for silence.
memory    The resident memory of the page's process, after playing a 4-minute and a 60-minute file from end to
          end at tempo 1.5. It takes 45 minutes.
words     Five of the notated songs, given only their lines' times: how near the page puts each word's start
          to the notation's, against spreading the words evenly over the line.
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.request import Request

import numpy as np
import psutil
from playwright.sync_api import Browser, Page

from corpora.data import WORK
from corpora.songs import Line, notated_songs
from humseek.analysis.runs import true_runs
from humseek.api import Library, Song, Sound
from humseek.api.library import services_of
from humseek.audio.io import decode, encode

from ..commands import full_songs
from ..indexer.long_files import medley
from ..served import chromium, get_json, is_indexing, served, wait_for_indexing
from ..table import print_table
from .loudspeakers import played, record_loudspeakers

PARTS = ("waits", "dropouts", "memory", "words")
SONGS_TIMED = 6
# Between one action and the next. The player is then still fetching ahead, and the notes too.
LISTENING_MS = 2500
# One block of the audio thread.
SHORTEST_DROPOUT_FRAMES = 128
NEAR_SECONDS = (0.1, 0.25)

Row = tuple[str, str]

_TIMER = """
let acted = null;
window.waits = [];
for (const type of ["click", "change"]) addEventListener(type, (event) => (acted = event.timeStamp), true);
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, ...rest) {
  if (acted !== null) {
    const { currentTime, baseLatency, outputLatency } = this.context;
    waits.push((performance.now() - acted) / 1000 + when - currentTime + baseLatency + outputLatency);
    acted = null;
  }
  return start.call(this, when, ...rest);
};
"""
_WORD_STARTS = """async ([lines, notes]) => {
    const { timedWords } = await import("/static/js/sing/timing.js");
    const within = ({ start, end }) => notes.filter((note) => note.end > start && note.start < end);
    return lines.map((line) => timedWords(line, within(line), true).map(({ start }) => start));
}"""


def indexed(name: str, paths: list[Path], scratch: Path) -> tuple[Path, list[Song]]:
    """A copy of a library that is kept between runs, and its songs in the order of `paths`."""
    with Library(WORK / "libraries" / name) as library:
        library.index(paths, redo=True)
        songs = [services_of(library).collection.song(path) for path in paths]
    return shutil.copytree(library.directory, Path(tempfile.mkdtemp(dir=scratch), "library")), songs


def new_page(browser: Browser, url: str) -> Page:
    page = browser.new_page(base_url=url)
    page.set_default_timeout(300_000)
    return page


def warm(url: str, song: Song) -> None:
    """The beats are the last thing that a new server gets ready."""
    get_json(f"{url}/api/songs/{song.song_id}/beats?end=1")
    time.sleep(5)


def position(page: Page) -> float:
    return float(page.get_by_label("Place in the song").input_value())


def is_playing(page: Page) -> bool:
    if failures := page.get_by_role("alert").all_inner_texts():
        raise SystemExit(failures[0])
    return page.get_by_role("button", name="Pause", exact=True).is_visible()


def next_wait(page: Page) -> float:
    while not (waits := page.evaluate("waits.splice(0)")):
        page.wait_for_timeout(50)
    page.wait_for_timeout(LISTENING_MS)
    return waits[0]


def with_stems(paths: list[Path]) -> list[Path]:
    """Copies of the songs, each beside its vocals."""
    folder = WORK / "songs-with-stems"
    folder.mkdir(parents=True, exist_ok=True)
    copies = [folder / f"{number}{path.suffix}" for number, path in enumerate(paths)]
    with Library(WORK / "libraries" / "produced") as library:
        for path, copy in zip(paths, copies, strict=True):
            if not (stem := copy.with_name(f"{copy.stem}_(Vocals).flac")).exists():
                shutil.copy(path, copy)
                encode.write(stem, library.stream(path, "vocals"))
    return copies


def wait_rows(scratch: Path) -> Iterator[Row]:
    paths = [*full_songs()[:SONGS_TIMED], full_songs()[-1]]
    waits = timed_waits(*indexed("produced", paths, scratch))
    library, songs = indexed("supplied", with_stems(paths), scratch)
    if any(song.method != "supplied" for song in songs):
        raise SystemExit("A stem was not taken.")
    waits["a seek with a supplied stem"] = timed_waits(library, songs)["a seek"]
    for action, seconds in waits.items():
        yield (
            f"From {action} to sound",
            f"median {np.median(seconds):.2f} s, slowest {max(seconds):.2f} s of {len(seconds)}",
        )


def timed_waits(library: Path, songs: list[Song]) -> dict[str, list[float]]:
    waits: dict[str, list[float]] = {"Play": [], "a change of key": [], "a change of tempo": [], "a seek": []}
    with served(library) as url, chromium() as browser:
        warm(url, songs[-1])
        page = new_page(browser, url)
        page.add_init_script(_TIMER)
        for song in songs[:SONGS_TIMED]:
            page.goto("/library")
            page.get_by_role("button", name=f"Play {song.title}").click()
            waits["Play"].append(next_wait(page))
            page.get_by_title("Open this song").click()
            page.wait_for_timeout(LISTENING_MS)
            page.evaluate("waits.splice(0)")
            page.get_by_role("slider", name="Key").fill("-2")
            waits["a change of key"].append(next_wait(page))
            page.get_by_role("slider", name="Tempo").fill("0.75")
            waits["a change of tempo"].append(next_wait(page))
            for share in (0.8, 0.45):
                page.get_by_label("Place in the song").fill(f"{round(share * song.seconds, 1):g}")
                waits["a seek"].append(next_wait(page))
    return waits


def dropout_rows(scratch: Path) -> Iterator[Row]:
    library, songs = indexed("produced", full_songs(), scratch)
    song = next(one for one in songs if "Code Monkey" in one.title)
    folder = scratch / "music"
    folder.mkdir()
    with served(library, folder) as url, chromium() as browser:
        wait_for_indexing(url)
        warm(url, songs[-1])
        write_new_songs(folder)
        get_json(Request(f"{url}/api/index", method="POST"))
        page = new_page(browser, url)
        record_loudspeakers(page)
        page.goto(f"/songs/{song.song_id}/sing?key=-2")
        page.get_by_role("slider", name="Tempo").fill("0.75")
        page.get_by_role("button", name="Play", exact=True).click()
        parts = []
        while is_playing(page):
            page.wait_for_timeout(2000)
            parts.append(played(page))
        added = get_json(f"{url}/api/status")["songs"] - len(songs)
        if not is_indexing(url):
            raise SystemExit(f"Indexing did not go on through the whole song: {added} songs were added.")

    sound = Sound.joined(parts)
    samples = np.trim_zeros(sound.samples[:, 0])
    silences = [run for run in true_runs(samples == 0) if run.stop - run.start >= SHORTEST_DROPOUT_FRAMES]
    heard = f"{len(samples) / sound.rate_hz:.1f} s heard of {song.seconds / 0.75:.1f}"
    yield (
        "Dropouts in a whole song, while indexing",
        f"{len(silences)} ({heard}; {added} songs added meanwhile)",
    )


def write_new_songs(folder: Path, count: int = 240) -> None:
    """More than can be indexed while one song plays. Each begins a little later, so none is a copy."""
    sound = Sound.joined(decode.stream(full_songs()[0])).mono().resampled(16_000)
    for number in range(count):
        encode.write(folder / f"{number}.flac", sound.crop(0.1 * (number + 1)))


def memory_rows(scratch: Path) -> Iterator[Row]:
    library, songs = indexed("medleys", [medley(4), medley(60)], scratch)
    megabytes = []
    with served(library) as url:
        for song in songs:
            with chromium() as browser:
                page = new_page(browser, url)
                page.goto(f"/songs/{song.song_id}/sing")
                page.get_by_role("slider", name="Tempo").fill("1.5")
                page.get_by_role("button", name="Play", exact=True).click()
                while is_playing(page) and position(page) < song.seconds - 4:
                    page.wait_for_timeout(1000)
                page.context.new_cdp_session(page).send("HeapProfiler.collectGarbage")
                processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
                renderers = [psutil.Process(one["id"]) for one in processes if one["type"] == "renderer"]
                megabytes.append(max(process.memory_info().rss for process in renderers) / 1e6)
    short, long = megabytes
    yield (
        "The page's memory after 60 minutes, against 4",
        f"{long / short:.2f}× ({long:.0f} MB against {short:.0f})",
    )


def word_rows(scratch: Path) -> Iterator[Row]:
    notated = notated_songs()[::2]  # The costs in timing.js were chosen on the others.
    directory, _ = indexed("produced", full_songs(), scratch)
    misses, even_misses = [], []
    with Library(directory) as library, served(directory) as url, chromium() as browser:
        page = new_page(browser, url)
        page.goto(url)
        for song in notated:
            notes = [note.to_json() for note in library.notes(song.audio)]
            lines = [{"start": line.start, "end": line.end, "text": line.text} for line in song.lines]
            for line, starts in zip(song.lines, page.evaluate(_WORD_STARTS, [lines, notes]), strict=True):
                if len(true_starts := word_starts(line)) == len(starts):
                    evenly = np.linspace(line.start, line.end, len(starts), endpoint=False)
                    # The first word begins with its line, which is given.
                    misses += list(np.abs(starts - true_starts)[1:])
                    even_misses += list(np.abs(evenly - true_starts)[1:])
    for name, seconds in (("laid on the notes", misses), ("spread evenly", even_misses)):
        shares = "; ".join(f"{np.mean(np.array(seconds) <= near):.0%}" for near in NEAR_SECONDS)
        yield (
            f"Words within {'; '.join(map(str, NEAR_SECONDS))} s, {name}",
            f"{shares} of {len(seconds)}; median {np.median(seconds):.2f} s",
        )


def word_starts(line: Line) -> np.ndarray:
    starts, before = [], " "
    for syllable in line.syllables:
        text = syllable.text.replace("~", "")
        if text.strip() and (before.endswith(" ") or text.startswith(" ")):
            starts.append(syllable.start)
        before += text
    return np.array(starts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    measures = dict(zip(PARTS, (wait_rows, dropout_rows, memory_rows, word_rows), strict=True))
    parts = parser.parse_args().parts
    with tempfile.TemporaryDirectory() as scratch:
        print_table(row for part in parts for row in measures[part](Path(scratch)))


if __name__ == "__main__":
    main()
