from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from apiflask import APIBlueprint, Schema
from flask import Response
from marshmallow import fields
from marshmallow.validate import Range as Between

from ....base.errors import HumseekError, NotFound
from ..jobs import BackgroundJob, JobKind
from ..schemas import (
    Job,
    Line,
    Range,
    about,
    answers_with_file,
    audio_format,
    choice,
    line_json,
    nested,
    passage,
)
from ..studio import services, studio
from ..transfers import download_name, send_sound
from .takes import Hint

if TYPE_CHECKING:
    from ....editing.harmony.duet import Duet
    from ...library.studio import takes

routes = APIBlueprint("harmony", __name__, tag="Harmony")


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


@routes.get("/songs/<int:song_id>/duets")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(DuetSpans)
def find_duets(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """Where in a passage two voices sing, in the recording or by a saved `harmonise` edit"""
    start, end = passage(services().collection.song(song_id), asked)
    spans = services().harmony.spans(song_id, start, end)
    return {"spans": [{"start": first, "end": last} for first, last in spans]}


@routes.post("/songs/<int:song_id>/duets")
@routes.input(Split, arg_name="asked")
@routes.output(Job, status_code=202)
def split_duet(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Split a passage into its lead, harmony and backing

    The job's result has the pitch lines `lead_line` and `harmony_line`, and its id names the duet.
    """
    harmony, duets = services().harmony, studio().duets
    song = services().collection.song(song_id)
    start, end = passage(song, asked)
    guide = None if asked["take_id"] is None else _own_take(asked["take_id"], song_id)

    def work(job: BackgroundJob) -> dict[str, Any]:
        duet = harmony.split(song, start, end, guide=guide, hints=asked["hints"])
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
    return send_sound(sound, download_name(services().collection.song(song_id), what, asked["format"]))


@routes.post("/duets/<job_id>/score")
@routes.input(Attempt, arg_name="attempt")
@routes.output(Score)
def score(job_id: str, attempt: dict[str, Any]) -> object:
    """Score a take against a duet's harmony"""
    song_id, duet = _duet(job_id)
    return services().harmony.score(duet, _own_take(attempt["take_id"], song_id))


def _own_take(take_id: int, song_id: int) -> "takes.Take":
    take = services().takes.get(take_id)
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
