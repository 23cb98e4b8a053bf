"""Writes audio in the format that a file's extension names."""

import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile
import soxr

from .cancellation import check_cancelled
from .errors import HumseekError
from .files import atomic_path
from .interrupts import interrupts_deferred
from .sound import Sound

# WAV is float, so that samples left alone stay exact even where a lossy source passes full scale.
FORMATS = {
    "wav": ("WAV", "FLOAT"),
    "flac": ("FLAC", "PCM_24"),
    "mp3": ("MP3", "MPEG_LAYER_III"),
    "opus": ("OGG", "OPUS"),
}
_CODEC_RATES_HZ = {
    "mp3": (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
    "opus": (8000, 12000, 16000, 24000, 48000),
}
_LARGEST_WAV_BYTES = (1 << 32) - (1 << 20)
# A long sound is written in pieces, between which the work can be stopped.
_PIECE_FRAMES = 1 << 18
TAG_NAMES = ("title", "artist", "album", "date", "genre", "tracknumber", "comment", "copyright")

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

    A rate that MP3 or Opus cannot hold is converted to the next one that it can.
    """
    if extension == "mp3" and like.channels > 2:
        raise HumseekError(f"MP3 cannot hold {like.channels} channels; use .wav or .flac.")
    if extension == "flac" and like.channels > 8:
        raise HumseekError(f"FLAC cannot hold {like.channels} channels; use .wav.")
    rates_hz = _CODEC_RATES_HZ.get(extension, (like.rate_hz,))
    rate_hz = next((rate for rate in rates_hz if rate >= like.rate_hz), rates_hz[-1])
    resampler = soxr.ResampleStream(like.rate_hz, rate_hz, like.channels) if rate_hz != like.rate_hz else None
    container, subtype = FORMATS[extension]
    target: Any = os.fsencode(file) if isinstance(file, Path) and os.name == "posix" else file
    try:
        with soundfile.SoundFile(target, "w", rate_hz, like.channels, subtype, format=container) as out:
            for name in TAG_NAMES:
                if tags and tags.get(name):
                    setattr(out, name, tags[name])

            def write_samples(samples: np.ndarray, *, last: bool = False) -> None:
                if resampler:
                    samples = resampler.resample_chunk(np.ascontiguousarray(samples), last=last)
                if (
                    container == "WAV"
                    and (out.frames + len(samples)) * like.channels * 4 > _LARGEST_WAV_BYTES
                ):
                    raise HumseekError("A WAV file cannot hold more than 4 GB; use .flac.")
                out.write(samples if subtype == "FLOAT" else np.clip(samples, -1, 1))

            def write_sound(sound: Sound) -> None:
                for first in range(0, sound.frames, _PIECE_FRAMES):
                    check_cancelled()
                    write_samples(sound.samples[first : first + _PIECE_FRAMES])

            yield write_sound
            write_samples(like.samples[:0], last=True)
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that all was written.
        raise HumseekError(f"The {extension} file could not be written; is the disk full?") from error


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
    with interrupts_deferred(), encoder(buffer, extension, sound) as write_chunk:
        write_chunk(sound)
    return buffer.getvalue()
