"""A note as the step response of a second-order system, and its fit by EM (Ohishi and others).

The inverse of a sampled second-order system has three taps. So every basis and their weighted sum Ψ are
banded, the E-step is a banded solve, and the traces of the M-step reduce to one 3×3 matrix.
"""

from dataclasses import dataclass
from functools import lru_cache

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

# The bases: far fewer than the paper's, because weighted sums reach the systems between them.
BASIS_DAMPING, BASIS_NATURAL_HZ = (
    grid.ravel()
    for grid in np.meshgrid([0.1, 0.2, 0.3, 0.42, 0.55, 0.7, 0.85, 1.05, 1.4, 2.0], np.geomspace(1.5, 18, 16))
)

# A basis may explain a note only if it gets this near its target in time; else the target is guesswork.
_ARRIVED = 0.25
# Odd dynamics must explain this many seconds of the residual. It settles a note with next to no step.
_PULL_TO_TYPICAL_SECONDS = 0.02
_TYPICAL_DAMPING, _TYPICAL_NATURAL_HZ = 0.7, 7.0
_ACTIVE_BASES = 12
_EM_ROUNDS = 30
# α / β. Lower trusts the step more but slows EM; higher lets vibrato pass for the system's ringing.
_INPUT_NOISE_SHARE = 0.3
_LEAST_VARIANCE = 1e-4
# λ^p and p of the sparse prior (equation 10), for weights that sum to 1.
_SPARSITY, _SPARSITY_SHAPE = 1.0, 0.8


@dataclass(frozen=True)
class Step:
    """A move from rest at `origin` to `pitch`, in MIDI numbers. `natural_hz` is Ω / 2π, `damping` is ζ."""

    origin: float
    pitch: float
    damping: float
    natural_hz: float

    def at(self, seconds: ArrayLike) -> NDArray[np.float64]:
        return self.pitch + (self.origin - self.pitch) * remaining(seconds, self.damping, self.natural_hz)


def remaining(seconds: ArrayLike, damping: ArrayLike, natural_hz: ArrayLike) -> NDArray[np.float64]:
    """The share of a step that is still to go, that long after its onset. Negative is overshoot."""
    first, second = _poles(damping, natural_hz)
    elapsed = np.maximum(seconds, 0)
    return ((first * np.exp(second * elapsed) - second * np.exp(first * elapsed)) / (first - second)).real


def _poles(damping: ArrayLike, natural_hz: ArrayLike) -> tuple[NDArray[np.complex128], ...]:
    zeta, omega = np.asarray(damping), 2 * np.pi * np.asarray(natural_hz)
    # The nudge parts the double pole at ζ = 1, so one formula serves all four cases of equation 2.
    spread = np.sqrt(zeta**2 - 1 + 1e-12j)
    return tuple(np.asarray(omega * (sign * spread - zeta), np.complex128) for sign in (1, -1))


@dataclass(frozen=True, eq=False)
class Bases:
    """Each basis's `remaining`, and what least squares needs of its first n + 1 frames: (frames, bases).

    `precision` is one over its sum of squares about `mean`, or 0 until it has arrived.
    """

    shape: NDArray[np.float64]
    mean: NDArray[np.float64]
    precision: NDArray[np.float64]


def bases(frames: int, hop_seconds: float) -> Bases:
    """For that many frames or more."""
    return _bases(max(1 << frames.bit_length(), 512), hop_seconds)


@lru_cache(maxsize=6)
def _bases(frames: int, hop_seconds: float) -> Bases:
    counts = np.arange(1, frames + 1)[:, None]
    shape = remaining((counts - 1) * hop_seconds, BASIS_DAMPING, BASIS_NATURAL_HZ)
    shape[np.abs(shape) < 1e-9] = 0  # Denormal numbers are slow.
    mean = shape.cumsum(axis=0) / counts
    squares = (shape**2).cumsum(axis=0) - counts * mean**2
    ringing = np.exp(-2 * np.pi * BASIS_DAMPING * BASIS_NATURAL_HZ * counts * hop_seconds)
    arrived = (np.minimum.accumulate(shape, axis=0) < _ARRIVED) & (ringing < 2 * _ARRIVED)
    return Bases(shape, mean, arrived / np.maximum(squares, 1e-9))


