"""The core at a singular point of a one-parameter family: a neighbourhood that holds no solution off the family.

At such a point the Jacobian across the family has a kernel, so the first-order bound of tubes.py gives nothing, and
second derivatives are used. This file carries out Lemma 5 of docs/lemmas.md, and uses its letters. F lists the real and
imaginary parts of the autocorrelations f_1, …, f_{n/2}. t is the family's parameter, which is 0 at the point, and y is
the displacement of the phases across the family. Norms are maximum norms.

The derivatives of F and the matrix norm, which come first, also serve tubes.py.
"""

from itertools import product
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from ..balls import Ball, demand, largest, smallest

EntryParts = list[tuple[Any, Any]]
"""A sequence of unit modulus, as a (real, imaginary) pair for each entry. The parts are balls or exact numbers."""


def derivative(x: EntryParts, *vectors: list[Any]) -> list[Any]:
    """Return a directional derivative of the equations F at x, with respect to the phases.

    F lists the real and imaginary parts of the autocorrelations at lags 1 to n/2. It is differentiated once along each
    of `vectors`, which are changes of the n phases: one vector v gives F′v, and two give F″(u, v).
    """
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
    """Return the rows of A = ∂F/∂y: the Jacobian of the equations at x in the directions across a family.

    Its columns are those of the phases `dimension` + 1, …, n − 1. Phase 0 is fixed, and phases 1 to `dimension` are the
    family's parameters.
    """
    n = len(x)
    columns = [derivative(x, [int(j == column) for j in range(n)]) for column in range(dimension + 1, n)]
    return [list(row) for row in zip(*columns, strict=True)]


def norm(matrix: Any) -> Ball:
    """Enclose the infinity norm of a matrix: the greatest sum of absolute values in a row."""
    return largest(arb(sum(abs(entry) for entry in row)) for row in matrix.tolist())


_DRIFT = fmpq(1, 100)
"""In the proof that no other solution lies near a family's singular point: the relative error allowed in y ≈ Ku.

Here y is a solution's displacement from the family, and Ku is a vector in the Jacobian's kernel. The radius that is
proved is kept small enough that they differ by at most this fraction of ‖y‖. In Lemma 5 of docs/lemmas.md, this is the
bound on the product cm.
"""

_FROM_DRIFT, _FROM_THIRD_ORDER = fmpq(61, 10), 5
"""The constants 6.1 and 5 in the remainder bound R = n‖W‖(6.1c + 5) of Lemma 5 in docs/lemmas.md.

That lemma gives the radius round a family's singular point in which no other solution lies. The first constant covers
replacing the displacement y from the family by the kernel vector Ku, and the second the Taylor terms past second order.
"""

_SHARP = 8
"""When second-order terms at a singular point are bounded away from 0, this decides when a box needs no more bisection.

It needs none once some term's enclosure has its midpoint more than this many radii from 0. The enclosure's lower bound
is then nearly tight.
"""

_MAX_BISECTIONS = 30
"""The depth limit of the bisection that bounds the second-order terms away from 0 at a singular point.

If it is reached before a positive lower bound γ is found, the proof fails.
"""

_QUARTER_TURNS = ((1, 0), (0, 1), (-1, 0), (0, -1))


class Splitting(NamedTuple):
    """The exact kernel, cokernel and pseudo-inverse of the Jacobian A across a family, at a singular point."""

    kernel: Any
    """The matrix K, whose columns are a basis of the kernel of the Jacobian A. Some of its rows form the identity."""
    cokernel: Any
    """The matrix W, whose rows are a basis of the left null space of the Jacobian A, so that WA = 0."""
    inverse: Any
    """The pseudo-inverse G of the Jacobian A. For every y, y − GAy is in the kernel of A."""


def _exact_entries(offsets: list[Any]) -> EntryParts | None:
    """Look for a modulation that turns every entry of a sequence into ±1 or ±i. Return those entries, or None.

    `offsets` are the sequence's exact phases, in turns. Each entry is returned as its integer real and imaginary parts.
    """
    n = len(offsets)
    for modulation in range(n):
        quarters = [4 * (offset + fmpq(modulation * k, n)) for k, offset in enumerate(offsets)]
        if all(value.q == 1 for value in quarters):
            return [_QUARTER_TURNS[int(value.p) % 4] for value in quarters]
    return None


def _null_vectors(matrix: Any) -> list[list[Any]]:
    """Return a basis of the kernel of a rational matrix, from its reduced row echelon form.

    Each vector is 1 at an index where all the others are 0.
    """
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
    """Return the kernel, left null space and pseudo-inverse of the Jacobian across a one-parameter family at x.

    x has exact entries. Return None if that Jacobian has no kernel, so that the point is regular.
    """
    a = fmpq_mat(normal_jacobian(x, 1))
    basis = _null_vectors(a)
    if not basis:
        return None
    kernel = fmpq_mat(basis).transpose()
    cokernel = fmpq_mat([[entry / sum(map(abs, row)) for entry in row] for row in _null_vectors(a.transpose())])
    inverse = (a.transpose() * a + kernel * kernel.transpose()).inv() * a.transpose()
    return Splitting(kernel, cokernel, inverse)


