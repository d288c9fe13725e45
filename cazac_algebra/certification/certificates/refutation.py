"""Finding the evidence for a refutation: a radius around an input within which there is no CAZAC sequence.

The evidence is a vector of multipliers. The checker shows that the autocorrelations, summed with those weights, stay
away from 0 throughout that radius.
"""

import numpy as np

from ...core.arrays import Complex, to_unit_circle
from ...core.measures import autocorrelation
from ..newton import log_jacobian

_DAMPINGS = 10.0 ** np.arange(4, -13, -1)
"""The Tikhonov damping values tried in choosing a refutation's multipliers, which weight the input's autocorrelations.

The value that excludes CAZAC sequences from the largest radius is kept. A large one gives the residual vector itself. A
small one gives its component outside the Jacobian's range, which is what remains at a false minimum.
"""

_ROUNDING = 1e-14
"""Multiplied by the length n, a bound on the rounding error of an autocorrelation in double precision.

That allowance is subtracted from the weighted sum of autocorrelations before the radius that is free of CAZAC sequences
is computed from it, so that the checker can confirm the radius.
"""

_SAFETY_FACTOR = 0.99
"""The radius around an input that is claimed to hold no CAZAC sequence is shrunk by this factor, so that the claim is
still true after the radius is rounded to three digits.
"""


def exclusion_radius(x: Complex) -> tuple[float, Complex]:
    """Return a radius around x that contains no CAZAC sequence, and the n − 1 multipliers that let the checker prove
    it.

    The radius is nearly the largest that the checker's second-order bound allows. The multipliers weight the
    autocorrelations at lags 1 to n − 1. They are 0 if the moduli of x alone give the best radius.
    """
    n, moduli = len(x), np.abs(x)
    u = to_unit_circle(x)
    values, jacobian = autocorrelation(u)[1:], 1j * log_jacobian(u)
    jacobian = np.hstack([-jacobian.sum(1, keepdims=True), jacobian])
    best, chosen = float(np.abs(moduli - 1).max()), np.zeros(n - 1, dtype=np.complex128)
    left, singular, _ = np.linalg.svd(jacobian, full_matrices=False)
    for damping in _DAMPINGS:
        weights = (left @ (left.conj().T @ values / (singular**2 + damping))).conj()
        if not weights.any():
            break
        weights /= np.abs(weights).max()
        value = abs((weights @ values).real) - _ROUNDING * n * np.abs(weights).sum()
        slope, curvature = np.abs((weights @ jacobian).real).sum(), 2 * n * np.abs(weights).sum()
        phase_radius = 2 * value / (slope + np.sqrt(slope**2 + 4 * curvature * value)) if value > 0 else 0.0
        radius = np.sin(min(phase_radius, 1.0)) * moduli.min()
        if radius > best:
            best, chosen = float(radius), weights
    return _SAFETY_FACTOR * best, chosen
