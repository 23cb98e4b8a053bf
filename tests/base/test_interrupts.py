import io
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import av
import pytest

from humseek.audio.io import container, decode, encode
from tests.collection import song
from tests.odd_files import AS_PEOPLE_HAVE_THEM


@pytest.fixture(autouse=True)
def ctrl_c_as_at_a_terminal():
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, inherited) is signal.default_int_handler


class Interrupted(io.BytesIO):
    """A file during whose `fatal_call`th use Ctrl-C is pressed."""

    def __init__(self, content=b"", fatal_call=None):
        super().__init__(content)
        self.calls, self.fatal_call = 0, fatal_call

    def count(self):
        self.calls += 1
        if self.calls == self.fatal_call:
            signal.raise_signal(signal.SIGINT)

    def read(self, count):
        self.count()
        return super().read(count)

    def readinto(self, buffer):
        self.count()
        return super().readinto(buffer)

    def seek(self, *place):
        self.count()
        return super().seek(*place)

    def write(self, content):
        self.count()
        return super().write(content)


def read_from_midway(file):
    return decode.read(file, start_seconds=1, end_seconds=9)


@pytest.mark.parametrize("reader", [read_from_midway, container.probe])
@pytest.mark.parametrize("kind", ["PCM_24", "FLAC", "OGG", "MP3", "M4A", "streamed WAV"])
def test_ctrl_c_stops_reading_whenever_it_comes(kind, reader):
    content = AS_PEOPLE_HAVE_THEM[kind]()
    reader(calm := Interrupted(content))

    for call in range(1, calm.calls + 1):
        with pytest.raises(KeyboardInterrupt):
            reader(Interrupted(content, call))


def test_ctrl_c_is_not_lost_in_the_resampler(monkeypatch):
    resampler_class = av.AudioResampler

    class Swallowing:
        """Does every time what PyAV's does when the signal comes at the wrong moment."""

        def __init__(self, *form):
            self.resampler = resampler_class(*form)

        def resample(self, frame):
            with suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
            return self.resampler.resample(frame)

    content = AS_PEOPLE_HAVE_THEM["MP3"]()
    monkeypatch.setattr(av, "AudioResampler", Swallowing)

    with pytest.raises(KeyboardInterrupt):
        read_from_midway(io.BytesIO(content))


@pytest.mark.parametrize("call", [1, 5, 20])
def test_ctrl_c_stops_encoding_into_memory(call, monkeypatch):
    sound = song()
    monkeypatch.setattr(encode.io, "BytesIO", lambda: Interrupted(fatal_call=call))

    with pytest.raises(KeyboardInterrupt):
        encode.to_bytes(sound, "flac")


def test_other_threads_can_read():
    with ThreadPoolExecutor(1) as threads:
        sound = threads.submit(read_from_midway, io.BytesIO(AS_PEOPLE_HAVE_THEM["FLAC"]())).result()

    assert sound.frames == song().frames - song().rate_hz
