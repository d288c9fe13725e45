"""Linear families: θ(k) = 2π (offsets[k] + Σ t_j directions[j][k]) is CAZAC for every real t."""

from collections import defaultdict
from collections.abc import Iterator
from math import lcm
from typing import Any

import numpy as np
from flint import fmpz_poly
from numpy.typing import NDArray

from ..balls import checked_integers, checked_list, demand, only_keys, rational
from ..equivalence.orbits import decimations

_LARGEST_MULTIPLE, _LARGEST_ORDER = 64, 4096
"""Keep the cyclotomic polynomial small, and the error that a relation among phases gathers."""


def read_template(record: Any, n: int) -> tuple[list[Any], list[list[int]], list[int]]:
    """Return a template's exact offsets, its integer directions, and for each parameter an entry that it alone moves.

    Those entries are its pivots, and make the parameters independent. Nothing here shows that it is CAZAC.
    """
    offsets = [rational(offset) for offset in checked_list(record["offsets"])]
    directions = [checked_integers(row, n) for row in checked_list(record["directions"])]
    demand(len(offsets) == n and len(directions) < n, "the template has the wrong length")
    demand(offsets[0] == 0 and all(row[0] == 0 for row in directions), "the template's first phase must be 0")
    demand(
        all(abs(step) <= _LARGEST_MULTIPLE for row in directions for step in row),
        "the template's multiples are too large",
    )
    demand(all(0 <= offset < 1 for offset in offsets), "the template's offsets must lie in [0, 1)")
    columns, pivots = [[row[k] for row in directions] for k in range(n)], []
    for j in range(len(directions)):
        own = [int(i == j) for i in range(len(directions))]
        demand(own in columns, "each parameter must move one phase alone, so that they are independent")
        pivots.append(columns.index(own))
    return offsets, directions, pivots


def read_family(record: Any, n: int) -> tuple[list[Any], list[list[int]]]:
    """Return a family's exact offsets and integer directions, once its identity is proved.

    Terms of f_k that carry the same monomial in the exp(2πi t_j) must cancel among themselves. Their
    coefficients are N-th roots of unity, whose sum is 0 when the N-th cyclotomic polynomial divides it.
    """
    offsets, directions, _ = read_template(record, n)
    columns = [[row[k] for row in directions] for k in range(n)]
    order = lcm(*(int(offset.q) for offset in offsets))
    demand(order <= _LARGEST_ORDER, "the template's roots of unity have too high an order")
    powers = [int((offset * order).p) for offset in offsets]
    cyclotomic = fmpz_poly.cyclotomic(order)
    for lag in range(1, n):
        sums: dict[tuple[int, ...], list[int]] = defaultdict(lambda: [0] * order)
        for k in range(n):
            monomial = tuple(a - b for a, b in zip(columns[k], columns[k - lag], strict=True))
            sums[monomial][(powers[k] - powers[k - lag]) % order] += 1
        cancels = all(fmpz_poly(terms) % cyclotomic == 0 for terms in sums.values())
        demand(cancels, f"the template is not CAZAC at lag {lag}")
    return offsets, directions


def member_phases_in_turns(evidence: Any, n: int) -> list[Any]:
    """Prove a family, and return the exact phases, in turns, of the member that has the stated parameters."""
    only_keys(evidence, "offsets directions parameters")
    turns, directions = read_family(evidence, n)
    for parameter, row in zip(map(rational, checked_list(evidence["parameters"])), directions, strict=True):
        turns = [own + parameter * step for own, step in zip(turns, row, strict=True)]
    return turns


def family_images(record: Any, n: int) -> Iterator[tuple[int, NDArray[np.int64], NDArray[np.int64]]]:
    """Yield a common denominator, the offsets of 2n images over it, and their directions: the whole orbit in all."""
    offsets, directions = read_family(record, n)
    order = lcm(n, *(int(offset.q) for offset in offsets))
    numerators, rows, k = np.array([int((offset * order).p) for offset in offsets]), np.array(directions), np.arange(n)
    for d in decimations(n):
        for r in range(n):
            places = (d * k + r) % n
            moved = numerators[places] - numerators[r] + np.outer(k, k) * (order // n)
            yield order, np.vstack([moved, -moved]) % order, rows[:, places] - rows[:, [r]]
