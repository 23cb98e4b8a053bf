"""Recordings that decode to far more than a voice needs."""

import io
import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr
from pytest import approx

from humseek.api import HumseekError, Library
from humseek.api.library import services_of
from humseek.audio.io import decode
from tests.api.studio import RATE_HZ, hum, level_db, write_music

HIGH_RATE_HZ, CHANNELS = 384_000, 8


def flac(seconds_of_samples):
    buffer = io.BytesIO()
    with soundfile.SoundFile(buffer, "w", HIGH_RATE_HZ, CHANNELS, format="FLAC") as file:
        for samples in seconds_of_samples:
            file.write(samples)
    return buffer


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    with Library(folder / "library") as library:
        library.index(write_music(folder / "music") / "solo.flac", jobs=1)
        services_of(library).search.warm_up()
        yield library


@pytest.fixture(scope="module")
def silence():
    """246 MB when decoded."""
    return flac([np.zeros((HIGH_RATE_HZ, CHANNELS), np.int16)] * 20)


@pytest.mark.parametrize(
    "use",
    [
        lambda library, file: library.search(file),
        lambda library, file: library.save_take(1, file),
        lambda library, file: library.harmony(1, guide=file),
        lambda library, file: library.fit_instrument([file]),
    ],
    ids=["query", "take", "guide", "note"],
)
def test_a_recording_is_never_held_as_it_decodes(library, silence, use):
    tracemalloc.start()
    try:
        with pytest.raises(HumseekError, match=r"no singing|silent"):
            use(library, silence)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()

    assert peak_bytes < 100e6


def test_a_hum_in_one_of_eight_channels_is_found_and_kept_at_its_pitch_and_length(library):
    voice = soxr.resample(hum(), RATE_HZ, HIGH_RATE_HZ)
    recording = flac([voice[:, None] * np.eye(CHANNELS, dtype=np.float32)[4]])

    match = library.search(recording)[0]
    take = library.take_sound(library.save_take(1, recording))

    assert (match.start, match.transpose) == (approx(0.5, abs=0.3), approx(3, abs=0.3))
    assert take.seconds == approx(len(hum()) / RATE_HZ, abs=1e-4)
    kept = take.samples[:, 0], take.rate_hz
    assert level_db(kept, 64, 1.6, 2.9) == approx(level_db((0.7 * hum(), RATE_HZ), 64, 1.6, 2.9), abs=0.1)


def test_chunks_stay_small_however_many_channels_there_are():
    buffer = io.BytesIO()
    soundfile.write(buffer, np.zeros((40_000, 256), np.int16), 48_000, format="WAV")

    chunks = [(chunk.frames, chunk.samples.nbytes) for chunk in decode.stream(buffer)]

    assert sum(frames for frames, _ in chunks) == 40_000
    assert max(size for _, size in chunks) < 5e6
