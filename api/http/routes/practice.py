from typing import Any

from apiflask import APIBlueprint, Schema
from flask import Response
from marshmallow import fields
from marshmallow.validate import Range as Between

from ....editing.practice.overdub import LARGEST_GAIN
from ....editing.practice.settings import LEVELS, MixSettings
from .. import limits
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
    key_shift,
    passage,
    span,
    tempo_factor,
)
from ..studio import await_analysis, services, studio
from ..transfers import download_name, send_sound

routes = APIBlueprint("practice", __name__, tag="Practice")


class Tile(Edited):
    part = choice("vocals", "accompaniment")
    key = key_shift()
    tempo = tempo_factor()


class Mix(Edited):
    voice = fields.Float(load_default=1.0, validate=Between(*LEVELS))
    backing = fields.Float(load_default=1.0, validate=Between(*LEVELS))
    key = key_shift()
    tempo = tempo_factor()
    take_id = fields.Integer(
        load_default=None, strict=True, metadata=about("A take to add, sung at this key and tempo.")
    )
    take_gain = fields.Float(load_default=1.0, validate=Between(0, LARGEST_GAIN))
    tune_take = fields.Boolean(load_default=False, metadata=about("Tune the take to the song's melody."))
    format = audio_format()


class Beats(Schema):
    beats = fields.List(fields.Float())


@routes.post("/songs/<int:song_id>/mixes")
@routes.input(Mix, arg_name="asked")
@routes.output(Job, status_code=202)
def export_mix(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Write a practice mix into a file, as `humseek mix` does"""
    song = services().collection.song(song_id)
    start, end = span(song, asked)
    practice, edits = services().practice, services().edit_documents.document(song, asked["edits"])
    tempo = asked["tempo"]
    settings = MixSettings(asked["voice"], asked["backing"], asked["key"], tempo)

    def work(job: BackgroundJob) -> None:
        practice.export(
            song,
            job.file,
            settings,
            edits,
            start,
            asked["end"],
            take=asked["take_id"],
            take_gain=asked["take_gain"],
            tune_take=asked["tune_take"],
            on_progress=job.progress_over(start / tempo, end / tempo),
        )

    changes = [f"key {asked['key']:+g}"] * bool(asked["key"]) + [f"tempo {tempo:g}"] * (tempo != 1)
    name = download_name(song, ", ".join(["mix", *changes]), asked["format"])
    return studio().jobs.start(JobKind.EXPORT, work, file_name=name)


@routes.post("/songs/<int:song_id>/tile")
@routes.input(Tile, arg_name="asked")
@routes.doc(responses=answers_with_file("That stem, as a float WAV file that may pass full scale."))
def tile(song_id: int, asked: dict[str, Any]) -> Response:
    """A few seconds of one stem in any key and tempo, for a player

    Tiles that meet in the song's time meet sample for sample, in whatever order they are asked for. One that
    ends on an even second is the quickest. A song whose file is missing gives its stored voice alone.
    """
    song = services().collection.song(song_id)
    start, end = span(song, asked, most_seconds=limits.TILE_SECONDS)
    sound = services().practice.tile(
        song_id, asked["part"], asked["edits"], start, end, key=asked["key"], tempo=asked["tempo"]
    )
    return send_sound(sound, download_name(song, asked["part"], "wav"))


@routes.get("/songs/<int:song_id>/beats")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(Beats)
def beats(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """The times of a passage's beats"""
    start, end = passage(services().collection.song(song_id), asked)
    return {"beats": services().beats.within(song_id, start, end)}


@routes.get("/songs/<int:song_id>/outline")
@routes.output(Line)
def outline(song_id: int) -> object:
    """The sung pitch of the whole song, thinned to fit a seek bar"""
    await_analysis(song_id)
    return services().separations.stored_outline(song_id, limits.OUTLINE_POINTS)
