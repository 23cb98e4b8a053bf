import pytest
from click.testing import CliRunner

from humseek.api import Library
from humseek.api.cli import cli
from tests.collection import InProcessPool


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
