"""Tracks, clocks, seeking, joined files and channels."""

import io
import re
from contextlib import suppress
from fractions import Fraction
from functools import cache

import av
import mutagen
import numpy as np
import pytest
import soundfile
from av.stream import Disposition
from hypothesis import given
from hypothesis import strategies as st
from mutagen import id3
from mutagen.ogg import OggPage
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from humseek.audio.io import container, decode, encode, headers
from humseek.audio.sound import Sound
from humseek.audio.source import Excerpt
from humseek.base.errors import DamagedAudio, UnreadableAudio
from tests.audio.io.test_decode import decoded, lag_seconds
from tests.collection import muxed, song
from tests.fuzzing import damaged, within_bounds
from tests.odd_files import BARE_MP3, sndfile
from tests.tagged import cover, with_id3

RATE_HZ = 16_000
# Noise substitution draws on a generator that a seek leaves in another state.
REPEATABLE_AAC = {"aac_pns": "0"}


def tone(hz, seconds=1.0, rate_hz=RATE_HZ, channels=1):
    wave = 0.3 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)
    return Sound.of(np.tile(wave[:, None], channels), rate_hz)


def loudest_hz(sound, start=None, end=None, channel=0):
    samples = sound.crop(start, end).samples[:, channel]
    return np.argmax(np.abs(np.fft.rfft(samples, sound.rate_hz)))


@cache
def medley():
    return Sound.joined([song(number) for number in range(4)])


def film(container, codec, *tracks, picture_start=0.0):
    """From tracks that are (disposition, [(start in seconds, sound), ...])."""
    buffer = io.BytesIO()
    with av.open(buffer, "w", format=container) as output:
        pictures = output.add_stream("mpeg4", 5, width=32, height=32)
        streams = [output.add_stream(codec, RATE_HZ, layout="mono") for _ in tracks]
        for stream, (disposition, _) in zip(streams, tracks, strict=True):
            stream.disposition = disposition
        for number in range(25):
            picture = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))
            picture.pts = round(5 * picture_start) + number
            output.mux(pictures.encode(picture))
        output.mux(pictures.encode(None))
        for stream, (_, pieces) in zip(streams, tracks, strict=True):
            for start, sound in pieces:
                frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound.samples.T), "fltp", "mono")
                frame.sample_rate, frame.time_base = RATE_HZ, Fraction(1, RATE_HZ)
                frame.pts = round(start * RATE_HZ)
                output.mux(stream.encode(frame))
            output.mux(stream.encode(None))
    return buffer.getvalue()


@pytest.mark.parametrize("kind", [("matroska", "flac"), ("mp4", "aac")])
def test_the_default_track_is_taken(kind):
    tracks = (0, [(0, tone(300))]), (Disposition.default.value, [(0, tone(500))])

    content = film(*kind, *tracks)

    assert loudest_hz(decoded(content)[0]) == 500


@pytest.mark.parametrize("picture_start", [0, 2])
@pytest.mark.parametrize("kind", [("matroska", "flac"), ("mp4", "aac"), ("mpegts", "mp2")])
def test_sound_that_begins_after_the_picture_keeps_the_players_times(kind, picture_start):
    content = film(*kind, (0, [(picture_start + 3, medley().mono())]), picture_start=picture_start)

    sound, warnings = decoded(content)

    assert (lag_seconds(sound, medley()), warnings) == (approx(3, abs=0.002), [])
    part = decode.read(io.BytesIO(content), start_seconds=12, end_seconds=14)
    assert part.first_frame == 12 * RATE_HZ
    assert lag_seconds(part, sound.crop(12, 14)) == 0


def test_a_recorder_that_drops_a_little_now_and_then_stays_with_the_picture():
    pieces = [(0.58 * step, tone(300 if step < 12 else 500, 0.5)) for step in range(14)]

    sound, warnings = decoded(film("matroska", "pcm_s16le", (0, pieces)))

    assert (sound.seconds, warnings) == (approx(0.58 * 13 + 0.5, abs=0.1), [])
    assert loudest_hz(sound, 0.58 * 12, 0.58 * 12 + 0.3) == 500


