"""Shapes that several groups of routes share. Times are seconds from the start of the song."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from apiflask import Schema
from flask import current_app, request
from marshmallow import fields
from marshmallow.validate import OneOf
from marshmallow.validate import Range as Between

from ...audio.io.encode import FORMATS
from ...audio.source import MAX_SONG_SECONDS
from ...base.errors import HumseekError
from ...editing.practice.settings import KEYS_SEMITONES, TEMPOS
from ..library import song as library_song
from . import limits
from .jobs import JobKind, State
from .studio import services

if TYPE_CHECKING:
    from ...analysis.pitch import PitchLine

View = TypeVar("View", bound=Callable[..., Any])

BINARY = {"type": "string", "format": "binary"}


def about(description: str) -> dict[str, str]:
    return {"description": description}


def seconds(description: str, **options: Any) -> fields.Float:
    return fields.Float(validate=Between(0, MAX_SONG_SECONDS), metadata=about(description), **options)


def choice(*choices: str) -> fields.String:
    """The first is the default."""
    return fields.String(load_default=choices[0], validate=OneOf(choices))


def audio_format() -> fields.String:
    return choice(*FORMATS)


def key_shift() -> fields.Float:
    return fields.Float(load_default=0.0, validate=Between(*KEYS_SEMITONES), metadata=about("In semitones."))


def tempo_factor() -> fields.Float:
    return fields.Float(load_default=1.0, validate=Between(*TEMPOS), metadata=about("Under 1 is slower."))


def answers_with_file(description: str, media_type: str = "audio/*") -> dict[Any, Any]:
    """For `doc(responses=...)`."""
    return {200: {"description": description, "content": {media_type: {"schema": BINARY}}}}


def takes_up_to(byte_count: int) -> Callable[[View], View]:
    """Lifts a route's limit on the request's size, which is otherwise that of JSON."""

    def mark(view: View) -> View:
        vars(view)["most_bytes"] = byte_count
        return view

    return mark


def refuse_unknown_parameters() -> None:
    """APIFlask passes over them, so a misspelt filter would answer with every song."""
    if not request.endpoint or not request.path.startswith("/api/"):
        return
    spec = getattr(current_app.view_functions[request.endpoint], "_spec", {})
    known = [
        name for schema, place in spec.get("args", ()) if place == "query" for name in schema.load_fields
    ]
    _refuse_unknown(request.args, known, "address")
    if spec.get("content_type") == "multipart/form-data":
        _refuse_unknown([*request.form, *request.files], list(spec["body"].load_fields), "form")


def _refuse_unknown(names: Iterable[str], known: list[str], place: str) -> None:
    for name in names:
        if name not in known:
            advice = f"use {', '.join(known)}" if known else "it takes none there"
            raise HumseekError(f"This route has no parameter {name[:40]!r} in its {place}; {advice}.")


class Range(Schema):
    start = seconds("Where to begin.", load_default=0.0)
    end = seconds("Where to end. Default: the end of the song.", load_default=None)


class Edited(Range):
    edits = fields.Raw(
        load_default=None, metadata=about("An edits document, or only its list. Default: the saved edits.")
    )


def span(
    song: library_song.Song, asked: dict[str, Any], *, most_seconds: float = math.inf
) -> tuple[float, float]:
    """The part of a `Range` that the song has."""
    start, end = services().sources.span(song, asked["start"], asked["end"])
    if end - start < limits.SHORTEST_SECONDS:
        raise HumseekError(f"Ask for {limits.SHORTEST_SECONDS:g} s of the song at least.")
    if end - start > most_seconds:
        raise HumseekError(f"Ask for {most_seconds:g} s at most; give a start and an end.")
    return start, end


def passage(song: library_song.Song, asked: dict[str, Any]) -> tuple[float, float]:
    return span(song, asked, most_seconds=limits.PASSAGE_SECONDS)


class Pitches(fields.List):
    def __init__(self) -> None:
        super().__init__(fields.Float(allow_none=True), metadata=about("MIDI numbers; null in a rest."))

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> list[Any]:
        return [None if math.isnan(midi) else round(midi, 2) for midi in value.tolist()]


class Line(Schema):
    start_seconds = fields.Float()
    hop_seconds = fields.Float()
    midi = Pitches()


def line_json(line: "PitchLine") -> Any:
    return Line().dump(line)


class Song(Schema):
    song_id = fields.Integer()
    path = fields.String()
    title = fields.String()
    artist = fields.String(allow_none=True)
    album = fields.String(allow_none=True)
    seconds = fields.Float()
    missing = fields.Boolean(metadata=about("Its file was not there when the library was last indexed."))
    analysed = fields.Boolean(
        metadata=about("Until it is, a hum does not find it, and `seconds` is an estimate.")
    )
    method = fields.String()
    warning = fields.String(allow_none=True)
    album_artist = fields.String(allow_none=True)
    composer = fields.String(allow_none=True)
    track = fields.Integer(allow_none=True, metadata=about("Its place in a file that holds a whole album."))
    file_start = fields.Float(metadata=about("Where the song starts in its file."))
    quality_db = fields.Float(allow_none=True, metadata=about("Its vocal stem's estimated SDR."))
    key = fields.String(
        allow_none=True, metadata=about("Such as F# minor. A fact that cannot be told is null.")
    )
    bpm = fields.Integer(allow_none=True)
    low = fields.Integer(allow_none=True, metadata=about("The lowest sung note, as a MIDI number."))
    high = fields.Integer(allow_none=True)
    sung_share = fields.Float(allow_none=True)
    has_lyrics = fields.Boolean()
    genre = fields.String(allow_none=True)
    year = fields.Integer(allow_none=True)
    transpose = fields.Integer(
        allow_none=True, metadata=about("With `fits`: the semitones that bring it there.")
    )


class Section(Schema):
    start = fields.Float()
    end = fields.Float()
    label = fields.String(metadata=about("Sections with one letter are the same music."))
    is_chorus = fields.Boolean()


class Failure(Schema):
    path = fields.String()
    reason = fields.String()


class Job(Schema):
    job_id = fields.String()
    kind = fields.String(validate=OneOf([kind.value for kind in JobKind]))
    state = fields.String(validate=OneOf(get_args(State)))
    fraction = fields.Float(allow_none=True, metadata=about("From 0 to 1; null while it cannot be told."))
    seconds_left = fields.Float(allow_none=True)
    detail = fields.String(allow_none=True, metadata=about("What it is working on."))
    message = fields.String(allow_none=True, metadata=about("Why it failed."))
    result = fields.Dict(allow_none=True, metadata=about("As the route that started it describes."))
    file_url = fields.String(allow_none=True, metadata=about("Where to fetch the file that it made."))


@cache
def _twin(schema: type[Schema]) -> type[Schema]:
    return type(f"Nested{schema.__name__}", (schema,), {})


def nested(schema: type[Schema], **options: Any) -> fields.Nested:
    """For a shape that is also a whole answer. APIFlask would add it to the description twice, and warn."""
    return fields.Nested(_twin(schema), **options)
