"""Decodes a track with FFmpeg, on the player's clock.

A sample's place is the count of those before it. Timestamps are too coarse for that, and serve only to notice
what is missing. So a read from the middle gives each sample the place that a read from the start does.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, groupby, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base import lazy
from ...base.cancellation import check_cancelled
from ...base.errors import UnreadableAudio
from ...base.interrupts import interrupts_deferred
from ..damage import Damage, OnDamage
from ..layout import Layout, layout_of
from ..sound import Sound, chunk_frames
from .ffmpeg import Track, open_track
from .links import Link

if TYPE_CHECKING:
    from av import AudioFrame

# Encoders pad and round, so a file may be this much shorter than it says without having lost anything.
_LENGTH_TOLERANCE_SECONDS = 0.5
# Timestamps may wander by this much with nothing lost, and one that leaps further is itself damaged.
_JITTER_SECONDS = 0.25
_LONGEST_GAP_SECONDS = 60
# A recorder that drops a little now and then lets the sound run ahead of the picture by this at most.
_DRIFT_SECONDS = 0.1
# Where packets are known to be missing. Ogg's timestamps are good to a block, and others' to a millisecond.
_OGG_JITTER_SECONDS, _FINEST_JITTER_SECONDS = 0.04, 0.0015
# A packet draws on the bits and the sound of those before it, but not from this far back.
_RUN_UP_SECONDS = 2
# The first packets are trimmed by the encoder's delay. The last of these is as long as any.
_OPENING_PACKETS = 4
# Codecs whose packets are all of one length, and those whose timestamps must show that they are.
_FIXED_CODECS = ("aac", "ac3", "alac", "ape", "eac3", "mp2", "mp3", "tta")
_MOSTLY_FIXED_CODECS = ("dca", "dsd_", "flac", "opus", "pcm_", "tak", "wavpack")


def chunks(link: Link, name: str, start_seconds: float, on_damage: OnDamage) -> Iterator[Sound]:
    """Consecutive chunks to the link's end, from `start_seconds` or before."""
    with open_track(link.file, name) as track:
        decoder, packets = _Decoder(track, link.has_holes, on_damage), track.packets()
        opening = [list(decoder.frames(packet)) for packet in islice(packets, _OPENING_PACKETS)]
        frames = [frame for decoded in opening for frame in decoded]
        passed_frames = 0
        if len({_form(frame) for frame in frames}) == 1 and opening[-1]:
            packet_frames, rate_hz = sum(frame.samples for frame in opening[-1]), frames[0].sample_rate
            wanted_seconds = start_seconds - track.lead_seconds
            count, packets = _skipped(track, packets, decoder, packet_frames / rate_hz, wanted_seconds)
            if count:
                passed_frames = sum(frame.samples for frame in frames) + count * packet_frames
                decoder.seconds, frames = passed_frames / rate_hz, []
        later = (frame for packet in chain(packets, [None]) for frame in decoder.frames(packet))
        try:
            yield from _gathered(chain(frames, later), track.lead_seconds, passed_frames)
        except (lazy.av.error.FFmpegError, ValueError) as error:
            raise UnreadableAudio(name, "the audio is damaged") from error
        lost_seconds = (track.stated_seconds or 0) - decoder.seconds
        if decoder.seconds and (lost_seconds > _LENGTH_TOLERANCE_SECONDS or link.lacks_its_end):
            on_damage(Damage(track.lead_seconds + decoder.seconds, is_cut=True))


