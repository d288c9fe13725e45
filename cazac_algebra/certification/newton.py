"""Newton's method at doubling precision on Σ x(j)/x(j − k) = 0. It finds digits; the checker proves them.

The unknowns are log x(1), …, log x(n − 1), with x(0) = 1. There are three kinds of root, and a function for each.
Each says how to take one step, and `_converges` repeats that. Balls serve only as floating-point numbers here.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, acb_mat, acb_poly, fmpq
from numpy.typing import NDArray

from ..checker.balls import Ball, cis_turns, precision
from ..core.arrays import Complex

Balls = NDArray[np.object_]

_START_BITS = 40
"""How many bits of a root found in double precision are taken to be right."""

_SPARE_BITS = 48
"""The iteration goes on until this many more bits are right than were asked for."""

_GUARD_BITS = 96
"""Arithmetic is this much finer than the accuracy that a step aims at, for an ill-conditioned Jacobian."""

_CURVATURE_BITS = 24
"""A step of size s leaves an error of K·s². This allows for a K of up to 2^24."""

_MAX_STEP = 0.1
"""A step this long has left the root that it started beside."""

_MIN_GAIN_BITS, _MAX_SLOW_STEPS = 8, 12
"""A step that gains fewer bits is slow. After that many, convergence is linear, as at a singular root."""


def polish(x: Complex, bits: int) -> list[Ball] | None:
    """Return the simple root near x to so many bits, or None unless convergence is quadratic."""
    return polish_pinned(x, bits, {})


def polish_pinned(x: Complex, bits: int, pinned: dict[int, Fraction]) -> list[Ball] | None:
    """Return the root near x at which some entries are given fractions of a turn: one point of a continuum.

    The other entries are the unknowns. There are then more equations than unknowns, and a step is least squares.
    """
    z = _start(x)
    free = np.array([j for j in range(1, len(x)) if j not in pinned])

    def step(correct: int, target: int) -> Balls:
        for place, turns in pinned.items():
            z[place] = cis_turns(fmpq(turns.numerator, turns.denominator)).mid()
        residual = equations(z)
        # The bits that are right already are zeros of the change, so the costly solve can do without them.
        with precision(target + _GUARD_BITS - min(correct, target // 2)):
            change = _solve(log_jacobian(z)[:, free - 1], residual)
        z[free] = _midpoints(z[free] - z[free] * change)
        return change

    return list(z) if _converges(step, bits) else None


def polish_deflated(x: Complex, bits: int, corank: int) -> list[Ball] | None:
    """Return the isolated root near x at which the Jacobian J has this corank.

    Newton's method is slow there. So a vector v of the kernel joins the unknowns, and the root is simple in

        f(x) = 0,   J(x) v = 0,   frame · v = weights.

    The frame spans the kernel as double precision sees it, and the last equation picks one v out of it.
    """
    if corank == 0:
        return polish(x, bits)
    size = len(x) - 1
    frame = np.linalg.svd(log_jacobian(x))[2][size - corank :]
    order = np.arange(1, corank + 1)
    weights = np.exp(1j * order**2) / order  # any will do that have no special relation
    z, v = _start(x), _midpoints([0, *(weights @ frame.conj()).tolist()])
    zero = np.zeros((size, size), dtype=object)

    def step(correct: int, target: int) -> Balls:
        jacobian = log_jacobian(z)
        residual = [*equations(z), *(jacobian @ v[1:]), *(frame.astype(object) @ v[1:] - weights.astype(object))]
        matrix = np.block([[jacobian, zero], [log_jacobian(z, along=v), jacobian], [zero[:corank], frame]])
        change = _solve(matrix, residual)
        z[1:] = _midpoints(z[1:] - z[1:] * change[:size])
        v[1:] = _midpoints(v[1:] - change[size:])
        return change

    return list(z) if _converges(step, bits) else None


def _converges(step: Callable[[int, int], Balls], bits: int) -> bool:
    """Take steps, each at twice the precision of the last, and say whether they reached so many bits.

    `step` is told how many bits are right and how many it should make right. It returns the change that it made.
    """
    goal, correct, slow_steps = bits + _SPARE_BITS, _START_BITS, 0
    while correct < goal:
        target = min(2 * correct, goal)
        with precision(target + _GUARD_BITS):
            try:
                size = max(abs(value).mid() for value in step(correct, target))
            except ZeroDivisionError:  # the matrix is singular
                return False
        if not size < _MAX_STEP:
            return False
        reached = target if size == 0 else min(target, 2 * _leading_zeros(size) - _CURVATURE_BITS)
        if reached < min(target, correct + _MIN_GAIN_BITS):
            slow_steps += 1
        if slow_steps > _MAX_SLOW_STEPS:
            return False
        correct = max(reached, _START_BITS)
    return True


def log_jacobian(x: NDArray[Any], along: Balls | None = None) -> NDArray[Any]:
    """Return the equations' derivative in log x(1), …, log x(n−1); with `along`, its own derivative that way.

    Takes complex numbers or an object array of balls, with any leading axes.
    """
    n = x.shape[-1]
    ratios = x[..., :, None] * (1 / x)[..., None, :]
    if along is not None:
        ratios = ratios * (along[:, None] - along)
    j, k = np.arange(1, n), np.arange(1, n)[:, None]
    return np.asarray(ratios[..., j, j - k] - ratios[..., (j + k) % n, j])


def equations(x: Balls) -> list[Ball]:
    """Return Σ x(j)/x(j − k) for k = 1, …, n − 1, by one product of polynomials."""
    n = len(x)
    product = acb_poly(list(x)) * acb_poly([1 / value for value in reversed(x)])
    return [product[n - 1 + k] + product[k - 1] for k in range(1, n)]


def _start(x: Complex) -> Balls:
    return _midpoints([1, *(x[1:] / x[0]).tolist()])


def _midpoints(values: list[Ball] | Balls) -> Balls:
    return np.array([acb(value).mid() for value in values], dtype=object)


def _solve(matrix: Balls, right: list[Ball]) -> Balls:
    """Solve a linear system, by least squares if it has more rows than columns."""
    a, b = acb_mat(matrix.tolist()).mid(), acb_mat([[value] for value in right]).mid()
    if a.nrows() > a.ncols():
        adjoint = a.conjugate().transpose()
        a, b = adjoint * a, adjoint * b
    return _midpoints(a.solve(b, algorithm="approx").entries())


def _leading_zeros(size: Ball) -> int:
    """Return how many binary places of a small positive number are 0."""
    mantissa, exponent = size.man_exp()
    return -int(mantissa.bit_length() + exponent)
