"""What a late range of a long file costs, against the same range at its start and against FFmpeg's own seek.

A minute of a produced song is coded once, and its packets are repeated for an hour. Eight seconds are then
read at minute 1 and at minute 58. The peer is PyAV's seek to the nearest packet, which is not exact to the
sample. Times are of the processor, and the least of five.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import av
import numpy as np

from humseek.audio.io import decode
from humseek.audio.sound import Sound

from ..commands import full_songs
from ..table import print_table

_KINDS = {"M4A": ("ipod", "aac"), "MP3": ("mp3", "libmp3lame"), "WebM": ("webm", "libopus")}
_RATE_HZ, _RANGE_SECONDS = 48_000, 8
_EARLY_SECONDS, _LATE_SECONDS = 60, 58 * 60


def write_an_hour(path: Path, minute: Sound, container: str, codec: str) -> None:
    with av.open(str(path), "w", format=container) as output:
        stream = output.add_stream(codec, _RATE_HZ, layout="stereo")
        frame = av.AudioFrame.from_ndarray(
            np.ascontiguousarray(minute.samples[:, [0, -1]].T), "fltp", "stereo"
        )
        frame.sample_rate, frame.pts = _RATE_HZ, 0
        coded = [bytes(packet) for packet in stream.encode(frame)]
        packet_frames, tick = stream.codec_context.frame_size, stream.codec_context.time_base
        for number in range(3600 * _RATE_HZ // packet_frames):
            packet = av.Packet(coded[number % len(coded)])
            packet.stream, packet.time_base, packet.duration = stream, tick, packet_frames
            packet.pts = packet.dts = number * packet_frames
            output.mux(packet)


def read_with_humseek(path: Path, start_seconds: float) -> None:
    decode.read(path, start_seconds=start_seconds, end_seconds=start_seconds + _RANGE_SECONDS)


def read_with_pyav(path: Path, start_seconds: float) -> None:
    with av.open(str(path)) as demuxer:
        demuxer.seek(round(start_seconds * av.time_base))
        for frame in demuxer.decode(audio=0):
            frame.to_ndarray()
            if frame.time > start_seconds + _RANGE_SECONDS:
                break


def processor_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(5))


def rows(folder: Path) -> Iterator[tuple[str, ...]]:
    minute = decode.read(full_songs()[0], end_seconds=60).resampled(_RATE_HZ)
    for name, (container, codec) in _KINDS.items():
        write_an_hour(path := folder / name, minute, container, codec)
        early = processor_seconds(partial(read_with_humseek, path, _EARLY_SECONDS))
        late = processor_seconds(partial(read_with_humseek, path, _LATE_SECONDS))
        peer = processor_seconds(partial(read_with_pyav, path, _LATE_SECONDS))
        yield name, f"{late:.2f} s", f"{late / early:.1f}×", f"{late / peer:.1f}×"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(rows(Path(folder)), ("Format", "8 s at minute 58", "Against minute 1", "Against PyAV"))


if __name__ == "__main__":
    main()
