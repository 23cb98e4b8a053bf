"""The stem that each song's voice is read from. `POST /songs/{song_id}/stems` writes files of it."""

from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from apiflask.fields import File
from marshmallow import fields
from marshmallow.validate import Regexp

from .. import limits
from ..jobs import BackgroundJob, JobKind, Work
from ..schemas import Job, about, nested, takes_up_to
from ..studio import services, studio
from ..transfers import upload_name
from .collection import Page, Paging, page_of

routes = APIBlueprint("vocal_stems", __name__, tag="Stems")


class StemFile(Schema):
    song_id = fields.Integer()
    title = fields.String()
    method = fields.String(metadata=about("`supplied`, or the separator that made it."))
    path = fields.String()
    size_bytes = fields.Integer()
    is_kept = fields.Boolean(metadata=about("It lies in the library, and dropping it deletes it."))
    is_instrumental = fields.Boolean(metadata=about("The voice is the mix less this file."))
    missing = fields.Boolean(metadata=about("The file is gone or changed, so the song is separated afresh."))
    quality_db = fields.Float(allow_none=True)
    revision = fields.String(allow_none=True, metadata=about("Names the separator's weights."))


class StemPage(Page):
    stems = fields.List(fields.Nested(StemFile))
    kept_bytes = fields.Integer(metadata=about("The size of all that the library keeps."))


class VocalStem(Schema):
    file = fields.Nested(
        StemFile, allow_none=True, metadata=about("Null while our network separates the song.")
    )
    quality_db = fields.Float(allow_none=True, metadata=about("The stem's estimated SDR."))
    install = fields.String(
        allow_none=True, metadata=about("How to get a better separator, if there is none.")
    )
    job = nested(Job, allow_none=True, metadata=about("The change to the stem that is under way."))


class Cleaning(Schema):
    device = fields.String(
        load_default=None,
        validate=Regexp(r"(cpu|cuda|mps)(:\d{1,2})?$"),
        metadata=about("Default: the best one present."),
    )


class NewStem(Schema):
    audio = File(required=True, metadata=about("The song's vocals, or its instrumental."))


@routes.get("/vocal-stems")
@routes.input(Paging, location="query", arg_name="asked")
@routes.output(StemPage)
def list_stems(asked: dict[str, Any]) -> dict[str, Any]:
    """List the stems that were supplied or kept, with their sizes"""
    stems = services().stem_keeping.all()
    return page_of("stems", stems, asked) | {
        "kept_bytes": sum(one.size_bytes for one in stems if one.is_kept)
    }


@routes.get("/songs/<int:song_id>/vocal-stem")
@routes.output(VocalStem)
def get_stem(song_id: int) -> dict[str, Any]:
    """Where a song's voice comes from, and how clean it is"""
    keeping, job = services().stem_keeping, _unfinished(song_id)
    return {
        "file": keeping.of_song(song_id),
        "quality_db": services().collection.song(song_id).quality_db,
        "install": keeping.install_advice(),
        "job": job,
    }


@routes.post("/songs/<int:song_id>/vocal-stem")
@routes.input(Cleaning, arg_name="asked")
@routes.output(Job, status_code=202)
@routes.doc(responses={409: "No better separator is installed, or the stem is being changed."})
def clean_vocals(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Separate a song with the best separator that is installed, and keep its vocals

    The song is then heard again from them. The job's result is the stem, as `GET /api/vocal-stems` lists it.
    """
    keeping = services().stem_keeping
    if advice := keeping.install_advice():
        raise HTTPError(409, advice)
    if (job := _unfinished(song_id)) and job.kind == JobKind.CLEAN_VOCALS:
        return job
    return _start(
        JobKind.CLEAN_VOCALS,
        song_id,
        lambda job: keeping.clean(song_id, None, asked["device"], job.advance).to_json(),
    )


@routes.put("/songs/<int:song_id>/vocal-stem")
@takes_up_to(limits.SONGS_BYTES)
@routes.input(NewStem, location="files", arg_name="given")
@routes.output(Job, status_code=202)
def supply_stem(song_id: int, given: dict[str, Any]) -> BackgroundJob:
    """Give a song a stem that another program made

    The job fails if the file is not from this song. Otherwise the library keeps it, and the job's result is
    the stem.
    """
    keeping, name = services().stem_keeping, upload_name(given["audio"])
    _require_idle(song_id)
    given["audio"].save(path := keeping.new_file())

    def work(job: BackgroundJob) -> dict[str, Any]:
        try:
            return keeping.supply(song_id, path, name=name, on_progress=job.advance).to_json()
        finally:
            path.unlink(missing_ok=True)

    return _start(JobKind.CHANGE_STEM, song_id, work)


@routes.delete("/songs/<int:song_id>/vocal-stem")
@routes.output(Job, status_code=202)
def drop_stem(song_id: int) -> BackgroundJob:
    """Give a song back to the built-in network

    A stem that the library keeps is deleted. A file that lies elsewhere is only forgotten.
    """
    keeping = services().stem_keeping
    return _start(
        JobKind.CHANGE_STEM,
        song_id,
        lambda job: {"dropped": len(keeping.drop([song_id], on_progress=job.follow))},
    )


def _unfinished(song_id: int) -> BackgroundJob | None:
    return next((job for job in studio().jobs.all() if job.stem_of == song_id and job.ended is None), None)


def _require_idle(song_id: int) -> None:
    services().collection.song(song_id)
    if _unfinished(song_id):
        raise HTTPError(409, "This song's stem is being changed; wait for that, or cancel it.")


def _start(kind: JobKind, song_id: int, work: Work) -> BackgroundJob:
    _require_idle(song_id)
    job = studio().jobs.start(kind, work)
    job.stem_of = song_id
    return job
