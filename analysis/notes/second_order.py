"""A note as the step response of a second-order system, and its fit by EM (Ohishi and others).

The inverse of a sampled second-order system has three taps. So every basis and their weighted sum Ψ are
banded, the E-step is a banded solve, and the traces of the M-step reduce to one 3×3 matrix.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.kernels import kernel

# The bases: far fewer than the paper's, because weighted sums reach the systems between them.
BASIS_DAMPING, BASIS_NATURAL_HZ = (
    grid.ravel()
    for grid in np.meshgrid([0.1, 0.2, 0.3, 0.42, 0.55, 0.7, 0.85, 1.05, 1.4, 2.0], np.geomspace(1.5, 18, 16))
)

# Odd dynamics must explain this many seconds of the residual. It settles a note with next to no step.
_PULL_TO_TYPICAL_SECONDS = 0.02
_ODDNESS = np.log(BASIS_DAMPING / 0.7) ** 2 + np.log(BASIS_NATURAL_HZ / 7.0) ** 2
# A departure this far from the usual one is as odd as a speed that is out by a factor of e.
_ODD_DEPARTURE_SECONDS = 0.08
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


def best_departure(
    midi: NDArray[np.float64], pitch: float, hop_seconds: float, *, latest: int, usual: float
) -> int:
    """The frame, up to `latest`, from which one of the bases best explains the way to `pitch`."""
    departures = np.arange(latest, -1, -2)
    errors = np.array([_errors(midi - pitch, hop_seconds, departure) for departure in departures.tolist()])
    lateness = (departures - usual) * hop_seconds / _ODD_DEPARTURE_SECONDS
    errors += (_ODDNESS + lateness[:, None] ** 2) * _pull(errors, len(midi), hop_seconds)
    return int(departures[errors.min(axis=1).argmin()])


def fit_step(midi: NDArray[np.float64], pitch: float, hop_seconds: float) -> Step:
    """The step to `pitch` that best explains one note, from the frame at which it departs."""
    errors = _errors(midi - pitch, hop_seconds, 0)
    variance = max(errors.min() / len(midi), _LEAST_VARIANCE)
    errors += (_ODDNESS + 1) * _pull(errors, len(midi), hop_seconds)

    # EM only climbs the nearest hill, so it starts from the bases that fit best alone.
    active = np.argsort(errors)[:_ACTIVE_BASES]
    best = active[0]
    start = _scaled(midi, pitch, hop_seconds, float(BASIS_DAMPING[best]), float(BASIS_NATURAL_HZ[best]))
    if len(midi) < 3:
        return start
    weights = (errors[best] / errors[active]) ** 8
    taps = _inverse_taps(BASIS_DAMPING[active], BASIS_NATURAL_HZ[active], hop_seconds)
    # EM's system is at rest in the two frames before its first, so those must straddle the departure.
    observed = (midi[1:-1] + midi[2:]) / 2 - start.origin
    _fit_weights(observed, taps, weights, pitch - start.origin, variance)
    mixed = _scaled(midi, pitch, hop_seconds, *_dynamics_of(weights @ taps, hop_seconds))
    seconds = np.arange(len(midi)) * hop_seconds
    return min(mixed, start, key=lambda step: float(np.square(midi - step.at(seconds)).sum()))


def _errors(to_go: NDArray[np.float64], hop_seconds: float, departure: int) -> NDArray[np.float64]:
    """Each basis's sum of squared errors, when it is scaled to fit best and rests until `departure`."""
    shapes, squares = _bases(max(1 << len(to_go).bit_length(), 256), hop_seconds)
    moving = len(to_go) - departure
    products = to_go[:departure].sum() + to_go[departure:] @ shapes[:moving]
    return to_go @ to_go - products**2 / (departure + squares[moving - 1])


def _pull(errors: NDArray[np.float64], frames: int, hop_seconds: float) -> float:
    return max(errors.min() / frames, _LEAST_VARIANCE) * _PULL_TO_TYPICAL_SECONDS / hop_seconds


@lru_cache(maxsize=6)
def _bases(frames: int, hop_seconds: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """(frames, bases): each basis's `remaining`, and its running sum of squares."""
    shapes = remaining(np.arange(frames)[:, None] * hop_seconds, BASIS_DAMPING, BASIS_NATURAL_HZ)
    shapes[np.abs(shapes) < 1e-9] = 0  # Denormal numbers are slow.
    return np.ascontiguousarray(shapes), np.cumsum(shapes**2, axis=0)


def _scaled(
    midi: NDArray[np.float64], pitch: float, hop_seconds: float, damping: float, natural_hz: float
) -> Step:
    shape = remaining(np.arange(len(midi)) * hop_seconds, damping, natural_hz)
    return Step(pitch + float(shape @ (midi - pitch) / (shape @ shape)), pitch, damping, natural_hz)


def _inverse_taps(damping: ArrayLike, natural_hz: ArrayLike, hop_seconds: float) -> NDArray[np.float64]:
    """(bases, 3): the diagonals of each Υ, scaled to pass a held pitch unchanged."""
    first, second = (np.exp(pole * hop_seconds) for pole in _poles(damping, natural_hz))
    taps = np.stack([np.ones(len(first)), -np.real(first + second), np.real(first * second)], axis=1)
    return taps / taps.sum(axis=1, keepdims=True)


def _dynamics_of(taps: NDArray[np.float64], hop_seconds: float) -> tuple[float, float]:
    first, second = np.log(np.roots(taps).astype(np.complex128)) / hop_seconds
    omega = float(np.sqrt((first * second).real))
    return float(-(first + second).real / (2 * omega)), omega / (2 * np.pi)


@kernel()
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


@kernel()
def _mixed(weights: NDArray[np.float64], rows: NDArray[np.float64]) -> NDArray[np.float64]:
    total = np.zeros(rows.shape[1])
    for row in range(len(rows)):
        for column in range(len(total)):
            total[column] += weights[row] * rows[row, column]
    return total


@kernel()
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
