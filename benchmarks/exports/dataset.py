"""What `humseek dataset` keeps, how well it grades it, and what it costs.

kept     The share of the true voice's energy that lies within the phrases, in clips of `multitracks/test`.
quality  Spearman's correlation of each phrase's `quality_db` with its file's SDR against the true voice.
voices   Test singers' clips from MIR-1K as a stem, alone and with another singer's at half the level.
time     Processor time of the whole command with its workers, over that of `vocals`, both writing FLAC.
memory   On the medleys of `benchmarks.indexer.long_files`.
"""

import argparse
import csv
import resource
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import soundfile
from scipy.stats import spearmanr

from corpora import mir1k, multitracks
from corpora.data import load, rms
from humseek.analysis.voice.separation import separate
from humseek.analysis.voice.several_voices import has_several_voices
from humseek.api import Library

from ..commands import finish, full_songs, start
from ..indexer.long_files import medley
from ..table import Row, print_table


def phrase_measures(use: str, folder: Path) -> Iterator[Row]:
    voices = {}
    for number, clip in enumerate(multitracks.clips(use)):
        voice = voices[str(path := folder / f"{number}.wav")] = multitracks.stem(clip, "voice")
        soundfile.write(path, (voice + multitracks.stem(clip, "backing")).samples, voice.rate_hz, "FLOAT")
    with Library(folder / "library") as library:
        metadata = library.export_dataset(list(voices), folder / "phrases", format="wav", jobs=1).metadata
    kept, grades = dict.fromkeys(voices, 0.0), []
    with metadata.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            written, voice = load(metadata.parent / row["file_name"]), voices[row["path"]]
            true = voice.with_samples(voice.crop(float(row["start"])).samples[: written.frames])
            kept[row["path"]] += np.square(true.samples).sum()
            grades.append((float(row["quality_db"]), rms(true) / rms(true - written)))
    energies = [np.square(voice.samples).sum() for voice in voices.values()]
    yield "Singing kept, of all the clips' energy", f"{sum(kept.values()) / sum(energies):.1%}"
    yield "… in the mean clip", f"{np.mean(np.divide(list(kept.values()), energies)):.1%}"
    yield f"Rank correlation of quality and SDR, {len(grades)} phrases", f"{spearmanr(grades)[0]:.2f}"


def voice_measures() -> Iterator[Row]:
    voices = [clip.voice() for clip in mir1k.clips("test")[::6]]
    for name, level in (("Solos taken for several voices", 0), ("Pairs taken for several voices", 0.5)):
        said = []
        for lead, other in zip(voices, voices[len(voices) // 2 :] + voices, strict=False):
            stem = lead + lead.with_samples(
                level * rms(lead) / rms(other) * np.resize(other.samples, lead.samples.shape)
            )
            said.append(bool(has_several_voices(stem, separate(stem).pitch_map.line())))
        yield name, f"{np.mean(said):.0%}"


def processor_seconds(command: str, folder: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    finish(
        start(
            command,
            *full_songs()[:6],
            "-o",
            folder / command,
            "--format",
            "flac",
            "--library",
            folder / "empty",
        )
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def cost(folder: Path) -> Iterator[Row]:
    ratio = processor_seconds("dataset", folder) / processor_seconds("vocals", folder)
    yield "Time against `vocals`, six songs", f"{ratio:.2f}×"
    short, long = (
        finish(start("dataset", medley(minutes), "-o", folder / str(minutes), "--library", folder / "empty"))[
            -1
        ]
        for minutes in (6, 60)
    )
    yield "A worker's peak memory, 60 minutes against 6", f"{long / short:.2f}× ({long:.0f} MB)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--use", choices=["reporting", "steering"], default="reporting", help="which test artists"
    )
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory).resolve()
        print_table(chain(phrase_measures(parser.parse_args().use, folder), voice_measures(), cost(folder)))


if __name__ == "__main__":
    main()
