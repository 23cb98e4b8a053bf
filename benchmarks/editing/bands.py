"""Produced music in which nobody sings, to put voices over."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from corpora import emotify, stems
from corpora.data import debian_package, load
from corpora.songs import notated_songs
from humseek.analysis.voice.separation import separate
from humseek.audio.io import decode
from humseek.audio.sound import Sound

SECONDS = 8

_RATE_HZ = 16_000
_CLEAR_OF_SINGING_SECONDS = 1
# Some room is left for instruments that the network takes for a voice, which are the hard cases.
_MOST_SUNG_SHARE = 0.15


@cache
def bands(split: str) -> list[Sound]:
    """Stereo stretches of `SECONDS`."""
    found = [*_interludes(), *_backing_stems()] if split == "test" else [*_guitars(), *_unsung_excerpts()]
    return [Sound.of(band.resampled(_RATE_HZ).samples, _RATE_HZ) for band in found]


def _interludes() -> Iterator[Sound]:
    """Of the notated songs, by their notes."""
    for song in notated_songs():
        spans = [(0, 0), *((line.start, line.end) for line in song.lines)]
        for (_, start), (end, _) in pairwise(spans):
            if end - start > SECONDS + 2 * _CLEAR_OF_SINGING_SECONDS:
                start = (start + end - SECONDS) / 2
                yield decode.read(song.audio, start_seconds=start, end_seconds=start + SECONDS)


def _backing_stems() -> Iterator[Sound]:
    for name in stems.song_names():
        _, backing = stems.voice_and_backing(name)
        yield from (backing.crop(start, start + SECONDS) for start in (30, 60, 90))


def _guitars() -> Iterator[Sound]:
    for path in sorted(debian_package("fretsonfire-songs-sectoid").rglob("song.ogg")):
        band, guitar = load(path), load(path.with_name("guitar.ogg"))
        for start in range(20, 120, 20):
            yield band.crop(start, start + SECONDS) + guitar.crop(start, start + SECONDS)


def _unsung_excerpts() -> Iterator[Sound]:
    """Model-labelled: the openings of the excerpts in which the network hears next to no singing."""
    for path in emotify.excerpts():
        opening = decode.read(path, start_seconds=2, end_seconds=2 + SECONDS)
        if separate(opening).pitch_map.line().sung.mean() < _MOST_SUNG_SHARE:
            yield opening
