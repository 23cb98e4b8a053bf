"""What can be told of an audio file without decoding it."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from ...base import lazy
from ...base.errors import UnreadableAudio
from ..source import MAX_SONG_SECONDS, TOO_LONG, Source, opened, source_name
from ..tags import Tags
from . import sndfile_decoder
from .ffmpeg import Track, is_default, open_track
from .links import Link, links_of
from .tag_reader import tags_of

_PACKETS_PER_REPORT = 4096
_TEXT_CODECS = ("ass", "mov_text", "srt", "ssa", "subrip", "text", "webvtt")
# For all of a file's tracks together. A feature film has 100 kB in each language.
_MOST_SUBTITLE_BYTES = 4 << 20

OnProgress = Callable[[float], None]


@dataclass(frozen=True)
class Probe:
    """`fingerprint` covers the coded audio alone, so it outlasts a new name, new tags and new cover art."""

    fingerprint: str
    rough_seconds: float
    tags: Tags
    has_subtitles: bool = False


@dataclass(frozen=True)
class SubtitleTrack:
    """Each packet has its start and end on the player's clock."""

    codec: str
    packets: list[tuple[float, float, bytes]]


def probe(source: Source, *, on_progress: OnProgress = lambda seconds: None) -> Probe:
    name = source_name(source)
    with opened(source) as file:
        links = links_of(file)
        if len(links) == 1:
            return _probe_link(links[0], name, on_progress)
        probes: list[Probe] = []
        for link in links:
            with suppress(UnreadableAudio):
                probes.append(_probe_link(link, name, on_progress))
        first = probes[0] if probes else _probe_link(links[0], name, on_progress)
        seconds = sum(one.rough_seconds for one in probes)
        if seconds > MAX_SONG_SECONDS:
            raise UnreadableAudio(name, TOO_LONG)
        fingerprint = digest_of(*(one.fingerprint for one in probes))
        return Probe(fingerprint, seconds, first.tags)


def skim(source: Source) -> Probe | None:
    """Only what the header says, with an empty fingerprint. None if that is too little to go by."""
    with opened(source) as file, suppress(UnreadableAudio), open_track(file, "") as track:
        if 0 < (seconds := (track.demuxer.duration or 0) / lazy.av.time_base) <= MAX_SONG_SECONDS:
            return Probe("", seconds, tags_of(file, track))
    return None


def guessed_seconds(source: Source) -> float:
    """By the header or the bit rate, or 0 if there is no telling."""
    with opened(source) as file, suppress(UnreadableAudio), open_track(file, "") as track:
        return (track.demuxer.duration or 0) / lazy.av.time_base
    return 0.0


def subtitle_tracks(source: Source) -> list[SubtitleTrack]:
    """Those of text, with the default one first."""
    with opened(source) as file, suppress(UnreadableAudio), open_track(file, "") as track:
        streams = [one for one in track.demuxer.streams.subtitles if one.codec_context]
        streams.sort(key=lambda one: not is_default(one))
        streams = [one for one in streams if one.codec_context.name in _TEXT_CODECS]
        found = {one.index: SubtitleTrack(one.codec_context.name, []) for one in streams}
        zero_seconds, room_bytes = track.zero_seconds, _MOST_SUBTITLE_BYTES
        for packet in track.packets(*streams) if streams else ():
            if (room_bytes := room_bytes - packet.size) < 0:
                break
            start = float((packet.pts or 0) * packet.time_base) - zero_seconds
            end = start + float((packet.duration or 0) * packet.time_base)
            found[packet.stream.index].packets.append((start, end, bytes(packet)))
        return list(found.values())
    return []


def digest_of(*parts: object) -> str:
    """The fingerprint of something that is made of these."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _probe_link(link: Link, name: str, on_progress: OnProgress) -> Probe:
    try:
        with open_track(link.file, name) as track:
            tags = tags_of(link.file, track)
            fingerprint, seconds = hash_track(track, name, on_progress)
            lead_seconds, has_subtitles = track.lead_seconds, bool(track.demuxer.streams.subtitles)
    except UnreadableAudio as error:
        if error.reason != TOO_LONG and (found := _probe_by_decoding(link, on_progress)):
            return found
        raise
    if lead_seconds:
        # The same sound at another time is another song, since edits are made to times.
        fingerprint = digest_of(fingerprint, round(lead_seconds, 2))
    return Probe(fingerprint, lead_seconds + seconds, tags, has_subtitles)


def hash_track(track: Track, name: str, on_progress: OnProgress) -> tuple[str, float]:
    """The hash of the track's coded audio, and its length in seconds."""
    if (track.stated_seconds or 0) > MAX_SONG_SECONDS:
        raise UnreadableAudio(name, TOO_LONG)
    codec, tick_seconds = track.stream.codec_context, float(track.stream.time_base or 0)
    digest = hashlib.sha256(f"{codec.sample_rate} {codec.channels}".encode())
    ticks = 0
    for number, packet in enumerate(track.packets(), start=1):
        if number % _PACKETS_PER_REPORT == 0:
            on_progress(ticks * tick_seconds)
        digest.update(packet)
        # A last Vorbis packet that is trimmed by more than its length comes with a duration that wraps round.
        ticks += packet.duration if 0 < (packet.duration or 0) < 1 << 31 else 0
        if ticks * tick_seconds > MAX_SONG_SECONDS:
            raise UnreadableAudio(name, TOO_LONG)
    return digest.hexdigest()[:32], ticks * tick_seconds


def _probe_by_decoding(link: Link, on_progress: OnProgress) -> Probe | None:
    """For the few files that libsndfile reads and FFmpeg refuses, such as Ogg with its headers twice."""
    if not (sndfile := sndfile_decoder.open_link(link)):
        return None
    digest, seconds = hashlib.sha256(), 0.0
    with sndfile:
        for chunk in sndfile_decoder.chunks(sndfile, link, 0):
            digest.update(chunk.samples.tobytes())
            seconds = chunk.end_seconds
            on_progress(seconds)
    return Probe(digest.hexdigest()[:32], seconds, tags_of(link.file, None)) if seconds else None
