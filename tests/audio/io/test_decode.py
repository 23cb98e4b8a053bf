import io
import os
import uuid
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pytest import approx
from scipy.signal import correlate

from humseek.audio.io import container, decode, headers, tag_reader
from humseek.audio.sound import Sound
from humseek.base.errors import UnreadableAudio
from tests.collection import muxed, song
from tests.odd_files import (
    AS_PEOPLE_HAVE_THEM,
    BARE_MP3,
    VARIABLE_RATE,
    at_rate,
    bare_mp3,
    cover_art,
    ffmpeg,
    sndfile,
)


def decoded(content, **options):
    warnings = []
    return Sound.joined(decode.stream(io.BytesIO(content), on_damage=warnings.append, **options)), warnings


def lag_seconds(sound, reference):
    one, other = sound.mono().resampled(reference.rate_hz).samples[:, 0], reference.mono().samples[:, 0]
    return (np.argmax(np.abs(correlate(one - one.mean(), other))) - len(other) + 1) / reference.rate_hz


@pytest.mark.parametrize("kind", AS_PEOPLE_HAVE_THEM)
def test_any_file_is_read_whole_whatever_it_is_called(kind, tmp_path):
    path = tmp_path / "song.OGG"
    path.write_bytes(AS_PEOPLE_HAVE_THEM[kind]())
    warnings = []

    sound = Sound.joined(decode.stream(path, on_damage=warnings.append))

    assert warnings == []
    assert sound.seconds == approx(song().seconds, abs=0.1)
    assert lag_seconds(sound, song()) == approx(0, abs=0.05)
    assert container.probe(path).rough_seconds == approx(song().seconds, abs=0.15)
    assert headers.has_audio_signature(path.read_bytes()[:16])


@pytest.mark.parametrize("header", [{}, BARE_MP3])
def test_a_range_of_an_mp3_is_exactly_that_part_of_the_whole(header):
    long = Sound.joined([song()] * 4)
    content = muxed(long, "mp3", "libmp3lame", options=header, codec_options=VARIABLE_RATE)

    part = decode.read(io.BytesIO(content), start_seconds=9.37, end_seconds=11)

    assert part.start_seconds == approx(9.37)
    assert_array_equal(part.samples, decoded(content)[0].crop(9.37, 11).samples)


@given(st.floats(0, 3), st.floats(0.01, 5))
def test_a_range_of_a_lossless_file_is_exact(start, length):
    content = sndfile(song().samples, subtype="FLOAT")

    part = decode.read(io.BytesIO(content), start_seconds=start, end_seconds=start + length)

    assert_array_equal(part.samples, song().samples[round(start * 16000) : round((start + length) * 16000)])


def test_mp3s_of_different_rates_joined_end_to_end_play_through():
    second = muxed(song().mono().resampled(32000), "mp3", "libmp3lame", options=BARE_MP3)

    sound, _ = decoded(bare_mp3() + second)

    assert (sound.rate_hz, sound.channels, sound.seconds) == (48000, 2, approx(2 * song().seconds, abs=0.2))


@pytest.mark.parametrize("kind", ["OGG", "Opus"])
def test_chained_ogg_streams_play_through(kind):
    sound, warnings = decoded(AS_PEOPLE_HAVE_THEM[kind]() + AS_PEOPLE_HAVE_THEM[kind]())

    assert (sound.seconds, warnings) == (approx(2 * song().seconds, abs=0.1), [])