def _second_order(x: EntryParts, direction: list[int], parts: Splitting) -> tuple[list[Any], list[list[Any]]]:
    """Return the coefficients of the second-order terms of the equations F, restricted to the Jacobian's kernel.

    The terms are L(u) = W F″(b, Ku) and Q(u) = W F″(Ku, Ku)/2. Here b is the family's `direction`, and K and W are the
    kernel and cokernel in `parts`. The results are column vectors: L(u) = Σ u_i linear[i], and Q(u) = Σ u_i u_j
    quadratic[i][j].
    """
    vectors = [[0, 0, *column] for column in parts.kernel.transpose().tolist()]

    def projected(u: list[Any], v: list[Any]) -> Any:
        return parts.cokernel * fmpq_mat([[entry] for entry in derivative(x, u, v)])

    linear = [arb_mat(projected(direction, v)) for v in vectors]
    quadratic = [[arb_mat(projected(u, v) / 2) for u in vectors] for v in vectors]
    return linear, quadratic


def _enclose(linear: list[Any], quadratic: list[list[Any]], box: list[Ball]) -> list[Ball]:
    """Enclose the entries of the vector σ L(u) + s Q(u) over a box, whose balls are the entries of u, then σ, then s.

    L(u) = Σ u_i linear[i] and Q(u) = Σ u_i u_j quadratic[i][j] are the second-order terms from `_second_order`.
    """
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
    """Bisect a box, given as a list of real balls, across its widest side, and return the two halves."""
    widest = 0
    for j, side in enumerate(box):
        if side.rad() > box[widest].rad():
            widest = j
    middle, half = box[widest].mid(), box[widest].rad() / 2
    return [[*box[:widest], arb(middle + sign * half, half), *box[widest + 1 :]] for sign in (-1, 1)]


def _gamma_bound(linear: list[Any], quadratic: list[list[Any]]) -> Ball:
    """Return γ, a positive lower bound on ‖σ L(u) + s Q(u)‖ over ‖u‖ = 1 and max(|σ|, |s|) = 1, by interval bisection.

    L and Q are the linear and quadratic parts of the CAZAC equations' second-order terms at a family's singular point,
    on the Jacobian's kernel. γ > 0 shows that no other solution branches off there. Raise Invalid if no positive bound
    is found.
    """
    size = len(linear)
    # Changing the signs of u and σ, or of σ and s, keeps the norm. So take an entry of u, and σ or s, to be +1.
    stack = []
    for ones in product(range(size), (size, size + 1)):
        stack.append(([arb(1) if j in ones else arb(0, 1) for j in range(size + 2)], 0))
    bounds = []
    while stack:
        box, depth = stack.pop()
        values = _enclose(linear, quadratic, box)
        best = values[0]
        for value in values:
            if value.abs_lower() > best.abs_lower():
                best = value
        if _SHARP * best.rad() < abs(best.mid()):
            bounds.append(best.abs_lower())
        else:
            demand(depth < _MAX_BISECTIONS, "second derivatives do not exclude other solutions near a singular point")
            stack += [(half, depth + 1) for half in _halves(box)]
    return smallest(bounds)


def _constants(parts: Splitting, n: int) -> tuple[Ball, Ball]:
    """Return the constants c = 4n‖G‖ and R = n‖W‖(6.1c + 5) of Lemma 5 in docs/lemmas.md.

    G and W are the Jacobian's pseudo-inverse and cokernel. c bounds how far a solution strays from the Jacobian's
    kernel, and R bounds the remainder of the second-order expansion.
    """
    drift = 4 * n * norm(parts.inverse)
    return drift, n * norm(parts.cokernel) * (_FROM_DRIFT * drift + _FROM_THIRD_ORDER)


def core_radius(offsets: list[Any], direction: list[int]) -> Ball:
    """Enclose a radius ρ round a singular point of a one-parameter family, within which no solution is off the family.

    That is, no solution has displacement y ≠ 0 across the family and max(|t|, ‖y‖) < ρ, where t is the parameter.
    `offsets` are the point's phases in turns, and `direction` is the family's. The result is 0, which claims nothing,
    if the point is regular or has no modulation with entries ±1 and ±i.
    """
    x = _exact_entries(offsets)
    parts = None if x is None else _split(x)
    if x is None or parts is None:
        return arb(0)
    gamma = _gamma_bound(*_second_order(x, direction, parts))
    drift, remainder = _constants(parts, len(x))
    second_order = (1 - _DRIFT) ** 2 * gamma / norm(parts.kernel) ** 2
    return 1 / largest([drift / _DRIFT, remainder / second_order])
