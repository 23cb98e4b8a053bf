from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from apiflask import APIBlueprint, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields, post_load
from marshmallow.validate import Length
from marshmallow.validate import Range as Between

from .... import api
from ....audio.errors import HumseekError, NotFound
from .. import limits
from ..jobs import BackgroundJob, JobKind
from ..schemas import (
    Job,
    Line,
    Range,
    about,
    answers_with_file,
    audio_format,
    choice,
    key_shift,
    line_json,
    nested,
    passage,
    seconds,
    takes_up_to,
    tempo_factor,
)
from ..studio import library, studio
from ..transfers import download_name, in_memory, send_sound

if TYPE_CHECKING:
    from ....analysis.pitch import PitchHint
    from ....editing.harmony.duet import Duet
    from ...library import takes

routes = APIBlueprint("harmony", __name__, tag="Harmony")


class Hint(Schema):
    start = seconds("From when.", required=True)
    end = seconds("Until when.", required=True)
    low_hz = fields.Float(required=True, validate=Between(20, 8000))
    high_hz = fields.Float(required=True, validate=Between(20, 8000))

    @post_load
    def as_hint(self, given: dict[str, float], **_: Any) -> "PitchHint":
        return api.PitchHint(**given)


class Take(Schema):
    take_id = fields.Integer()
    song_id = fields.Integer()
    name = fields.String()
    role = fields.String()
    start = fields.Float()
    end = fields.Float()
    hints = fields.List(fields.Nested(Hint))
    created_unix_seconds = fields.Float()
    key = fields.Float()
    tempo = fields.Float()


class HeardTake(Take):
    line = nested(Line, metadata=about("The pitch that was sung, with the hints applied."))


class Takes(Schema):
    takes = fields.List(fields.Nested(Take))


class NewTake(Schema):
    audio = File(required=True)
    start = seconds("Where in the song the recording begins.", load_default=0.0)
    role = choice("guide", "practice", "sing-along")
    key = key_shift()
    tempo = tempo_factor()
    name = fields.String(load_default=None, validate=Length(max=200))


class Correction(Schema):
    hints = fields.List(fields.Nested(Hint), metadata=about("Where the pitch truly lies."))
    start = seconds("Where in the song the recording begins.")
    name = fields.String(validate=Length(max=200))


class Split(Range):
    take_id = fields.Integer(
        load_default=None, strict=True, metadata=about("The lead as you sing it. Default: the louder voice.")
    )
    hints = fields.List(fields.Nested(Hint), load_default=list, metadata=about("Where the lead lies."))


class DuetSpan(Schema):
    start = fields.Float()
    end = fields.Float()


class DuetSpans(Schema):
    spans = fields.List(fields.Nested(DuetSpan))


class DuetPart(Schema):
    part = choice("mix", "lead", "harmony", "backing")
    lead = fields.Float(load_default=0.0, validate=Between(0, 1), metadata=about("Its level in `mix`."))
    backing = fields.Float(load_default=1.0, validate=Between(0, 1), metadata=about("Its level in `mix`."))
    format = audio_format()


class Attempt(Schema):
    take_id = fields.Integer(required=True, strict=True)


class ScoredNote(Schema):
    start = fields.Float()
    end = fields.Float()
    pitch = fields.Float()
    cents = fields.Float(allow_none=True, metadata=about("How sharp it was sung; null if it was not."))


class Score(Schema):
    notes = fields.List(fields.Nested(ScoredNote))
    in_tune = fields.Float(metadata=about("The share of the notes that were sung within 50 cents."))
    mean_cents = fields.Float()
    late_seconds = fields.Float(metadata=about("The steady delay that was allowed for."))
    take_line = nested(Line)


@routes.get("/songs/<int:song_id>/takes")
@routes.output(Takes)
def list_takes(song_id: int) -> dict[str, Any]:
    """List a song's takes, oldest first"""
    return {"takes": library().takes(song_id)}


@routes.post("/songs/<int:song_id>/takes")
@takes_up_to(limits.RECORDING_BYTES)
@routes.input(NewTake, location="files", arg_name="given")
@routes.output(HeardTake, status_code=201)
def save_take(song_id: int, given: dict[str, Any]) -> dict[str, Any]:
    """Keep a recording that was sung along with the song

    A `guide` is the lead, and `practice` the harmony. A `sing-along` is the tune, sung to a mix in that
    `key` and at that `tempo`.
    """
    return _heard(library().save_take(song_id, in_memory(given.pop("audio")), **given))


