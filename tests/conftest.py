import pytest
from hypothesis import settings

from benchmarks.data import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata") and not (DATA / "mir1k").is_dir():
        pytest.skip("no real recordings: point HUMSEEK_DATA at them")


@pytest.fixture(autouse=True)
def away_from_the_users_library(tmp_path, monkeypatch):
    monkeypatch.setenv("HUMSEEK_LIBRARY", str(tmp_path / "default-library"))
