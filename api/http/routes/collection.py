"""The library as lists: its songs, albums and artists, and what failed or was removed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from apiflask import APIBlueprint, Schema
from marshmallow import fields
from marshmallow.validate import Length
from marshmallow.validate import Range as Between

from ....db.songs import ORDERS, Grouping
from ...library.song_filters import FactFilters, song_filter
from .. import limits
from ..jobs import BackgroundJob
from ..schemas import Failure, Job, Song, about, choice, nested
from ..studio import services, studio

routes = APIBlueprint("collection", __name__, tag="Library")


class Paging(Schema):
    page = fields.Integer(load_default=1, validate=Between(1, 10**9))
    per_page = fields.Integer(load_default=50, validate=Between(1, limits.PER_PAGE))


class Named(Paging):
    q = fields.String(
        load_default="", validate=Length(max=200), metadata=about("Beginnings of words in the names.")
    )


class Listing(Named):
    artist = fields.String(
        load_default=None, metadata=about("Only this artist's; empty for songs with none.")
    )
    album = fields.String(load_default=None, metadata=about("Only this album's; empty for songs on none."))
    album_artist = fields.String(
        load_default=None, metadata=about("Only those of this album artist or, lacking one, this artist.")
    )
    fits = fields.String(metadata=about("A voice's range, such as A2-E4. Each song then has `transpose`."))
    key = fields.String(metadata=about("Such as Am."))
    bpm = fields.String(metadata=about("Such as 90-120."))
    year = fields.String(metadata=about("Such as 1970-1979."))
    genre = fields.String(validate=Length(max=200), metadata=about("Any part of it."))
    sung = fields.Boolean(metadata=about("False for instrumentals."))
    has_lyrics = fields.Boolean()
    min_quality_db = fields.Float()
    sort = choice(*ORDERS)
    descending = fields.Boolean(load_default=False, metadata=about("Reverses the order."))


class Page(Schema):
    total = fields.Integer()
    page = fields.Integer()
    pages = fields.Integer()


class SongPage(Page):
    songs = fields.List(nested(Song))


class Group(Schema):
    artist = fields.String(allow_none=True)
    album = fields.String(allow_none=True)
    songs = fields.Integer()
    seconds = fields.Float()


class GroupPage(Page):
    groups = fields.List(fields.Nested(Group))


class CopyPage(Page):
    copies = fields.List(fields.List(nested(Song)))


class FailurePage(Page):
    failures = fields.List(fields.Nested(Failure))


class RemovedSong(Schema):
    fingerprint = fields.String(metadata=about("Names its audio, wherever the file lies."))
    path = fields.String()
    title = fields.String()
    artist = fields.String(allow_none=True)


class RemovedPage(Page):
    songs = fields.List(fields.Nested(RemovedSong))


class Restoring(Schema):
    fingerprint = fields.String(required=True, validate=Length(max=200))


@routes.get("/songs")
@routes.input(Listing, location="query", arg_name="asked")
@routes.output(SongPage)
def list_songs(asked: dict[str, Any]) -> dict[str, Any]:
    """List the songs, by default by artist and title

    `added` puts the newest first, and `album` keeps each album's songs in the order of their paths.
    """
    facts = song_filter(asked["q"], **{name: asked.get(name) for name in FactFilters.__annotations__})
    wanted = replace(facts, artist=asked["artist"], album=asked["album"], album_artist=asked["album_artist"])
    collection = services().collection
    songs = collection.songs(
        wanted, asked["sort"], descending=asked["descending"], offset=_offset(asked), limit=asked["per_page"]
    )
    return {"songs": songs} | _page(asked, collection.count(wanted))


@routes.get("/albums")
@routes.input(Named, location="query", arg_name="asked")
@routes.output(GroupPage)
def list_albums(asked: dict[str, Any]) -> dict[str, Any]:
    """List the albums by name, each under its album artist if it has one"""
    return _groups("album", asked)


@routes.get("/artists")
@routes.input(Named, location="query", arg_name="asked")
@routes.output(GroupPage)
def list_artists(asked: dict[str, Any]) -> dict[str, Any]:
    """List the artists by name"""
    return _groups("artist", asked)


@routes.get("/failures")
@routes.input(Paging, location="query", arg_name="asked")
@routes.output(FailurePage)
def list_failures(asked: dict[str, Any]) -> dict[str, Any]:
    """List the files that could not be indexed, and why"""
    return page_of("failures", services().collection.failures(), asked)


@routes.get("/copies")
@routes.input(Paging, location="query", arg_name="asked")
@routes.output(CopyPage)
def list_copies(asked: dict[str, Any]) -> dict[str, Any]:
    """List the recordings that the library holds more than once, each with its best copy first"""
    copies, total = services().search.copies(offset=_offset(asked), limit=asked["per_page"])
    return {"copies": copies} | _page(asked, total)


@routes.get("/removed")
@routes.input(Paging, location="query", arg_name="asked")
@routes.output(RemovedPage)
def list_removed(asked: dict[str, Any]) -> dict[str, Any]:
    """List the removed songs, which the server passes over when it looks at its folders"""
    return page_of("songs", services().collection.removed(), asked)


@routes.post("/removed/restore")
@routes.input(Restoring, arg_name="asked")
@routes.output(Job, status_code=202)
def restore(asked: dict[str, Any]) -> BackgroundJob:
    """Index a removed song again, with its edits and takes

    If its file is neither where it was nor in the served folders, the job fails and the song stays removed.
    """
    return studio().upkeep.restore(services().collection.removed_song(asked["fingerprint"]))


def _groups(by: Grouping, asked: dict[str, Any]) -> dict[str, Any]:
    groups, total = services().collection.groups(
        by, asked["q"], offset=_offset(asked), limit=asked["per_page"]
    )
    return {"groups": groups} | _page(asked, total)


def page_of(field: str, entries: Sequence[object], asked: dict[str, Any]) -> dict[str, Any]:
    return {field: entries[_offset(asked) :][: asked["per_page"]]} | _page(asked, len(entries))


def _offset(asked: dict[str, Any]) -> int:
    return (asked["page"] - 1) * asked["per_page"]


def _page(asked: dict[str, Any], total: int) -> dict[str, Any]:
    return {"total": total, "page": asked["page"], "pages": math.ceil(total / asked["per_page"])}
