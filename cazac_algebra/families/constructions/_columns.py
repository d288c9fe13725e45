"""Helpers for the constructions that interleave m columns of length s into a sequence of length n = sm²."""

from typing import Any

import numpy as np

from ...core.arrays import Complex, Ints
from ...core.errors import require
from ...core.integers import square_part
from ..chirps import chirp
from ..structure.interleaving import Interleaving, column_counts
from ..structure.rebuild import finite_list, integer_list

SAME_PHASE = 1e-6
"""The tolerance of the tests that name an exact interleaving as Mow's, Björck and Saffari's or generalised Milewski.

They compare ratios of entries with each other or with roots of unity. Equal ratios agree far better than this, while
two distinct n-th roots of unity differ by at least 6e-6 at any supported length.
"""


def column_count(title: str, n: int, weights: Any, **integer_lists: Any) -> int:
    """Return the number of columns m of an interleaving of length n, from the settings with one item per column.

    m is the common length of `weights` and of the `integer_lists` that are not None. If none is given, it is the
    largest m whose square divides n. `title` names the construction in error messages.
    """
    require(square_part(n) > 1, f"{title}: the length must be s·m² with m > 1, but {n} has no square factor")
    counts = {name: len(integer_list(values, name)) for name, values in integer_lists.items() if values is not None}
    if weights is not None:
        counts["weights"] = len(finite_list(weights, "weights"))
    require(len(set(counts.values())) <= 1, f"{title}: {' and '.join(counts)} must have one length, m")
    m = next(iter(counts.values()), square_part(n))
    require(m > 1 and n % (m * m) == 0, f"{title}: with m = {m} columns, m must exceed 1 and m² must divide {n}")
    return m


def coerce_permutation(title: str, permutation: Any, m: int) -> Ints:
    """Check that a user's list is a permutation of 0, …, m − 1, and return it as an array. None gives the identity."""
    given = list(range(m)) if permutation is None else integer_list(permutation, "permutation")
    require(sorted(given) == list(range(m)), f"{title}: the permutation must hold each of 0 to {m - 1} once")
    return np.array(given)


def chirp_column(s: int, root: int = 1) -> Complex:
    """Return the Zadoff-Chu sequence of length s with this root, as a column of an interleaving. s may be 1."""
    return chirp(s, root, s % 2)


def valid_column_counts(structure: Interleaving) -> list[int]:
    """Return every m > 1 for which an interleaved sequence can be written with m columns.

    Each divides `structure.m`, which is the largest.
    """
    x = structure.sequence()

    def interleaves(m: int) -> bool:
        ratios = (np.roll(x, -(len(x) // m)) * x.conj()).reshape(-1, m)
        return bool(np.abs(ratios - ratios[0]).max() < SAME_PHASE)

    return [m for m in column_counts(len(x)) if structure.m % m == 0 and interleaves(m)]
