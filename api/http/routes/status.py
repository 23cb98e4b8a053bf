from importlib.metadata import version
from typing import Any

from apiflask import APIBlueprint, HTTPError, Schema
from marshmallow import fields

from ....analysis.song.scales import MODES
from ....audio.source import MAX_SONG_SECONDS
from ....base.errors import HumseekError
from ....base.paths import MUSIC_SUFFIXES
from ....editing.practice.settings import KEYS_SEMITONES, TEMPOS
from ....editing.voice.edits import VIBRATOS
from ....indexer.sources.sidecars import CUE_SUFFIX, LYRICS_SUFFIXES
from ....retrieval.match import LIKELY
from ...library.studio.passage_limit import LONGEST_PASSAGE_SECONDS
from .. import limits
from ..jobs import BackgroundJob, JobKind
from ..schemas import Job, about, nested
from ..studio import services, studio

routes = APIBlueprint("status", __name__, tag="Server")

_VERSION = version("humseek")


class Status(Schema):
    version = fields.String()
    songs = fields.Integer()
    waiting = fields.Integer(metadata=about("How many of them are listed, and wait to be analysed."))
    indexing = fields.List(
        nested(Job), metadata=about("The last indexing job that ended, then those under way.")
    )
    search_preparation = fields.Float(
        allow_none=True, metadata=about("While searches wait for their index, how far it is, from 0 to 1.")
    )
    transcribing = fields.List(nested(Job), metadata=about("The same, of transcribing the whole library."))
    has_example_hum = fields.Boolean()
    likely = fields.Float(metadata=about("The confidence from which a match is more than a guess."))
    modes = fields.List(fields.String(), metadata=about("The scales that a `tune` edit knows."))
    vibratos = fields.Dict(metadata=about("The `depth_cents` and `rate_hz` of each size of `vibrato` edit."))
    mix_ranges = fields.Dict(metadata=about("The least and the most `key` and `tempo` of a mix."))
    music_suffixes = fields.List(fields.String(), metadata=about("The endings of music files' names."))
    sidecar_suffixes = fields.List(fields.String(), metadata=about("Those of lyrics and CUE sheets."))
    limits = fields.Dict(fields.String(), fields.Integer())


class Health(Schema):
    status = fields.String()


@routes.get("/health")
@routes.output(Health)
@routes.doc(responses={503: "The library cannot be read."})
def health() -> dict[str, str]:
    """Whether the server answers and can read its library

    It needs no token, and tells nothing else.
    """
    try:
        services().collection.count()
    except HumseekError as error:
        raise HTTPError(503, "The library cannot be read.") from error
    return {"status": "ok"}


@routes.get("/status")
@routes.output(Status)
def status() -> dict[str, Any]:
    """The library's size, its indexing, and the server's limits"""
    return {
        "version": _VERSION,
        "songs": services().collection.count(),
        "waiting": services().collection.waiting_count(),
        "indexing": _latest(JobKind.INDEX, JobKind.UPLOAD),
        "transcribing": _latest(JobKind.TRANSCRIBE),
        "search_preparation": services().preparation.share,
        "has_example_hum": studio().example_hum is not None,
        "likely": LIKELY,
        "modes": list(MODES),
        "vibratos": {
            size: {"depth_cents": depth, "rate_hz": rate} for size, (depth, rate) in VIBRATOS.items()
        },
        "mix_ranges": {"key": KEYS_SEMITONES, "tempo": TEMPOS},
        "music_suffixes": sorted(MUSIC_SUFFIXES),
        "sidecar_suffixes": [*LYRICS_SUFFIXES, CUE_SUFFIX],
        "limits": {
            "recording_bytes": limits.RECORDING_BYTES,
            "songs_bytes": limits.SONGS_BYTES,
            "song_seconds": MAX_SONG_SECONDS,
            "take_seconds": LONGEST_PASSAGE_SECONDS,
            "passage_seconds": limits.PASSAGE_SECONDS,
            "melody_seconds": limits.MELODY_SECONDS,
        },
    }


def _latest(*kinds: JobKind) -> list[BackgroundJob]:
    chosen = [job for job in studio().jobs.all() if job.kind in kinds]
    ended = sorted((job for job in chosen if job.ended), key=lambda job: job.ended or 0)
    return ended[-1:] + [job for job in chosen if job not in ended]