def fit_step(midi: NDArray[np.float64], hop_seconds: float) -> Step:
    """The step that best explains one note, whose first frame is its onset."""
    frames, table = len(midi), bases(len(midi), hop_seconds)
    centred = midi - midi.mean()
    precision = table.precision[frames - 1]
    oddness = (
        np.log(BASIS_DAMPING / _TYPICAL_DAMPING) ** 2 + np.log(BASIS_NATURAL_HZ / _TYPICAL_NATURAL_HZ) ** 2
    )
    errors = centred @ centred - (centred @ table.shape[:frames]) ** 2 * precision
    variance = max(errors.min() / frames, _LEAST_VARIANCE)
    errors += np.where(
        precision > 0, (oddness + 1) * variance * _PULL_TO_TYPICAL_SECONDS / hop_seconds, np.inf
    )

    # EM only climbs the nearest hill, so it starts from the bases that fit best alone.
    active = np.argsort(errors)[:_ACTIVE_BASES]
    best = active[0]
    start = _scaled(midi, hop_seconds, float(BASIS_DAMPING[best]), float(BASIS_NATURAL_HZ[best]))
    weights = (errors[best] / errors[active]) ** 8
    taps = _inverse_taps(BASIS_DAMPING[active], BASIS_NATURAL_HZ[active], hop_seconds)
    # EM's system is at rest in the two frames before its first, so those must straddle the onset.
    observed = (midi[1:-1] + midi[2:]) / 2 - start.origin
    _fit_weights(observed, taps, weights, start.pitch - start.origin, variance)
    mixed = _scaled(midi, hop_seconds, *_dynamics_of(weights @ taps, hop_seconds))
    seconds = np.arange(frames) * hop_seconds
    return min(mixed, start, key=lambda step: float(np.square(midi - step.at(seconds)).sum()))


def _scaled(midi: NDArray[np.float64], hop_seconds: float, damping: float, natural_hz: float) -> Step:
    shape = remaining(np.arange(len(midi)) * hop_seconds, damping, natural_hz)
    centred = shape - shape.mean()
    size = float(centred @ midi / (centred @ centred + 1e-12))
    pitch = float(midi.mean() - size * shape.mean())
    return Step(pitch + size, pitch, damping, natural_hz)


def _inverse_taps(damping: ArrayLike, natural_hz: ArrayLike, hop_seconds: float) -> NDArray[np.float64]:
    """(bases, 3): the diagonals of each Υ, scaled to pass a held pitch unchanged."""
    first, second = (np.exp(pole * hop_seconds) for pole in _poles(damping, natural_hz))
    taps = np.stack([np.ones(len(first)), -np.real(first + second), np.real(first * second)], axis=1)
    return taps / taps.sum(axis=1, keepdims=True)


def _dynamics_of(taps: NDArray[np.float64], hop_seconds: float) -> tuple[float, float]:
    first, second = np.log(np.roots(taps).astype(np.complex128)) / hop_seconds
    omega = float(np.sqrt((first * second).real))
    return float(-(first + second).real / (2 * omega)), omega / (2 * np.pi)