@pytest.mark.parametrize("kind", ["WAV", "AIFF", "FLAC", "OGG", "MP3", "webm"])
def test_a_truncated_file_gives_what_it_has_with_a_warning(kind):
    long = Sound.joined([song()] * 3)
    whole = muxed(long, "webm", "libopus") if kind == "webm" else sndfile(long.samples, container=kind)

    sound, warnings = decoded(whole[: len(whole) * 6 // 10])

    assert 0.4 < sound.seconds / long.seconds < 0.65
    assert lag_seconds(sound.crop(0, 3), song()) == approx(0, abs=0.01)
    assert [warning[:9] for warning in warnings] == ["cut short"]


@pytest.mark.parametrize("kind", [("ipod", "aac"), ("flac", "flac")])
def test_damage_in_the_middle_leaves_the_rest_at_its_times(kind):
    long = Sound.joined([song(0), song(1), song(2)])
    content = bytearray(muxed(long, *kind))
    content[len(content) // 2 : len(content) // 2 + 3000] = b"\x55" * 3000

    sound, warnings = decoded(bytes(content))

    assert warnings[0].startswith("damaged at 0:0")
    assert lag_seconds(sound.crop(2 * song().seconds), song(2)) == approx(0, abs=0.002)


def protected_wma():
    content = ffmpeg("asf", "wmav2", 44100)
    return content[:30] + uuid.UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le + content[46:]


BROKEN = {
    "empty": (lambda: b"", "the file is empty"),
    "text": (lambda: b"Not found\n" * 50, "not audio"),
    "playlist": (lambda: b"ffconcat version 1.0\nfile other.wav\n", "not audio"),
    "WAV header only": (lambda: at_rate(8000)[:44], "no audio in it"),
    "M4A without its index": (lambda: ffmpeg("ipod", "aac")[:9000], "damaged or cut short"),
    "silent film": (lambda: muxed(None, "mp4", None, video=True), "no audio stream"),
    "iTunes DRM": (lambda: ffmpeg("ipod", "aac").replace(b"mp4a", b"drms"), "DRM"),
    "Windows Media DRM": (protected_wma, "DRM"),
    "NaN": (lambda: sndfile(np.array([0, np.nan, 0]), subtype="FLOAT"), "NaN"),
    "infinite": (lambda: sndfile(np.array([0, np.inf, 0]), subtype="FLOAT"), "NaN"),
    "1 Hz": (lambda: sndfile(np.zeros(100), 1), "sample rate"),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_file_is_named_with_its_reason(kind, tmp_path):
    content, reason = BROKEN[kind]
    (tmp_path / "song.mp3").write_bytes(content())

    with pytest.raises(UnreadableAudio, match=f"^song.mp3: .*{reason}"):
        list(decode.stream(tmp_path / "song.mp3"))


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe.wav")
    for name, reason in (
        ("pipe.wav", "not a regular file"),
        ("", "is a folder"),
        ("gone.wav", "no such file"),
    ):
        with pytest.raises(UnreadableAudio, match=reason):
            decode.read(tmp_path / name, end_seconds=1)


def test_a_song_past_the_limit_is_refused_by_its_header():
    content = bytearray(sndfile(song().samples, container="FLAC"))
    content[22:26] = (7 * 3600 * 16000).to_bytes(4, "big")

    with pytest.raises(UnreadableAudio, match="longer than 6 hours"):
        container.probe(io.BytesIO(content))


@pytest.fixture(scope="module")
def clean_files():
    kinds = ("8 kHz", "FLAC", "OGG", "MP3", "M4A", "browser's WebM", "WMA")
    return [AS_PEOPLE_HAVE_THEM[kind]() for kind in kinds]


@given(st.data())
def test_random_damage_gives_sound_or_a_reason(clean_files, data):
    for clean in clean_files:
        content = bytearray(clean[: data.draw(st.integers(1, 12000))])
        for _ in range(3):
            content[data.draw(st.integers(0, min(len(content), 200) - 1))] = data.draw(st.integers(0, 255))
        with suppress(UnreadableAudio):
            container.probe(io.BytesIO(content))
        with suppress(UnreadableAudio):
            assert np.isfinite(decoded(bytes(content))[0].samples).all()


def ape_tag(body):
    fields = (2000).to_bytes(4, "little") + (len(body) + 32).to_bytes(4, "little") + bytes(4)
    return (
        b"APETAGEX"
        + fields
        + b"\0\0\0\xa0"
        + bytes(8)
        + body
        + b"APETAGEX"
        + fields
        + b"\0\0\0\x80"
        + bytes(8)
    )


def test_the_fingerprint_is_of_the_audio_and_not_of_its_tags():
    def fingerprint(content):
        return container.probe(io.BytesIO(content)).fingerprint

    plain, id3v1 = bare_mp3(), b"TAG" + b"Old".ljust(125, b"\0")
    retagged = [cover_art() + plain, plain + id3v1, plain + ape_tag(plain[:5000]) + id3v1]

    assert {fingerprint(content) for content in retagged} == {fingerprint(plain)}
    for kind in (("ipod", "aac"), ("flac", "flac"), ("ogg", "libopus"), ("wav", "pcm_s16le")):
        assert fingerprint(ffmpeg(*kind, tags={"title": "New" * 999})) == fingerprint(ffmpeg(*kind))
        assert fingerprint(muxed(song(1).resampled(48000), *kind)) != fingerprint(ffmpeg(*kind))


@pytest.mark.parametrize(
    "kind", [("ipod", "aac"), ("flac", "flac"), ("ogg", "libopus"), ("webm", "libopus"), ("asf", "wmav2")]
)
def test_tags_have_the_same_names_in_every_format(kind):
    tags = {"title": "Björk’s 歌", "artist": "Sigur Rós"}

    assert tags.items() <= tag_reader.read_tags(io.BytesIO(ffmpeg(*kind, tags=tags))).items()
