"""One song, in the many forms that people have."""

import io

import numpy as np
import soundfile

from humseek.audio import synth
from tests.collection import id3v2, muxed, notes, song

VARIABLE_RATE = {"flags": "+qscale", "global_quality": "472"}
BARE_MP3 = {"write_xing": "0", "id3v2_version": "0"}


def sndfile(samples, rate_hz=16000, container="WAV", subtype=None):
    buffer = io.BytesIO()
    soundfile.write(buffer, samples, rate_hz, subtype, format=container)
    return buffer.getvalue()


def at_rate(rate_hz):
    return sndfile(song().resampled(rate_hz).samples, rate_hz)


def ffmpeg(container, codec, rate_hz=48000, **options):
    return muxed(song().resampled(rate_hz), container, codec, **options)


def bare_mp3():
    return ffmpeg("mp3", "libmp3lame", options=BARE_MP3, codec_options=VARIABLE_RATE)


def surround():
    voice, band = synth.sing(notes(), rate_hz=16000), synth.accompany(notes(), rate_hz=16000)
    return np.hstack([0.4 * band.samples, voice.samples, 0 * voice.samples, 0.1 * band.samples])


def cover_art():
    return id3v2((b"APIC", b"\0image/jpeg\0\3\0" + np.random.default_rng(0).bytes(3 << 20)))


AS_PEOPLE_HAVE_THEM = {
    "8 kHz": lambda: at_rate(8000),
    "11 kHz": lambda: at_rate(11025),
    "192 kHz": lambda: at_rate(192000),
    **{
        subtype: lambda subtype=subtype: sndfile(song().samples, subtype=subtype)
        for subtype in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")
    },
    **{
        kind: lambda kind=kind: sndfile(song().samples, container=kind)
        for kind in ("FLAC", "AIFF", "OGG", "MP3", "CAF", "AU", "W64", "RF64")
    },
    "mono": lambda: sndfile(song().samples.mean(axis=1)),
    "5.1": lambda: sndfile(surround()),
    "one silent channel": lambda: sndfile(song().samples * [0, 1]),
    "opposite phase": lambda: sndfile(song().samples * [1, -1]),
    "very quiet": lambda: sndfile(song().samples * 0.002),
    "clipped": lambda: sndfile(np.clip(song().samples * 4, -1, 1)),
    "DC offset": lambda: sndfile(song().samples * 0.5 + 0.4),
    "streamed WAV": lambda: ffmpeg("wav", "pcm_s16le", streamed=True),
    "streamed FLAC": lambda: ffmpeg("flac", "flac", streamed=True),
    "FLAC behind ID3": lambda: id3v2((b"TIT2", b"\0A")) + sndfile(song().samples, container="FLAC"),
    "VBR MP3 with no header": bare_mp3,
    "MP3 with large cover art": lambda: cover_art() + bare_mp3(),
    "Opus": lambda: ffmpeg("ogg", "libopus"),
    "M4A": lambda: ffmpeg("ipod", "aac"),
    "ALAC": lambda: ffmpeg("ipod", "alac"),
    "ADTS": lambda: ffmpeg("adts", "aac"),
    "WMA": lambda: ffmpeg("asf", "wmav2", 44100),
    "browser's WebM": lambda: ffmpeg("webm", "libopus", streamed=True),
    "fragmented MP4": lambda: ffmpeg(
        "mp4", "aac", streamed=True, options={"movflags": "frag_keyframe+empty_moov"}
    ),
    "video": lambda: ffmpeg("mp4", "aac", video=True),
}