SEEKABLE = {
    "M4A": lambda: muxed(medley(), "ipod", "aac", codec_options=REPEATABLE_AAC),
    "ALAC": lambda: muxed(medley(), "ipod", "alac"),
    "ADTS": lambda: muxed(medley(), "adts", "aac", codec_options=REPEATABLE_AAC),
    "Matroska": lambda: muxed(medley().resampled(22050), "matroska", "aac", codec_options=REPEATABLE_AAC),
    "WebM": lambda: muxed(medley(), "webm", "libopus"),
    "WavPack": lambda: muxed(medley(), "wv", "wavpack"),
    "Opus": lambda: muxed(medley(), "ogg", "libopus"),
    "Vorbis": lambda: sndfile(medley().samples, container="OGG"),
    "Vorbis at 44.1 kHz": lambda: sndfile(medley().resampled(44100).samples[:400_000], 44100, "OGG"),
    "joined MP3s": lambda: b"".join(muxed(song(number), "mp3", "libmp3lame") for number in range(3)),
    "chained Ogg": lambda: sndfile(song().samples, container="OGG") + muxed(medley(), "ogg", "libopus"),
}


@pytest.mark.parametrize("kind", SEEKABLE)
def test_a_read_from_anywhere_equals_the_linear_decode(kind):
    content = SEEKABLE[kind]()
    whole, _ = decoded(content)

    for start in (0.31, 5.003, 8.77, *(whole.seconds - left for left in (1.3, 0.9, 0.5, 0.2, 0.01))):
        part, wanted = (
            decode.read(io.BytesIO(content), start_seconds=start, end_seconds=99),
            whole.crop(start),
        )
        assert part.first_frame == wanted.first_frame
        assert_allclose(part.samples, wanted.samples, atol=2e-4)
    assert decode.length_seconds(io.BytesIO(content)) == whole.end_seconds


class Counted(io.BytesIO):
    bytes_read = 0

    def read(self, count):
        self.bytes_read += len(found := super().read(count))
        return found


def test_a_late_range_of_an_m4a_is_read_without_what_comes_before():
    noise = Sound.of(np.random.default_rng(0).uniform(-1, 1, (240 * RATE_HZ, 2)), RATE_HZ)
    file = Counted(content := muxed(noise, "ipod", "alac"))

    part = decode.read(file, start_seconds=230, end_seconds=231)

    assert_allclose(part.samples, noise.crop(230, 231).samples, atol=1e-4)
    assert file.bytes_read < len(content) / 4


@pytest.mark.parametrize("second_codec", ["VORBIS", "OPUS"])
def test_a_chained_stream_is_followed_through_a_change_of_rate_and_channels(second_codec):
    first = sndfile(tone(300, 2, 22050).samples, 22050, "OGG")
    second = sndfile(tone(500, 2, 48000, channels=2).samples, 48000, "OGG", second_codec)

    sound, warnings = decoded(first + second + first)

    assert (sound.rate_hz, sound.frames, warnings) == (22050, 6 * 22050, [])
    assert [loudest_hz(sound, start, start + 1) for start in (0.5, 2.5, 4.5)] == [300, 500, 300]
    assert container.probe(io.BytesIO(first + second + first)).rough_seconds == approx(6, abs=0.2)


def mp3_of(number, **options):
    return muxed(song(number), "mp3", "libmp3lame", **options)


V1 = b"TAG" + b"Title".ljust(125, b"\0")
JOINED = {
    "as encoded": lambda number: mp3_of(number),
    "with covers": lambda number: with_id3(mp3_of(number), id3.APIC(data=cover())) + V1,
    "untagged": lambda number: mp3_of(number, options={"id3v2_version": "0"}),
    "with only ID3v1": lambda number: mp3_of(number, options=BARE_MP3) + V1,
    "a header on the first alone": lambda number: mp3_of(number, options=BARE_MP3 if number else {}),
}


@pytest.mark.parametrize("kind", JOINED)
def test_whole_mp3s_joined_end_to_end_are_not_called_damaged(kind):
    parts = [JOINED[kind](number) for number in range(2)]

    sound, warnings = decoded(b"".join(parts))

    assert warnings == []
    assert_array_equal(sound.samples, np.concatenate([decoded(part)[0].samples for part in parts]))
    assert decoded(b"".join(parts) + mp3_of(3)[:5000])[1][0].startswith("cut short at 0:0")


def ogg_pages(content):
    return re.split(b"(?=OggS\0)", content)[1:]


