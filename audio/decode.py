"""Reads audio by its content, whatever the file is called, without ever holding a whole file."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from fractions import Fraction
from itertools import chain, dropwhile, groupby
from typing import TYPE_CHECKING, Any, BinaryIO

import soundfile
from numpy.typing import NDArray

from . import container, midi, playback
from .cancellation import check_cancelled
from .errors import UnreadableAudio
from .interrupts import interrupts_deferred
from .reduction import reduced
from .sound import Sound
from .source import MAX_SONG_SECONDS, TOO_LONG, Source, opened, source_name
from .units import format_seconds

if TYPE_CHECKING:
    from av import AudioFrame
    from av.audio.stream import AudioStream

CHUNK_FRAMES = 1 << 17
RATES_HZ = range(4_000, 768_001)

# With more than eight channels, chunks are shorter.
_MOST_CHUNK_SAMPLES = 8 * CHUNK_FRAMES
# libsndfile seeks these to the sample. It guesses an MP3's length, so FFmpeg gets those.
_SNDFILE_SIGNATURES = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS")
# Float files may be scaled like 32-bit integers. Past that, the samples are not audio.
_LARGEST_SAMPLE = 2.0**32
# Encoders pad and round, so a file may be this much shorter than it says without having lost anything.
_LENGTH_TOLERANCE_SECONDS = 0.5
# An MP3 frame draws on the bits and the sound of those before it, but not from this far back.
_MP3_RUN_UP_SECONDS = 2
# Timestamps may wander by this much with nothing lost, and one that leaps further is itself damaged.
_TIMESTAMP_JITTER_SECONDS = 0.25
_LONGEST_GAP_SECONDS = 60

Warn = Callable[[str], None]


def stream(
    source: Source, *, start_seconds: float = 0.0, on_damage: Warn = lambda warning: None
) -> Generator[Sound, None, None]:
    """Consecutive chunks of a few seconds from `start_seconds` on, at the file's own rate.

    What can be read of a damaged file is given, at the right times, and `on_damage` is told what was lost.
    A MIDI file is played.
    """
    name, is_empty = source_name(source), True
    with opened(source) as file:
        for chunk in _chunks(file, name, start_seconds, on_damage):
            check_cancelled()
            if chunk.rate_hz not in RATES_HZ:
                raise UnreadableAudio(name, f"its sample rate, {chunk.rate_hz} Hz, is not one for music")
            if not -_LARGEST_SAMPLE <= chunk.samples.min() <= chunk.samples.max() <= _LARGEST_SAMPLE:
                raise UnreadableAudio(name, "some samples are not numbers (NaN or infinite)")
            if chunk.end_seconds > MAX_SONG_SECONDS:
                raise UnreadableAudio(name, TOO_LONG)
            is_empty = False
            yield chunk
    if is_empty and start_seconds <= 0:
        raise UnreadableAudio(name, "no audio in it")


def read(source: Source, *, start_seconds: float = 0.0, end_seconds: float) -> Sound:
    """That range of the file, or as much of it as the file has."""
    return Sound.joined(_range_chunks(source, start_seconds, end_seconds))


def read_reduced(source: Source, *, end_seconds: float) -> Sound:
    """The file's beginning, at 48 kHz in stereo at most. A tiny file can decode to gigabytes otherwise."""
    return Sound.joined(reduced(_range_chunks(source, 0.0, end_seconds)))


def _range_chunks(source: Source, start_seconds: float, end_seconds: float) -> Iterator[Sound]:
    is_empty = True
    with closing(stream(source, start_seconds=start_seconds)) as chunks:
        for chunk in chunks:
            is_empty = False
            yield chunk.crop(None, min(end_seconds, MAX_SONG_SECONDS))
            if chunk.end_seconds >= end_seconds:
                break
    if is_empty:
        raise UnreadableAudio(source_name(source), f"ends before {start_seconds:g} s")


def cut_short(seconds: float) -> str:
    return f"cut short at {format_seconds(seconds)}; the rest is lost"


def _chunks(file: BinaryIO, name: str, start_seconds: float, on_damage: Warn) -> Iterator[Sound]:
    start_seconds = min(max(start_seconds, 0), MAX_SONG_SECONDS)
    if midi.is_midi(file):
        score = midi.read_score(file, name)
        yield from (mix for mix, _ in playback.play(score, start_seconds=start_seconds))
        if score.is_cut_short:
            on_damage(cut_short(score.seconds))
        return
    if sndfile := _open_sndfile(file):
        with sndfile:
            position = min(round(start_seconds * sndfile.samplerate), sndfile.frames)
            with suppress(soundfile.SoundFileError):
                if position:
                    with interrupts_deferred():
                        sndfile.seek(position)
                while len(samples := _next_samples(sndfile)):
                    yield Sound.of(samples, sndfile.samplerate, position)
                    position += len(samples)
            start_seconds = position / sndfile.samplerate
            if position == sndfile.frames:
                if container.lacks_its_end(file):
                    on_damage(cut_short(start_seconds))
                return
    # FFmpeg also takes over wherever libsndfile gives up, since it can step over damage.
    for chunk in _ffmpeg_chunks(file, name, start_seconds, on_damage):
        check_cancelled()  # Reaching a late start can take long.
        if (wanted := chunk.crop(start_seconds)).frames:
            yield wanted


