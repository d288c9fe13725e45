"""Exact proof that a template, a linear family of phases, is CAZAC for all values of its parameters.

A template is θ(k) = 2π (offsets[k] + Σ t_j directions[j][k]) for real t, with rational offsets and integer directions.
"""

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
"""The largest magnitude of an integer in a template's directions, and the largest common denominator of its offsets.

The first bounds the error of the linear relations that test membership of the family. The second keeps the cyclotomic
polynomial small.
"""


def read_template(record: Any, n: int) -> tuple[list[Any], list[list[int]], list[int]]:
    """Validate a template's JSON record, and return its exact offsets, its integer directions and its pivots.

    The pivot of parameter j is an index k whose phase depends on t_j alone, with coefficient 1. That every parameter
    has a pivot makes the parameters independent. This function does not show that the template is CAZAC: see
    `read_family`.
    """
    offsets = [rational(offset) for offset in checked_list(record["offsets"])]
    directions = [checked_integers(row, n) for row in checked_list(record["directions"])]
    demand(len(offsets) == n and len(directions) < n, "the template has the wrong length")
    demand(offsets[0] == 0 and all(row[0] == 0 for row in directions), "the template's first phase must be 0")
    demand(
        all(abs(multiple) <= _LARGEST_MULTIPLE for row in directions for multiple in row),
        "an integer in the template's directions is too large",
    )
    demand(all(0 <= offset < 1 for offset in offsets), "the template's offsets must lie in [0, 1)")
    columns, pivots = [[row[k] for row in directions] for k in range(n)], []
    for j in range(len(directions)):
        unit_vector = [int(i == j) for i in range(len(directions))]
        demand(unit_vector in columns, "each parameter needs a phase that depends on it alone, with coefficient 1")
        pivots.append(columns.index(unit_vector))
    return offsets, directions, pivots


def read_family(record: Any, n: int) -> tuple[list[Any], list[list[int]]]:
    """Prove that a template is CAZAC for all parameters t, and return its exact offsets and integer directions.

    In each autocorrelation f_k, the terms that carry the same monomial in the exp(2πi t_j) must cancel among
    themselves. Their coefficients are N-th roots of unity. The sum of those is 0 when the N-th cyclotomic polynomial
    divides it, written as a polynomial in exp(2πi/N).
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
    """Prove the template in `evidence` CAZAC, and return its exact phases, in turns, at `evidence["parameters"]`."""
    only_keys(evidence, "offsets directions parameters")
    turns, directions = read_family(evidence, n)
    for parameter, row in zip(map(rational, checked_list(evidence["parameters"])), directions, strict=True):
        turns = [phase + parameter * multiple for phase, multiple in zip(turns, row, strict=True)]
    return turns


def family_images(record: Any, n: int) -> Iterator[tuple[int, NDArray[np.int64], NDArray[np.int64]]]:
    """Prove a template CAZAC, and yield its images under the symmetry group, 2n at a time.

    Yields:
        For each decimation and translation, a tuple (order, offsets, directions). `offsets` has shape (2n, n), with a
        row for each modulation and its conjugate, and holds integer numerators over the common denominator `order`.
        Those 2n images share `directions`, of shape (dimension, n).
    """
    offsets, directions = read_family(record, n)
    order = lcm(n, *(int(offset.q) for offset in offsets))
    numerators, rows, k = np.array([int((offset * order).p) for offset in offsets]), np.array(directions), np.arange(n)
    for d in decimations(n):
        for r in range(n):
            indices = (d * k + r) % n
            modulated = numerators[indices] - numerators[r] + np.outer(k, k) * (order // n)
            yield order, np.vstack([modulated, -modulated]) % order, rows[:, indices] - rows[:, [r]]
