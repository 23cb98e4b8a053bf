"""Reads audio by its content, whatever the file is called, without ever holding a whole file."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import BinaryIO

from ...base.cancellation import check_cancelled
from ...base.errors import UnreadableAudio
from .. import midi
from ..damage import Damage, OnDamage, warn_of_damage
from ..midi import playback
from ..sound import Sound
from ..source import MAX_SONG_SECONDS, TOO_LONG, Excerpt, Source, opened, source_name
from . import container, ffmpeg_decoder, sndfile_decoder
from .links import Link, links_of
from .reduction import converted, reduced

RATES_HZ = range(4_000, 768_001)

# Float files may be scaled like 32-bit integers. Past that, the samples are not audio.
_LARGEST_SAMPLE = 2.0**32
# A header that overstates the length by more than this costs a decode of the whole file.
_ENDING_SECONDS = 5

Warn = Callable[[str], None]


def stream(
    source: Source, *, start_seconds: float = 0.0, on_damage: Warn | None = None
) -> Generator[Sound, None, None]:
    """Consecutive chunks of a few seconds from `start_seconds` on, at the file's own rate.

    What can be read of a damaged file is given, at the right times. `on_damage` is told what was lost, or
    else there is a `DamagedAudio` warning. A MIDI file is played.
    """
    name, is_empty = source_name(source), True
    start_seconds = min(max(start_seconds, 0), MAX_SONG_SECONDS)
    origin_seconds = source.start_seconds if isinstance(source, Excerpt) else 0.0
    end_seconds = source.end_seconds if isinstance(source, Excerpt) else None
    has_warned = False

    def report(damage: Damage) -> None:
        nonlocal has_warned
        is_before = damage.seconds < origin_seconds + start_seconds - 1 and not damage.is_cut
        if is_before or (end_seconds is not None and damage.seconds >= end_seconds):
            return
        reason = str(replace(damage, seconds=damage.seconds - origin_seconds))
        if on_damage:
            on_damage(reason)
        elif damage.is_cut or not has_warned:
            warn_of_damage(name, reason)
        has_warned = True

    # Two times that are rounded apart can add up to a frame less than their sum does.
    first_seconds = max(origin_seconds + start_seconds - 0.001, 0) if origin_seconds else start_seconds
    with opened(source) as file, closing(_chunks(file, name, first_seconds, report)) as chunks:
        for decoded in chunks:
            check_cancelled()
            chunk = decoded.crop(None, end_seconds).moved(-round(origin_seconds * decoded.rate_hz))
            if (chunk := chunk.crop(start_seconds)).frames:
                is_empty = False
                yield _checked(chunk, name)
            if end_seconds is not None and decoded.end_seconds >= end_seconds:
                break
    if is_empty and start_seconds <= 0:
        raise UnreadableAudio(name, "no audio in it")


def read(source: Source, *, start_seconds: float = 0.0, end_seconds: float) -> Sound:
    """That range of the file, or as much of it as the file has."""
    return Sound.joined(_range_chunks(source, start_seconds, end_seconds))


def read_reduced(source: Source, *, end_seconds: float) -> Sound:
    """The file's beginning, at 48 kHz in stereo at most. A tiny file can decode to gigabytes otherwise."""
    return Sound.joined(reduced(_range_chunks(source, 0.0, end_seconds)))


def length_seconds(source: Source) -> float:
    """Exactly where `stream` ends. Headers are only roughly right, so the last moments are decoded."""
    near_the_end = 0.0 if isinstance(source, Excerpt) else container.guessed_seconds(source) - _ENDING_SECONDS
    ends = (chunk.end_seconds for chunk in stream(source, start_seconds=near_the_end))
    return max(ends, default=0) or max(chunk.end_seconds for chunk in stream(source))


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
    return str(Damage(seconds, is_cut=True))


def _checked(chunk: Sound, name: str) -> Sound:
    if not -_LARGEST_SAMPLE <= chunk.samples.min() <= chunk.samples.max() <= _LARGEST_SAMPLE:
        raise UnreadableAudio(name, "some samples are not numbers (NaN or infinite)")
    if chunk.end_seconds > MAX_SONG_SECONDS:
        raise UnreadableAudio(name, TOO_LONG)
    return chunk


def _chunks(
    file: BinaryIO, name: str, start_seconds: float, on_damage: OnDamage
) -> Generator[Sound, None, None]:
    """From `start_seconds` or before."""
    if midi.is_midi(file):
        score = midi.read_score(file, name)
        yield from (mix for mix, _ in playback.play(score, start_seconds=start_seconds))
        if score.is_cut_short:
            on_damage(Damage(score.seconds, is_cut=True))
    elif len(links := links_of(file)) > 1:
        yield from _chain_chunks(links, name, start_seconds, on_damage)
    else:
        yield from _link_chunks(links[0], name, start_seconds, on_damage)


def _chain_chunks(links: list[Link], name: str, start_seconds: float, on_damage: OnDamage) -> Iterator[Sound]:
    """One link after another, all at the rate and with the channels of the first."""
    like: Sound | None = None
    origin_frame, origin_seconds = 0, 0.0
    for link in links:
        is_last = link is links[-1]

        def report(damage: Damage, origin_seconds: float = origin_seconds, is_last: bool = is_last) -> None:
            if is_last or not damage.is_cut:  # A station cuts one song off to begin the next.
                on_damage(replace(damage, seconds=origin_seconds + damage.seconds))

        # A whole second is a whole frame at both rates, and the one before it lets the resampler settle.
        first_seconds = max(math.floor(start_seconds - origin_seconds) - 1, 0)
        chunks = _link_chunks(link, name, first_seconds, report)
        reached_frame = origin_frame
        try:
            for chunk in converted(chunks, like) if like else chunks:
                like = like or chunk.crop(None, 0)
                reached_frame = origin_frame + chunk.first_frame + chunk.frames
                yield chunk.moved(origin_frame)
        except UnreadableAudio:
            if is_last and not like:
                raise
            if is_last:
                report(Damage(0, is_cut=True))
        origin_frame, origin_seconds = reached_frame, reached_frame / like.rate_hz if like else 0.0


def _link_chunks(link: Link, name: str, start_seconds: float, on_damage: OnDamage) -> Iterator[Sound]:
    """From `start_seconds` or before. The last is given in any case, since it tells the length."""
    for chunk in _decoded(link, name, start_seconds, on_damage):
        if chunk.rate_hz not in RATES_HZ:
            raise UnreadableAudio(name, f"its sample rate, {chunk.rate_hz} Hz, is not one for music")
        yield chunk


def _decoded(link: Link, name: str, start_seconds: float, on_damage: OnDamage) -> Iterator[Sound]:
    if not (sndfile := sndfile_decoder.open_link(link)):
        yield from ffmpeg_decoder.chunks(link, name, start_seconds, on_damage)
        return
    with sndfile:
        frame = yield from sndfile_decoder.chunks(sndfile, link, start_seconds)
        is_at_its_end, rate_hz = sndfile_decoder.is_at_its_end(sndfile, frame), sndfile.samplerate
    if is_at_its_end:
        if link.lacks_its_end:
            on_damage(Damage(frame / rate_hz, is_cut=True))
        return
    # FFmpeg takes over wherever libsndfile gives up, since it can step over damage.
    try:
        for chunk in ffmpeg_decoder.chunks(link, name, frame / rate_hz, on_damage):
            yield chunk.crop(frame / rate_hz).resampled(rate_hz)
    except UnreadableAudio:
        if not frame:
            raise
        on_damage(Damage(frame / rate_hz, is_cut=True))
