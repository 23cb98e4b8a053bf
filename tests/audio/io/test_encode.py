import io

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from humseek.audio.io import encode
from humseek.audio.io.opus import compact_opus
from humseek.audio.sound import Sound
from humseek.base.errors import HumseekError
from humseek.base.files import require_writable_folder
from tests.collection import song
from tests.tagged import found_by_mutagen


def snr_db(reference, decoded):
    return 10 * np.log10(np.sum(reference**2) / (np.sum((reference - decoded) ** 2) + 1e-20))


@pytest.mark.parametrize(("extension", "least_db"), [("wav", 150), ("flac", 100), ("mp3", 12), ("OPUS", 10)])
def test_a_file_keeps_rate_channels_length_and_tags(extension, least_db, tmp_path):
    path, tags = tmp_path / "new" / f"out.{extension}", {"title": "Été 歌", "artist": "[b]Ñu"}

    encode.write(path, [song().crop(0, 1), song().crop(1)], tags=tags)

    samples, rate_hz = soundfile.read(path)
    assert (rate_hz, samples.shape) == (16000, song().samples.shape)
    assert snr_db(song().samples, samples) > least_db
    assert found_by_mutagen(path)[0] == {name: [text] for name, text in tags.items()}


def test_a_rate_that_opus_lacks_keeps_its_duration():
    samples, rate_hz = soundfile.read(io.BytesIO(encode.to_bytes(song().resampled(44100), "opus")))

    assert len(samples) / rate_hz == pytest.approx(song().seconds, abs=1e-4)


def test_wav_keeps_samples_past_full_scale():
    loud = song().with_samples(song().samples * 4)

    assert_array_equal(soundfile.read(io.BytesIO(encode.to_bytes(loud)), dtype="float32")[0], loud.samples)


@pytest.mark.parametrize("extension", encode.FORMATS)
def test_a_long_sound_is_written_in_one_call(extension):
    long = Sound.joined([song().mono()] * 12)

    assert soundfile.info(io.BytesIO(encode.to_bytes(long, extension))).frames == long.frames


def test_a_failure_midway_leaves_the_old_file_and_no_other(tmp_path):
    def chunks():
        yield song()
        raise HumseekError("midway")

    (tmp_path / "out.wav").write_bytes(b"old")

    with pytest.raises(HumseekError, match="midway"):
        encode.write(tmp_path / "out.wav", chunks())

    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out.wav", b"old")]


def test_what_cannot_be_written_gets_one_line(tmp_path):
    (tmp_path / "file").touch()
    six_channels = Sound.of(np.zeros((100, 6)), 16000)

    with pytest.raises(HumseekError, match=r"end the name in \.wav"):
        encode.write(tmp_path / "out.aac", song())
    with pytest.raises(HumseekError, match="a file is where a folder should be"):
        require_writable_folder(tmp_path / "file" / "below")
    with pytest.raises(HumseekError, match="MP3 cannot hold 6 channels"):
        encode.write(tmp_path / "out.mp3", six_channels)
    with pytest.raises(HumseekError, match="no audio"):
        encode.write(tmp_path / "out.wav", [])


def test_stored_vocals_are_small_and_sample_aligned():
    voice, buffer = song().mono().resampled(24000), io.BytesIO()

    with compact_opus(buffer) as write:
        write(voice.crop(0, 1.234))
        write(voice.crop(1.234))

    samples, _ = soundfile.read(io.BytesIO(buffer.getvalue()), always_2d=True)
    assert samples.shape == voice.samples.shape
    assert snr_db(voice.samples, samples) > 10
    assert len(buffer.getvalue()) * 8 / voice.seconds < 36_000
