"""Existence and absence of roots of f_k(θ) = Σ_j exp i(θ_j − θ_{j−k}), k = 1, …, n − 1, with θ_0 = 0.

For real θ these are all the CAZAC equations. The system is square and analytic in complex θ.
"""

from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, fmpq

from ..balls import Ball, checked_finite, cis, demand, largest, precision

MAX_SYSTEM_LENGTH, MAX_WORK = 256, 25_000_000
"""The most equations, and their terms × decimals, so that no file keeps the checker busy for long."""

UNIQUE = fmpq(1, 10**13)
"""The radius of the polydisc in which a root is shown to be the only one."""

_JACOBIAN_BITS = 80
"""The Jacobian is enclosed over that whole polydisc, so more bits would not narrow it."""


def _ratios(x: list[Ball]) -> list[list[Ball]]:
    return list((acb_mat([[value] for value in x]) * acb_mat([[1 / value for value in x]])).tolist())


def _equations(ratios: list[list[Ball]]) -> Ball:
    n = len(ratios)
    return acb_mat([[sum(ratios[j][j - k] for j in range(n))] for k in range(1, n)])


def _jacobian(ratios: list[list[Ball]], first_column: int) -> Ball:
    n = len(ratios)
    rows = [[ratios[j][j - k] - ratios[(j + k) % n][j] for j in range(first_column, n)] for k in range(1, n)]
    return acb_mat(rows) * acb(0, 1)


def check_contraction(values: Ball, jacobian: Ball, radius: Ball) -> None:
    """Run Krawczyk's test, given f at a centre and f′ on a polydisc round it that has at least this radius.

    For any matrix Y, let q_k bound the sum of row k of |I − Y f′|. If every q_k < 1 and |Y f|_k + q_k·radius < radius,
    then θ − Y f(θ) is a contraction of the polydisc, and maps the one of this radius into itself.
    """
    with precision(_JACOBIAN_BITS):
        y = acb_mat(np.linalg.inv(np.array(jacobian.mid().tolist(), dtype=complex)).tolist())
        sums = [sum(abs(entry) for entry in row) for row in (y * jacobian - 1).tolist()]
        demand(all(q < 1 for q in sums), "the Jacobian is not proved regular")
        steps = zip((y * values).entries(), sums, strict=True)
        demand(all(abs(step) + q * radius < radius for step, q in steps), "no root is proved within the radius")


def check_root(centre: list[Ball], radius: Ball, unique: Any = UNIQUE) -> None:
    """Prove that a simple root has every phase within `radius` of the centre, and is the only one within `unique`.

    With a real centre the root is real, for its complex conjugate is a root in the same polydisc.
    """
    demand(centre[0] == 0 and 0 < radius < arb(unique), "the first phase must be 0 and the radius small")
    values = _equations(_ratios([cis(phase) for phase in centre]))
    with precision(_JACOBIAN_BITS):
        disc = acb(arb(0, unique), arb(0, unique))
        jacobian = _jacobian(_ratios([acb(1)] + [cis(phase + disc) for phase in centre[1:]]), 1)
    check_contraction(values, jacobian, radius)


def check_rank(phases: list[Ball], columns: list[int]) -> None:
    """Prove that these columns of the Jacobian are independent, which bounds the dimension of a family from above."""
    rows = _jacobian(_ratios([cis(phase) for phase in phases]), 0).tolist()
    chosen = acb_mat([[row[column] for column in columns] for row in rows])
    demand(abs((chosen.conjugate().transpose() * chosen).det()) > 0, "the dimension is not proved")


def check_exclusion(x: list[Ball], radius: Ball, multipliers: list[Ball]) -> None:
    """Prove that no CAZAC sequence y has |y(k) − x(k)| ≤ radius for every k.

    Either some modulus is too far from 1, or g = Re Σ λ_k f_k cannot reach 0: the phases of y are within
    ρ = asin(radius/|x(k)|) of those of x, and g moves by at most ρ‖∇g‖₁ + 2nρ² Σ|λ_k|.
    """
    demand(radius > 0 and len(multipliers) == len(x) - 1, "the radius must be positive, with one multiplier a lag")
    checked_finite([*x, radius, *multipliers])
    if any(abs(abs(value) - 1) > radius for value in x):
        return
    angles = [(radius / abs(value)).asin() for value in x]
    is_inside = all(abs(value) > radius for value in x) and all(angle.is_finite() for angle in angles)
    demand(is_inside, "the radius is too near an entry's modulus, or above it, so nothing is excluded")
    reach = largest(angles).upper()
    ratios, weights = _ratios([value / abs(value) for value in x]), acb_mat([multipliers])
    slope = sum(abs(entry.real) for entry in (weights * _jacobian(ratios, 0)).entries())
    bend = 2 * len(x) * sum(abs(weight) for weight in multipliers)
    level = abs((weights * _equations(ratios))[0, 0].real)
    demand(level > reach * slope + reach * reach * bend, "a CAZAC sequence within the radius is not excluded")
