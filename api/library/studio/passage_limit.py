"""The limit on passages that are worked on whole, in memory."""

from contextlib import closing

from ....audio.io import decode
from ....audio.source import Source, source_name
from ....base.errors import HumseekError

LONGEST_PASSAGE_SECONDS = 600


def passage_end(source: Source, start: float, end: float | None) -> float:
    """A time to read up to. A passage that runs on past the limit is refused before any work is done."""
    limit = start + LONGEST_PASSAGE_SECONDS
    if end is not None and end <= limit:
        return end
    with closing(decode.stream(source, start_seconds=limit)) as chunks:
        if any(chunk.frames for chunk in chunks):
            raise too_long(source)
    return limit


def too_long(source: Source) -> HumseekError:
    return HumseekError(
        f"{source_name(source)}: a passage can last {LONGEST_PASSAGE_SECONDS // 60} minutes at most; "
        "choose a start and an end."
    )
