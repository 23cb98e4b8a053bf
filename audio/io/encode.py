"""Writes audio in the format that a file's extension names."""

import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soxr

from ...base import lazy
from ...base.cancellation import check_cancelled
from ...base.errors import HumseekError
from ...base.files import atomic_path, reason_of
from ..sound import Sound
from ..tags import Tags
from ..tags.sharing import for_sharing
from . import writers

FORMATS = {"wav": writers.wav, "flac": writers.flac, "mp3": writers.mp3, "opus": writers.opus}
_CODEC_RATES_HZ = {
    "mp3": (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
    "opus": (8000, 12000, 16000, 24000, 48000),
}
# A long sound is written in pieces, between which the work can be stopped.
_PIECE_FRAMES = 1 << 18

Write = Callable[[Sound], None]


def format_of(path: str | os.PathLike[str]) -> str:
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension not in FORMATS:
        raise HumseekError(f"{Path(path).name}: end the name in .wav, .flac, .mp3 or .opus.")
    return extension


@contextmanager
def encoder(
    file: Path | BinaryIO, extension: str, like: Sound, *, tags: Mapping[str, str] | None = None
) -> Iterator[Write]:
    """A function to call with consecutive sounds of the rate and channels of `like`.

    A rate that MP3 or Opus cannot hold is converted to the next one that it can. Only the tags that are fit
    for sharing are written.
    """
    rates_hz = _CODEC_RATES_HZ.get(extension, (like.rate_hz,))
    rate_hz = next((rate for rate in rates_hz if rate >= like.rate_hz), rates_hz[-1])
    resampler = soxr.ResampleStream(like.rate_hz, rate_hz, like.channels) if rate_hz != like.rate_hz else None
    empty = Sound(like.samples[:0], rate_hz, layout=like.layout)
    try:
        with ExitStack() as stack:
            target = stack.enter_context(file.open("w+b")) if isinstance(file, Path) else file
            write_coded = stack.enter_context(FORMATS[extension](target, empty, for_sharing(Tags.of(tags))))

            def write_samples(samples: np.ndarray, *, last: bool = False) -> None:
                if resampler:
                    samples = resampler.resample_chunk(np.ascontiguousarray(samples), last=last)
                if len(samples):
                    write_coded(samples)

            def write_sound(sound: Sound) -> None:
                for first in range(0, sound.frames, _PIECE_FRAMES):
                    check_cancelled()
                    write_samples(sound.samples[first : first + _PIECE_FRAMES])

            yield write_sound
            write_samples(empty.samples, last=True)
    except OSError as error:
        raise HumseekError(f"The {extension} file could not be written: {reason_of(error)}.") from error
    except lazy.av.error.FFmpegError as error:
        raise HumseekError(f"This sound cannot be written as {extension}; use .wav.") from error


def write(
    path: str | os.PathLike[str],
    sound: Sound | Iterable[Sound],
    *,
    tags: Mapping[str, str] | None = None,
    writing: Callable[[Path], AbstractContextManager[Path]] = atomic_path,
) -> None:
    """Writes a sound, or its consecutive chunks. A failure leaves no file behind.

    `writing` gives the file to fill, and then puts it at `path`.
    """
    extension = format_of(path)
    chunks = iter([sound] if isinstance(sound, Sound) else sound)
    if (first := next(chunks, None)) is None:
        raise HumseekError(f"There is no audio to write to {Path(path).name}.")
    with writing(Path(path)) as partial, encoder(partial, extension, first, tags=tags) as write_chunk:
        for chunk in chain([first], chunks):
            write_chunk(chunk)


def to_bytes(sound: Sound, extension: str = "wav") -> bytes:
    buffer = io.BytesIO()
    with encoder(buffer, extension, sound) as write_chunk:
        write_chunk(sound)
    return buffer.getvalue()
