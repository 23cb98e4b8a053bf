"""One writer for each format. Each takes consecutive samples in WAV's order of channels, and tags."""

from __future__ import annotations

import base64
import io
import struct
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...base import lazy
from ...base.errors import HumseekError
from ...base.interrupts import interrupts_deferred
from .. import layout
from ..sound import Sound
from ..tags import Tags, id3, vorbis
from ..tags.names import RIFF_INFO
from . import ogg

if TYPE_CHECKING:
    from av import AudioFrame

WriteSamples = Callable[[NDArray[np.float32]], None]

# Stems are mixed and coded again, so both lossy formats get well past what is transparent once.
# MP3's is the most that it allows: at 32 kHz and above, from 16 kHz, and below that.
MP3_BITS_PER_SECOND = {32_000: 320_000, 16_000: 160_000, 0: 64_000}
OPUS_BITS_PER_SECOND_A_CHANNEL = 128_000

_LARGEST_WAV_BYTES = (1 << 32) - (1 << 20)
_WAV_FLOAT, _WAV_EXTENSIBLE = 3, 0xFFFE
_WAV_FLOAT_GUID = uuid.UUID("00000003-0000-0010-8000-00aa00389b71").bytes_le
_FLAC_PADDING, _FLAC_COMMENTS, _FLAC_PICTURE, _FLAC_LAST_BLOCK = 1, 4, 6, 0x80
_FLAC_STREAM_INFO_END = 42
_LARGEST_FLAC_BLOCK_BYTES = (1 << 24) - 1
_OPUS_CLOCK_HZ = 48_000
_OPUS_PACKET_TICKS = 960
# Half a second, which is how finely a player can seek without reading on.
_OPUS_PACKETS_PER_PAGE = 25


@contextmanager
def wav(file: BinaryIO, like: Sound, tags: Tags) -> Iterator[WriteSamples]:
    """In float, so that samples left alone stay exact even where a lossy source passes full scale.

    The tags are there twice, since some programs read only RIFF's few fields and others only ID3.
    """
    frame_bytes, frames = 4 * like.channels, 0
    sizes = struct.pack("<HIIHH", like.channels, like.rate_hz, like.rate_hz * frame_bytes, frame_bytes, 32)
    form = struct.pack("<H", _WAV_FLOAT) + sizes + bytes(2)
    if like.channels > 2:
        extension = struct.pack("<HHI", 22, 32, layout.channel_mask(like.speakers)) + _WAV_FLOAT_GUID
        form = struct.pack("<H", _WAV_EXTENSIBLE) + sizes + extension
    info = b"".join(
        _chunk(mark, tags[name].encode(errors="replace") + b"\0")
        for name, mark in RIFF_INFO.items()
        if name in tags
    )
    ending = _chunk(b"id3 ", tag) if (tag := id3.written(tags)) else b""

    def header() -> bytes:
        chunks = _chunk(b"fmt ", form) + _chunk(b"fact", struct.pack("<I", frames))
        chunks += _chunk(b"LIST", b"INFO" + info) if info else b""
        chunks += b"data" + struct.pack("<I", frames * frame_bytes)
        size = 4 + len(chunks) + frames * frame_bytes + len(ending)
        return b"RIFF" + struct.pack("<I", size) + b"WAVE" + chunks

    def write(samples: NDArray[np.float32]) -> None:
        nonlocal frames
        frames += len(samples)
        if frames * frame_bytes + len(info) + len(ending) > _LARGEST_WAV_BYTES:
            raise HumseekError("A WAV file cannot hold more than 4 GB; use .flac.")
        file.write(samples.astype("<f4", copy=False).tobytes())

    file.write(header())
    yield write
    file.write(ending)
    file.seek(0)
    file.write(header())


def _chunk(mark: bytes, content: bytes) -> bytes:
    return mark + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


@contextmanager
def flac(file: BinaryIO, like: Sound, tags: Tags) -> Iterator[WriteSamples]:
    """In 24 bits."""
    if like.channels > 8:
        raise HumseekError(f"FLAC cannot hold {like.channels} channels; use .wav.")
    mask = [("waveformatextensible_channel_mask", f"0x{layout.channel_mask(like.layout):04X}")]
    blocks = [(_FLAC_COMMENTS, vorbis.comments(tags, mask if like.layout else ()))]
    blocks += [(_FLAC_PICTURE, vorbis.picture_block(picture)) for picture in tags.pictures]
    metadata = b"".join(
        bytes([kind]) + len(content).to_bytes(3) + content
        for kind, content in blocks
        if len(content) <= _LARGEST_FLAC_BLOCK_BYTES
    )
    # FFmpeg's own metadata lands after a gap, and becomes padding once its stream information is moved up.
    with _muxed(_After(file, len(metadata)), "flac", {}, "flac", like, 0) as write:
        yield write
    file.seek(len(metadata))
    stream_info, padding_bytes, is_last = file.read(_FLAC_STREAM_INFO_END), -4, False
    while not is_last:
        block = file.read(4)
        is_last, size = block[0] & _FLAC_LAST_BLOCK, int.from_bytes(block[1:])
        padding_bytes += 4 + size
        file.seek(size, io.SEEK_CUR)
    padding = bytes([_FLAC_PADDING | _FLAC_LAST_BLOCK]) + padding_bytes.to_bytes(3) + bytes(padding_bytes)
    file.seek(0)
    file.write(stream_info + metadata + padding)


