from typing import TYPE_CHECKING, Any

from apiflask import APIBlueprint, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields, post_load
from marshmallow.validate import Length
from marshmallow.validate import Range as Between

from .... import api
from .. import limits
from ..schemas import (
    Line,
    about,
    answers_with_file,
    choice,
    key_shift,
    nested,
    seconds,
    takes_up_to,
    tempo_factor,
)
from ..studio import services
from ..transfers import download_name, in_memory, send_sound

if TYPE_CHECKING:
    from ....analysis.pitch import PitchHint
    from ...library.studio import takes

routes = APIBlueprint("takes", __name__, tag="Harmony")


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


@routes.get("/songs/<int:song_id>/takes")
@routes.output(Takes)
def list_takes(song_id: int) -> dict[str, Any]:
    """List a song's takes, oldest first"""
    return {"takes": services().takes.of_song(song_id)}


@routes.post("/songs/<int:song_id>/takes")
@takes_up_to(limits.RECORDING_BYTES)
@routes.input(NewTake, location="files", arg_name="given")
@routes.output(HeardTake, status_code=201)
def save_take(song_id: int, given: dict[str, Any]) -> dict[str, Any]:
    """Keep a recording that was sung along with the song

    A `guide` is the lead, and `practice` the harmony. A `sing-along` is the tune, sung to a mix in that
    `key` and at that `tempo`.
    """
    return _heard(services().takes.save(song_id, in_memory(given.pop("audio")), **given))


@routes.get("/takes/<int:take_id>")
@routes.output(HeardTake)
def get_take(take_id: int) -> dict[str, Any]:
    """One take, with its pitch"""
    return _heard(services().takes.get(take_id))


@routes.patch("/takes/<int:take_id>")
@routes.input(Correction, arg_name="given")
@routes.output(HeardTake)
def correct_take(take_id: int, given: dict[str, Any]) -> dict[str, Any]:
    """Correct a take's pitch, timing or name"""
    return _heard(services().takes.correct(take_id, **given))


@routes.delete("/takes/<int:take_id>")
@routes.output({}, status_code=204)
def remove_take(take_id: int) -> None:
    """Delete a take"""
    services().takes.remove(take_id)


@routes.get("/takes/<int:take_id>/audio")
@routes.doc(responses=answers_with_file("The recording, as FLAC."))
def take_audio(take_id: int) -> Response:
    """Listen to a take"""
    take = services().takes.get(take_id)
    return send_sound(
        services().takes.sound(take),
        download_name(services().collection.song(take.song_id), take.name, "flac"),
    )


def _heard(take: "takes.Take") -> dict[str, Any]:
    return vars(take) | {"line": services().takes.line(take)}
