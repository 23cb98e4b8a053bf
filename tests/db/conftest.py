from contextlib import closing

import pytest

from humseek.db.store import Store


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "library")) as store:
        yield store
