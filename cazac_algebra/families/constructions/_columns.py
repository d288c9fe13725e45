"""What the constructions that interleave m columns share."""

from typing import Any

import numpy as np

from ...core.arrays import Complex, Ints
from ...core.errors import require
from ...core.integers import square_part
from ..chirps import chirp
from ..structure.interleaving import Interleaving, column_counts
from ..structure.rebuild import finite_list, integer_list

SAME_PHASE = 1e-6
"""Ratios of an exact sequence that agree do so far better than this. Two n-th roots of unity differ by 6e-6 or more."""


def column_count(title: str, n: int, weights: Any, **whole_lists: Any) -> int:
    """Return m: the length of the lists that are given, or else the largest that n allows."""
    require(square_part(n) > 1, f"{title}: the length must be s·m² with m > 1, but {n} has no square factor")
    counts = {name: len(integer_list(values, name)) for name, values in whole_lists.items() if values is not None}
    if weights is not None:
        counts["weights"] = len(finite_list(weights, "weights"))
    require(len(set(counts.values())) <= 1, f"{title}: {' and '.join(counts)} must have one length, m")
    m = next(iter(counts.values()), square_part(n))
    require(m > 1 and n % (m * m) == 0, f"{title}: with m = {m} columns, m must exceed 1 and m² must divide {n}")
    return m


def coerce_permutation(title: str, permutation: Any, m: int) -> Ints:
    """Return a permutation of 0, …, m − 1: by default the identity."""
    given = list(range(m)) if permutation is None else integer_list(permutation, "permutation")
    require(sorted(given) == list(range(m)), f"{title}: the permutation must hold each of 0 to {m - 1} once")
    return np.array(given)


def chirp_column(s: int, root: int = 1) -> Complex:
    """Return the Zadoff-Chu sequence of length s, which may be 1."""
    return chirp(s, root, s % 2)


def valid_column_counts(structure: Interleaving) -> list[int]:
    """Return each m > 1 for which the sequence interleaves m columns. All divide the structure's own, the largest."""
    x = structure.sequence()

    def interleaves(m: int) -> bool:
        ratios = (np.roll(x, -(len(x) // m)) * x.conj()).reshape(-1, m)
        return bool(np.abs(ratios - ratios[0]).max() < SAME_PHASE)

    return [m for m in column_counts(len(x)) if structure.m % m == 0 and interleaves(m)]