def _open_sndfile(file: BinaryIO) -> soundfile.SoundFile | None:
    file.seek(0)
    if file.read(4) not in _SNDFILE_SIGNATURES or container.is_chained_ogg(file):
        return None
    file.seek(0)
    try:
        with interrupts_deferred():
            sndfile = soundfile.SoundFile(file)
    except soundfile.SoundFileError:
        return None
    if 0 < sndfile.frames < 1 << 40 and sndfile.format != "MP3" and "MPEG" not in sndfile.subtype:
        return sndfile
    sndfile.close()  # A recorder that streams leaves the length out; FFmpeg reads on regardless.
    return None


def _chunk_frames(channels: int) -> int:
    return min(CHUNK_FRAMES, _MOST_CHUNK_SAMPLES // channels)


def _next_samples(sndfile: soundfile.SoundFile) -> NDArray[Any]:
    with interrupts_deferred():
        return sndfile.read(_chunk_frames(sndfile.channels), dtype="float32", always_2d=True)


def _ffmpeg_chunks(file: BinaryIO, name: str, start_seconds: float, on_damage: Warn) -> Iterator[Sound]:
    """Chunks that begin at `start_seconds` or before."""
    from av.error import FFmpegError

    with container.open_audio(file, name) as (demuxer, audio):
        packets, position = container.packets(demuxer, audio), 0
        # An MP3's seek table is too coarse, but its frames can be counted ten times faster than decoded.
        if skips := demuxer.format.name == "mp3" and start_seconds > 2 * _MP3_RUN_UP_SECONDS:
            first_tick = (start_seconds - _MP3_RUN_UP_SECONDS) / (audio.time_base or 1)
            packets = dropwhile(lambda packet: packet.pts < first_tick, packets)
        frames = _frames(packets, audio, on_damage)
        if (first := next(frames, None)) is None:
            return
        rate_hz = first.sample_rate
        if skips:
            position = round(((first.pts or 0) - (audio.start_time or 0)) * (audio.time_base or 0) * rate_hz)
        try:
            for samples in _gathered(first, frames):
                yield Sound.of(samples, rate_hz, position)
                position += len(samples)
        except (FFmpegError, ValueError) as error:
            raise UnreadableAudio(name, "the audio is damaged") from error
        lost_seconds = (container.declared_seconds(file, demuxer, audio) or 0) - position / rate_hz
        if lost_seconds > _LENGTH_TOLERANCE_SECONDS or container.lacks_its_end(file):
            on_damage(cut_short(position / rate_hz))


def _frames(packets: Iterable[Any], audio: "AudioStream", on_damage: Warn) -> Iterator["AudioFrame"]:
    """Decoded frames, with silence wherever some were lost between them."""
    from av.error import FFmpegError

    # FLAC numbers its samples, and its parser drops damaged frames without a word.
    usual_jitter_seconds = 0.001 if audio.codec_context.name == "flac" else _TIMESTAMP_JITTER_SECONDS
    jitter_seconds, reached_seconds = usual_jitter_seconds, math.inf
    for packet in chain(packets, [None]):
        try:
            frames = audio.decode(packet)
        except FFmpegError:
            jitter_seconds = 0.001
            continue
        for frame in frames:
            seconds = reached_seconds if frame.time is None else frame.time
            if jitter_seconds < seconds - reached_seconds < _LONGEST_GAP_SECONDS:
                on_damage(f"damaged at {format_seconds(max(reached_seconds, 0))}; that part is silent")
                yield from _silence(frame, round((seconds - reached_seconds) * frame.sample_rate))
            jitter_seconds = usual_jitter_seconds
            reached_seconds = seconds + frame.samples / frame.sample_rate
            yield frame


def _gathered(first: "AudioFrame", rest: Iterable["AudioFrame"]) -> Iterator[NDArray[Any]]:
    """The frames as long float arrays, all at the rate and with the channels of the first."""
    import av

    held = av.AudioFifo()
    # Files that were joined end to end can change their rate or channels midway.
    for _, alike in groupby(chain([first], rest), lambda frame: (frame.sample_rate, frame.layout)):
        resampler = av.AudioResampler("fltp", first.layout, first.sample_rate)
        for decoded in chain(alike, [None]):
            for frame in resampler.resample(decoded):
                frame.pts, frame.time_base = None, Fraction(1, first.sample_rate)  # Or the FIFO checks them.
                held.write(frame)
            while chunk := held.read(_chunk_frames(first.layout.nb_channels)):
                yield chunk.to_ndarray().T
    if chunk := held.read():
        yield chunk.to_ndarray().T


def _silence(like: "AudioFrame", sample_count: int) -> Iterator["AudioFrame"]:
    import av

    step = _chunk_frames(like.layout.nb_channels)
    for first in range(0, sample_count, step):
        frame = av.AudioFrame(like.format.name, like.layout, min(step, sample_count - first))
        frame.sample_rate, frame.time_base = like.sample_rate, like.time_base
        for plane in frame.planes:
            plane.update(bytes(plane.buffer_size))
        yield frame
