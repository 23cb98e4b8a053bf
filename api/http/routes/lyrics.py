from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from marshmallow import fields
from marshmallow.validate import Length, OneOf

from ....analysis.transcription.languages import language_code
from ....analysis.transcription.models import DOWNLOAD_MEGABYTES, Model
from ....base.paths import safe_stem
from ....db.transcripts import MAX_LINE_LETTERS
from ...library.lyrics import LYRICS_FORMATS
from ..jobs import BackgroundJob, JobKind
from ..schemas import Job, Range, about, choice, seconds
from ..studio import services, studio

routes = APIBlueprint("lyrics", __name__, tag="Lyrics")


class LyricWord(Schema):
    text = fields.String()
    start = fields.Float()
    end = fields.Float()


class LyricLine(Schema):
    text = fields.String()
    start = fields.Float(allow_none=True)
    end = fields.Float(allow_none=True)
    source = fields.String(metadata=about("`file`, `tag` or `transcribed`."))
    words = fields.List(fields.Nested(LyricWord), metadata=about("Empty if their times are not known."))
    corrected = fields.Boolean(metadata=about("Whether someone has put a transcribed line right."))


class Transcript(Schema):
    model = fields.String()
    language = fields.String(allow_none=True, metadata=about("Null for an instrumental."))


class Lyrics(Schema):
    lines = fields.List(fields.Nested(LyricLine))
    transcript = fields.Nested(Transcript, allow_none=True, metadata=about("Null until the song is heard."))


class Correction(Schema):
    start = seconds("Where the line begins.", required=True)
    text = fields.String(
        required=True, validate=Length(max=MAX_LINE_LETTERS), metadata=about("Empty removes it.")
    )


class LyricsExport(Schema):
    format = choice(*LYRICS_FORMATS)


class Whisper(Schema):
    model = fields.String(metadata=about("The one that is used unless another is named."))
    download_megabytes = fields.Integer(metadata=about("0 once it is on disk."))
    songs_due = fields.Integer(
        metadata=about("Recordings that have no timed lyrics, and were not yet heard.")
    )


class Transcription(Schema):
    song_id = fields.Integer(load_default=None, metadata=about("Default: every song that is due."))
    model = fields.String(load_default=None, validate=OneOf(DOWNLOAD_MEGABYTES))
    language = fields.String(
        load_default=None, validate=Length(max=100), metadata=about("Such as `en`, or `fr,en`.")
    )
    redo = fields.Boolean(load_default=False, metadata=about("Hear again what was heard before."))
    download = fields.Boolean(load_default=False, metadata=about("Allow the model to be downloaded."))


@routes.get("/songs/<int:song_id>/lyrics")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(Lyrics)
def lyrics(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """The lines of lyrics that reach into a range

    Lines without times are all given.
    """
    return _lyrics(song_id, **asked)


@routes.patch("/songs/<int:song_id>/lyrics")
@routes.input(Correction, arg_name="asked")
@routes.output(Lyrics)
def correct_line(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """Correct a transcribed line

    It stays when the song is heard again. The answer has all of the song's lines.
    """
    services().lyrics.correct(song_id, **asked)
    return _lyrics(song_id)


@routes.post("/songs/<int:song_id>/lyrics/exports")
@routes.input(LyricsExport, arg_name="asked")
@routes.output(Job, status_code=202)
def export_lyrics(song_id: int, asked: dict[str, Any]) -> BackgroundJob:
    """Write the lyrics as LRC, as SRT or, with the notes, as an UltraStar text

    The format `zip` is an UltraStar folder, with the audio, its stems and its cover.
    """
    song, lyrics = services().collection.song(song_id), services().lyrics

    def work(job: BackgroundJob) -> None:
        lyrics.export(song, job.file, is_download=True)

    return studio().jobs.start(JobKind.EXPORT, work, file_name=f"{safe_stem(song.title)}.{asked['format']}")


@routes.get("/transcription")
@routes.output(Whisper)
def whisper() -> dict[str, Any]:
    """What a transcription would have to download, and how many songs are due"""
    model = _model(None)
    due = services().lyrics.due_for_transcribing()
    return {"model": model.name, "download_megabytes": model.download_megabytes, "songs_due": len(due)}


@routes.post("/transcription")
@routes.input(Transcription, arg_name="asked")
@routes.output(Job, status_code=202)
@routes.doc(responses={409: "The model would have to be downloaded."})
def transcribe(asked: dict[str, Any]) -> BackgroundJob:
    """Hear the words of one song, or of all that have no timed lyrics

    The job's result is as `humseek transcribe --json` prints it.
    """
    model, may_download = _model(asked["model"]), asked.pop("download")
    if asked["song_id"] is not None:
        services().collection.song(asked["song_id"])
    if asked["language"]:
        language_code(asked["language"])
    if not may_download and (megabytes := model.download_megabytes):
        raise HTTPError(
            409, f"Whisper {model.name} is a download of {megabytes} MB; allow it with `download`."
        )
    return studio().transcriber.start(**asked)


def _lyrics(song_id: int, **span: float | None) -> dict[str, Any]:
    return {
        "lines": services().lyrics.lines(song_id, **span),
        "transcript": services().lyrics.transcript(song_id),
    }


def _model(name: str | None) -> Model:
    return services().whisper_models.for_songs(name or studio().transcriber.settings.model)
