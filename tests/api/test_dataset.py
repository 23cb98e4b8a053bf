import csv
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from pytest import approx

from tests.api.studio import RATE_HZ, VERSE_LINES, band, level_db, read, voice, write_ballad
from tests.collection import save

pytestmark = pytest.mark.usefixtures("pool")

# It imports PyTorch and TorchCodec even when it decodes nothing, and they are too large to ask for.
LOAD = """
import sys, datasets, unittest.mock
builder = datasets.load_dataset_builder("audiofolder", data_dir=sys.argv[1], cache_dir=sys.argv[2])
sys.modules |= dict.fromkeys(["torch", "torchcodec", "torchcodec.encoders"], unittest.mock.Mock())
builder.download_and_prepare()
(split,) = builder.as_dataset().values()
for row in split.cast_column("audio", datasets.Audio(decode=False)):
    print(row["audio"]["path"], row["text"], sep="|")
"""


def rows_in(folder):
    with (folder / "metadata.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def sounds_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob("*/*.flac"))


def test_phrases_have_their_voice_words_pitch_and_notes_and_hugging_face_loads_them(humseek, music, tmp_path):
    # "train" in a file's name would make Hugging Face take it for a split. The last verse crosses a block.
    write_ballad(music, verses=4)
    for suffix in (".flac", ".lrc"):
        (music / f"ballad{suffix}").rename(music / f"night train{suffix}")
    folder = tmp_path / "set"

    done = humseek("dataset", music, "-o", folder, "--max-seconds", 5, "--rate", 8000)

    rows = rows_in(folder)
    assert (done.exit_code, "0.008 hours, in 8 phrases from 1 song" in done.stdout) == (0, True)
    assert [row["text"] for row in rows] == [line for verse in VERSE_LINES[:4] for line in verse]
    assert {(row["title"], row["artist"], row["several_voices"]) for row in rows} == {
        ("Ballad", "The Rivers", "False")
    }
    for row in rows[::2]:
        sound, start = read(folder / row["file_name"]), float(row["start"])
        assert (sound[1], len(sound[0]) / 8000) == (8000, approx(float(row["end"]) - start, abs=0.002))
        assert level_db(sound, 58, 0.3, 1) > level_db(sound, 46, 0.3, 1) + 25
        notes, pitch = (
            np.loadtxt(folder / row[name], delimiter=",", skiprows=1) for name in ("notes_file", "pitch_file")
        )
        assert notes[:4, 2] == approx([58, 62, 65, 63], abs=0.3)
        assert (start + notes[:4, 0]) % 8 == approx([0.5, 1.5, 2.5, 3.5], abs=0.08)
        assert np.interp(0.7, pitch[:, 0], pitch[:, 1]) == approx(233, rel=0.02)

    command = [sys.executable, "-c", LOAD, folder, tmp_path / "cache"]
    loaded = subprocess.run(
        command,
        capture_output=True,
        text=True,
        check=True,
        env={"HF_HUB_OFFLINE": "1", "USE_TORCH": "0", "HF_HOME": str(tmp_path)},
    )
    assert loaded.stdout.splitlines() == [f"{folder / row['file_name']}|{row['text']}" for row in rows]


@pytest.mark.parametrize("is_indexed", [False, True])
def test_copies_instrumentals_and_broken_files_are_left_out(library, music, tmp_path, is_indexed):
    samples, _ = soundfile.read(save(music / "a.flac", repeats=3))
    soundfile.write(music / "b.ogg", np.pad(samples, ((1234, 0), (0, 0))), RATE_HZ)
    soundfile.write(music / "band.flac", band("C4:4 F4:4 G4:4"), RATE_HZ)
    (music / "broken.mp3").write_text("not music")
    if is_indexed:
        library.index(music)
    else:
        library.export_dataset(music / "b.ogg", tmp_path / "set")

    report = library.export_dataset(music, tmp_path / "set")

    assert (report.songs, report.copies, report.instrumental) == (1, 1, 1)
    assert [failure.path for failure in report.failed] == [str(music / "broken.mp3")]
    assert {row["path"] for row in rows_in(tmp_path / "set")} == {str(music / "a.flac")}
    assert sounds_in(tmp_path / "set") == [row["file_name"] for row in rows_in(tmp_path / "set")]


def test_a_second_run_resumes_and_a_stricter_one_takes_out_only_its_own_files(library, music, pool):
    save(music / "a.flac")
    save(music / "b.flac", 3)
    folder = music / "set"
    first = library.export_dataset(music, folder)
    changed, deleted = (folder / row["file_name"] for row in rows_in(folder))
    pool.take("pack_phrases")

    deleted.unlink()
    assert (library.export_dataset(music, folder).kept, len(pool.take("pack_phrases"))) == (1, 1)
    assert library.index(music).added == 2

    changed.write_bytes(b"someone's own")
    strict = library.export_dataset(None, folder, min_quality_db=99)
    assert (strict.hours, strict.hours_found, rows_in(folder)) == (0, first.hours, [])
    assert list(folder.glob("*/[!.]*")) == [changed]


def test_a_supplied_stem_is_used_and_a_harmony_in_it_is_marked(library, music, tmp_path):
    lead = voice("G4:2 A4:2 B4:2 G4:2 -:3 G4:2 A4:2 B4:2")
    harmony = voice("E4:2 F4:2 D4:2 E4:2", vowels="o")
    vocals = (lead + 0.6 * np.pad(harmony, (0, len(lead) - len(harmony))))[:, None] * [0.5, 0.5]
    soundfile.write(music / "song.flac", vocals + band("G4:2 A4:2 B4:2 G4:2 -:3 G4:2 A4:2 B4:2"), RATE_HZ)
    soundfile.write(music / "song_(Vocals).flac", vocals, RATE_HZ)
    library.index(music)

    library.export_dataset(music, tmp_path)

    rows = rows_in(tmp_path)
    assert [row["several_voices"] for row in rows] == ["True", "False"]
    samples, _ = read(tmp_path / rows[1]["file_name"])
    first = round(float(rows[1]["start"]) * RATE_HZ)
    assert samples == approx(vocals[first : first + len(samples), 0], abs=0.005)
