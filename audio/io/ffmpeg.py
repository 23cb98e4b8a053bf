"""Opens a file with FFmpeg, at the sound track that a player would play."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, BinaryIO

from ...base import lazy
from ...base.errors import UnreadableAudio
from ...base.interrupts import interrupts_deferred
from ..tags import ape
from ..window import read_at, size_of, window
from . import headers, mp3

if TYPE_CHECKING:
    from av.audio.stream import AudioStream
    from av.container import InputContainer
    from av.stream import Stream

# Containers that hold their own audio. A playlist would make FFmpeg open other files and addresses.
_FORMATS = (
    "aac ac3 aiff amr ape asf au avi caf dsf dts eac3 flac flv iff loas matroska mov mp3 mpc mpc8 mpeg "
    "mpegts ogg qcp tak tta w64 wav wv"
)
_OPTIONS = {"format_whitelist": ",".join(_FORMATS.split()), "protocol_whitelist": "none"}
# Those whose length FFmpeg only guesses, from the bit rate or from the last timestamp.
_WITHOUT_A_LENGTH = ("aac", "ac3", "amr", "dts", "eac3", "loas", "mpeg", "mpegts", "ogg", "qcp", "wav")
# Less than this between picture and sound is an encoder's delay, and more is a clock gone wrong.
_LEAST_LEAD_SECONDS, _MOST_LEAD_SECONDS = 0.03, 3600
# Deferring Ctrl-C costs more than reading one packet does.
_PACKETS_PER_READ = 64


@dataclass(frozen=True)
class Track:
    file: BinaryIO
    demuxer: InputContainer
    stream: AudioStream

    @property
    def format(self) -> str:
        """FFmpeg's name for the container, such as `mov` for all of MP4's family."""
        return self.demuxer.format.name.partition(",")[0]

    @property
    def zero_seconds(self) -> float:
        """The timestamp at which a player's clock shows 0:00."""
        videos = (one for one in self.demuxer.streams.video if not is_picture(one))
        starts = map(_start_seconds, (*videos, *self.demuxer.streams.audio))
        return min((start for start in starts if start is not None), default=0.0)

    @property
    def lead_seconds(self) -> float:
        """How long a player plays before this track begins."""
        start = _start_seconds(self.stream)
        lead = 0.0 if start is None else start - self.zero_seconds
        return lead if _LEAST_LEAD_SECONDS <= lead <= _MOST_LEAD_SECONDS else 0.0

    @property
    def stated_seconds(self) -> float | None:
        """The track's length, if the header states it."""
        if self.format in _WITHOUT_A_LENGTH or (self.format == "mp3" and not mp3.has_true_length(self.file)):
            return None
        # Windows Media gives every stream the length of the longest.
        is_alone = len(self.demuxer.streams) == 1
        if self.stream.duration and self.stream.time_base and (is_alone or self.format != "asf"):
            return float(self.stream.duration * self.stream.time_base)
        # Matroska counts from its clock's zero, which a piece cut from a broadcast lies far beyond.
        length = self.demuxer.duration
        return length / lazy.av.time_base - max(self.zero_seconds, 0) if length and is_alone else None

    def packets(self, *streams: Stream) -> Iterator[Any]:
        """Those of this track or of `streams`, as far as the container can be followed."""
        demuxed = self.demuxer.demux(*streams or [self.stream])
        while batch := _next_packets(demuxed):
            yield from (packet for packet in batch if packet.size)


@contextmanager
def open_track(file: BinaryIO, name: str) -> Iterator[Track]:
    head = read_at(file, 0, 16)
    if not head:
        raise UnreadableAudio(name, "the file is empty")
    if headers.is_protected(file):
        raise UnreadableAudio(name, "copy-protected (DRM); use an unprotected copy")
    # FFmpeg would take the tags at the end of these for more audio.
    is_bare = head.startswith((b"ID3", b"\xff", b"fLa"))
    end = ape.trailing_tags_start(file) if is_bare else size_of(file)
    try:
        with interrupts_deferred():
            demuxer: Any = lazy.av.open(window(file, 0, end), "r", options=_OPTIONS, **_keep_tag_bytes())
    except (lazy.av.error.FFmpegError, ValueError) as error:
        if headers.has_audio_signature(head):
            raise UnreadableAudio(name, "damaged or cut short: no audio can be read") from error
        raise UnreadableAudio(name, "not audio in a format that humseek reads") from error
    with closing(demuxer):
        if not demuxer.streams.audio:
            raise UnreadableAudio(name, "no audio stream")
        decodable = [stream for stream in demuxer.streams.audio if stream.codec_context]
        if not decodable:
            raise UnreadableAudio(name, "in a codec that humseek does not read")
        yield Track(window(file, 0, end), demuxer, max(decodable, key=_precedence))


def _keep_tag_bytes() -> dict[str, Any]:
    """Tags that are not UTF-8 must keep their bytes, to be repaired. From PyAV 19 on they always do."""
    return {"metadata_errors": "surrogateescape"} if int(lazy.av.__version__.partition(".")[0]) < 19 else {}


def is_picture(stream: Stream) -> bool:
    """FFmpeg shows cover art as a video of one frame."""
    return bool(stream.disposition & lazy.av.stream.Disposition.attached_pic)


def is_default(stream: Stream) -> bool:
    return bool(stream.disposition & lazy.av.stream.Disposition.default)


def _precedence(stream: AudioStream) -> tuple[bool, bool, bool]:
    """Players take the first track that is marked as the default, and else the first."""
    kinds = lazy.av.stream.Disposition
    is_spoken = stream.disposition & (kinds.comment | kinds.visual_impaired | kinds.descriptions)
    return bool(stream.codec_context.sample_rate), is_default(stream), not is_spoken


def _start_seconds(stream: Stream) -> float | None:
    if stream.start_time is None or not stream.time_base:
        return None
    return float(stream.start_time * stream.time_base)


def _next_packets(demuxed: Iterator[Any]) -> list[Any]:
    batch = []
    # PyAV raises IndexError when a new stream appears midway.
    with interrupts_deferred(), suppress(lazy.av.error.FFmpegError, IndexError):
        for packet in islice(demuxed, _PACKETS_PER_READ):
            batch.append(packet)
    return batch
