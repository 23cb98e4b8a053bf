"""`Library`'s collaborators can be built without it, from what each one names."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
import soundfile
from pytest import approx

from humseek.api.library.separations import Separations
from humseek.api.library.services import Services
from humseek.api.library.sources import SongSources
from humseek.api.library.studio.takes import Takes
from humseek.audio.sound import Sound
from humseek.base.errors import NotFound
from humseek.db import Description, Record
from humseek.db.analyses import Analyses
from humseek.db.catalogue import Catalogue
from humseek.db.database import Database
from humseek.db.rows import Copy, Slot
from humseek.db.songs import Songs
from humseek.db.stems import Stems
from humseek.db.text_index import TextIndex
from humseek.db.user_data import SavedTakes
from tests.collection import midi_file, played

RATE_HZ = 16_000


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "library")) as database:
        yield database


@pytest.fixture
def sources(database):
    return SongSources(Songs(database), Catalogue(database), TextIndex(database))


@pytest.fixture
def a3(tmp_path):
    """Two seconds of 220 Hz and its harmonics."""
    phase = 2 * np.pi * 220 * np.arange(2 * RATE_HZ) / RATE_HZ
    soundfile.write(tmp_path / "a3.wav", sum(0.2 * np.sin(k * phase) / k for k in range(1, 6)), RATE_HZ)
    return tmp_path / "a3.wav"


def add_song(database, path):
    return Catalogue(database).save_song(
        Copy(Slot(str(path))), "one", Description("A3"), Record(2, "rpca", "1", b"")
    )


def test_sources_read_any_copy_of_a_song_that_is_there(database, sources, a3, tmp_path):
    song_id = add_song(database, tmp_path / "unplugged.wav")
    with pytest.raises(NotFound, match="plug its drive in"):
        sources.path(song_id)

    add_song(database, a3)

    heard = Sound.joined(sources.stream(song_id, 0.5, 1.5))
    assert heard.samples[:, 0] == approx(soundfile.read(a3)[0][8000:24000], abs=1e-4)


def test_separations_are_remembered_until_the_file_changes(database, sources, tmp_path):
    separations, path = Separations(sources, Analyses(database), Stems(database)), tmp_path / "tune.mid"
    path.write_bytes(midi_file(played([60, 60])))
    first = separations.passage(path, 0, 0.4)
    with separations.track(path) as track, separations.track(path) as again:
        assert track.vocals(0) is again.vocals(0)

    path.write_bytes(midi_file(played([67, 67, 67])))

    assert first.pitch_map.best_midi()[5] == approx(60)
    assert separations.passage(path, 0, 0.4).pitch_map.best_midi()[5] == approx(67)


def test_a_take_is_heard_in_the_songs_time(database, sources, a3):
    takes = Takes(SavedTakes(database), sources)

    line = takes.line(takes.save(add_song(database, a3), a3, start=7))

    assert (line.start_seconds, np.nanmedian(line.midi)) == approx((7, 57), abs=0.1)


def test_threads_share_one_of_each_collaborator(tmp_path):
    services = Services(tmp_path / "library")
    with closing(services.store), ThreadPoolExecutor(8) as threads:
        performers = list(threads.map(lambda _: services.performer, range(8)))

    assert all(performer is services.performer for performer in performers)