@routes.get("/takes/<int:take_id>")
@routes.output(HeardTake)
def get_take(take_id: int) -> dict[str, Any]:
    """One take, with its pitch"""
    return _heard(library().take(take_id))


@routes.patch("/takes/<int:take_id>")
@routes.input(Correction, arg_name="given")
@routes.output(HeardTake)
def correct_take(take_id: int, given: dict[str, Any]) -> dict[str, Any]:
    """Correct a take's pitch, timing or name"""
    return _heard(library().correct_take(take_id, **given))


@routes.delete("/takes/<int:take_id>")
@routes.output({}, status_code=204)
def remove_take(take_id: int) -> None:
    """Delete a take"""
    library().remove_take(take_id)


@routes.get("/takes/<int:take_id>/audio")
@routes.doc(responses=answers_with_file("The recording, as FLAC."))
def take_audio(take_id: int) -> Response:
    """Listen to a take"""
    take = library().take(take_id)
    return send_sound(
        library().take_sound(take), download_name(library().song(take.song_id), take.name, "flac")
    )


@routes.get("/songs/<int:song_id>/duets")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(DuetSpans)
def find_duets(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """Where in a passage two voices sing, in the recording or by a saved `harmonise` edit"""
    start, end = passage(library().song(song_id), asked)
    spans = library().duet_spans(song_id, start=start, end=end)
    return {"spans": [{"start": first, "end": last} for first, last in spans]}


@routes.post("/songs/<int:song_id>/duets")
@routes.input(Split, arg_name="asked")
@routes.output(Job, status_code=202)
def split_duet(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Split a passage into its lead, harmony and backing

    The job's result has the pitch lines `lead_line` and `harmony_line`, and its id names the duet.
    """
    music, duets = library(), studio().duets
    song = music.song(song_id)
    start, end = passage(song, asked)
    guide = None if asked["take_id"] is None else _own_take(asked["take_id"], song_id)

    def work(job: BackgroundJob) -> dict[str, Any]:
        duet = music.harmony(song, guide=guide, start=start, end=end, hints=asked["hints"])
        job.advance(1)  # A cancelled duet must not push out one that is in use.
        duets.append((job.job_id, duet))
        return {
            "song_id": song_id,
            "lead_line": line_json(duet.lead_line),
            "harmony_line": line_json(duet.harmony_line),
            "following": duet.following and asdict(duet.following),
        }

    return studio().jobs.start(JobKind.DUET, work)


@routes.get("/duets/<job_id>/audio")
@routes.input(DuetPart, location="query", arg_name="asked")
@routes.doc(responses=answers_with_file("That part of the passage."))
def duet_audio(job_id: str, asked: dict[str, Any]) -> Response:
    """Listen to one part of a duet, or to the harmony with some of the others"""
    (song_id, duet), part = _duet(job_id), asked["part"]
    sound = duet.mixed(lead=asked["lead"], backing=asked["backing"]) if part == "mix" else getattr(duet, part)
    what = "harmony practice" if part == "mix" else part
    return send_sound(sound, download_name(library().song(song_id), what, asked["format"]))


@routes.post("/duets/<job_id>/score")
@routes.input(Attempt, arg_name="attempt")
@routes.output(Score)
def score(job_id: str, attempt: dict[str, Any]) -> object:
    """Score a take against a duet's harmony"""
    song_id, duet = _duet(job_id)
    return library().score_harmony(duet, _own_take(attempt["take_id"], song_id))


def _heard(take: "takes.Take") -> dict[str, Any]:
    return vars(take) | {"line": library().take_line(take)}


def _own_take(take_id: int, song_id: int) -> "takes.Take":
    take = library().take(take_id)
    if take.song_id != song_id:
        raise HumseekError(f"Take {take_id} was sung to another song; choose one of this song's.")
    return take


def _duet(job_id: str) -> tuple[int, "Duet"]:
    result, duet = studio().jobs.get(job_id).result, dict(studio().duets.copy()).get(job_id)
    if result is None or duet is None:
        raise NotFound(
            "That duet is not at hand, as only the latest few are kept; separate the voices again."
        )
    return result["song_id"], duet
