"""`--method demucs`, on tiny models with no training. Demucs's own `Separator` says what they should give."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

from humseek.analysis.voice import demucs
from humseek.analysis.voice.demucs_models import _PINNED_REVISIONS
from humseek.api import HumseekError, Library, Sound
from humseek.audio import synth
from tests.collection import InProcessPool

torch = pytest.importorskip("torch", reason="needs the demucs extra")
pytest.importorskip("demucs", reason="needs the demucs extra")

from demucs.api import Separator  # noqa: E402
from demucs.htdemucs import HTDemucs  # noqa: E402
from safetensors.torch import save_file  # noqa: E402

RATE_HZ = 44_100
SETTINGS = {"sources": ["drums", "vocals"], "channels": 8, "t_layers": 1, "t_heads": 2, "segment": 2}
LEFT_NOTES = synth.melody("A3 C4 E4")
RIGHT_NOTES = synth.melody("F4 G4 B4")


class LeftIsTheVoice(torch.nn.Module):
    """Stands in for trained weights, where a test must know what the vocals hold."""

    sources, samplerate, audio_channels, segment = ("other", "vocals"), RATE_HZ, 2, 2

    def __init__(self):
        super().__init__()
        self.gains = torch.nn.Parameter(torch.tensor([[0.0, 1], [1, 0]]))

    def forward(self, mix):
        return mix[:, None] * self.gains[..., None]


def tiny_demucs(seed):
    torch.manual_seed(seed)
    return HTDemucs(**SETTINGS)


def save_as_trained(folder, name, model):
    package = {"klass": HTDemucs, "args": (), "kwargs": SETTINGS, "state": model.state_dict()}
    folder.mkdir(exist_ok=True)
    torch.save(package, folder / f"{name}.th")
    return folder


def save_as_on_the_hub(folder, name, model, settings):
    klass = f"{type(model).__module__}.{type(model).__name__}"
    folder.mkdir(exist_ok=True)
    metadata = {"klass": klass, "args": "[]", "kwargs": json.dumps(settings)}
    save_file(model.state_dict(), folder / f"{name}.safetensors", metadata)
    return folder


@pytest.fixture(autouse=True)
def one_thread():
    """PyTorch's threads spin for each other, which takes minutes when other tests hold the cores."""
    torch.set_num_threads(1)


@pytest.fixture
def song(tmp_path):
    left, right = (synth.sing(notes, rate_hz=RATE_HZ).samples for notes in (LEFT_NOTES, RIGHT_NOTES))
    soundfile.write(tmp_path / "song.wav", np.hstack([0.4 * left, right]), RATE_HZ, "FLOAT")
    return tmp_path / "song.wav"


@pytest.fixture
def left_is_the_voice(tmp_path):
    return save_as_on_the_hub(tmp_path / "left", "left", LeftIsTheVoice(), {})


def by_demucs_itself(song, name, folder):
    mix = torch.from_numpy(soundfile.read(song, dtype="float32")[0].T.copy())
    return Separator(name, repo=folder, shifts=0, device="cpu").separate_tensor(mix)[1]["vocals"].numpy().T


def vocals_of(song, model):
    with Library() as library:
        return Sound.joined(library.stream(song, "vocals", method=f"demucs:{model}")).samples


def error_db(samples, wanted):
    return 10 * np.log10(np.mean((samples - wanted) ** 2) / np.mean(wanted**2) + 1e-20)


