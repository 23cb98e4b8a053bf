import io

import pytest

from humseek.analysis.transcription.models import Model
from humseek.api.library import services_of
from tests.api.studio import hum, wav
from tests.heard import give_words, heard


@pytest.fixture
def duet(studio, duet):
    give_words(services_of(studio.library).store, int(duet.split("/")[-1]), heard("Cold in river", 0.5))
    return duet


def test_a_heard_line_is_corrected_found_and_exported(client, duet, finish):
    corrected = client.patch(f"{duet}/lyrics", json={"start": 0.5, "text": "Golden river"}).json
    best = client.post("/api/search", data={"text": "golden river"}).json["matches"][0]
    job = finish(client.post(f"{duet}/lyrics/exports", json={"format": "srt"}))

    assert [(line["text"], line["source"], line["corrected"]) for line in corrected["lines"]] == [
        ("Golden river", "transcribed", True)
    ]
    assert corrected["transcript"] == {"model": "tiny", "language": "en"}
    assert (best["title"], best["start"]) == ("Duet", 0.5)
    with client.get(job["file_url"]) as file:
        assert file.text == "1\n00:00:00,500 --> 00:00:02,000\nGolden river\n\n"


def test_only_a_heard_line_can_be_corrected(client, solo, duet):
    assert client.patch(f"{solo}/lyrics", json={"start": 0.5, "text": "x"}).status_code == 422
    assert client.patch(f"{duet}/lyrics", json={"start": 3, "text": "x"}).status_code == 404


def test_no_request_downloads_a_model_unless_it_says_so(client, studio, monkeypatch):
    monkeypatch.setattr(Model, "_in_hub_cache", lambda model: None)

    transcription = client.post("/api/transcription", json={})
    search = client.post("/api/search", data={"audio": (io.BytesIO(wav(hum())), "hum.wav"), "words": True})

    assert client.get("/api/transcription").json == {
        "model": "small",
        "download_megabytes": 970,
        "songs_due": 1,
    }
    assert (transcription.status_code, search.status_code, studio.jobs.all()) == (409, 409, [])
    assert "970 MB" in transcription.json["message"]


@pytest.mark.parametrize(
    ("asked", "status"), [({"model": "music"}, 422), ({"language": "Elvish"}, 422), ({"song_id": 99}, 404)]
)
def test_a_transcription_is_checked_before_it_starts(client, asked, status):
    assert client.post("/api/transcription", json=asked).status_code == status
