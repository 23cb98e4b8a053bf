"""Whether indexing keeps its pace as a collection grows from 1,000 to 10,000 songs.

The collection is of generated 15-second MIDI tunes, each with an LRC file, ten to a folder: they are quick
to analyse, so the indexer's own bookkeeping is most of the time. At either size the folder is rescanned, and
then the same 24 real recordings (MIR-1K clips) are added, and removed again. Times are of whole processes,
and memory is the indexer's peak, without its workers.
"""

import random
import shutil
import tempfile
from itertools import accumulate
from pathlib import Path

from corpora.data import DATA
from humseek.api import Library
from humseek.audio.midi import MidiNote, write_melody

from ..commands import Indexed, index
from ..table import print_table

SIZES = (1_000, 10_000)
RECORDINGS = 24

_NOTES, _NOTE_SECONDS = 30, 0.5


def write_tune(music: Path, number: int) -> None:
    rng = random.Random(number)
    path = music / f"artist {number // 100}" / f"album {number // 10}" / f"tune {number}.mid"
    pitches = accumulate(rng.choices(range(-2, 3), k=_NOTES - 1), initial=65)
    write_melody(
        path, [MidiNote(at * _NOTE_SECONDS, (at + 1) * _NOTE_SECONDS, one) for at, one in enumerate(pitches)]
    )
    words = ["".join(rng.choices("aeioulmnrst", k=5)) for _ in range(_NOTES)]
    lines = (f"[00:{at * _NOTE_SECONDS:05.2f}]{' '.join(words[at : at + 6])}\n" for at in range(0, _NOTES, 6))
    path.with_suffix(".lrc").write_text("".join(lines))


def add_recordings(library: Path, music: Path) -> Indexed:
    new = music / "new"
    new.mkdir()
    for clip in sorted((DATA / "mir1k" / "test").glob("*.voice.ogg"))[:RECORDINGS]:
        shutil.copy(clip, new)
    added = index(library, new)
    with Library(library) as opened:
        opened.remove(new)
    shutil.rmtree(new)
    return added


def compared(small: float, large: float, unit: str) -> str:
    return f"{large / small:.2f}× ({large:.0f} {unit} against {small:.0f})"


def main() -> None:
    grown, rescanned, topped_up = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        library, music = Path(folder, "library"), Path(folder, "music")
        for before, size in zip((0, *SIZES), SIZES, strict=False):
            for number in range(before, size):
                write_tune(music, number)
            grown.append(index(library, music))
            rescanned.append(index(library, music))
            topped_up.append(add_recordings(library, music))

    def pace(runs: list[Indexed]) -> str:
        return compared(*(1000 * run.seconds / run.report["added"] for run in runs), "ms")

    def memory(runs: list[Indexed]) -> str:
        return compared(*(run.indexer_peak_mb for run in runs), "MB")

    print_table(
        [
            (
                f"Rescan of {rescanned[-1].report['unchanged']:,} unchanged files",
                f"{rescanned[-1].seconds:.1f} s",
            ),
            ("Time per recording added, at 10,000 songs against 1,000", pace(topped_up)),
            ("The indexer's memory meanwhile", memory(topped_up)),
            ("Time per tune, songs 1,001 to 10,000 against the first 1,000", pace(grown)),
            ("The indexer's memory meanwhile", memory(grown)),
        ]
    )


if __name__ == "__main__":
    main()
