"""Signal-processing primitives: energy, scaling, complex tones, and estimating a tone's frequency.

A signal times the conjugate of the sequence that it contains is a tone at the frequency offset, so every fit ends with
a frequency estimate from this module.
"""

from math import isqrt, tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Complex, Real

OVERSAMPLING = 4
"""The zero-padding factor of an FFT that is searched for a peak. A peak between two bins then loses at most 0.22 dB."""

ROUNDING_FLOOR = 1e-12
"""The fraction of a signal's energy below which a residual is only rounding error, even in single precision.

It is a floor on estimates of the noise, so that an exact fit causes no division by zero or infinite likelihood.
"""

_MAX_NEWTON_STEPS, _MAX_HALVINGS, _NEWTON_TOLERANCE = 12, 3, 1e-3
"""Limits of Newton's method in `fit_phase_model`: the number of steps, the number of times that one step may be halved,
and the step size in radians at which it has converged. The remaining error is about the cube of that size.
"""


def peak_modulus(y: NDArray[Any]) -> float:
    """Return max |y(k)|, as a scale to normalise by. An all-zero signal gives 1."""
    return float(np.abs(y).max()) or 1.0


def divide_parts(y: Complex, scale: float) -> Complex:
    """Return y/scale, dividing the real and imaginary parts separately.

    Complex division would first compute 1/scale, which overflows when the samples are subnormal.
    """
    return np.asarray(y.real / scale + 1j * (y.imag / scale))


def energy(x: Complex) -> float:
    """Return the energy Σ |x(k)|²."""
    return float(np.vdot(x, x).real)


def prefix_sums(values: NDArray[Any]) -> NDArray[Any]:
    """Return the cumulative sums with a leading 0, so that result[b] − result[a] is the sum of values[a:b]."""
    return np.concatenate([[0.0], np.cumsum(values)])


def rounded(value: float, decimals: int = 6) -> float:
    """Round a number that will be reported, and replace −0.0 with 0.0."""
    return round(value, decimals) + 0.0


def next_power_of_two(minimum: float) -> int:
    """Return the smallest power of two that is at least `minimum`, and at least 2."""
    return 1 << max(int(np.ceil(minimum)) - 1, 1).bit_length()


def centred(value: float, period: float = 1) -> float:
    """Reduce a value modulo `period`, into the interval [−period/2, period/2)."""
    return (value + period / 2) % period - period / 2


def tone(frequency: float, count: int) -> Complex:
    """Return exp(2πi f k) for k = 0, …, count − 1, where f is `frequency` in cycles per entry."""
    steps = 1j * tau * frequency * np.arange(isqrt(count) + 1)  # a product of two short tables is five times as fast
    return np.asarray(np.exp(steps * len(steps))[:, None] * np.exp(steps)).ravel()[:count]


def fold_periods(y: Complex, n: int) -> Complex:
    """Return the sum of the consecutive length-n segments of y. The last segment is padded with zeros."""
    return np.asarray(np.concatenate([y, np.zeros(-len(y) % n)]).reshape(-1, n).sum(0))


def autocorrelation_power(y: Complex) -> Real:
    """Return the squared modulus of the aperiodic autocorrelation of y, at lags 0 to len(y) − 1."""
    return np.abs(np.fft.ifft(np.abs(np.fft.fft(y, next_power_of_two(2 * len(y)))) ** 2)[: len(y)]) ** 2


def fit_phase_model(z: Complex, basis: Real) -> Real:
    """Return the coefficients θ near 0 that maximise |Σ z(k) exp(−i θ·basis(k))|, by damped Newton steps.

    `basis` has one row for each coefficient and one column for each k, with values of order 1. A linear row fits a
    frequency, and a quadratic row fits a chirp rate.
    """
    theta = np.zeros(len(basis))
    for _ in range(_MAX_NEWTON_STEPS):
        total = z.sum()
        if not total:
            break
        aligned = z * (total.conjugate() / abs(total))
        centred_basis = basis - (basis @ aligned.real / abs(total))[:, None]
        hessian = (centred_basis * aligned.real) @ centred_basis.T
        if np.linalg.eigvalsh(hessian)[0] <= ROUNDING_FLOOR * abs(total):
            break
        step = np.linalg.solve(hessian, centred_basis @ aligned.imag)
        if np.abs(step).max() < _NEWTON_TOLERANCE:
            return np.asarray(theta + step)
        for _ in range(_MAX_HALVINGS):
            stepped = z * np.exp(-1j * (step @ basis))
            if abs(stepped.sum()) >= abs(total):
                break
            step /= 2
        else:
            break
        z, theta = stepped, theta + step
    return theta


def refine_frequency(z: Complex, frequency: float) -> float:
    """Return the frequency of the periodogram peak of z next to a coarse `frequency`, in cycles per entry."""
    count = len(z)
    (phase_change,) = fit_phase_model(z * tone(-frequency, count), np.arange(count)[None] / count)
    return float(frequency + phase_change / (tau * count))


def peak_frequency(z: Complex) -> float:
    """Return the frequency of the highest periodogram peak of z, in cycles per entry, refined below one FFT bin."""
    size = next_power_of_two(OVERSAMPLING * len(z))
    return refine_frequency(z, int(np.abs(np.fft.fft(z, size)).argmax()) / size)
