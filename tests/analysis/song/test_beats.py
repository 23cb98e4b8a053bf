import numpy as np
import pytest

from humseek.analysis.song.beats import find_beats
from humseek.audio.sound import Sound

RATE_HZ = 16_000


def test_beats_fall_on_the_drum_in_the_songs_time():
    age = (np.arange(12 * RATE_HZ) / RATE_HZ - 0.2) % 0.6
    drum = np.random.default_rng(0).normal(size=len(age)) * (0.3 * np.exp(-age / 0.03) + 0.003)

    beats = find_beats(Sound.of(drum, RATE_HZ, first_frame=30 * RATE_HZ))

    assert beats[(beats > 31) & (beats < 40.7)] == pytest.approx(np.arange(31.4, 40.7, 0.6), abs=0.025)


@pytest.mark.parametrize("frames", [0, 100, 3 * RATE_HZ])
def test_silence_has_no_beats(frames):
    assert len(find_beats(Sound.of(np.zeros(frames), RATE_HZ))) == 0