def humseek(*words):
    command = [sys.executable, "-m", "humseek.api.cli", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_command_writes_the_vocals_that_demucs_finds(song, tmp_path):
    folder = save_as_trained(tmp_path / "model", "tiny", tiny_demucs(0))

    done = humseek("vocals", song, "-o", tmp_path / "out", "--method", "demucs", "--model", folder)

    assert done.returncode == 0, done.stderr
    vocals, backing = (soundfile.read(tmp_path / f"out/song/{n}.wav")[0] for n in ("vocals", "accompaniment"))
    assert error_db(vocals, by_demucs_itself(song, "tiny", folder)) < -40
    assert vocals + backing == approx(soundfile.read(song)[0], abs=1e-5)


def test_a_bag_loads_from_either_kind_of_folder_and_by_its_pinned_name(song, tmp_path, monkeypatch):
    repository = tmp_path / "models--adefossez--HTDemucs"
    trained, hub = tmp_path / "trained", repository / "snapshots" / _PINNED_REVISIONS["htdemucs"]
    hub.mkdir(parents=True)
    (repository / "refs").mkdir()
    (repository / "refs/main").write_text("0" * 40)  # A later commit, which must not be taken.
    for seed, name in enumerate(("for_drums", "for_vocals", "for_both")):
        save_as_trained(trained, name, tiny_demucs(seed))
        save_as_on_the_hub(hub, name, tiny_demucs(seed), SETTINGS)
    for folder in (trained, hub):
        bag = "models: [for_drums, for_vocals, for_both]\nweights: [[1, 0], [0, 3], [1, 1]]"
        (folder / "htdemucs.yaml").write_text(bag)
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    demucs._worker._stop()  # Its next process has those variables.

    wanted = by_demucs_itself(song, "htdemucs", trained)

    for model in (trained, hub, "htdemucs"):
        assert error_db(vocals_of(song, model), wanted) < -40
    assert demucs.revision("htdemucs") == hub.name


@pytest.mark.parametrize(("rate_hz", "channels"), [(8000, 1), (48_000, 2), (22_050, 6)])
def test_the_vocals_have_the_songs_form(left_is_the_voice, tmp_path, rate_hz, channels):
    voice = synth.sing(LEFT_NOTES, rate_hz=rate_hz).samples[:-7]
    samples = np.pad(voice, ((0, 0), (0, channels - 1)))
    soundfile.write(tmp_path / "odd.wav", samples, rate_hz, "FLOAT")

    vocals = vocals_of(tmp_path / "odd.wav", left_is_the_voice)

    assert vocals.shape == samples.shape
    # A mono song is on both sides, and this model takes one of them.
    assert error_db(vocals, samples / 2 if channels == 1 else samples) < -25


def test_a_song_indexed_so_is_heard_edited_and_split_without_separating_again(
    song, left_is_the_voice, tmp_path
):
    mix = soundfile.read(song)[0]
    with Library() as library:
        assert library.index(song, method=f"demucs:{left_is_the_voice}").added == 1
        shutil.rmtree(left_is_the_voice)
        assert library.index(song, redo=True).unchanged == 1

        stored = library.pitch_map(1).line()
        notes = library.notes(1)
        muted = library.edit(1, [{"type": "gain", "start": 0, "end": 2.2, "db": -60}]).samples
        voice = library.edit(1, [], part="vocals").samples
        (export,) = library.export_stems(None, tmp_path / "out").written

    for note, heard in zip(LEFT_NOTES, notes, strict=True):
        assert stored.midi[round((note.start + note.end) / 2 / 0.02)] == approx(note.midi, abs=0.5)
        assert heard.pitch == approx(note.midi, abs=0.5)
    assert muted[:, 0].std() < 0.05 * mix[:, 0].std()
    assert error_db(voice, mix * [1, 0]) < -40
    assert error_db(soundfile.read(export.outputs[0])[0], mix * [1, 0]) < -40


def test_cleaner_vocals_are_kept_until_they_are_dropped(song, left_is_the_voice):
    mix, edits = soundfile.read(song)[0], [{"type": "gain", "start": 0.5, "end": 1, "db": -6}]
    with Library() as library:
        library.index(song)
        library.save_edits(1, edits)

        # There is no such card, so the processor must take over.
        stem = library.clean_vocals(1, method=f"demucs:{left_is_the_voice}", device="cuda:99")

        assert error_db(library.edit(1, [], part="vocals").samples, mix * [1, 0]) < -40
        assert (library.stems(), stem.size_bytes) == ([stem], Path(stem.path).stat().st_size)
        assert stem.is_kept and stem.revision
        assert library.drop_stems(1) == [stem]
        assert (library.stems(), list((library.directory / "stems").iterdir())) == ([], [])
        assert (library.songs()[0].method, library.saved_edits(1).to_json()["edits"]) == ("neural", edits)


def test_changed_songs_are_separated_again_one_at_a_time(song, left_is_the_voice, monkeypatch):
    pools = {}
    monkeypatch.setattr("humseek.base.pool.usable_cores", lambda: 4)
    monkeypatch.setattr(
        "humseek.indexer.pool_choice.LocalPool", lambda jobs, **_: pools.setdefault(jobs, InProcessPool())
    )
    with Library() as library:
        library.index(song, method=f"demucs:{left_is_the_voice}")
        (before,) = library.stems()
        soundfile.write(song, 0.5 * soundfile.read(song)[0], RATE_HZ, "FLOAT")
        pools.clear()

        assert library.index(song).updated == 1

        assert pools[1].take("analyse") == ["song.wav"]
        assert (
            list((library.directory / "stems").iterdir())
            == [Path(library.stems()[0].path)]
            != [Path(before.path)]
        )
        assert error_db(library.edit(1, [], part="vocals").samples, soundfile.read(song)[0] * [1, 0]) < -40


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (None, "There is no folder"),
        ({}, "holds 0"),
        ({"a.th": "", "b.th": ""}, "holds 2"),
        ({"a.th": "cut short"}, "cannot be loaded"),
        ({"a.yaml": "models: [absent]"}, "cannot be loaded"),
    ],
)
def test_a_bad_model_is_refused_once_and_before_any_work(song, tmp_path, files, cause):
    folder = tmp_path / "model"
    if files is not None:
        folder.mkdir()
        for name, text in files.items():
            (folder / name).write_text(text)

    with Library() as library, pytest.raises(HumseekError, match=cause) as refusal:
        library.index(song, method=f"demucs:{folder}")

    assert "\n" not in str(refusal.value)


def test_pytorch_stays_out_of_the_process_that_searches(song, left_is_the_voice):
    script = (
        "import sys; from humseek.api import Library;"
        "list(Library().stream(sys.argv[1], 'vocals', method=sys.argv[2])); print('torch' in sys.modules)"
    )

    printed = subprocess.check_output([sys.executable, "-c", script, song, f"demucs:{left_is_the_voice}"])

    assert printed.strip() == b"False"


def test_without_the_extra_one_line_says_how_to_install_it(song, tmp_path, monkeypatch):
    (tmp_path / "demucs.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    done = humseek("pitch", song, "-o", tmp_path, "--method", "demucs")

    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert shlex.split(line.partition(": ")[2]) == [sys.executable, "-m", "pip", "install", "demucs>=4.1"]
