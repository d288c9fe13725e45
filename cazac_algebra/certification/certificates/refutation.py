"""Choosing the multipliers and the radius with which the checker excludes every CAZAC sequence near an input."""

import numpy as np

from ...core.arrays import Complex, to_unit_circle
from ...core.measures import autocorrelation
from ..newton import log_jacobian

_DAMPINGS = 10.0 ** np.arange(4, -13, -1)
"""They lead from the residual itself to the direction that the Jacobian cannot move, as at a false minimum."""

_ROUNDING = 1e-14
"""Times n, more than the error of an autocorrelation in doubles."""

_SAFETY_FACTOR = 0.99
"""Of the largest radius, so that the bound still holds once that is printed to three digits."""


def exclusion_radius(x: Complex) -> tuple[float, Complex]:
    """Return nearly the largest radius that the checker's bound allows, and its multipliers."""
    n, size = len(x), np.abs(x)
    u = to_unit_circle(x)
    values, jacobian = autocorrelation(u)[1:], 1j * log_jacobian(u)
    jacobian = np.hstack([-jacobian.sum(1, keepdims=True), jacobian])
    best, chosen = float(np.abs(size - 1).max()), np.zeros(n - 1, dtype=np.complex128)
    left, singular, _ = np.linalg.svd(jacobian, full_matrices=False)
    for damping in _DAMPINGS:
        weights = (left @ (left.conj().T @ values / (singular**2 + damping))).conj()
        if not weights.any():
            break
        weights /= np.abs(weights).max()
        level = abs((weights @ values).real) - _ROUNDING * n * np.abs(weights).sum()
        slope, bend = np.abs((weights @ jacobian).real).sum(), 2 * n * np.abs(weights).sum()
        reach = 2 * level / (slope + np.sqrt(slope**2 + 4 * bend * level)) if level > 0 else 0.0
        radius = np.sin(min(reach, 1.0)) * size.min()
        if radius > best:
            best, chosen = float(radius), weights
    return _SAFETY_FACTOR * best, chosen