@contextmanager
def mp3(file: BinaryIO, like: Sound, tags: Tags) -> Iterator[WriteSamples]:
    """At a constant bit rate, with the header that gives players the exact length."""
    if like.channels > 2:
        raise HumseekError(f"MP3 cannot hold {like.channels} channels; use .wav or .flac.")
    bit_rate = next(bits for least_hz, bits in MP3_BITS_PER_SECOND.items() if like.rate_hz >= least_hz)
    audio = _After(file, file.write(id3.written(tags)))
    with _muxed(audio, "mp3", {"id3v2_version": "0"}, "libmp3lame", like, bit_rate) as write:
        yield write


@contextmanager
def opus(file: BinaryIO, like: Sound, tags: Tags) -> Iterator[WriteSamples]:
    """Opus knows only the usual layouts, so any other becomes the smallest that has all of its speakers."""
    usual = layout.places_in_usual_layout(like.speakers)
    channels, places = usual or (like.channels, list(range(like.channels)))
    if channels > 255:
        raise HumseekError(f"Opus cannot hold {channels} channels; use .wav.")
    codec: Any = lazy.av.CodecContext.create("libopus", "w")
    codec.sample_rate, codec.format, codec.time_base = like.rate_hz, "flt", Fraction(1, like.rate_hz)
    codec.layout = _ffmpeg_layout(channels) if usual else f"{channels} channels"
    codec.bit_rate = OPUS_BITS_PER_SECOND_A_CHANNEL * channels
    codec.options = {"mapping_family": "255" if not usual else "1" if channels > 2 else "0"}
    codec.open()

    head = bytes(codec.extradata)
    pictures = [base64.b64encode(vorbis.picture_block(picture)).decode() for picture in tags.pictures]
    comments = vorbis.comments(tags, [("metadata_block_picture", picture) for picture in pictures])
    pages = ogg.PageWriter(file, serial=zlib.crc32(comments))
    pages.write([head], 0)
    pages.write([b"OpusTags" + comments], 0)
    held: list[bytes] = []
    frames = ticks = 0

    def hold(packets: list[Any]) -> None:
        nonlocal ticks
        for packet in map(bytes, packets):
            if len(held) == _OPUS_PACKETS_PER_PAGE or not ogg.fit_on_a_page([*held, packet]):
                pages.write(held, ticks)
                held.clear()
            held.append(packet)
            ticks += _OPUS_PACKET_TICKS

    def write(samples: NDArray[np.float32]) -> None:
        nonlocal frames
        seated = np.zeros((len(samples), channels), dtype=np.float32)
        seated[:, places] = np.clip(samples, -1, 1)
        hold(codec.encode(_frame(seated, "flt", codec.layout, like.rate_hz, frames)))
        frames += len(samples)

    yield write
    hold(codec.encode(None))
    # The last position counts the encoder's delay and the true length, and so trims the padding.
    delay_ticks = int.from_bytes(head[10:12], "little")
    pages.write(held, delay_ticks + frames * _OPUS_CLOCK_HZ // like.rate_hz, is_last=True)


@contextmanager
def _muxed(
    file: Any, container: str, options: dict[str, str], codec: str, like: Sound, bit_rate: int
) -> Iterator[WriteSamples]:
    speakers = _ffmpeg_layout(like.channels)
    output = lazy.av.open(file, "w", format=container, container_options=options)
    frames = 0

    def write(samples: NDArray[np.float32]) -> None:
        nonlocal frames
        samples = np.clip(samples, -1, 1)
        if codec == "flac":  # FFmpeg takes the top 24 bits of 32, and would not round.
            whole = np.minimum(np.rint(samples * 2**23), 2**23 - 1).astype(np.int32) << 8
            frame = _frame(whole, "s32", speakers, like.rate_hz, frames)
        else:
            frame = _frame(samples, "flt", speakers, like.rate_hz, frames)
        with interrupts_deferred():
            output.mux(stream.encode(frame))
        frames += len(samples)

    try:
        stream: Any = output.add_stream(codec, like.rate_hz, layout=speakers)
        stream.format, stream.bit_rate = "s32" if codec == "flac" else "fltp", bit_rate
        with interrupts_deferred():
            output.start_encoding()
        yield write
        with interrupts_deferred():
            output.mux(stream.encode(None))
    finally:
        with interrupts_deferred():
            output.close()


def _ffmpeg_layout(channels: int) -> str:
    return "+".join(layout.usual(channels))


def _frame(samples: NDArray[Any], kind: str, speakers: Any, rate_hz: int, first_frame: int) -> AudioFrame:
    frame = lazy.av.AudioFrame.from_ndarray(np.ascontiguousarray(samples).reshape(1, -1), kind, speakers)
    frame.sample_rate, frame.time_base, frame.pts = rate_hz, Fraction(1, rate_hz), first_frame
    return frame


class _After:
    """A file from `start` on, for a muxer that takes its own first byte to be the file's."""

    def __init__(self, file: BinaryIO, start: int) -> None:
        self._file, self._start = file, start
        file.seek(start)

    def write(self, content: bytes) -> int:
        return self._file.write(content)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == io.SEEK_SET), whence) - self._start

    def tell(self) -> int:
        return self._file.tell() - self._start
