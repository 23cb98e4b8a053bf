import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from apiflask import APIBlueprint, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields
from marshmallow.validate import Length, OneOf
from marshmallow.validate import Range as Between

from ....audio import encode
from ....audio.errors import HumseekError
from ...library import song as library_song
from .. import jobs, limits
from ..jobs import JobKind
from ..schemas import (
    Failure,
    Job,
    Range,
    about,
    answers_with_file,
    audio_format,
    choice,
    nested,
    span,
    takes_up_to,
)
from ..studio import library, studio
from ..transfers import download_name, keep_songs, playable_type, send

routes = APIBlueprint("songs", __name__, tag="Library")


class Song(Schema):
    song_id = fields.Integer()
    path = fields.String()
    title = fields.String()
    artist = fields.String(allow_none=True)
    album = fields.String(allow_none=True)
    seconds = fields.Float()
    missing = fields.Boolean(metadata=about("Its file was not there when the library was last indexed."))
    method = fields.String()
    warning = fields.String(allow_none=True)


class Paging(Schema):
    page = fields.Integer(load_default=1, validate=Between(1, 10**9))
    per_page = fields.Integer(load_default=50, validate=Between(1, limits.PER_PAGE))


class SongFilter(Paging):
    q = fields.String(
        load_default="", validate=Length(max=200), metadata=about("Beginnings of words in the names.")
    )


class Page(Schema):
    total = fields.Integer()
    page = fields.Integer()
    pages = fields.Integer()


class SongPage(Page):
    songs = fields.List(nested(Song))


class FailurePage(Page):
    failures = fields.List(fields.Nested(Failure))


class Upload(Schema):
    files = fields.List(
        File(), required=True, metadata=about("Songs, and .lrc or .txt lyrics with their songs' names.")
    )


class Listening(Range):
    part = choice("mix", "vocals", "accompaniment")
    format = fields.String(load_default=None, validate=OneOf(encode.FORMATS))


class Stem(Range):
    part = choice("vocals", "accompaniment")
    format = audio_format()


@routes.get("/songs")
@routes.input(SongFilter, location="query", arg_name="asked")
@routes.output(SongPage)
def list_songs(asked: dict[str, Any]) -> dict[str, Any]:
    """List the songs, by artist and title"""
    songs = library().songs(asked["q"], offset=_offset(asked), limit=asked["per_page"])
    return {"songs": songs} | _page(asked, library().song_count(asked["q"]))


@routes.post("/songs")
@takes_up_to(limits.SONGS_BYTES)
@routes.input(Upload, location="files", arg_name="upload")
@routes.output(Job, status_code=202)
def upload_songs(upload: dict[str, Any]) -> jobs.Job:
    """Add songs by upload

    The job's result is that of `humseek index --json`.
    """
    kept, refused = keep_songs(upload["files"], library().uploads)
    if not kept:
        raise HumseekError("; ".join(f"{failure.path}: {failure.reason}" for failure in refused[:10]) + ".")
    return studio().index(JobKind.UPLOAD, kept, refused=refused)


@routes.post("/index")
@routes.output(Job, status_code=202)
def index() -> jobs.Job:
    """Look again at the folders that are being served

    If the server was given none, every known file is looked at. The job's result is that of
    `humseek index --json`.
    """
    return studio().index_folders()


@routes.get("/failures")
@routes.input(Paging, location="query", arg_name="asked")
@routes.output(FailurePage)
def list_failures(asked: dict[str, Any]) -> dict[str, Any]:
    """List the files that could not be indexed, and why"""
    failures: Sequence[object] = library().failures()
    return {"failures": failures[_offset(asked) :][: asked["per_page"]]} | _page(asked, len(failures))


@routes.get("/songs/<int:song_id>")
@routes.output(Song)
def get_song(song_id: int) -> library_song.Song:
    """One song"""
    return library().song(song_id)


@routes.delete("/songs/<int:song_id>")
@routes.output({}, status_code=204)
def remove_song(song_id: int) -> None:
    """Forget a song

    Its file is never deleted, and its edits and takes return if it is indexed again.
    """
    library().remove(song_id)


@routes.get("/songs/<int:song_id>/audio")
@routes.input(Listening, location="query", arg_name="asked")
@routes.doc(responses=answers_with_file("The audio. `Range` is honoured."))
def song_audio(song_id: int, asked: dict[str, Any]) -> Response:
    """Listen to a song, its vocals or its accompaniment

    With no times and no format, `mix` is the song's own file if browsers play it, and `vocals` the Opus that
    the library stores. Anything else is made at full quality, as FLAC by default, before the answer begins.
    """
    song, part = library().song(song_id), asked["part"]
    path = Path(song.path)
    if not asked["start"] and asked["end"] is None and asked["format"] is None:
        if part == "vocals" and (stored := library().stored_vocals(song)):
            return send(stored, download_name(song, part, "opus"))
        if part == "mix" and not song.track and (media_type := playable_type(path)):
            extension = media_type.removeprefix("audio/").replace("mpeg", "mp3")
            return send(path, download_name(song, part, extension), media_type=media_type)
    start, _ = span(song, asked)
    extension = asked["format"] or "flac"
    key = (song, path.is_file() and path.stat().st_mtime_ns, part, start, asked["end"])
    file = studio().renditions.file(
        key, extension, lambda: library().stream(song, part, start=start, end=asked["end"])
    )
    return send(file, download_name(song, part, extension))


@routes.post("/songs/<int:song_id>/stems")
@routes.input(Stem, arg_name="asked")
@routes.output(Job, status_code=202)
def export_stem(song_id: int, asked: dict[str, Any]) -> jobs.Job:
    """Separate the vocals or the accompaniment into a file, at full quality"""
    song = library().song(song_id)
    start, end = span(song, asked)
    chunks = library().stream(song, asked["part"], start=start, end=asked["end"])
    tags = {
        "title": f"{song.title} ({asked['part']})",
        "artist": song.artist or "",
        "album": song.album or "",
    }
    return studio().jobs.start(
        JobKind.STEM,
        lambda job: encode.write(job.file, job.following(chunks, start, end), tags=tags),
        file_name=download_name(song, asked["part"], asked["format"]),
    )


def _offset(asked: dict[str, Any]) -> int:
    return (asked["page"] - 1) * asked["per_page"]


def _page(asked: dict[str, Any], total: int) -> dict[str, Any]:
    return {"total": total, "page": asked["page"], "pages": math.ceil(total / asked["per_page"])}
