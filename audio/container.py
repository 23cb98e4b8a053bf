"""What can be told of an audio file without decoding it."""

import hashlib
import io
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, BinaryIO

from .errors import UnreadableAudio
from .interrupts import interrupts_deferred
from .source import MAX_SONG_SECONDS, TOO_LONG, Source, opened, source_name
from .text import decode_text, repair_tag

if TYPE_CHECKING:
    from av.audio.stream import AudioStream
    from av.container import InputContainer

# Containers that hold their own audio. A playlist would make FFmpeg open other files and addresses.
FFMPEG_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,ape,asf,au,avi,caf,flac,flv,matroska,mov,mp3,mpeg,mpegts,ogg,w64,"
    "wav,wv",
    "protocol_whitelist": "none",
}

_ASF = uuid.UUID("75b22630-668e-11cf-a6d9-00aa0062ce6c").bytes_le
_SIGNATURE = re.compile(
    rb"(RIFF|RF64)....(WAVE|RMID|AVI )|FORM....AIF[FC]|fLaC|OggS|ID3[\2-\4]|MThd"
    rb"|caff|riff\x2e\x91|\.snd|MAC |wvpk"
    rb"|\x1a\x45\xdf\xa3|....ftyp(?!hei|mif1|avif|crx)|\xff[\xe2\xe3\xf1-\xf3\xf9-\xfb]|" + re.escape(_ASF),
    re.DOTALL,
)
# A protected MP4 sample description, or one of Windows Media's two encryption objects.
_MP4_DRM = re.compile(rb"stsd.{12}(drms|enca|aavd)", re.DOTALL)
_ASF_DRM = (
    uuid.UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le,
    uuid.UUID("298ae614-2622-4c17-b935-dae07ee9289c").bytes_le,
)
_PACKETS_PER_REPORT = 4096
# Deferring Ctrl-C costs more than reading one packet does.
_PACKETS_PER_READ = 64
_HEADER_BYTES = 1 << 20
_LONGEST_OGG_PAGE = 65_307
# What recorders write for a length that they do not know yet.
_UNKNOWN_SIZE = 0x7FFF_0000


@dataclass(frozen=True)
class Probe:
    """`fingerprint` covers the coded audio alone, so it outlasts a new name, new tags and new cover art."""

    fingerprint: str
    rough_seconds: float
    tags: dict[str, str]


def has_audio_signature(head: bytes) -> bool:
    """Whether a file's first 16 bytes are those of a format that humseek reads."""
    return bool(_SIGNATURE.match(head))


def probe(source: Source, *, on_progress: Callable[[float], None] = lambda seconds: None) -> Probe:
    name = source_name(source)
    with opened(source) as file, open_audio(file, name) as (container, stream):
        if (declared_seconds(file, container, stream) or 0) > MAX_SONG_SECONDS:
            raise UnreadableAudio(name, TOO_LONG)
        codec = stream.codec_context
        digest = hashlib.sha256(f"{codec.sample_rate} {codec.channels}".encode())
        ticks, most_ticks = 0, int(MAX_SONG_SECONDS / (stream.time_base or 1))
        for number, packet in enumerate(packets(container, stream), start=1):
            if number % _PACKETS_PER_REPORT == 0:
                on_progress(float(ticks * (stream.time_base or 0)))
            digest.update(packet)
            ticks += packet.duration or 0
            if ticks > most_ticks:
                raise UnreadableAudio(name, TOO_LONG)
        return Probe(
            digest.hexdigest()[:32], float(ticks * (stream.time_base or 0)), _tags(file, container, stream)
        )


def read_tags(source: Source) -> dict[str, str]:
    """Under lower-case names such as `title`, `artist` and `tracknumber`, whatever the format calls them."""
    with opened(source) as file, open_audio(file, source_name(source)) as (container, stream):
        return _tags(file, container, stream)


@contextmanager
def open_audio(file: BinaryIO, name: str) -> Iterator[tuple["InputContainer", "AudioStream"]]:
    # Slow to import, and most queries are WAV.
    import av
    from av.error import FFmpegError

    head = _peek(file, 0, 16)
    if not head:
        raise UnreadableAudio(name, "the file is empty")
    if _is_protected(file, head):
        raise UnreadableAudio(name, "copy-protected (DRM); use an unprotected copy")
    audio: Any = _Window(file, _audio_end(file))
    # Tags that are not UTF-8 must keep their bytes for `repair_tag`. From PyAV 19 on they always do.
    pyav_major = int(av.__version__.partition(".")[0])
    keep_tag_bytes: dict[str, Any] = {"metadata_errors": "surrogateescape"} if pyav_major < 19 else {}
    try:
        with interrupts_deferred():
            container: Any = av.open(audio, "r", options=FFMPEG_OPTIONS, **keep_tag_bytes)
    except (FFmpegError, ValueError) as error:
        known = has_audio_signature(head)
        reason = (
            "damaged or cut short: no audio can be read"
            if known
            else "not audio in a format that humseek reads"
        )
        raise UnreadableAudio(name, reason) from error
    with closing(container):
        if not container.streams.audio:
            raise UnreadableAudio(name, "no audio stream")
        stream = container.streams.audio[0]
        if not stream.codec_context:
            raise UnreadableAudio(name, "in a codec that humseek does not read")
        yield container, stream


