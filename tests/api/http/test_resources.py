"""The server lets go of what it no longer needs: editors, cancelled work and descriptors."""

import gc
import io
import weakref

import numpy as np
import pytest

from humseek.analysis.voice import neural, vocal_stem
from humseek.api.http.jobs import JobKind
from humseek.api.library import services_of
from humseek.api.library.separations import OPEN_SONGS
from humseek.editing.harmony import duet as duets
from humseek.editing.harmony import multipitch
from humseek.editing.instruments import em, instrument
from humseek.editing.voice import note_set
from tests.api.studio import SOLO, single_note, voice, wav
from tests.collection import save


def test_an_evicted_editor_is_freed_without_the_garbage_collector(studio, tmp_path, monkeypatch):
    estimates, estimate_voice = [], vocal_stem.estimate_voice

    def noting(sound, **options):
        estimate = estimate_voice(sound, **options)
        estimates.append(weakref.ref(estimate))
        return estimate

    monkeypatch.setattr(vocal_stem, "estimate_voice", noting)
    gc.disable()
    try:
        for number in range(OPEN_SONGS + 2):
            song = save(tmp_path / f"{number}.wav", number)
            studio.library.edit(song, [{"type": "tune", "start": 0.5, "end": 3}])
        alive = [estimate() is not None for estimate in estimates]
    finally:
        gc.enable()

    assert alive == [False, False] + [True] * OPEN_SONGS


@pytest.fixture
def cancel_during(studio, monkeypatch):
    """Has every job cancelled during the first call of a function. The list returned counts the calls."""

    def arrange(owner, name):
        calls, step = [], getattr(owner, name)

        def cancelling(*arguments, **options):
            calls.append(name)
            for job in studio.jobs.all():
                studio.jobs.cancel(job)
            return step(*arguments, **options)

        monkeypatch.setattr(owner, name, cancelling)
        return calls

    return arrange


@pytest.mark.parametrize(
    ("route", "fields", "owner", "step"),
    [
        ("duets", {}, multipitch, "_follow"),
        ("performances", {"instrument": "cello"}, instrument.Instrument, "note"),
        ("exports", {"format": "mid"}, neural, "estimate_voice"),
        ("exports", {"format": "mid"}, note_set, "fit_note"),
        ("exports", {"edits": [{"type": "tune", "start": 0, "end": 20}]}, neural, "estimate_voice"),
        ("stems", {}, neural, "estimate_voice"),
    ],
)
def test_a_cancelled_job_takes_no_further_step(
    client, studio, tmp_path, finish, cancel_during, route, fields, owner, step
):
    (tmp_path / "long.wav").write_bytes(wav(np.tile(voice(SOLO), 4)))
    studio.library.index(tmp_path / "long.wav", jobs=1)
    song_id = services_of(studio.library).collection.song(tmp_path / "long.wav").song_id
    calls = cancel_during(owner, step)

    finish(client.post(f"/api/songs/{song_id}/{route}", json=fields), "cancelled")

    assert len(calls) == 1
    assert not studio.jobs.all()[0].file.exists()


def test_a_cancelled_fit_stops_and_keeps_no_instrument(client, finish, cancel_during):
    calls = cancel_during(em, "_retuned")
    form = {"name": "mine", "notes": [(io.BytesIO(single_note(60)), "note.wav")]}

    finish(client.post("/api/instruments", data=form), "cancelled")

    assert len(calls) == 1
    assert client.get("/api/instruments/mine").status_code == 404


def test_a_duet_cancelled_at_the_last_takes_no_others_place(client, studio, duet, finish, monkeypatch):
    def cancelling(*parts):
        studio.jobs.cancel(studio.jobs.all()[0])
        return make(*parts)

    make = duets.Duet
    monkeypatch.setattr(duets, "Duet", cancelling)

    finish(client.post(f"{duet}/duets", json={}), "cancelled")

    assert not studio.duets


def test_the_job_after_a_cancelled_one_is_done(client, solo, finish, cancel_during, monkeypatch):
    cancel_during(instrument.Instrument, "note")
    finish(client.post(f"{solo}/performances", json={"instrument": "cello"}), "cancelled")
    monkeypatch.undo()

    assert finish(client.post(f"{solo}/performances", json={"instrument": "cello"}))["result"]["notes"]


@pytest.fixture
def few_descriptors():
    """As many as macOS gives a program."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_more_files_can_be_uploaded_than_can_be_open(client, studio, finish, few_descriptors, monkeypatch):
    monkeypatch.setattr(
        studio.upkeep, "add_uploads", lambda *_, **__: studio.jobs.start(JobKind.UPLOAD, lambda job: {})
    )
    # Each is too large for Werkzeug to keep in memory.
    songs = {f"{number}.wav": wav(np.full(260_000, number / 300)) for number in range(260)}
    form = {"files": [(io.BytesIO(content), name) for name, content in songs.items()]}

    finish(client.post("/api/songs", data=form))

    assert {
        path.name: path.read_bytes()
        for path in services_of(studio.library).collection.uploads_folder().glob("*/*")
    } == songs
