"""Small songs, and the many ways in which files hold them."""

import io
import os
import subprocess
import sys
import time
from concurrent.futures import Future
from dataclasses import replace
from functools import cache
from pathlib import Path

import av
import mido
import numpy as np
import soundfile

from humseek.api.library import services_of
from humseek.audio import synth
from humseek.audio.source import path_of
from humseek.base.errors import HumseekError
from humseek.db import arrays

TUNE = "C4 E4 G4 A4 G4 E4 D4 C4"


@cache
def notes(number=0):
    return synth.melody(TUNE, beats_per_minute=170, transpose=number % 7)


@cache
def song(number=0, rate_hz=16000):
    """Three and a half seconds of a voice over a band, in stereo; each number gives other samples."""
    band = synth.accompany(notes(number), rate_hz=rate_hz, seed=number)
    return band.with_samples(0.5 * band.samples + synth.sing(notes(number), rate_hz=rate_hz).samples)


def save(path, number=0, *, repeats=1, **tags):
    """With libsndfile, in the format that the extension names."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    sound, buffer = song(number), io.BytesIO()
    with soundfile.SoundFile(buffer, "w", sound.rate_hz, 2, format=path.suffix[1:].upper()) as file:
        for name, text in tags.items():
            setattr(file, name, text)
        for _ in range(repeats):
            file.write(sound.samples)
    path.write_bytes(buffer.getvalue())
    return path


class Pipe:
    """Cannot seek, so a muxer cannot go back to write the length: what a browser's recorder gives."""

    def __init__(self):
        self.written = bytearray()

    def write(self, chunk):
        self.written += chunk
        return len(chunk)


def muxed(
    sound, container, codec, *, streamed=False, video=False, tags=None, options=None, codec_options=None
):
    """The bytes of a file made by FFmpeg."""
    target = Pipe() if streamed else io.BytesIO()
    with av.open(target, "w", format=container, container_options=options or {}) as output:
        output.metadata.update(tags or {})
        if video:
            pictures = output.add_stream("mpeg4", 5, width=32, height=32)
        if sound is not None:
            layout = "mono" if sound.channels == 1 else "stereo"
            stream = output.add_stream(codec, sound.rate_hz, codec_options, layout=layout)
            if codec.startswith("wma"):
                stream.codec_context.bit_rate = 96_000
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound.samples.T), "fltp", layout)
            frame.sample_rate, frame.pts = sound.rate_hz, 0
            output.mux(stream.encode(frame) + stream.encode(None))
        if video:
            for _ in range(15):
                output.mux(pictures.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
            output.mux(pictures.encode(None))
    return bytes(target.written) if streamed else target.getvalue()


def id3v2(*frames):
    """An ID3v2.3 tag of (name, body) frames."""
    body = b"".join(name + len(data).to_bytes(4, "big") + b"\0\0" + data for name, data in frames)
    return b"ID3\3\0\0" + bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0)) + body


def midi_file(*tracks, ticks_per_beat=480):
    """From tracks that are lists of (beat, message), at MIDI's default of half a second a beat."""
    file, buffer = mido.MidiFile(ticks_per_beat=ticks_per_beat), io.BytesIO()
    for events in tracks:
        track, previous = file.add_track(), 0
        for beat, message in sorted(events, key=lambda event: event[0]):
            tick = round(beat * ticks_per_beat)
            track.append(message.copy(time=tick - previous))
            previous = tick
    file.save(file=buffer)
    return buffer.getvalue()


def played(pitches, *, channel=0, beats=1.0, first_beat=0.0):
    """Events for one note or chord after another."""
    events = []
    for step, chord in enumerate(pitches):
        for pitch in np.atleast_1d(chord).tolist():
            beat = first_beat + step * beats
            events.append((beat, mido.Message("note_on", channel=channel, note=pitch)))
            events.append((beat + beats, mido.Message("note_off", channel=channel, note=pitch)))
    return events


def start_humseek(*arguments, **options):
    command = [sys.executable, "-m", "humseek.api.cli", *map(os.fspath, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return outcome


def left_by_a_kill(folder):
    """An unfinished file there, whose process has ended."""
    script = (
        "import pathlib, sys; from humseek.base.files import partial_name;"
        "print(partial_name(pathlib.Path(sys.argv[1])))"
    )
    path = Path(subprocess.check_output([sys.executable, "-c", script, folder], text=True).strip())
    path.touch()
    return path


class InProcessPool:
    """Stands in for the worker processes, whose start would take most of each test's time."""

    capacity = 2

    def __init__(self):
        self.jobs = []

    def __call__(self, *arguments, **options):
        return self

    def submit(self, job, on_progress):
        self.jobs.append((job.function.__name__, path_of(job.source).name))
        future = Future()
        try:
            future.set_result(job())
        except HumseekError as error:
            future.set_exception(error)
        return future

    def close(self):
        pass

    def take(self, function):
        """The names of the files that `function` has run on since the last call."""
        names, self.jobs = sorted(name for ran, name in self.jobs if ran == function), []
        return names


def contents(library):
    """All that a library holds of each song, by path, for comparing two libraries."""
    store = services_of(library).store
    return {
        row.path: (
            replace(row, song_id=0),
            arrays.pack(store.analyses.load(row.song_id)),
            store.analyses.vocals(row.song_id),
            store.text.lyric_lines(row.song_id),
        )
        for row in store.songs.all()
    }