def packets(container: "InputContainer", stream: "AudioStream") -> Iterator[Any]:
    """The stream's packets, as far as the container can be followed."""
    demuxed = container.demux(stream)
    while batch := _next_packets(demuxed):
        yield from (packet for packet in batch if packet.size)


def _next_packets(demuxed: Iterator[Any]) -> list[Any]:
    from av.error import FFmpegError

    batch = []
    # PyAV raises IndexError when a new stream appears midway.
    with interrupts_deferred(), suppress(FFmpegError, IndexError):
        for packet in islice(demuxed, _PACKETS_PER_READ):
            batch.append(packet)
    return batch


def declared_seconds(file: BinaryIO, container: "InputContainer", stream: "AudioStream") -> float | None:
    """The length that the header states. None where FFmpeg would only guess it from the bit rate."""
    kind = container.format.name
    if kind in ("aac", "ac3", "wav", "mpeg", "mpegts") or (kind == "mp3" and not has_frame_count(file)):
        return None
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return container.duration / 1e6 if container.duration and not container.streams.video else None


def has_frame_count(file: BinaryIO) -> bool:
    """Whether an MP3's first frame is the header that gives its length."""
    first_frame = _peek(file, _audio_offset(file), 64)
    return first_frame[:1] == b"\xff" and any(mark in first_frame for mark in (b"Xing", b"Info", b"VBRI"))


def lacks_its_end(file: BinaryIO) -> bool:
    """For the formats whose decoders stop at a cut without a word: WAV, AIFF and Ogg."""
    head, size = _peek(file, 0, 8), _size(file)
    if head[:4] in (b"RIFF", b"FORM"):
        declared = int.from_bytes(head[4:], "little" if head[:4] == b"RIFF" else "big")
        return size + 1024 < declared < _UNKNOWN_SIZE
    if head[:4] == b"OggS":
        page = _last_ogg_page(file)
        is_last = len(page) > 27 and page[5] & 4
        return not is_last or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
    return False


def is_chained_ogg(file: BinaryIO) -> bool:
    """Whether it ends in another stream than it begins with, as recorded radio does."""
    head = _peek(file, 0, 18)
    return head.startswith(b"OggS") and _last_ogg_page(file)[14:18] != head[14:18]


def _last_ogg_page(file: BinaryIO) -> bytes:
    tail = _peek(file, max(_size(file) - _LONGEST_OGG_PAGE, 0), _LONGEST_OGG_PAGE)
    return tail[max(tail.rfind(b"OggS\0"), 0) :]


def _tags(file: BinaryIO, container: "InputContainer", stream: "AudioStream") -> dict[str, str]:
    # Only Ogg keeps a song's tags on the stream. Elsewhere a stream's title is something like "Stereo".
    found = container.metadata | (stream.metadata if container.format.name == "ogg" else {})
    tags = {name.lower(): repair_tag(text) for name, text in found.items() if text.strip()}
    for name, offset in (("title", 3), ("artist", 33), ("album", 63)):
        if text := _id3v1(file)[offset : offset + 30].partition(b"\0")[0].strip():
            tags.setdefault(name, decode_text(text))
    for theirs, ours in (("track", "tracknumber"), ("author", "artist"), ("album_artist", "artist")):
        if theirs in tags:
            tags.setdefault(ours, tags[theirs])
    return tags


def _is_protected(file: BinaryIO, head: bytes) -> bool:
    if head == _ASF:
        header = _peek(file, 0, _HEADER_BYTES)
        return any(mark in header for mark in _ASF_DRM)
    ends = (0, max(_size(file) - _HEADER_BYTES, 0))
    return head[4:8] == b"ftyp" and any(_MP4_DRM.search(_peek(file, at, _HEADER_BYTES)) for at in ends)


def _audio_offset(file: BinaryIO) -> int:
    """Where the ID3v2 tags at the front end."""
    offset = 0
    while len(header := _peek(file, offset, 10)) == 10 and header.startswith(b"ID3"):
        offset += 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(header[6:])))
    return offset


def _peek(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def _size(file: BinaryIO) -> int:
    return file.seek(0, io.SEEK_END)


def _id3v1(file: BinaryIO) -> bytes:
    tag = _peek(file, max(_size(file) - 128, 0), 128)
    return tag if tag.startswith(b"TAG") and len(tag) == 128 else b""


def _audio_end(file: BinaryIO) -> int:
    """Where any ID3v1 and APE tags at the end begin. FFmpeg would take them for more of an MP3's audio."""
    if not _peek(file, 0, 3).startswith((b"ID3", b"\xff", b"fLa")):
        return _size(file)
    end = _size(file) - len(_id3v1(file))
    footer = _peek(file, max(end - 32, 0), 32)
    if len(footer) == 32 and footer.startswith(b"APETAGEX"):
        header_bytes = 32 * (footer[23] >> 7)
        end -= int.from_bytes(footer[12:16], "little") + header_bytes
    return max(end, 0)


class _Window:
    """The first `size` bytes of a file. It has no name, so FFmpeg goes by content alone."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size, self._position = file, size, 0

    def read(self, count: int) -> bytes:
        found = _peek(
            self._file, min(self._position, self._size), max(min(count, self._size - self._position), 0)
        )
        self._position += len(found)
        return found

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (0, self._position, self._size)[whence]
        if target < 0:
            return -1
        self._position = target
        return target

    def tell(self) -> int:
        return self._position
