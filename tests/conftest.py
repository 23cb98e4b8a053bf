import signal

import pytest
from click.testing import CliRunner
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from corpora.data import DATA
from humseek.api import Library
from humseek.api.cli import cli
from tests.collection import InProcessPool

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Even seeded, Hypothesis tries the constants of whichever modules are loaded, and has no setting against it.
providers._get_local_constants = lambda: providers._local_constants


def pytest_configure():
    # A shell's background job inherits Ctrl-C as ignored, and would pass that on to the commands under test.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata") and not (DATA / "mir1k").is_dir():
        pytest.skip("no real recordings: point HUMSEEK_DATA at them")


@pytest.fixture(autouse=True)
def away_from_the_users_library(tmp_path, monkeypatch):
    monkeypatch.setenv("HUMSEEK_LIBRARY", str(tmp_path / "default-library"))


@pytest.fixture(autouse=True, scope="session")
def away_from_the_users_models(tmp_path_factory):
    """With a Whisper on disk, every search would listen for words."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HUMSEEK_MODELS", str(tmp_path_factory.mktemp("no-models")))
        yield


@pytest.fixture
def library():
    with Library() as library:
        yield library


@pytest.fixture
def music(tmp_path):
    (tmp_path / "music").mkdir()
    return tmp_path / "music"


@pytest.fixture
def pool(monkeypatch):
    pool = InProcessPool()
    monkeypatch.setattr("humseek.indexer.pool_choice.LocalPool", pool)
    return pool


@pytest.fixture
def humseek(pool):
    """Runs a command in this process."""

    return lambda *arguments: CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
