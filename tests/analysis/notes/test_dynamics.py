import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.signal import lsim

from humseek.analysis.notes import second_order
from humseek.analysis.notes.dynamics import fit_note
from humseek.analysis.pitch import PitchLine

HOP = 0.005


def integrated(damping, natural_hz, frames):
    omega = 2 * np.pi * natural_hz
    return lsim(([omega**2], [1, 2 * damping * omega, omega**2]), np.ones(frames), np.arange(frames) * HOP)[1]


@given(st.floats(0, 3) | st.just(1.0), st.floats(0.5, 30))
def test_the_step_response_solves_the_equation(damping, natural_hz):
    response = 1 - second_order.remaining(np.arange(100) * HOP, damping, natural_hz)

    assert response == approx(integrated(damping, natural_hz, 100), abs=1e-6)


@given(st.integers(1, 30), st.floats(0.1, 2), st.floats(2, 18))
def test_the_banded_e_step_equals_the_dense_one(frames, damping, natural_hz):
    observed = np.random.default_rng(frames).normal(2, 1, frames)
    taps = second_order._inverse_taps([damping], [natural_hz], HOP)[0]
    psi = sum(tap * np.eye(frames, k=-lag) for lag, tap in enumerate(taps))
    covariance = np.linalg.inv(psi.T @ psi / 0.2 + np.eye(frames) / 0.5)

    mean, band = second_order._posterior(observed, taps, 2.0, 0.2, 0.5)

    assert mean[2:] == approx(covariance @ (psi.T @ np.full(frames, 2 / 0.2) + observed / 0.5), rel=1e-5)
    for lag in range(min(frames, 3)):
        assert band[2 : 2 + frames - lag, lag] == approx(np.diagonal(covariance, lag), rel=1e-5)


def test_em_reaches_a_system_that_lies_between_the_bases():
    step = second_order.fit_step(60 + 4 * integrated(0.485, 5.2, 140), 64, HOP)

    assert np.abs(second_order.BASIS_DAMPING - 0.485).min() > 0.06
    assert (step.origin, step.pitch, step.damping) == approx((60, 64, 0.485), abs=0.04)
    assert step.natural_hz == approx(5.2, rel=0.04)


@pytest.mark.parametrize("vibrato_semitones", [0, 0.4])
def test_known_steps_are_recovered(vibrato_semitones):
    steps = [(4, 0.3, 6), (-2, 0.7, 4), (5, 0.5, 8), (-3, 0.85, 5)]
    midi = np.full(140, 57.3)
    for size, damping, natural_hz in steps:
        midi = np.append(midi, midi[-1] + size * integrated(damping, natural_hz, 140))
    midi += np.random.default_rng(0).normal(0, 0.04, len(midi))
    midi += vibrato_semitones * np.sin(2 * np.pi * 5.7 * HOP * np.arange(len(midi)))

    line = PitchLine(midi.astype(np.float32), HOP, 10)
    # An onset is heard a little after the pitch has left.
    spans = [slice(first + 10, first + 140) for first in range(140, 700, 140)]

    notes = [fit_note(line, *note) for note in zip(spans, [61.3, 59.3, 64.3, 61.3], strict=True)]

    assert [note.departure for note in notes] == approx([10.7, 11.4, 12.1, 12.8], abs=0.03)
    assert [note.damping for note in notes] == approx([step[1] for step in steps], abs=0.15)
    assert [note.natural_hz for note in notes] == approx([step[2] for step in steps], rel=0.2)
