from pathlib import Path
from typing import Any

from apiflask import APIBlueprint, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields
from marshmallow.validate import Length, OneOf

from ....audio.io import encode
from ....base.errors import HumseekError
from ...library import song as library_song
from ...library.exporting.stem_exports import STEMS
from .. import limits
from ..jobs import BackgroundJob, JobKind
from ..schemas import Job, Range, Song, about, answers_with_file, audio_format, choice, span, takes_up_to
from ..studio import services, studio
from ..transfers import download_name, keep_songs, playable_type, send

routes = APIBlueprint("songs", __name__, tag="Library")


class Upload(Schema):
    files = fields.List(
        File(), required=True, metadata=about("Songs, and lyrics or CUE sheets with their songs' names.")
    )


class Folder(Schema):
    paths = fields.List(fields.String(validate=Length(max=4096)), required=True)


class NamedStem(Schema):
    path = fields.String()
    song = fields.String(metadata=about("The path of the song whose stem it is."))
    part = fields.String(metadata=about("`vocals`, `instrumental` or `other`."))


class NamedStems(Schema):
    stems = fields.List(fields.Nested(NamedStem))


class Listening(Range):
    part = choice("mix", "vocals", "accompaniment")
    format = fields.String(load_default=None, validate=OneOf(encode.FORMATS))


class Stem(Range):
    part = choice("vocals", "accompaniment", "both")
    format = audio_format()


@routes.post("/songs")
@takes_up_to(limits.SONGS_BYTES)
@routes.input(Upload, location="files", arg_name="upload")
@routes.output(Job, status_code=202)
def upload_songs(upload: dict[str, Any]) -> BackgroundJob:
    """Add songs by upload

    The job's result is that of `humseek index --json`.
    """
    kept, refused = keep_songs(upload["files"], services().collection.uploads_folder())
    if not kept:
        raise HumseekError("; ".join(f"{failure.path}: {failure.reason}" for failure in refused[:10]) + ".")
    return studio().upkeep.add_uploads(kept, refused)


@routes.post("/stem-names")
@routes.input(Folder, arg_name="folder")
@routes.output(NamedStems)
def stem_names(folder: dict[str, Any]) -> dict[str, Any]:
    """Tell by their names which files of a folder are stems, so that each can be uploaded with its song"""
    return {"stems": services().collection.stems_among(folder["paths"])}


@routes.post("/index")
@routes.output(Job, status_code=202)
def index() -> BackgroundJob:
    """Look again at the library's folders, and at every other file that it knows

    The job's result is that of `humseek index --json`.
    """
    return studio().upkeep.rescan()


@routes.get("/songs/<int:song_id>")
@routes.output(Song)
def get_song(song_id: int) -> library_song.Song:
    """One song

    If it has not been analysed yet, it goes to the front of the queue.
    """
    studio().upkeep.hurry(song_id)
    return services().collection.song(song_id)


@routes.delete("/songs/<int:song_id>")
@routes.output({}, status_code=204)
def remove_song(song_id: int) -> None:
    """Forget a song

    Its file is never deleted. Looking at the folders again passes it over. Its edits and takes return if it
    is restored, uploaded or indexed again.
    """
    services().indexing.remove([song_id])


@routes.get("/songs/<int:song_id>/audio")
@routes.input(Listening, location="query", arg_name="asked")
@routes.doc(responses=answers_with_file("The audio. `Range` is honoured."))
def song_audio(song_id: int, asked: dict[str, Any]) -> Response:
    """Listen to a song, its vocals or its accompaniment

    With no times and no format, `mix` is the song's own file if browsers play it, and `vocals` the Opus that
    the library stores. Anything else is made at full quality, as FLAC by default, before the answer begins.
    """
    song, part = services().collection.song(song_id), asked["part"]
    path = Path(song.path)
    if not asked["start"] and asked["end"] is None and asked["format"] is None:
        if part == "vocals" and (stored := services().collection.stored_vocals(song)):
            return send(stored, download_name(song, part, "opus"))
        # A browser would close up the gaps in a damaged file, and so lose its times.
        if part == "mix" and not (song.track or song.warning) and (media_type := playable_type(path)):
            extension = media_type.removeprefix("audio/").replace("mpeg", "mp3")
            return send(path, download_name(song, part, extension), media_type=media_type)
    start, _ = span(song, asked)
    extension = asked["format"] or "flac"
    key = (
        song,
        path.is_file() and path.stat().st_mtime_ns,
        services().separations.stem(song),
        part,
        start,
        asked["end"],
    )
    file = studio().renditions.file(
        key, extension, lambda: services().separations.stream(song, part, start, asked["end"])
    )
    return send(file, download_name(song, part, extension))


@routes.post("/songs/<int:song_id>/stems")
@routes.input(Stem, arg_name="asked")
@routes.output(Job, status_code=202)
def export_stem(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Separate the vocals or the accompaniment into a file, at full quality

    The part `both` gives a zip of the two, for the work of one.
    """
    song, part, extension = services().collection.song(song_id), asked["part"], asked["format"]
    start, end = span(song, asked)
    stems, names = services().stem_exports, {stem: download_name(song, stem, extension) for stem in STEMS}

    def work(job: BackgroundJob) -> None:
        if part == "both":
            stems.export_zip(song, job.file, names, start, asked["end"], job.progress_over(start, end))
        else:
            stems.export(song, job.file, part, start, asked["end"], job.progress_over(start, end))

    name = download_name(song, "stems", "zip") if part == "both" else names[part]
    return studio().jobs.start(JobKind.STEM, work, file_name=name)
