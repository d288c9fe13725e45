"""Tones. A signal times the conjugate of the sequence that it holds is one, so every fit ends here."""

from math import isqrt, tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Complex, Real

OVERSAMPLING = 4
"""A peak that falls between two points of so fine a spectrum loses at most 0.22 dB."""

ROUNDING_FLOOR = 1e-12
"""A share of a signal's energy that is only rounding, even in single precision."""

_MAX_NEWTON_STEPS, _MAX_HALVINGS, _NEWTON_TOLERANCE = 12, 3, 1e-3
"""Newton's method gets so many steps, each halved so often, and stops when it moves no phase further than this. The
error is then about the cube of that."""


def peak_modulus(y: NDArray[Any]) -> float:
    """Return the largest modulus, as a scale to divide by. That of silence is 1."""
    return float(np.abs(y).max()) or 1.0


def divide_parts(y: Complex, scale: float) -> Complex:
    """Return y/scale. Complex division would first take 1/scale, which overflows for the faintest samples."""
    return np.asarray(y.real / scale + 1j * (y.imag / scale))


def energy(x: Complex) -> float:
    """Return Σ |x(k)|²."""
    return float(np.vdot(x, x).real)


def prefix_sums(values: NDArray[Any]) -> NDArray[Any]:
    """Return the sums of the first 0, 1, 2, … values."""
    return np.concatenate([[0.0], np.cumsum(values)])


def split_evenly(items: NDArray[Any], size: int, block: int) -> list[NDArray[Any]]:
    """Split some items, each of which takes so many numbers, into parts that take about a block of them."""
    return np.array_split(items, min(len(items), 1 + len(items) * size // block))


def rounded(value: float, decimals: int = 6) -> float:
    """Round a figure for a result, and turn −0 into 0."""
    return round(value, decimals) + 0.0


def next_power_of_two(least: float) -> int:
    """Return the first power of two from `least` on."""
    return 1 << max(int(np.ceil(least)) - 1, 1).bit_length()


def centred(value: float, period: float = 1) -> float:
    """Reduce a value to [−period/2, period/2)."""
    return (value + period / 2) % period - period / 2


def tone(frequency: float, count: int) -> Complex:
    """Return exp(2πi f k), for a frequency f in cycles an entry."""
    steps = 1j * tau * frequency * np.arange(isqrt(count) + 1)  # a product of two short tables is five times as fast
    return np.asarray(np.exp(steps * len(steps))[:, None] * np.exp(steps)).ravel()[:count]


def fold_periods(y: Complex, n: int) -> Complex:
    """Add up the periods of some entries."""
    return np.asarray(np.concatenate([y, np.zeros(-len(y) % n)]).reshape(-1, n).sum(0))


def autocorrelation_power(y: Complex) -> Real:
    """Return the squared modulus of the aperiodic autocorrelation, at each lag from 0."""
    return np.abs(np.fft.ifft(np.abs(np.fft.fft(y, next_power_of_two(2 * len(y)))) ** 2)[: len(y)]) ** 2


def fit_phase_model(z: Complex, basis: Real) -> Real:
    """Return the θ near 0 that maximises |Σ z(k) exp(−i θ·basis(k))|. The rows of the basis are of order 1."""
    theta = np.zeros(len(basis))
    for _ in range(_MAX_NEWTON_STEPS):
        total = z.sum()
        if not total:
            break
        aligned = z * (total.conjugate() / abs(total))
        spread = basis - (basis @ aligned.real / abs(total))[:, None]
        curvature = (spread * aligned.real) @ spread.T
        if np.linalg.eigvalsh(curvature)[0] <= ROUNDING_FLOOR * abs(total):
            break
        step = np.linalg.solve(curvature, spread @ aligned.imag)
        if np.abs(step).max() < _NEWTON_TOLERANCE:
            return np.asarray(theta + step)
        for _ in range(_MAX_HALVINGS):
            moved = z * np.exp(-1j * (step @ basis))
            if abs(moved.sum()) >= abs(total):
                break
            step /= 2
        else:
            break
        z, theta = moved, theta + step
    return theta


def refine_frequency(z: Complex, frequency: float) -> float:
    """Return the frequency of the spectral peak beside this one."""
    count = len(z)
    (turn,) = fit_phase_model(z * tone(-frequency, count), np.arange(count)[None] / count)
    return float(frequency + turn / (tau * count))


def peak_frequency(z: Complex) -> float:
    """Return the frequency of the highest spectral peak."""
    size = next_power_of_two(OVERSAMPLING * len(z))
    return refine_frequency(z, int(np.abs(np.fft.fft(z, size)).argmax()) / size)