class _Decoder:
    """Gives each packet's frames, after silence for any that were lost. `seconds` is their total."""

    def __init__(self, track: Track, has_holes: bool, on_damage: OnDamage) -> None:
        self._track, self._on_damage = track, on_damage
        self._codec = track.stream.codec_context
        self._usual_jitter_seconds = _JITTER_SECONDS
        if self._codec.name == "flac":  # It numbers its samples, and its parser drops damaged frames.
            self._usual_jitter_seconds = _FINEST_JITTER_SECONDS
        elif has_holes:
            self._usual_jitter_seconds = _OGG_JITTER_SECONDS
        self._has_lost_a_packet = False
        self._first_timestamp: float | None = None
        self._drift_seconds = 0.0
        self.seconds = 0.0

    @property
    def next_timestamp(self) -> float:
        return (self._first_timestamp or 0) + self.seconds

    def frames(self, packet: Any) -> Iterator[AudioFrame]:
        """None is the end of the packets."""
        try:
            decoded = self._track.stream.decode(packet)
        except lazy.av.error.FFmpegError:
            decoded = self._in_place_of(packet)
        for frame in decoded:
            if not frame.sample_rate:
                continue
            if missing := round(self._missing_seconds(frame.time) * frame.sample_rate):
                yield from _silence(frame, missing)
            self.seconds += (missing + frame.samples) / frame.sample_rate
            yield frame

    def _in_place_of(self, packet: Any) -> Iterable[AudioFrame]:
        if packet and self._codec.name.startswith("amr") and packet.duration:
            # A phone sends no sound during a pause, only marks that FFmpeg refuses.
            like = lazy.av.AudioFrame("fltp", self._codec.layout, 1)
            like.sample_rate = self._codec.sample_rate
            seconds = min(packet.duration * packet.time_base, _LONGEST_GAP_SECONDS)
            return _silence(like, round(seconds * like.sample_rate))
        self._has_lost_a_packet = True
        # Elsewhere what cannot be decoded at the start is the half frame at which a recording began.
        if self._first_timestamp is None and packet and self._track.format in ("mov", "matroska"):
            self._first_timestamp = max(_timestamp(packet) or 0, 0)
        return ()

    def _missing_seconds(self, timestamp: float | None) -> float:
        """How much silence must come before the frame that has this timestamp."""
        if timestamp is None:
            return 0
        if self._first_timestamp is None:
            self._first_timestamp = timestamp - self.seconds
        late_seconds = timestamp - self.next_timestamp
        leap_seconds = late_seconds - self._drift_seconds
        jitter_seconds = _FINEST_JITTER_SECONDS if self._has_lost_a_packet else self._usual_jitter_seconds
        self._has_lost_a_packet, self._drift_seconds = False, 0
        if not -_JITTER_SECONDS < late_seconds < _LONGEST_GAP_SECONDS:  # The clock was set anew.
            self._first_timestamp += late_seconds
        elif leap_seconds > jitter_seconds and late_seconds > 0:
            self._on_damage(Damage(self._track.lead_seconds + self.seconds))
            return late_seconds
        elif late_seconds > _DRIFT_SECONDS:
            return late_seconds
        else:
            self._drift_seconds = late_seconds
        return 0


def _skipped(
    track: Track, packets: Iterator[Any], decoder: _Decoder, packet_seconds: float, start_seconds: float
) -> tuple[int, Iterator[Any]]:
    """Passes over the packets that a read from `start_seconds` does not need: their number, and the rest."""
    codec = track.stream.codec_context.name
    run_up = math.ceil(_RUN_UP_SECONDS / packet_seconds)
    wanted = math.floor((start_seconds - decoder.seconds) / packet_seconds)
    if wanted <= 2 * run_up or not codec.startswith(_FIXED_CODECS + _MOSTLY_FIXED_CODECS):
        return 0, packets
    if _has_an_even_index(track, packet_seconds):
        return _sought(track, decoder.next_timestamp, packet_seconds, wanted - run_up)

    # Packets can be counted ten times faster than they are decoded, for as long as they keep time.
    tolerance_seconds = _DRIFT_SECONDS / 2 if codec.startswith(_FIXED_CODECS) else _FINEST_JITTER_SECONDS
    first_timestamp, tick_seconds = decoder.next_timestamp, float(track.stream.time_base or 0)
    recent: deque[Any] = deque(maxlen=run_up + 1)
    count = 0
    for count, packet in enumerate(islice(packets, wanted), start=1):
        recent.append(packet)
        due = first_timestamp + (count - 1) * packet_seconds
        if packet.pts is None or abs(packet.pts * tick_seconds - due) > tolerance_seconds:
            break
        check_cancelled()
    return count - len(recent), chain(recent, packets)


