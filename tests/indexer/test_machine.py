import os

import pytest

from humseek.audio import machine
from humseek.indexer.pool import default_jobs


@pytest.mark.parametrize(
    ("cpu", "memory", "jobs"),
    [("max 100000", "max", 16), ("250000 100000", "max", 3), ("max 100000", "4000000000", 5), ("", "1", 1)],
)
def test_workers_fit_a_containers_limits(cpu, memory, jobs, tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text(cpu)
    (tmp_path / "memory.max").write_text(memory)
    monkeypatch.setattr(machine, "CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)
    monkeypatch.setattr(os, "sysconf", lambda name: 1 << 20)

    assert default_jobs() == jobs
