import base64
from dataclasses import replace
from typing import Any

from apiflask import APIBlueprint, Schema
from marshmallow import fields

from ....audio.io.reduction import reduced
from ....audio.sound import Sound
from .. import limits
from ..pitch_spectrogram import BINS_PER_SEMITONE, LOWEST_MIDI, pitch_spectrogram
from ..schemas import Line, Range, Section, about, nested, passage, span
from ..studio import await_analysis, services

routes = APIBlueprint("passages", __name__, tag="Passage")


class FlatNote(Schema):
    start = fields.Float()
    end = fields.Float()
    pitch = fields.Float()


class StoredNotes(Schema):
    notes = fields.List(fields.Nested(FlatNote))


class Spectrogram(Schema):
    start_seconds = fields.Float()
    hop_seconds = fields.Float()
    lowest_midi = fields.Integer()
    bins_per_semitone = fields.Integer()
    bins = fields.Integer()
    levels = fields.String(
        metadata=about("Base64 of a byte for each bin, low to high, of each frame in turn.")
    )


class Sections(Schema):
    sections = fields.List(nested(Section))


class Key(Schema):
    name = fields.String()
    tonic = fields.Integer(metadata=about("A pitch class, with C as 0."))
    mode = fields.String()
    tuning_cents = fields.Float(metadata=about("How far the scale lies above A = 440 Hz."))


@routes.get("/songs/<int:song_id>/melody")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(Line)
def melody(song_id: int, asked: dict[str, Any]) -> object:
    """The melody, sung or played, as the library stores it"""
    start, end = span(services().collection.song(song_id), asked, most_seconds=limits.MELODY_SECONDS)
    await_analysis(song_id)
    stored = services().separations.stored_pitch_map(song_id, start, end)
    # Search finds instrumental passages too, and those should not be drawn as silence.
    return replace(stored, sung=stored.sung.clip(min=stored.salience.max(axis=1))).line()


@routes.get("/songs/<int:song_id>/melody/notes")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(StoredNotes)
def stored_notes(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """The stored melody as notes, which a MIDI song and one whose file is missing have too"""
    start, end = span(services().collection.song(song_id), asked, most_seconds=limits.MELODY_SECONDS)
    await_analysis(song_id)
    return {"notes": services().separations.stored_notes(song_id, start, end)}


@routes.get("/songs/<int:song_id>/spectrogram")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(Spectrogram)
def spectrogram(song_id: int, asked: dict[str, Any]) -> dict[str, Any]:
    """A passage's spectrogram on a scale of semitones"""

    start, end = passage(services().collection.song(song_id), asked)
    chunks = services().separations.stream(song_id, "mix", start, end)
    picture = pitch_spectrogram(Sound.joined(reduced(chunks)))
    return {
        "start_seconds": picture.start_seconds,
        "hop_seconds": picture.hop_seconds,
        "lowest_midi": LOWEST_MIDI,
        "bins_per_semitone": BINS_PER_SEMITONE,
        "bins": picture.levels.shape[1],
        "levels": base64.b64encode(picture.levels.tobytes()).decode(),
    }


@routes.get("/songs/<int:song_id>/sections")
@routes.output(Sections)
def sections(song_id: int) -> dict[str, Any]:
    """The song's sections from end to end

    There are none until its facts have been worked out, nor for a recording of over 20 minutes.
    """
    return {"sections": services().sections.stored(services().collection.song(song_id).song_id)}


@routes.get("/songs/<int:song_id>/key")
@routes.input(Range, location="query", arg_name="asked")
@routes.output(Key)
def key(song_id: int, asked: dict[str, Any]) -> object:
    """The key that a `tune` edit over a range uses when it names no scale"""
    start, end = span(services().collection.song(song_id), asked)
    return services().notes.key(song_id, start, end)
