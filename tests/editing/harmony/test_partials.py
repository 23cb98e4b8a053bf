import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from humseek.editing.harmony.partials import frame_count, refined, voices_apart

RATE = 16_000
TIME = np.arange(RATE // 2) / RATE
MIDDLE = slice(1000, -1000)


def tone(midi):
    hz = 440 * 2 ** ((midi - 69) / 12)
    return sum(np.cos(2 * np.pi * n * hz * TIME + n) / n for n in range(1, 5)).astype(np.float32)


def line(midi):
    return np.full(frame_count(len(TIME)), midi)


@settings(max_examples=20)
@given(midi=st.floats(48, 72), interval=st.sampled_from([-9, -8, -4, -3, 3, 4, 8, 9]))
def test_two_known_tones_come_apart(midi, interval):
    _, quiet = voices_apart((line(midi), line(midi + interval)), tone(midi) + tone(midi + interval) / 2)

    assert (quiet - tone(midi + interval) / 2)[MIDDLE].std() < 0.2 * quiet.std()


@settings(max_examples=20)
@given(midi=st.floats(45, 80), error=st.floats(-0.25, 0.25))
def test_a_rough_line_is_refined_to_a_few_cents(midi, error):
    assert np.abs(refined(line(midi + error), tone(midi), partials=4)[8:-8] - midi).max() < 0.03
