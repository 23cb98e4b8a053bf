from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from apiflask.fields import File
from flask import Response
from marshmallow import fields
from marshmallow.validate import Length, Range

from ....base.errors import HumseekError, NotFound
from ....retrieval.match import MOST_TRIES
from ...library.search_options import SearchOptions
from .. import limits
from ..schemas import Section, about, answers_with_file, takes_up_to
from ..studio import services, studio
from ..transfers import in_memory, send

routes = APIBlueprint("search", __name__, tag="Search")


class Recording(Schema):
    audio = File(required=True, metadata=about("A hum, singing or the record itself; its first 60 s count."))


class KeptTry(Schema):
    try_id = fields.String(metadata=about("For the `tries` of a search, in the next half hour."))
    warnings = fields.List(fields.String())


class Query(Schema):
    audio = File(metadata=about("A hum, singing or the record itself, of which the first 60 s count."))
    tries = fields.List(
        fields.String(),
        load_default=list,
        validate=Length(max=MOST_TRIES),
        metadata=about("Ids from `POST /api/tries`. They count together, and with any `audio`."),
    )
    like = fields.Integer(metadata=about("Find this song's tune from `start` to `end` elsewhere."))
    start = fields.Float(load_default=None)
    end = fields.Float(load_default=None)
    text = fields.String(validate=Length(max=1000), metadata=about("Words of the lyrics, title or artist."))
    without = fields.List(
        fields.Integer(), validate=Length(max=100), metadata=about("Songs to leave out, with their copies.")
    )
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
    confidence = fields.Float(metadata=about("The probability that this song is the one meant."))
    transpose = fields.Float(metadata=about("Semitones from the query to the song."))
    tempo = fields.Float(metadata=about("The song's speed over the query's."))
    repeats = fields.List(fields.Nested(Repeat))
    lyric = fields.String(allow_none=True)
    file_start = fields.Float(
        metadata=about("Where the song starts in its file: 0, but for an album's track.")
    )
    by = fields.List(fields.String(), metadata=about("What matched: `recording`, `melody` or `words`."))
    copies = fields.List(fields.Integer(), metadata=about("The other songs that are the same recording."))
    section = fields.Nested(Section, allow_none=True, metadata=about("Null if the song is all one."))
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
@routes.doc(
    responses={
        404: "A try is no longer kept, or there is no such song.",
        409: "`words` was asked for, and Whisper is not on disk.",
    }
)
def search(query: dict[str, Any]) -> dict[str, Any]:
    """Find passages by recordings, by words, by both, or by another passage

    Best match first, and each song once.
    """
    service, whispers = services().search, services().whisper_models
    audio, tries, like, start, end, trace = (
        query.pop(name, None) for name in ("audio", "tries", "like", "start", "end", "trace")
    )
    if like is not None and (audio is not None or tries):
        raise HumseekError("Send either a recording or `like`, not both.")
    if audio is None and like is None and not tries and not query.get("text", "").strip():
        raise HumseekError("Send a recording as the multipart field `audio`, or words as `text`.")
    if query["words"] and not whispers.on_disk_for_queries():
        raise HTTPError(409, "Hearing words needs Whisper, which `humseek transcribe` downloads.")
    warnings: list[str] = []
    options = SearchOptions(**query, on_warning=warnings.append)
    if like is None:
        recordings = [*map(service.kept, tries), *([] if audio is None else [in_memory(audio)])]
        answer = service.together(recordings, options)
    else:
        answer = service.like(like, start, end, options)
    return {
        "matches": [match.to_json(trace=trace) for match in answer.matches],
        "warnings": warnings,
        "heard": " / ".join(answer.heard) or None,
        "can_hear_words": whispers.can_hear_queries(),
    }


@routes.post("/tries")
@takes_up_to(limits.RECORDING_BYTES)
@routes.input(Recording, location="files", arg_name="given")
@routes.output(KeptTry, status_code=201)
def keep_try(given: dict[str, Any]) -> dict[str, Any]:
    """Hear a recording once, to search for it several times

    Adding its words or another try, or leaving a song out, then repeats neither the upload nor the scan.
    """
    warnings: list[str] = []
    return {
        "try_id": services().search.keep(in_memory(given["audio"]), warnings.append),
        "warnings": warnings,
    }


@routes.get("/example-hum")
@routes.doc(responses=answers_with_file("A recording to search with."))
def example_hum() -> Response:
    """The demo library's example hum"""
    if (path := studio().example_hum) is None:
        raise NotFound("Only `humseek demo` has an example hum.")
    return send(path.absolute(), "example hum.wav")
