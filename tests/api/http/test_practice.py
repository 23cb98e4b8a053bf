import io

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal
from pytest import approx

from humseek.api.library import services_of
from humseek.audio import midi
from tests.api.studio import RATE_HZ, level_db, read, voice, wav


def tile(client, song, **asked):
    answer = client.post(f"{song}/tile", json=asked)
    assert answer.status_code == 200, answer.json
    return soundfile.read(io.BytesIO(answer.data), always_2d=True)


def test_tiles_meet_exactly_in_any_order(client, solo):
    def samples(start, end):
        return tile(client, solo, start=start, end=end, part="accompaniment", key=-2, tempo=0.75)[0]

    later, earlier = samples(2.1, 5), samples(1, 2.1)

    assert_array_equal(np.r_[earlier, later], samples(1, 5))
    assert len(earlier) + len(later) == approx(4 / 0.75 * RATE_HZ, abs=1)


def test_a_mix_is_a_job_named_for_its_settings(client, solo, finish):
    job = finish(client.post(f"{solo}/mixes", json={"key": 2, "tempo": 1.25, "start": 1, "end": 3.5}))

    answer = client.get(job["file_url"])
    assert "key +2, tempo 1.25" in answer.headers["Content-Disposition"]
    sound = read(answer.data)
    assert len(sound[0]) == 2 * RATE_HZ
    assert level_db(sound, 69, 0.6, 1.4) > level_db(sound, 67, 0.6, 1.4) + 8


@pytest.mark.parametrize("route", ["tile", "mixes"])
@pytest.mark.parametrize("wrong", [{"tempo": 0}, {"key": 40}, {"start": 500}, {"key": "high"}])
def test_wrong_settings_are_refused(client, solo, route, wrong):
    assert client.post(f"{solo}/{route}", json=wrong).status_code == 422


def test_a_song_whose_file_is_missing_plays_its_stored_voice(client, studio, tmp_path):
    path = tmp_path / "gone.wav"
    path.write_bytes(wav(voice("A3:4")))
    studio.library.index(path, jobs=1)
    song = f"/api/songs/{services_of(studio.library).collection.song(path).song_id}"
    path.unlink()

    samples, rate_hz = tile(client, song, part="vocals", key=2)

    assert level_db((samples[:, 0], rate_hz), 59, 1, 2) > -35
    assert not tile(client, song, part="accompaniment")[0].any()


def test_a_midi_songs_melody_is_its_voice_and_gives_its_notes(client, studio, tmp_path):
    path = tmp_path / "tune.mid"
    path.write_bytes(midi.melody_file(midi.MidiNote(at, at + 0.9, 60 + 2 * at) for at in range(4)))
    studio.library.index(path, jobs=1)
    song = f"/api/songs/{services_of(studio.library).collection.song(path).song_id}"

    samples, rate_hz = tile(client, song, part="vocals", start=1, end=2)

    assert level_db((samples[:, 0], rate_hz), 62) > -20
    notes = client.get(f"{song}/melody/notes").json["notes"]
    assert [note["pitch"] for note in notes] == approx([60, 62, 64, 66], abs=0.2)


def test_the_outline_is_the_melody_within_its_limit(client, solo, monkeypatch):
    monkeypatch.setattr("humseek.api.http.limits.OUTLINE_POINTS", 40)

    outline = client.get(f"{solo}/outline").json

    assert 30 < len(outline["midi"]) <= 40
    assert outline["midi"][round(2.1 / outline["hop_seconds"])] == approx(67, abs=0.5)
    assert outline["midi"][0] is None
