"""Derivatives of the equations on the torus, and the norm in which tubes.py and cores.py bound them.

F lists the real and imaginary parts of f_1, …, f_{n/2}. Entries are balls or exact numbers alike.
"""

from itertools import product
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from ..balls import Ball, demand, largest, smallest

EntryParts = list[tuple[Any, Any]]
"""A sequence of unit modulus, as the real and imaginary part of each entry."""


def derivative(x: EntryParts, *vectors: list[Any]) -> list[Any]:
    """Return the derivative of F at x along each of these changes of phase in turn."""
    n, rows = len(x), []
    for lag in range(1, n // 2 + 1):
        real_sum = imaginary_sum = 0
        for j in range(n):
            (a, b), (c, d) = x[j], x[j - lag]
            real, imaginary = a * c + b * d, b * c - a * d
            for vector in vectors:  # each multiplies the term by i times the change in its phase
                change = vector[j] - vector[j - lag]
                real, imaginary = -change * imaginary, change * real
            real_sum += real
            imaginary_sum += imaginary
        rows += [real_sum, imaginary_sum]
    return rows


def normal_jacobian(x: EntryParts, dimension: int) -> list[list[Any]]:
    """Return the rows of A = ∂F/∂y, where y moves the phases past 0, …, `dimension`."""
    n = len(x)
    columns = [derivative(x, [int(j == moved) for j in range(n)]) for moved in range(dimension + 1, n)]
    return [list(row) for row in zip(*columns, strict=True)]


def norm(matrix: Any) -> Ball:
    """Bound a matrix's greatest sum of absolute values in a row, which is its norm on maximum norms."""
    return largest(arb(sum(abs(entry) for entry in row)) for row in matrix.tolist())


# The core at a singular point of a family of dimension 1: a ball round it that holds no other solution.
#
# This carries out Lemma 5 of docs/lemmas.md, and uses its letters. The point is at t = 0.


_DRIFT = fmpq(1, 100)
"""Lemma 5 keeps cm below this, so that Ku is within this share of y."""

_FROM_DRIFT, _FROM_THIRD_ORDER = fmpq(61, 10), 5
"""The 6.1 and the 5 of Lemma 5: what comes of putting Ku for y, and of the terms past second order."""

_SHARP = 8
"""An enclosure is used once it is this many times further from 0 than it is wide, so little is given away."""

_MAX_BISECTIONS = 30
"""The bisections after which a value is taken to reach 0."""

_QUARTER_TURNS = ((1, 0), (0, 1), (-1, 0), (0, -1))


class Splitting(NamedTuple):
    """The exact matrices that split A = ∂F/∂y at a singular point."""

    kernel: Any
    """K, whose columns are a basis of the kernel of A. Some of its rows form the identity."""
    cokernel: Any
    """W, with WA = 0."""
    inverse: Any
    """G, with y − GAy in the kernel of A for every y."""


def _exact_entries(offsets: list[Any]) -> EntryParts | None:
    """Return a modulation of the point whose entries are ±1 and ±i, if it has one."""
    n = len(offsets)
    for modulation in range(n):
        quarters = [4 * (offset + fmpq(modulation * k, n)) for k, offset in enumerate(offsets)]
        if all(value.q == 1 for value in quarters):
            return [_QUARTER_TURNS[int(value.p) % 4] for value in quarters]
    return None


def _null_vectors(matrix: Any) -> list[list[Any]]:
    """Return a basis of the kernel in which each vector is 1 at a place where the others are 0."""
    reduced, rank = matrix.rref()
    columns = range(matrix.ncols())
    pivots = [next(j for j in columns if reduced[row, j] != 0) for row in range(rank)]
    basis = []
    for free in columns:
        if free not in pivots:
            vector = [fmpq(int(j == free)) for j in columns]
            for row, pivot in enumerate(pivots):
                vector[pivot] = -reduced[row, free]
            basis.append(vector)
    return basis


def _split(x: EntryParts) -> Splitting | None:
    """Return K, W and G at an exact point, or None if A has no kernel there."""
    a = fmpq_mat(normal_jacobian(x, 1))
    basis = _null_vectors(a)
    if not basis:
        return None
    kernel = fmpq_mat(basis).transpose()
    cokernel = fmpq_mat([[entry / sum(map(abs, row)) for entry in row] for row in _null_vectors(a.transpose())])
    inverse = (a.transpose() * a + kernel * kernel.transpose()).inv() * a.transpose()
    return Splitting(kernel, cokernel, inverse)


def _second_order(x: EntryParts, direction: list[int], parts: Splitting) -> tuple[list[Any], list[list[Any]]]:
    """Return the columns of L(u) = W F″(b, Ku) and of Q(u) = W F″(Ku, Ku)/2, where b is the family's direction."""
    vectors = [[0, 0, *column] for column in parts.kernel.transpose().tolist()]

    def projected(u: list[Any], v: list[Any]) -> Any:
        return parts.cokernel * fmpq_mat([[entry] for entry in derivative(x, u, v)])

    linear = [arb_mat(projected(direction, v)) for v in vectors]
    quadratic = [[arb_mat(projected(u, v) / 2) for u in vectors] for v in vectors]
    return linear, quadratic


def _enclose(linear: list[Any], quadratic: list[list[Any]], box: list[Ball]) -> list[Ball]:
    """Enclose the entries of σ L(u) + s Q(u), where the box holds u, then σ and s."""
    *u, sigma, s = box
    total = arb_mat(linear[0].nrows(), 1)
    for i in range(len(u)):
        total += linear[i] * (sigma * u[i])
    for i, j in product(range(len(u)), repeat=2):
        total += quadratic[i][j] * (s * u[i] * u[j])
    values: list[Ball] = total.entries()
    demand(all(value.is_finite() for value in values), "a second derivative is not finite")
    return values


def _halves(box: list[Ball]) -> list[list[Ball]]:
    """Cut a box across its widest side."""
    widest = 0
    for j, side in enumerate(box):
        if side.rad() > box[widest].rad():
            widest = j
    middle, half = box[widest].mid(), box[widest].rad() / 2
    return [[*box[:widest], arb(middle + sign * half, half), *box[widest + 1 :]] for sign in (-1, 1)]


def _gamma_bound(linear: list[Any], quadratic: list[list[Any]]) -> Ball:
    """Return γ: a positive lower bound of ‖σ L(u) + s Q(u)‖ over ‖u‖ = 1 and max(|σ|, |s|) = 1."""
    size = len(linear)
    # Changing the signs of u and σ, or of σ and s, keeps the norm. So take an entry of u, and σ or s, to be +1.
    waiting = []
    for ones in product(range(size), (size, size + 1)):
        waiting.append(([arb(1) if j in ones else arb(0, 1) for j in range(size + 2)], 0))
    bounds = []
    while waiting:
        box, depth = waiting.pop()
        values = _enclose(linear, quadratic, box)
        best = values[0]
        for value in values:
            if value.abs_lower() > best.abs_lower():
                best = value
        if _SHARP * best.rad() < abs(best.mid()):
            bounds.append(best.abs_lower())
        else:
            demand(depth < _MAX_BISECTIONS, "the family has a singular point that second order does not settle")
            waiting += [(half, depth + 1) for half in _halves(box)]
    return smallest(bounds)


def _constants(parts: Splitting, n: int) -> tuple[Ball, Ball]:
    """Return the c and the R of Lemma 5."""
    drift = 4 * n * norm(parts.inverse)
    return drift, n * norm(parts.cokernel) * (_FROM_DRIFT * drift + _FROM_THIRD_ORDER)


def core_radius(offsets: list[Any], direction: list[int]) -> Ball:
    """Enclose ρ such that no solution has y ≠ 0 and max(|t|, ‖y‖) < ρ.

    It is 0, which claims nothing, at a point that is regular or has no modulation with entries ±1 and ±i.
    """
    x = _exact_entries(offsets)
    parts = None if x is None else _split(x)
    if x is None or parts is None:
        return arb(0)
    gamma = _gamma_bound(*_second_order(x, direction, parts))
    drift, remainder = _constants(parts, len(x))
    second_order = (1 - _DRIFT) ** 2 * gamma / norm(parts.kernel) ** 2
    return 1 / largest([drift / _DRIFT, remainder / second_order])