def _has_an_even_index(track: Track, packet_seconds: float) -> bool:
    """Whether it is an MP4 whose packets fill its length with no gap, so that a timestamp is a count."""
    if track.format != "mov" or not track.stream.frames or not track.stated_seconds:
        return False
    # The difference is the encoder's delay and padding.
    return -0.001 < track.stream.frames * packet_seconds - track.stated_seconds < 4 * packet_seconds


def _sought(
    track: Track, first_timestamp: float, packet_seconds: float, count: int
) -> tuple[int, Iterator[Any]]:
    """As `_skipped`, by the index. That of a truncated file lists packets that are not there."""
    while True:
        tick = round((first_timestamp + (count + 0.5) * packet_seconds) / (track.stream.time_base or 1))
        with interrupts_deferred(), suppress(lazy.av.error.FFmpegError):
            track.demuxer.seek(tick, stream=track.stream)
        packets = track.packets()
        if first := next(packets, None):
            reached = round(((_timestamp(first) or 0) - first_timestamp) / packet_seconds)
            return reached, chain([first], packets)
        if not count:
            return 0, packets
        count //= 2


def _timestamp(packet: Any) -> float | None:
    return None if packet.pts is None else float(packet.pts * packet.time_base)


def _form(frame: AudioFrame) -> tuple[int, str, str]:
    return frame.sample_rate, frame.layout.name, frame.format.name


def _gathered(frames: Iterator[AudioFrame], lead_seconds: float, passed_frames: int) -> Iterator[Sound]:
    """The frames as long chunks, all at the rate and with the channels of the first."""
    if (first := next(frames, None)) is None:
        return
    rate_hz, channels = first.sample_rate, first.layout.nb_channels
    layout = layout_of(channel.name for channel in first.layout.channels) if channels > 2 else ()
    position = round(lead_seconds * rate_hz)
    if not passed_frames:
        yield from _silent_chunks(position, rate_hz, channels, layout)
    position += passed_frames
    long_frames = _long_frames(first, frames)
    while True:
        # PyAV's resampler raises and catches an error for every frame, and Ctrl-C can be caught with it.
        with interrupts_deferred():
            if (chunk := next(long_frames, None)) is None:
                return
        yield Sound.of(chunk.to_ndarray().reshape(-1, channels), rate_hz, position, layout)
        position += chunk.samples


def _long_frames(first: AudioFrame, rest: Iterable[AudioFrame]) -> Iterator[AudioFrame]:
    held = lazy.av.AudioFifo()
    step = chunk_frames(first.layout.nb_channels)
    # A broadcast can change its rate or channels midway.
    for _, alike in groupby(chain([first], rest), _form):
        resampler = lazy.av.AudioResampler("flt", first.layout, first.sample_rate)
        for decoded in chain(alike, [None]):
            for frame in resampler.resample(decoded):
                frame.pts, frame.time_base = None, Fraction(1, first.sample_rate)  # Or the FIFO checks them.
                held.write(frame)
            while chunk := held.read(step):
                yield chunk
    if chunk := held.read():
        yield chunk


def _silent_chunks(frames: int, rate_hz: int, channels: int, layout: Layout) -> Iterator[Sound]:
    step = chunk_frames(channels)
    for first in range(0, frames, step):
        yield Sound(np.zeros((min(step, frames - first), channels), np.float32), rate_hz, first, layout)


def _silence(like: AudioFrame, sample_count: int) -> Iterator[AudioFrame]:
    step = chunk_frames(like.layout.nb_channels)
    for first in range(0, sample_count, step):
        frame = lazy.av.AudioFrame("flt", like.layout, min(step, sample_count - first))
        frame.sample_rate = like.sample_rate
        frame.planes[0].update(bytes(frame.planes[0].buffer_size))
        yield frame
