"""Decodes WAV, AIFF, FLAC and Ogg with libsndfile, which opens them quickly and seeks to the sample."""

from collections.abc import Generator
from contextlib import suppress
from typing import BinaryIO

import soundfile

from ...base.errors import UnreadableAudio
from ...base.interrupts import interrupts_deferred
from ..layout import FROM_OGG_ORDER, Layout, layout_of
from ..sound import Sound, chunk_frames
from ..window import read_at
from .ffmpeg import open_track
from .links import Link

_SIGNATURES = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS")
# Opus draws on the sound before it, and a Vorbis block is at most 8,192 frames long.
_OGG_RUN_UP_FRAMES = 1 << 15
# A stream whose first granule position is negative states a little more than it has.
_OGG_TOLERANCE_FRAMES = 8192


def open_link(link: Link) -> soundfile.SoundFile | None:
    """None for what FFmpeg reads better. libsndfile guesses an MP3's length, and closes up holes in Ogg."""
    if read_at(link.file, 0, 4) not in _SIGNATURES or link.has_holes:
        return None
    link.file.seek(0)
    try:
        with interrupts_deferred():
            sndfile = soundfile.SoundFile(link.file)
    except soundfile.SoundFileError:
        return None
    if 0 < sndfile.frames < 1 << 40 and sndfile.format != "MP3" and "MPEG" not in sndfile.subtype:
        return sndfile
    sndfile.close()  # A recorder that streams leaves the length out; FFmpeg reads on regardless.
    return None


def chunks(sndfile: soundfile.SoundFile, link: Link, start_seconds: float) -> Generator[Sound, None, int]:
    """Consecutive chunks from `start_seconds` or before. Returns the frame that they reached."""
    layout = _layout(link.file) if sndfile.channels > 2 else ()
    order = FROM_OGG_ORDER.get(sndfile.channels) if sndfile.format == "OGG" else None
    position = _seek_frame(sndfile, link, start_seconds)
    with suppress(soundfile.SoundFileError):
        if position:
            with interrupts_deferred():
                sndfile.seek(position)
        while True:
            with interrupts_deferred():
                samples = sndfile.read(chunk_frames(sndfile.channels), dtype="float32", always_2d=True)
            if not len(samples):
                break
            yield Sound.of(samples[:, order] if order else samples, sndfile.samplerate, position, layout)
            position += len(samples)
    return position


def is_at_its_end(sndfile: soundfile.SoundFile, frame: int) -> bool:
    return frame > 0 and sndfile.frames - frame <= _OGG_TOLERANCE_FRAMES * (sndfile.format == "OGG")


def _seek_frame(sndfile: soundfile.SoundFile, link: Link, start_seconds: float) -> int:
    frame = min(round(start_seconds * sndfile.samplerate), sndfile.frames - 1)
    if link.seek_limit_frames is not None:
        frame = min(frame, link.seek_limit_frames) - _OGG_RUN_UP_FRAMES
    return max(frame, 0) if sndfile.seekable() else 0


def _layout(file: BinaryIO) -> Layout:
    """libsndfile does not tell it."""
    position = file.tell()
    try:
        with open_track(file, "") as track:
            return layout_of(channel.name for channel in track.stream.layout.channels)
    except UnreadableAudio:
        return ()
    finally:
        file.seek(position)