@numba.njit(cache=True, nogil=True)
def _fit_weights(
    observed: NDArray[np.float64],
    taps: NDArray[np.float64],
    weights: NDArray[np.float64],
    size: float,
    beta: float,
) -> None:
    """The EM of figure 2, on `weights` in place. `observed` counts from the origin, and `size` is u.

    Scaling the weights and u together changes nothing, so the weights are held to a sum of 1.
    """
    frames = len(observed)
    weights /= weights.sum()
    for _ in range(_EM_ROUNDS):
        alpha = _INPUT_NOISE_SHARE * beta
        psi = _mixed(weights, taps)
        mean, covariance = _posterior(observed, psi, size, alpha, beta)
        beta = max((np.sum((observed - mean[2:]) ** 2) + covariance[:, 0].sum()) / frames, _LEAST_VARIANCE)
        size = (psi[0] * mean[2:] + psi[1] * mean[1:-1] + psi[2] * mean[:-2]).mean()  # Equation 23.

        # Taken about the target, so that the bases do not all share one large term, which stalls descent.
        moments = np.zeros((3, 3))
        for frame in range(2, frames + 2):
            for a in range(3):
                for b in range(3):
                    moments[a, b] += (mean[frame - a] - size) * (mean[frame - b] - size)
                    moments[a, b] += covariance[frame - max(a, b), abs(a - b)]
        shares = weights * taps[:, 0] / psi[0]  # Equation 20.
        for _ in range(4):
            for basis, tap in enumerate(taps):
                projected = _mixed(tap, moments)
                x = np.sum(projected * tap)
                y = np.sum(projected * psi) - x * weights[basis]
                y += alpha * _SPARSITY * _SPARSITY_SHAPE * (weights[basis] + 1e-12) ** (_SPARSITY_SHAPE - 1)
                weight = (np.sqrt(y**2 + 4 * x * alpha * frames * shares[basis]) - y) / (
                    2 * x
                )  # Equation 22.
                psi += (weight - weights[basis]) * tap
                weights[basis] = weight
        weights /= weights.sum()


@numba.njit(cache=True, nogil=True)
def _mixed(weights: NDArray[np.float64], rows: NDArray[np.float64]) -> NDArray[np.float64]:
    total = np.zeros(rows.shape[1])
    for row in range(len(rows)):
        for column in range(len(total)):
            total[column] += weights[row] * rows[row, column]
    return total


@numba.njit(cache=True, nogil=True)
def _posterior(
    observed: NDArray[np.float64], psi: NDArray[np.float64], size: float, alpha: float, beta: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Equations 13 and 14: the output's mean, and its covariance with itself 0, 1 and 2 frames later.

    Both begin with the two frames of rest before the onset. The precision ΨᵀΨ / α + I / β is factored as
    LDLᵀ, and Takahashi's recurrence reads the band of its inverse from the factors.
    """
    frames = len(observed)
    pivot, near, far = np.ones(frames + 2), np.zeros(frames + 2), np.zeros(frames + 2)
    mean, covariance = np.zeros(frames + 4), np.zeros((frames + 4, 3))
    for n in range(2, frames + 2):
        # The last two columns of Ψ are cut short.
        second, third = psi[1] * (n <= frames), psi[2] * (n < frames)
        pivot[n] = (psi[0] ** 2 + second**2 + third**2) / alpha + 1 / beta
        pivot[n] -= near[n - 1] ** 2 * pivot[n - 1] + far[n - 2] ** 2 * pivot[n - 2]
        coupling = (psi[0] * second + psi[1] * third) / alpha
        near[n] = (coupling - near[n - 1] * far[n - 1] * pivot[n - 1]) / pivot[n]
        far[n] = psi[0] * third / alpha / pivot[n]
        mean[n] = size * (psi[0] + second + third) / alpha + observed[n - 2] / beta
        mean[n] -= near[n - 1] * mean[n - 1] + far[n - 2] * mean[n - 2]
    for n in range(frames + 1, 1, -1):
        mean[n] = mean[n] / pivot[n] - near[n] * mean[n + 1] - far[n] * mean[n + 2]
        covariance[n, 2] = -near[n] * covariance[n + 1, 1] - far[n] * covariance[n + 2, 0]
        covariance[n, 1] = -near[n] * covariance[n + 1, 0] - far[n] * covariance[n + 1, 1]
        covariance[n, 0] = 1 / pivot[n] - near[n] * covariance[n, 1] - far[n] * covariance[n, 2]
    return mean[:-2], covariance[:-2]
