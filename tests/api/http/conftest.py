import shutil
from contextlib import closing

import pytest

from humseek.api import Library
from humseek.api.http.app import create_app
from humseek.api.http.guard import Access
from humseek.api.http.studio import Studio
from humseek.api.library import services_of
from tests.api.studio import write_music
from tests.collection import wait_until


@pytest.fixture(scope="session")
def indexed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with Library(folder / "library") as library:
        library.index(write_music(folder / "music"), jobs=1)
    return folder


@pytest.fixture
def studio(indexed, tmp_path):
    with (
        Library(shutil.copytree(indexed / "library", tmp_path / "library")) as library,
        closing(Studio(library, [indexed / "music"])) as studio,
    ):
        yield studio


@pytest.fixture
def client(studio):
    return create_app(studio, Access()).test_client()


@pytest.fixture
def solo(studio, indexed):
    return f"/api/songs/{services_of(studio.library).collection.song(indexed / 'music/solo.flac').song_id}"


@pytest.fixture
def duet(studio, indexed):
    return f"/api/songs/{services_of(studio.library).collection.song(indexed / 'music/duet.flac').song_id}"


@pytest.fixture
def finish(client):
    """Follows the job in an answer to its end."""

    def follow(answer, state="done"):
        assert answer.status_code == 202, answer.json
        url = f"/api/jobs/{answer.json['job_id']}"
        wait_until(lambda: client.get(url).json["state"] not in ("queued", "running"))
        job = client.get(url).json
        assert job["state"] == state, job
        return job

    return follow