def test_an_ogg_that_has_lost_a_page_keeps_its_times_and_warns():
    pages = ogg_pages(sndfile(medley().samples, container="OGG"))
    del pages[len(pages) // 3]

    sound, warnings = decoded(b"".join(pages))

    assert warnings[0].startswith("damaged at 0:0")
    assert lag_seconds(sound.crop(3 * song().seconds), song(3)) == approx(0, abs=0.04)


def test_an_ogg_with_its_headers_twice_is_read_though_ffmpeg_refuses_it():
    clean = sndfile(song().samples, container="OGG")
    pages = [OggPage(io.BytesIO(page)) for page in ogg_pages(clean)]
    pages[2].packets[:0] = pages[0].packets + pages[1].packets
    content = b"".join(page.write() for page in pages)
    with pytest.raises(av.error.InvalidDataError):
        av.open(io.BytesIO(content))

    sound, warnings = decoded(content)

    assert (sound.seconds, warnings) == (approx(song().seconds, abs=0.01), [])
    assert container.probe(io.BytesIO(content)).rough_seconds == approx(song().seconds, abs=0.01)


def amr(speech_frames, pause_frames):
    """12.2 kbit/s frames of anything, around a pause of one comfort-noise frame and then no data."""
    speech = b"".join(b"\x3c" + np.random.default_rng(at).bytes(31) for at in range(speech_frames))
    return b"#!AMR\n" + speech + b"\x44" + bytes(5) + b"\x7c" * (pause_frames - 1) + speech


def test_a_phones_amr_is_read_with_its_pauses():
    sound, warnings = decoded(content := amr(50, 100))

    assert (sound.rate_hz, sound.seconds, warnings) == (8000, 4, [])
    assert headers.has_audio_signature(content[:16])


@pytest.mark.parametrize("stated", [0, 0xFFFF_FFFF])
def test_a_wav_whose_recorder_never_wrote_its_length_is_read_whole(stated):
    content = bytearray(sndfile(song().samples))
    content[4:8] = content[40:44] = stated.to_bytes(4, "little")

    sound, warnings = decoded(bytes(content))

    assert (sound.frames, warnings) == (song().frames, [])


TRUNCATED = {
    **{kind: lambda kind=kind: sndfile(medley().samples, container=kind) for kind in ("AU", "W64", "RF64")},
    "CAF": lambda: muxed(medley(), "caf", "pcm_s16le"),
    "Opus": SEEKABLE["Opus"],
    "WavPack": SEEKABLE["WavPack"],
    "WMA": lambda: muxed(medley(), "asf", "wmav2"),
    "film": lambda: film("matroska", "flac", (0, [(0, medley().mono())])),
    "fragmented MP4": lambda: muxed(
        medley(), "mp4", "aac", options={"movflags": "empty_moov", "frag_duration": "3000000"}
    ),
}


@pytest.mark.parametrize("kind", TRUNCATED)
def test_a_truncated_file_warns_whoever_reads_to_its_end(kind, tmp_path):
    whole = TRUNCATED[kind]()
    (path := tmp_path / "half").write_bytes(whole[: len(whole) * 6 // 10])

    assert decoded(whole)[1] == []
    with pytest.warns(DamagedAudio, match="^half: cut short at 0:0"):
        decode.read(path, start_seconds=5, end_seconds=99)


def test_an_excerpt_has_its_own_times_and_warnings(tmp_path):
    (path := tmp_path / "album.wav").write_bytes(
        sndfile(medley().samples, subtype="FLOAT")[: 10 * 8 * RATE_HZ]
    )
    warnings = []

    part = decode.read(Excerpt(path, 3 + 1 / 75, 6), start_seconds=1.00003, end_seconds=99)
    list(decode.stream(Excerpt(path, 0, 6), on_damage=warnings.append))
    list(decode.stream(Excerpt(path, 6), on_damage=warnings.append))

    assert part.first_frame == RATE_HZ
    assert_array_equal(part.samples, medley().crop(4 + 1 / 75, 6).samples)
    assert warnings == ["cut short at 0:04.0; the rest is lost"]


SPEAKER_HZ = {
    "FL": 300,
    "FR": 400,
    "FC": 500,
    "LFE": 60,
    "BL": 700,
    "BR": 800,
    "BC": 900,
    "SL": 1000,
    "SR": 1100,
}


def surround(speakers, container, codec):
    buffer, layout = io.BytesIO(), "+".join(speakers)
    samples = np.hstack([tone(SPEAKER_HZ[speaker], 1, 48000).samples for speaker in speakers])
    with av.open(buffer, "w", format=container) as output:
        stream = output.add_stream(codec, 48000, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
        frame.sample_rate, frame.pts = 48000, 0
        output.mux(stream.encode(frame) + stream.encode(None))
    return buffer.getvalue()


def played_by_ffmpeg(content):
    """The tone that each speaker plays."""
    with av.open(io.BytesIO(content)) as file:
        packer = av.AudioResampler("flt")
        frames = [packed for frame in file.decode(audio=0) for packed in packer.resample(frame)]
    speakers = [channel.name for channel in frames[0].layout.channels]
    sound = Sound.of(np.hstack([frame.to_ndarray() for frame in frames]).reshape(-1, len(speakers)), 48000)
    heard = np.flatnonzero(sound.samples.std(axis=0) > 0.05)
    return {speakers[channel]: loudest_hz(sound, channel=channel) for channel in heard}


@pytest.mark.parametrize("extension", ["wav", "flac", "opus"])
@pytest.mark.parametrize(
    ("speakers", "source"),
    [
        ("FL FR FC LFE BL BR", ("wav", "pcm_s16le")),
        ("FL FR FC LFE BL BR", ("ogg", "libopus")),
        ("FL FR FC LFE SL SR", ("ac3", "ac3")),
        ("FL FR FC LFE BL BR SL SR", ("ogg", "libopus")),
        ("FL FR LFE", ("flac", "flac")),
        ("FL FR FC BC", ("wav", "pcm_s16le")),
    ],
)
def test_each_channel_stays_with_its_speaker(speakers, source, extension):
    sound, _ = decoded(surround(speakers.split(), *source))

    played = played_by_ffmpeg(encode.to_bytes(sound, extension))

    if speakers.startswith("FL FR FC LFE") and sound.channels == 6:  # 5.1's last pair goes by either name.
        played = dict(zip(speakers.split(), played.values(), strict=True))
    assert played == {speaker: SPEAKER_HZ[speaker] for speaker in speakers.split()}


def test_surround_folds_down_to_its_own_sides():
    sound, _ = decoded(surround("FL FR FC LFE BL BR".split(), "ogg", "libopus"))

    levels = np.abs(np.fft.rfft(sound.folded_down().samples, 48000, axis=0))

    assert [np.flatnonzero(side > 1000).tolist() for side in levels.T] == [[300, 500, 700], [400, 500, 800]]


def test_more_channels_than_any_layout_has_keep_their_order():
    sound = Sound.of(np.hstack([tone(200 + 50 * channel).samples for channel in range(10)]), RATE_HZ)

    for extension in ("wav", "opus"):
        back = Sound.of(soundfile.read(io.BytesIO(encode.to_bytes(sound, extension)))[0], RATE_HZ)
        assert [loudest_hz(back, channel=channel) for channel in range(10)] == list(range(200, 700, 50))


def test_mp3_and_opus_have_their_stated_bit_rates():
    noise = Sound.of(np.random.default_rng(0).normal(0, 0.1, (2 * 48000, 2)), 48000)

    mp3, opus = (mutagen.File(io.BytesIO(encode.to_bytes(noise, kind))) for kind in ("mp3", "opus"))

    assert (mp3.info.bitrate, opus.info.length) == (approx(320_000, rel=0.01), 2)
    assert len(encode.to_bytes(noise, "opus")) * 8 / 2 == approx(256_000, rel=0.15)


@cache
def short_file(kind):
    sound = song().crop(0, 0.6)
    return {
        "chained Ogg": lambda: sndfile(sound.samples, container="OGG") + muxed(sound, "ogg", "libopus"),
        "joined MP3s": lambda: (muxed(sound, "mp3", "libmp3lame") + V1) * 2,
        "film": lambda: film("matroska", "flac", (0, [(1, sound.mono())])),
        "MP4": lambda: muxed(sound, "ipod", "aac"),
        "CAF": lambda: muxed(sound, "caf", "alac"),
        "AMR": lambda: amr(10, 10),
    }[kind]()


@pytest.mark.parametrize("kind", ["chained Ogg", "joined MP3s", "film", "MP4", "CAF", "AMR"])
@given(st.data(), st.sampled_from([0, 0.7, 30]))
def test_damage_anywhere_gives_consecutive_sound_or_a_reason(kind, data, start):
    file = io.BytesIO(data.draw(damaged(short_file(kind))))

    with within_bounds(), suppress(UnreadableAudio):
        position = None
        for chunk in decode.stream(file, start_seconds=start, on_damage=lambda reason: None):
            assert position in (None, chunk.first_frame)
            position = chunk.first_frame + chunk.frames
        container.probe(file)
