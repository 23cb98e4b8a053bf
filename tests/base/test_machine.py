import os
from types import SimpleNamespace

import psutil
import pytest

from humseek.analysis.transcription.models import Model
from humseek.analysis.voice.methods import peak_bytes
from humseek.base import machine
from humseek.base.pool import default_jobs


@pytest.fixture
def limits(tmp_path, monkeypatch):
    """The folder for the limits of a container on a machine with 16 cores and 8 GB."""
    monkeypatch.setattr(machine, "CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=8_000_000_000))
    return tmp_path


@pytest.mark.parametrize(
    ("cpu", "memory", "jobs"),
    [("max 100000", "max", 10), ("250000 100000", "max", 3), ("max 100000", "4000000000", 5), ("", "1", 1)],
)
def test_workers_fit_a_containers_limits(cpu, memory, jobs, limits):
    (limits / "cpu.max").write_text(cpu)
    (limits / "memory.max").write_text(memory)

    assert default_jobs(peak_bytes(["neural"])) == jobs


def test_workers_are_counted_by_their_model(limits):
    with (limits / "model.bin").open("wb") as large_weights:
        large_weights.truncate(1_500_000_000)
    (limits / "tokenizer.json").touch()

    assert [default_jobs(Model.named(name).peak_bytes) for name in ("base", "small", limits)] == [8, 4, 1]
    assert default_jobs(peak_bytes(["neural", "demucs"])) == 1
