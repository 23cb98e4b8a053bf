"""Reads audio by its content, whatever the file is called, without ever holding a whole file."""

import os
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from .errors import UnreadableAudio
from .sound import Sound

Source = str | os.PathLike[str] | BinaryIO

CHUNK_FRAMES = 1 << 17
# libsndfile seeks these to the sample. It guesses an MP3's length, so FFmpeg gets those.
_SNDFILE_SIGNATURES = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS")
# Containers that hold their own audio. A playlist would make FFmpeg open other files and addresses.
FFMPEG_OPTIONS = {
    "format_whitelist": "aac,ac3,aiff,ape,asf,au,avi,caf,flac,matroska,mov,mp3,mpeg,mpegts,ogg,w64,wav,wv",
    "protocol_whitelist": "none",
}


def source_name(source: Source) -> str:
    """What to call a source in a message."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(name).name if isinstance(name, str | os.PathLike) else "The recording"


def stream(source: Source, *, start_seconds: float = 0.0) -> Generator[Sound, None, None]:
    """Consecutive chunks of a few seconds from `start_seconds` on, at the file's own rate."""
    with _opened(source) as file:
        for chunk in _chunks(file, source_name(source), start_seconds):
            if not np.isfinite(chunk.samples).all():
                raise UnreadableAudio(source_name(source), "some samples are not numbers (NaN)")
            yield chunk


def read(source: Source, *, start_seconds: float = 0.0, end_seconds: float) -> Sound:
    """That range of the file, or as much of it as the file has."""
    parts: list[Sound] = []
    with closing(stream(source, start_seconds=start_seconds)) as chunks:
        for chunk in chunks:
            parts.append(chunk.crop(None, end_seconds))
            if chunk.end_seconds >= end_seconds:
                break
    if not parts:
        reason = f"ends before {start_seconds:g} s" if start_seconds else "no audio in it"
        raise UnreadableAudio(source_name(source), reason)
    return Sound.joined(parts)


@contextmanager
def _opened(source: Source) -> Iterator[BinaryIO]:
    if not isinstance(source, str | os.PathLike):
        source.seek(0)
        yield source
        return
    try:
        with Path(source).open("rb") as file:
            yield file
    except OSError as error:
        raise UnreadableAudio(source_name(source), (error.strerror or str(error)).lower()) from error


def _chunks(file: BinaryIO, name: str, start_seconds: float) -> Iterator[Sound]:
    signature = file.read(4)
    if not signature:
        raise UnreadableAudio(name, "the file is empty")
    file.seek(0)
    if signature in _SNDFILE_SIGNATURES and (sndfile := _open_sndfile(file)):
        with sndfile:
            yield from _sndfile_chunks(sndfile, name, start_seconds)
        return
    file.seek(0)
    for chunk in _ffmpeg_chunks(file, name):
        if chunk.end_seconds > start_seconds:
            yield chunk.crop(start_seconds)


def _open_sndfile(file: BinaryIO) -> soundfile.SoundFile | None:
    try:
        sndfile = soundfile.SoundFile(file)
    except soundfile.SoundFileError:
        return None
    if 0 < sndfile.frames < 1 << 40:
        return sndfile
    sndfile.close()  # A recorder that streams leaves the length out; FFmpeg reads on regardless.
    return None


def _sndfile_chunks(sndfile: soundfile.SoundFile, name: str, start_seconds: float) -> Iterator[Sound]:
    position = min(max(round(start_seconds * sndfile.samplerate), 0), sndfile.frames)
    try:
        if position:
            sndfile.seek(position)
        while len(samples := sndfile.read(CHUNK_FRAMES, dtype="float32", always_2d=True)):
            yield Sound.of(samples, sndfile.samplerate, position)
            position += len(samples)
    except soundfile.SoundFileError as error:
        raise UnreadableAudio(name, "the audio is damaged") from error


def _ffmpeg_chunks(file: BinaryIO, name: str) -> Iterator[Sound]:
    import av  # Slow to import, and most queries are WAV.

    try:
        with av.open(file, "r", options=FFMPEG_OPTIONS, metadata_errors="ignore") as container:
            if not container.streams.audio:
                raise UnreadableAudio(name, "no audio stream")
            resampler = av.AudioResampler(format="fltp", frame_size=CHUNK_FRAMES)
            position = 0
            for decoded in chain(container.decode(container.streams.audio[0]), [None]):
                for frame in resampler.resample(decoded):
                    yield Sound.of(frame.to_ndarray().T, frame.sample_rate, position)
                    position += frame.samples
    except (av.FFmpegError, ValueError) as error:
        raise UnreadableAudio(name, "not audio in a format that humseek reads") from error
