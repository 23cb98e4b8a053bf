"""The small, quickly made Ogg Opus in which a library keeps each song's vocals."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from ...base import lazy
from ..sound import Sound

OPUS_RATE_HZ = 24_000

_BITS_PER_SECOND = 32_000
_OPTIONS = {"application": "lowdelay", "compression_level": "0", "frame_duration": "60"}


@contextmanager
def compact_opus(file: BinaryIO) -> Iterator[Callable[[Sound], None]]:
    """A function to call with consecutive mono sounds at `OPUS_RATE_HZ`."""
    with lazy.av.open(file, "w", format="ogg", container_options={"fflags": "bitexact"}) as container:
        stream = container.add_stream("libopus", OPUS_RATE_HZ, _OPTIONS, layout="mono", format="flt")
        stream.codec_context.bit_rate = _BITS_PER_SECOND
        position = 0

        def write(sound: Sound) -> None:
            nonlocal position
            if sound.frames:
                frame = lazy.av.AudioFrame.from_ndarray(
                    np.clip(sound.samples, -1, 1).reshape(1, -1), "flt", "mono"
                )
                frame.sample_rate, frame.pts = OPUS_RATE_HZ, position
                position += sound.frames
                container.mux(stream.encode(frame))

        yield write
        container.mux(stream.encode(None))
