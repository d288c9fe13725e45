"""The CAZAC equations in the phases: |X(k)|² = 1 for every frequency k."""

from functools import lru_cache

import numpy as np

from .arrays import Complex, Mask, Real, from_phases, spectrum


@lru_cache(maxsize=2)
def dft_matrix(n: int) -> Complex:
    """Return the matrix of the unitary DFT."""
    return spectrum(np.eye(n, dtype=np.complex128))


def discrepancy_parts(x: Complex) -> tuple[Real, Real]:
    """Return D_CA = max | |x(k)| − 1 | and D_ZAC = max |R(k)| over k ≠ 0."""
    transform = np.fft.fft(x)
    sidelobes = np.fft.rfft(transform.real**2 + transform.imag**2, norm="forward")[..., 1:]
    return np.abs(np.abs(x) - 1).max(-1), np.abs(sidelobes).max(-1)


def residual(phases: Real) -> Real:
    """Return |X(k)|² − 1."""
    return np.asarray(np.abs(spectrum(from_phases(phases))) ** 2 - 1)


def jacobian(phases: Real) -> Real:
    """Return the derivative of residual k in phase j. A rotation is always in its kernel."""
    x = from_phases(phases)
    return np.asarray(-2 * (spectrum(x).conj()[..., :, None] * dft_matrix(x.shape[-1]) * x[..., None, :]).imag)


def least_singular_value(phases: Real) -> Real:
    """Return the least singular value of the Jacobian, the rotation aside."""
    return np.asarray(np.linalg.svd(jacobian(phases), compute_uv=False)[..., -2])


def newton_basin(phases: Real) -> Real:
    """Return a distance from a regular solution that is well inside Newton's basin there."""
    return np.asarray(least_singular_value(phases) / (2 * np.sqrt(phases.shape[-1])))


def is_singular(phases: Real, threshold: float) -> Mask:
    """Say for each row whether its least singular value is below a threshold. An inverse's norm clears most cheaply."""
    try:
        # The Jacobian's columns and rows both sum to 0, so adding a constant lifts the rotation alone.
        inverses = np.linalg.inv(jacobian(phases) + 1 / phases.shape[1])
        doubtful = ~(np.einsum("ijk,ijk->i", inverses, inverses) * threshold**2 < 1)
    except np.linalg.LinAlgError:
        doubtful = np.ones(len(phases), dtype=np.bool_)
    doubtful[doubtful] = least_singular_value(phases[doubtful]) < threshold
    return np.asarray(doubtful)


def jacobian_null_space(phases: Real, threshold: float) -> Real:
    """Return orthonormal rows that span the directions, across the rotation, that the Jacobian ignores."""
    _, values, vectors = np.linalg.svd(jacobian(phases) + 1 / len(phases))
    return np.asarray(vectors[values < threshold])
