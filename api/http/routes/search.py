from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields
from marshmallow.validate import Length, Range

from ....base.errors import HumseekError, NotFound
from .. import limits
from ..schemas import about, answers_with_file, takes_up_to
from ..studio import library, services, studio
from ..transfers import in_memory, send

routes = APIBlueprint("search", __name__, tag="Search")


class Query(Schema):
    audio = File(metadata=about("A hummed or sung recording, of which the first 60 s count."))
    text = fields.String(validate=Length(max=1000), metadata=about("Words of the lyrics, title or artist."))
    top = fields.Integer(load_default=10, validate=Range(1, 100))
    melody_only = fields.Boolean(load_default=False, metadata=about("Ignore the vowels that were sung."))
    words = fields.Boolean(
        load_default=None, metadata=about("Match the sung words too. Default: if Whisper is on disk.")
    )
    exhaustive = fields.Boolean(load_default=False, metadata=about("Match every song, not a shortlist."))
    trace = fields.Boolean(load_default=False, metadata=about("Add each match's `trace`."))


class Repeat(Schema):
    start = fields.Float()
    end = fields.Float()
    score = fields.Float()


class Match(Repeat):
    song_id = fields.Integer()
    path = fields.String()
    title = fields.String()
    artist = fields.String(allow_none=True)
    confidence = fields.Float(metadata=about("The chance that this song is the one meant."))
    transpose = fields.Float(metadata=about("Semitones from the query to the song."))
    tempo = fields.Float(metadata=about("The song's speed over the query's."))
    repeats = fields.List(fields.Nested(Repeat))
    lyric = fields.String(allow_none=True)
    file_start = fields.Float(
        metadata=about("Where the song starts in its file: 0, but for an album's track.")
    )
    trace = fields.List(
        fields.List(fields.Float()), metadata=about("The query laid over the song, as [seconds, pitch].")
    )


class Matches(Schema):
    matches = fields.List(fields.Nested(Match))
    warnings = fields.List(fields.String())
    heard = fields.String(allow_none=True, metadata=about("The words that were heard in the recording."))
    can_hear_words = fields.Boolean(metadata=about("Whether Whisper is on disk, and some song has lyrics."))


@routes.post("/search")
@takes_up_to(limits.RECORDING_BYTES)
@routes.input(Query, location="files", arg_name="query")
@routes.output(Matches)
@routes.doc(responses={409: "`words` was asked for, and Whisper is not on disk."})
def search(query: dict[str, Any]) -> dict[str, Any]:
    """Find passages by a recording, by words, or by both

    Best match first, and each song once.
    """
    audio, text = query.get("audio"), query.get("text", "").strip()
    if audio is None and not text:
        raise HumseekError("Send a recording as the multipart field `audio`, or words as `text`.")
    models = services().whisper_models
    if query["words"] and not models.on_disk_for_queries():
        raise HTTPError(409, "Hearing words needs Whisper, which `humseek transcribe` downloads.")
    warnings: list[str] = []
    heard: list[str] = []
    matches = library().search(
        None if audio is None else in_memory(audio),
        text=text or None,
        top=query["top"],
        melody_only=query["melody_only"],
        exhaustive=query["exhaustive"],
        words=query["words"],
        on_words=heard.append,
        on_warning=warnings.append,
    )
    return {
        "matches": [match.to_json(trace=query["trace"]) for match in matches],
        "warnings": warnings,
        "heard": next(iter(heard), None),
        "can_hear_words": models.for_queries(None) is not None,
    }


@routes.get("/example-hum")
@routes.doc(responses=answers_with_file("A recording to search with."))
def example_hum() -> Response:
    """The demo library's example hum"""
    if (path := studio().example_hum) is None:
        raise NotFound("Only `humseek demo` has an example hum.")
    return send(path.absolute(), "example hum.wav")
