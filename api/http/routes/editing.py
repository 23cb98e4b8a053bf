import hashlib
import json
from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from flask import Response, request
from marshmallow import fields

from .... import api
from ....audio.io import encode
from ....audio.sound import Sound
from ..jobs import BackgroundJob, JobKind
from ..schemas import (
    Edited,
    Job,
    Line,
    Range,
    about,
    answers_with_file,
    audio_format,
    choice,
    nested,
    passage,
    span,
)
from ..studio import services, studio
from ..transfers import download_name, send_sound

routes = APIBlueprint("editing", __name__, tag="Edit")

_NOTE_FORMATS = ("mid", "musicxml")


class Edits(Schema):
    version = fields.Integer(load_default=1, strict=True)
    edits = fields.List(fields.Dict(), required=True, metadata=about("As `humseek edit` reads them."))


class EarlierEdits(Schema):
    versions = fields.List(fields.Nested(Edits), metadata=about("Oldest first."))


class Render(Edited):
    part = choice("mix", "vocals", "accompaniment", "harmony", "tone")
    format = audio_format()


class Export(Render):
    format = choice(*encode.FORMATS, *_NOTE_FORMATS)
    edited = fields.Boolean(load_default=False, metadata=about("For notes: as the edits move the notes."))


class Note(Schema):
    start = fields.Float()
    end = fields.Float()
    pitch = fields.Float()
    edited_pitch = fields.Float(metadata=about("Where the edits move it."))
    damping = fields.Float(metadata=about("Under 1, the voice overshoots on its way into the note."))
    natural_hz = fields.Float(metadata=about("Higher is a quicker way into the note."))


class Singing(Schema):
    notes = fields.List(fields.Nested(Note), metadata=about("As they were sung."))
    sung = nested(Line)
    edited = nested(Line)
    harmonies = fields.List(nested(Line), metadata=about("The voices that the edits add."))


class Ornament(Schema):
    curve = fields.List(fields.Float(), metadata=about("Cents, spread evenly over `seconds`."))
    seconds = fields.Float()


@routes.get("/songs/<int:song_id>/edits")
@routes.output(Edits)
def saved_edits(song_id: int) -> tuple[dict[str, Any], dict[str, str]]:
    """The edits saved with a song, and their `ETag`"""
    document = services().edit_documents.saved(song_id).to_json()
    return document, {"ETag": _etag(document)}


@routes.put("/songs/<int:song_id>/edits")
@routes.input(Edits, arg_name="document")
@routes.output(Edits)
@routes.doc(responses={412: "The saved edits are no longer those of `If-Match`."})
def save_edits(song_id: int, document: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Replace a song's saved edits

    Send the `ETag` that you last saw as `If-Match`, and nobody else's changes will be lost.
    """

    def check_saved(current: api.Edits) -> None:
        if not request.if_match.contains_raw(_etag(current.to_json())):
            raise HTTPError(412, "This song's edits were changed somewhere else; reload to see them.")

    editing = services().editing
    saved = editing.save(song_id, document, check_saved=check_saved if request.if_match else None).to_json()
    return saved, {"ETag": _etag(saved)}


@routes.get("/songs/<int:song_id>/edits/earlier")
@routes.output(EarlierEdits)
def earlier_edits(song_id: int) -> dict[str, Any]:
    """The versions of a song's edits that later saves replaced

    Save one again to bring it back.
    """
    return {"versions": [version.to_json() for version in services().edit_documents.earlier(song_id)]}


@routes.post("/songs/<int:song_id>/singing")
@routes.input(Edited, arg_name="asked")
@routes.output(Singing)
def singing(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """A passage's notes, and its pitch before and after the edits

    No sound is made, so this is quick enough to follow a slider.
    """
    start, end = passage(services().collection.song(song_id), asked)
    notes, moved, _, curves = services().notes.drawn(song_id, asked["edits"], start, end)
    return {
        "notes": [
            note.to_json() | {"edited_pitch": round(after.pitch, 3)}
            for note, after in zip(notes, moved, strict=True)
        ],
        "sung": curves.sung,
        "edited": curves.edited,
        "harmonies": [harmony.edited for harmony in curves.harmonies],
    }


@routes.post("/songs/<int:song_id>/render")
@routes.input(Render, arg_name="asked")
@routes.doc(responses=answers_with_file("The edited passage."))
def render(song_id: int, asked: dict[str, Any]) -> Response:
    """Hear a passage with edits

    The part `harmony` is the voices that the edits add, and `tone` the edited pitch as a sine tone.
    """
    song = services().collection.song(song_id)
    start, end = passage(song, asked)
    sound = Sound.joined(services().editing.render(song_id, asked["edits"], start, end, part=asked["part"]))
    return send_sound(sound, download_name(song, "edited", asked["format"]))


@routes.post("/songs/<int:song_id>/exports")
@routes.input(Export, arg_name="asked")
@routes.output(Job, status_code=202)
def export(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Write the edited song, or any range of it, into a file

    The format `mid` gives the notes, and `musicxml` a lead sheet.
    """
    song, part = services().collection.song(song_id), asked["part"]
    notes, editing = services().notes, services().editing
    start, end = span(song, asked)
    edits = services().edit_documents.document(song, asked["edits"])

    def write_notes(job: BackgroundJob) -> None:
        notes.export(song, job.file, edits, start, end, edited=asked["edited"])

    def write_sound(job: BackgroundJob) -> None:
        progress = job.progress_over(start, end)
        editing.export(song, job.file, edits, start, asked["end"], part=part, on_progress=progress)

    if asked["format"] in _NOTE_FORMATS:
        return studio().jobs.start(
            JobKind.EXPORT, write_notes, file_name=download_name(song, "notes", asked["format"])
        )
    name = download_name(song, "edited" if part == "mix" else f"edited {part}", asked["format"])
    return studio().jobs.start(JobKind.EXPORT, write_sound, file_name=name)


@routes.get("/songs/<int:song_id>/ornament")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(Ornament)
def ornament(song_id: int, asked: dict[str, Any]) -> object:
    """A stretch of singing as the `curve` and `seconds` of a `borrow` edit"""
    start, end = span(services().collection.song(song_id), asked)
    return services().editors.ornament(song_id, start, end)


def _etag(document: dict[str, Any]) -> str:
    return f'"{hashlib.sha256(json.dumps(document).encode()).hexdigest()[:16]}"'
