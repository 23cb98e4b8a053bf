import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from humseek.analysis.voice.mask import Mask
from humseek.analysis.voice.spectra import STFT
from humseek.audio.sound import Sound

RATE_HZ = 44_100
SECONDS = np.arange(12 * RATE_HZ) / RATE_HZ
FRAME_SECONDS = np.arange(STFT.frame_count(12 * STFT.rate_hz)) * STFT.hop_seconds


def noise(seed, low_hz, high_hz):
    white = np.random.default_rng(seed).standard_normal(len(SECONDS))
    return 0.1 * sosfiltfilt(butter(8, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos"), white)


def above_9_khz(signal):
    return sosfiltfilt(butter(8, 9000, "highpass", fs=RATE_HZ, output="sos"), signal)


def everywhere(per_frame):
    return np.tile(per_frame[:, None], len(STFT.frequencies_hz)).astype(np.float32)


def test_a_cymbals_air_stays_out_of_a_dull_voice():
    voice = noise(0, 200, 7000) * (SECONDS % 2 < 1)
    cymbal = noise(1, 200, 16_000)
    mask = Mask(everywhere(0.5 * (FRAME_SECONDS % 2 < 1)))

    air = above_9_khz(mask.applied(Sound.of(voice + cymbal, RATE_HZ)).samples[:, 0])

    by_the_treble_mask = 0.5 * (SECONDS % 2 < 1) * above_9_khz(cymbal)
    assert air.std() < 0.5 * by_the_treble_mask.std()


def test_a_trace_of_a_cymbal_in_the_voices_treble_does_not_bring_all_its_air():
    cymbal, guitar = noise(0, 200, 16_000) * (SECONDS % 2 < 1), noise(1, 200, 7000)
    mask = Mask(everywhere(0.02 * (FRAME_SECONDS % 2 < 1)))

    air = above_9_khz(mask.applied(Sound.of(cymbal + guitar, RATE_HZ)).samples[:, 0])

    assert air.std() < 0.1 * above_9_khz(cymbal).std()


def test_a_bright_voice_keeps_its_air_over_a_dull_band():
    voice = noise(0, 200, 16_000) * (SECONDS % 2 < 1)
    band = noise(1, 200, 7000)
    mask = Mask(everywhere(0.5 * (FRAME_SECONDS % 2 < 1)))

    air = above_9_khz(mask.applied(Sound.of(voice + band, RATE_HZ)).samples[:, 0])

    assert (air - above_9_khz(voice)).std() < 0.2 * above_9_khz(voice).std()


@pytest.mark.parametrize("right_polarity", [1, -1])
def test_mid_and_side_have_their_own_masks_even_with_a_miswired_channel(right_polarity):
    centre, edge = noise(0, 200, 3000), 0.3 * noise(1, 200, 3000)
    mix = Sound.of(np.stack([centre + edge, right_polarity * (centre - edge)], axis=1), RATE_HZ)
    whole = everywhere(np.ones(len(FRAME_SECONDS)))

    kept = Mask(mid=whole, side=0 * whole).applied(mix).samples

    assert (kept - centre[:, None] * [1, right_polarity]).std() < 0.01 * centre.std()
