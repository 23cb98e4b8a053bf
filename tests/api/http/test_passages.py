import io

import numpy as np
import pytest

from tests.api.studio import HARMONY, LEAD, level_db, read, single_note, voice, wav

UP_A_TONE = [{"type": "transpose", "start": 1.5, "end": 3, "cents": 200}]


def test_an_edit_is_drawn_heard_saved_and_exported(client, solo, finish):
    asked = {"start": 1.8, "end": 2.8, "edits": UP_A_TONE}
    singing = client.post(f"{solo}/singing", json=asked).json
    heard = read(client.post(f"{solo}/render", json=asked | {"part": "vocals"}).data)
    client.put(f"{solo}/edits", json={"edits": UP_A_TONE})
    exported = read(client.get(finish(client.post(f"{solo}/exports", json={}))["file_url"]).data)
    original = read(client.get(f"{solo}/audio").data)

    assert np.median(singing["edited"]["midi"]) == pytest.approx(69, abs=0.2)
    assert singing["notes"][0]["pitch"] == pytest.approx(67, abs=0.2)
    assert level_db(heard, 69) > level_db(heard, 67) + 10
    assert level_db(exported, 69, 1.8, 2.8) > level_db(original, 69, 1.8, 2.8) + 10
    np.testing.assert_array_equal(exported[0][4 * exported[1] :], original[0][4 * original[1] :])
    assert (
        client.get(finish(client.post(f"{solo}/exports", json={"format": "mid"}))["file_url"]).data[:4]
        == b"MThd"
    )


def test_a_stale_save_loses_nothing(client, solo):
    seen = {"If-Match": client.get(f"{solo}/edits").headers["ETag"]}
    first = client.put(f"{solo}/edits", json={"edits": UP_A_TONE}, headers=seen)

    assert client.put(f"{solo}/edits", json={"edits": []}, headers=seen).status_code == 412
    assert client.get(f"{solo}/edits").json["edits"] == UP_A_TONE
    assert client.put(f"{solo}/edits", json={"edits": []}, headers={"If-Match": first.headers["ETag"]}).json


def test_a_borrow_takes_a_song_id_and_never_a_path(client, solo, indexed):
    def borrow(source):
        edit = {
            "type": "borrow",
            "start": 1.8,
            "end": 2.8,
            "source": source,
            "source_start": 2,
            "source_end": 2.9,
        }
        return client.put(f"{solo}/edits", json={"edits": [edit]})

    assert "song's id" in borrow(str(indexed / "music/solo.flac")).json["message"]
    assert borrow(int(solo.rpartition("/")[2])).json["edits"][0]["curve"]


def test_takes_guide_a_duet_and_are_scored(client, duet, solo, finish):
    def save(samples, role):
        return client.post(
            f"{duet}/takes", data={"audio": (io.BytesIO(wav(samples)), "t.wav"), "role": role}
        ).json

    guide, attempt = save(voice(LEAD, -12), "guide"), save(voice(HARMONY, 0.3), "practice")
    split = f"/api/duets/{finish(client.post(f'{duet}/duets', json={'take_id': guide['take_id']}))['job_id']}"
    left, whole = (read(client.get(f"{split}/audio?lead={lead}").data) for lead in (0, 1))
    score = client.post(f"{split}/score", json={"take_id": attempt["take_id"]}).json

    assert level_db(left, 67, 0.7, 1.3) < level_db(whole, 67, 0.7, 1.3) - 8
    assert score["mean_cents"] == pytest.approx(30, abs=12)
    assert client.post(f"{solo}/duets", json={"take_id": guide["take_id"]}).status_code == 422

    take, hint = f"/api/takes/{guide['take_id']}", {"start": 0.6, "end": 1.4, "low_hz": 430, "high_hz": 450}
    assert client.patch(take, json={"hints": [hint]}).json["line"]["midi"][100] == pytest.approx(69, abs=0.1)
    assert client.delete(take).status_code == 204
    assert [one["role"] for one in client.get(f"{duet}/takes").json["takes"]] == ["practice"]


def test_an_instrument_is_fitted_played_and_passed_on(client, solo, finish):
    notes = [(io.BytesIO(single_note(60)), "c.wav"), (io.BytesIO(b"junk"), "junk.wav")]
    fitted = finish(client.post("/api/instruments", data={"name": "my reed", "notes": notes}))["result"]
    model = client.get("/api/instruments/my reed").data
    client.put("/api/instruments/copy", data={"file": (io.BytesIO(model), "x.instrument")})
    note = read(client.get("/api/instruments/copy/note?pitch=D4&seconds=0.5").data)
    played = finish(
        client.post(f"{solo}/performances", json={"instrument": "copy", "end": 3, "transpose": 2})
    )
    first, second, third, *_ = client.get("/api/instruments/copy/timbre").json["partials_db"][6]

    assert [one["file"] for one in fitted["left_out"]] == ["junk.wav"]
    assert level_db(note, 62) > level_db(note, 74) + 20
    assert first > third > second + 15
    melody = read(client.get(played["file_url"]).data)
    assert level_db(melody, 69, 1.8, 2.8) > level_db(melody, 67, 1.8, 2.8) + 20
    assert client.delete("/api/instruments/copy").status_code == 204
    assert client.delete("/api/instruments/piano").status_code == 422
