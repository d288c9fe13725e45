"""The CAZAC equations |X(k)|² = 1, with X the unitary DFT, as functions of the phases: residual and Jacobian.

Adding one constant to every phase (a rotation) changes no residual, so the Jacobian always has one zero singular value.
A solution is *regular* if it has no other, and *singular* otherwise.
"""

from functools import lru_cache

import numpy as np

from .arrays import Complex, Mask, Real, from_phases, spectrum


@lru_cache(maxsize=2)
def dft_matrix(n: int) -> Complex:
    """Return the n × n matrix of the unitary DFT."""
    return spectrum(np.eye(n, dtype=np.complex128))


def discrepancy_parts(x: Complex) -> tuple[Real, Real]:
    """Return each row's amplitude error D_CA = max | |x(k)| − 1 | and correlation error D_ZAC = max |R(k)|.

    R is the circular autocorrelation, and its maximum is over k ≠ 0. The discrepancy D is the sum of the two.
    """
    transform = np.fft.fft(x)
    sidelobes = np.fft.rfft(transform.real**2 + transform.imag**2, norm="forward")[..., 1:]
    return np.abs(np.abs(x) - 1).max(-1), np.abs(sidelobes).max(-1)


def residual(phases: Real) -> Real:
    """Return |X(k)|² − 1 for every frequency k, where X is the unitary DFT of exp(i·phases). It is 0 if CAZAC."""
    return np.asarray(np.abs(spectrum(from_phases(phases))) ** 2 - 1)


def jacobian(phases: Real) -> Real:
    """Return the Jacobian of `residual` for each row: entry [k, j] is the derivative of |X(k)|² by phase j.

    The all-ones vector, which rotates the whole sequence, is always in its null space.
    """
    x = from_phases(phases)
    return np.asarray(-2 * (spectrum(x).conj()[..., :, None] * dft_matrix(x.shape[-1]) * x[..., None, :]).imag)


def regular_jacobian(phases: Real) -> Real:
    """Return each row's Jacobian plus 1/n, which changes only the singular value of the rotation, from 0 to 1.

    That is because the Jacobian's rows and columns all sum to 0.
    """
    return np.asarray(jacobian(phases) + 1 / phases.shape[1])


def least_singular_value(phases: Real) -> Real:
    """Return the second smallest singular value of the Jacobian of the CAZAC equations, for each row of phases.

    The smallest is always 0, because rotating the whole sequence changes nothing.
    """
    return np.asarray(np.linalg.svd(jacobian(phases), compute_uv=False)[..., -2])


def newton_basin(phases: Real) -> Real:
    """Return a radius round each regular solution that lies well inside its basin of attraction for Newton's method.

    It is the estimate σ/(2√n), where σ is the Jacobian's least singular value, rotation aside.
    """
    return np.asarray(least_singular_value(phases) / (2 * np.sqrt(phases.shape[-1])))


def is_singular(phases: Real, threshold: float) -> Mask:
    """Say for each row of phases whether the Jacobian's least singular value, rotation aside, is below `threshold`.

    The Frobenius norm of the inverse gives a cheap lower bound, so only the rows that it leaves in doubt need an SVD.
    """
    try:
        inverses = np.linalg.inv(regular_jacobian(phases))
        doubtful = ~(np.einsum("ijk,ijk->i", inverses, inverses) * threshold**2 < 1)
    except np.linalg.LinAlgError:
        doubtful = np.ones(len(phases), dtype=np.bool_)
    doubtful[doubtful] = least_singular_value(phases[doubtful]) < threshold
    return np.asarray(doubtful)


def jacobian_null_space(phases: Real, threshold: float) -> Real:
    """Return orthonormal rows that span the numerical null space of the Jacobian at one sequence's phases.

    They are the right singular vectors with singular values below `threshold`. The rotation, which adds one constant to
    every phase and is always in the null space, is left out.
    """
    _, values, vectors = np.linalg.svd(jacobian(phases) + 1 / len(phases))
    return np.asarray(vectors[values < threshold])
