"""A search among the self-dual CAZAC sequences: those that are equivalent to their own DFT.

For a decimation d, the map x(k) ↦ conj X(dk), with X the unitary DFT, is an involution. It fixes a real subspace of
half the dimension, in which a flat modulus implies a flat spectrum. That subspace holds few roots, so each has a large
basin there, even one that a start from random phases almost never reaches.
"""

from functools import lru_cache
from math import tau

import numpy as np

from ..core.arrays import Complex, from_phases, spectrum, to_unit_circle
from ..core.equations import dft_matrix
from ..symmetry.group import units

_PROJECTIONS, _MOMENTUM = 24, 0.8
"""A start first takes this many alternating projections, with this momentum. They are cheap, and save a third of the
Levenberg-Marquardt steps.
"""

_MAX_STEPS = 16
"""A start is abandoned after this many Levenberg-Marquardt steps. Those that converge take about seven."""

_DAMPING, _RIDGE = 0.01, 1e-12
"""The damping is _DAMPING times the squared error, plus _RIDGE, which keeps the matrix invertible on a family."""

_CONVERGED = 1e-26
"""The squared error Σ |x(k) − conj X(dk)|² at which a start has converged. It is just above rounding error."""


@lru_cache(maxsize=8)
def involution_decimations(n: int) -> tuple[int, ...]:
    """Return one decimation d for each kind of conjugating involution "transform ∘ DFT" at length n.

    A change of origin removes such an involution's translation and modulation, which leaves x(k) ↦ conj X(dk).
    Decimating x by u multiplies d by u², and conjugating x negates it. So d matters only up to those factors.

    >>> involution_decimations(23), involution_decimations(17)
    ((1,), (1, 3))
    """
    factors = np.r_[units(n) ** 2, -(units(n) ** 2)]
    return tuple(sorted({int((d * factors % n).min()) for d in units(n)}))


def solve_self_dual(n: int, decimation: int, count: int, rng: np.random.Generator) -> Complex:
    """Return the unit-modulus sequences with x(k) = conj X(dk) that `count` random starts reach.

    Write X(dk) = (S x)(k), where S is symmetric and unitary, and W = diag(x) S diag(x). The Gauss-Newton step of the
    phases for the residual x − conj(S x) then solves (I + Re W) δ = −Im W·1.
    """
    k = np.arange(n)
    indices = decimation * k % n
    x = previous = from_phases(rng.uniform(0, tau, (count, n)))
    for _ in range(_PROJECTIONS):
        y, previous = x + _MOMENTUM * (x - previous), x
        x = to_unit_circle(y + spectrum(y)[:, indices].conj())
    matrix, solutions = dft_matrix(n)[indices], []
    for _ in range(_MAX_STEPS):
        row_sums = x * spectrum(x)[:, indices]
        cost = (np.abs(row_sums - 1) ** 2).sum(1)
        is_solved = cost < _CONVERGED
        solutions.append(x[is_solved])
        x, row_sums, cost = x[~is_solved], row_sums[~is_solved], cost[~is_solved]
        normal = (x[:, :, None] * matrix * x[:, None, :]).real
        normal[:, k, k] += 1 + _RIDGE + _DAMPING * cost[:, None]
        x = x * from_phases(-np.linalg.solve(normal, row_sums.imag[..., None])[..., 0])
    return np.concatenate(solutions)
