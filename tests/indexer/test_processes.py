"""With real worker processes, signals and a Dask cluster on loopback."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile

from humseek.api import HumseekError, Library
from humseek.api.library import services_of
from humseek.base import worker
from humseek.base.pool import Job
from humseek.indexer import run
from tests.collection import contents, midi_file, played, save, start_humseek, wait_until
from tests.indexer import faults

SONGS = 8


@pytest.fixture(scope="module")
def album(tmp_path_factory):
    folder = tmp_path_factory.mktemp("album")
    for number in range(SONGS):
        save(folder / f"{number}.flac", number, repeats=3, title=f"Song {number}")
    (folder / "0.lrc").write_text("[00:01.00]words")
    (folder / "broken.wav").write_bytes(save(folder / "broken.wav").read_bytes()[:44])
    return folder


@pytest.fixture(scope="module")
def undisturbed(album, tmp_path_factory):
    """What a plain run stores. It is made by a user's script, which has no `__main__` guard."""
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "script.py").write_text(
        f"from humseek.api import Library\nprint(Library('library').index([{str(album)!r}], jobs=1).added)"
    )
    finished = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)
    assert (finished.stdout, finished.stderr) == (f"{SONGS}\n", "")
    with Library(folder / "library") as library:
        return contents(library)


def are_gone(processes):
    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(is_gone, processes))


def test_a_decoder_that_crashes_or_hangs_costs_one_file(library, music, monkeypatch):
    for number, name in enumerate(["good", "crash", "hang", "bug", "unlucky"]):
        (music / f"{name}.mid").write_bytes(midi_file(played([60 + number])))

    def faulty(function, *arguments, **options):
        return Job(faults.identify if function is run.identify else function, *arguments, **options)

    def run_impatiently(self, job, on_progress, patient=worker.Worker.run):
        monkeypatch.setattr(worker, "STALL_SECONDS", 1 if job.source.stem == "hang" else 180)
        return patient(self, job, on_progress)

    monkeypatch.setattr(run, "Job", faulty)
    monkeypatch.setattr(worker.Worker, "run", run_impatiently)

    report = library.index(music, jobs=1)

    assert [song.title for song in library.songs()] == ["good", "unlucky"]
    assert {Path(failure.path).stem: failure.reason for failure in report.failed} == {
        "bug": "humseek failed on it (KeyError: 'oops')",
        "crash": "its worker crashed on it",
        "hang": "its worker hung on it for 1 s",
    }

    monkeypatch.undo()
    again = library.index(music, jobs=1)

    assert (again.added, again.unchanged, again.failed) == (3, 2, ())


def test_no_thread_of_a_worker_waits_on_standard_input():
    """On Windows that would hang numpy's import. With the null device there, no read of it can wait."""
    with closing(worker.Worker()) as one:
        standard_input = one.run(partial(os.fstat, 0))

    assert os.path.samestat(standard_input, Path(os.devnull).stat())


def test_interrupted_and_killed_it_leaves_no_worker_and_resumes_to_the_same_library(
    library, album, undisturbed
):
    for signal_number, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = services_of(library).collection.count()
        indexing = start_humseek("index", album, "--jobs", "1")
        wait_until(lambda before=before: services_of(library).collection.count() > before)
        workers = psutil.Process(indexing.pid).children()

        indexing.send_signal(signal_number)

        _, messages = indexing.communicate(timeout=20)
        assert (indexing.returncode, len(workers)) == (status, 1)
        assert "Traceback" not in messages
        wait_until(lambda workers=workers: are_gone(workers), seconds=20)
        assert contents(library).items() < undisturbed.items()

    finished = services_of(library).collection.count()
    # Two more runs at once, while this process reads and writes.
    runs = [start_humseek("index", album, "--json", "--jobs", "1") for _ in range(2)]
    while any(one.poll() is None for one in runs):
        services_of(library).store.edits.save(1, "{}")
        assert services_of(library).store.text.search("song", 1)
        time.sleep(0.05)
    for report in (json.loads(one.communicate()[0]) for one in runs):
        assert report["unchanged"] >= finished
        assert [failure["reason"] for failure in report["failed"]] == ["no audio in it"]
    assert contents(library) == undisturbed
    assert services_of(library).indexing.check().problems == ()


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster


def test_a_cluster_that_loses_a_worker_makes_the_same_library(library, album, undisturbed, cluster):
    victims = [psutil.Process(next(iter(cluster.workers.values())).pid)]

    def kill_a_worker_midway(progress):
        if progress.files_done >= 2 and victims:
            victims.pop().kill()

    report = library.index(
        album, scheduler=cluster.scheduler_address, jobs=1, on_progress=kill_a_worker_midway
    )

    assert (victims, [failure.reason for failure in report.failed]) == ([], ["no audio in it"])
    assert contents(library) == undisturbed


def test_a_cluster_that_loses_a_worker_writes_each_song_once(library, album, cluster, tmp_path):
    wait_until(lambda: all(psutil.pid_exists(worker.pid or -1) for worker in cluster.workers.values()))
    victims = [psutil.Process(next(iter(cluster.workers.values())).pid)]

    def kill_a_worker_midway(progress):
        if progress.files_done >= 2 and victims:
            victims.pop().kill()

    report = library.export_dataset(
        album, tmp_path, scheduler=cluster.scheduler_address, on_progress=kill_a_worker_midway
    )

    assert (victims, len(report.failed), report.songs + report.copies) == ([], 1, SONGS)
    with report.metadata.open() as file:
        phrases = [(row["path"], row["start"]) for row in csv.DictReader(file)]
    assert len(phrases) == len(set(phrases)) == len(list(tmp_path.glob("*/*.flac")))
    assert len({path for path, _ in phrases}) == report.songs >= SONGS - 1


def test_stems_come_back_from_a_cluster(library, album, cluster, tmp_path):
    (export,) = library.export_stems(album / "0.flac", tmp_path, scheduler=cluster.scheduler_address).written

    vocals, accompaniment, mix = (soundfile.read(path)[0] for path in (*export.outputs, export.path))
    assert vocals.any()
    assert np.abs(vocals + accompaniment - mix).max() < 1e-6


def test_a_scheduler_without_workers_or_gone_gets_one_line(library, album, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("humseek.base.cluster.WORKERLESS_SECONDS", 0)
    monkeypatch.setattr("humseek.base.cluster.CONNECT_SECONDS", 1)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        address = empty.scheduler_address
        with pytest.raises(HumseekError, match="has no workers"):
            library.index(album, scheduler=address)

    with pytest.raises(HumseekError, match="No Dask scheduler answers"):
        library.index(album, scheduler=address)
