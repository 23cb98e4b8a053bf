from dataclasses import asdict
from typing import Any

from apiflask import APIBlueprint, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields
from marshmallow.validate import Length
from marshmallow.validate import Range as Between

from ....base.paths import safe_stem
from ....base.text import tidy
from .. import limits
from ..jobs import BackgroundJob, JobKind
from ..schemas import Edited, Job, about, answers_with_file, audio_format, nested, passage, takes_up_to
from ..studio import services, studio
from ..transfers import download_name, in_memory, send, send_sound

routes = APIBlueprint("instruments", __name__, tag="Instrument")

_PARTIALS_SHOWN = 16
_SEMITONES_BEYOND = 6
_NOTE_FIELDS = ("start", "end", "pitch", "gain")


class Instrument(Schema):
    name = fields.String()
    built_in = fields.Boolean()
    credit = fields.String()
    pitches = fields.List(fields.Float(), metadata=about("Those of the notes that it was fitted to."))
    decays = fields.Boolean(metadata=about("Its notes die away, as a piano's do."))


class Instruments(Schema):
    instruments = fields.List(nested(Instrument))


class Fitting(Schema):
    name = fields.String(required=True, validate=Length(1, 60))
    notes = fields.List(File(), required=True, metadata=about("Recordings of one note each."))
    credit = fields.String(load_default="", validate=Length(max=500))


class InstrumentFile(Schema):
    file = File(required=True)


class Tone(Schema):
    pitch = fields.String(required=True, validate=Length(max=12), metadata=about("Such as 60 or F#4."))
    seconds = fields.Float(load_default=2.0, validate=Between(0.02, 30))
    format = audio_format()


class Timbre(Schema):
    pitches = fields.List(fields.Integer())
    partials_db = fields.List(
        fields.List(fields.Float()), metadata=about("At each pitch, each partial's share of the power.")
    )


class Playing(Edited):
    instrument = fields.String(required=True, validate=Length(1, 60))
    mix = fields.Boolean(load_default=False, metadata=about("Put it in the singer's place over the backing."))
    transpose = fields.Float(load_default=0.0, validate=Between(-48, 48), metadata=about("In semitones."))
    expression = fields.Boolean(load_default=False, metadata=about("Follow the singer's slides and vibrato."))
    format = audio_format()


@routes.get("/instruments")
@routes.output(Instruments)
def list_instruments() -> dict[str, Any]:
    """List the built-in instruments, then the library's own"""
    return {"instruments": services().instruments.all()}


@routes.post("/instruments")
@takes_up_to(limits.RECORDING_BYTES)
@routes.input(Fitting, location="files", arg_name="given")
@routes.output(Job, status_code=202)
def fit(given: dict[str, Any]) -> BackgroundJob:
    """Fit an instrument to recordings of single notes

    It replaces any of that name. The job's result has its `name`, and in `left_out` each `file` that was of
    no use, with the `reason`.
    """
    instruments, notes = services().instruments, [in_memory(note) for note in given["notes"]]

    def work(job: BackgroundJob) -> dict[str, Any]:
        fitted = instruments.fit(
            notes,
            name=given["name"],
            credit=given["credit"],
            on_progress=lambda done, total: job.advance(done / total),
        )
        return {"name": tidy(given["name"]), "left_out": [asdict(note) for note in fitted.left_out]}

    return studio().jobs.start(JobKind.FIT, work)


@routes.get("/instruments/<name>")
@routes.doc(responses=answers_with_file("The instrument file.", "application/octet-stream"))
def download(name: str) -> Response:
    """Download an instrument's file"""
    return send(services().instruments.file_content(name), f"{safe_stem(name)}.instrument", attach=True)


@routes.put("/instruments/<name>")
@takes_up_to(limits.RECORDING_BYTES)
@routes.input(InstrumentFile, location="files", arg_name="given")
@routes.output(Instrument)
def upload(name: str, given: dict[str, Any]) -> object:
    """Keep an instrument file under a name"""
    return services().instruments.save(name, in_memory(given["file"]))


@routes.delete("/instruments/<name>")
@routes.output({}, status_code=204)
def remove(name: str) -> None:
    """Delete one of the library's own instruments"""
    services().instruments.remove(name)


@routes.get("/instruments/<name>/note")
@routes.input(Tone, location="query", arg_name="asked")
@routes.doc(responses=answers_with_file("The note."))
def note(name: str, asked: dict[str, Any]) -> Response:
    """Hear one note"""
    played = services().performer.note(name, asked["pitch"], asked["seconds"])
    return send_sound(played.sound, f"{safe_stem(name + ' ' + asked['pitch'])}.{asked['format']}")


@routes.get("/instruments/<name>/timbre")
@routes.output(Timbre)
def timbre(name: str) -> dict[str, Any]:
    """The strengths of the first partials, at every semitone in and around the fitted range"""
    instrument = services().instruments.get(name)
    low, high = round(instrument.pitches[0]), round(instrument.pitches[-1])
    pitches = range(max(low - _SEMITONES_BEYOND, 12), min(high + _SEMITONES_BEYOND, 120) + 1)
    strengths = [instrument.strengths_db(pitch)[:_PARTIALS_SHOWN].round(1).tolist() for pitch in pitches]
    return {"pitches": pitches, "partials_db": strengths}


@routes.post("/songs/<int:song_id>/performances")
@routes.input(Playing, arg_name="asked")
@routes.output(Job, status_code=202)
def perform(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Play a passage's melody on an instrument

    The job makes a file, and its result has the `notes` that were played and any `warnings`.
    """
    song, instrument = services().collection.song(song_id), services().instruments.get(asked["instrument"])
    start, end = passage(song, asked)
    performer, edits = services().performer, services().edit_documents.document(song, asked["edits"])

    def work(job: BackgroundJob) -> dict[str, Any]:
        options = {name: asked[name] for name in ("mix", "transpose", "expression")}
        played = performer.export(instrument, song, job.file, edits, start, end, **options)
        notes = [{name: float(getattr(note, name)) for name in _NOTE_FIELDS} for note in played.notes]
        return {"notes": notes, "warnings": played.warnings}

    name = download_name(song, asked["instrument"], asked["format"])
    return studio().jobs.start(JobKind.PERFORMANCE, work, file_name=name)
