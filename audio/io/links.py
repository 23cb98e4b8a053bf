"""Splits a file that is several, joined end to end, into links that can each be decoded alone."""

from dataclasses import dataclass
from itertools import pairwise
from typing import BinaryIO

from ..window import read_at, size_of, window
from . import headers, mp3, ogg


@dataclass(frozen=True)
class Link:
    """`has_holes` if some of its middle is known to be lost. No seek past `seek_limit_frames` is exact."""

    file: BinaryIO
    lacks_its_end: bool = False
    has_holes: bool = False
    seek_limit_frames: int | None = None


def links_of(file: BinaryIO) -> list[Link]:
    """Most files are one link."""
    if read_at(file, 0, len(ogg.MARK)) == ogg.MARK:
        return [_ogg_link(file, link) for link in ogg.links(file)]
    if mp3.is_mp3(file):
        bounds = pairwise([0, *mp3.joins(file), size_of(file)])
        return [Link(window(file, start, stop)) for start, stop in bounds]
    return [Link(file, lacks_its_end=headers.lacks_its_end(file))]


def _ogg_link(file: BinaryIO, link: ogg.Link) -> Link:
    # libsndfile places Vorbis by counting back from the end of a page, and the last page's end is trimmed.
    granules = link.last_pages_granules or [0]
    return Link(window(file, link.start, link.stop), not link.has_its_end, link.has_holes, granules[0])
