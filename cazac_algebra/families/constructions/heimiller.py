"""Heimiller's sequences: the generalised Frank sequences whose length is the square of a prime.

References:
    Heimiller, 1961. The formula was not checked against that source.
"""

from collections.abc import Sequence
from math import isqrt

from ...core.arrays import Complex
from ...core.errors import require
from ...core.integers import is_prime
from ..construction import Construction
from ..structure.detect import Structure
from ..structure.interleaving import Interleaving
from ._columns import coerce_permutation
from .generalised_frank import generalised_frank


def heimiller(n: int, permutation: Sequence[int] | None = None, weights: Sequence[float] | None = None) -> Complex:
    """Return Heimiller's sequence x(kp + l) = exp(2πi(g_l + kπ(l)/p)), for n = p² with p prime.

    π is `permutation`, and the g_l are `weights`, in turns.
    """
    p = isqrt(n)
    require(p * p == n and is_prime(p), f"Heimiller: the length must be the square of a prime, not {n}")
    return generalised_frank(n, coerce_permutation("Heimiller", permutation, p).tolist(), weights)


def _covers(structure: Structure) -> bool:
    return isinstance(structure, Interleaving) and structure.s == 1 and is_prime(structure.m)


CONSTRUCTIONS = [Construction("heimiller", "Heimiller", heimiller, rank=100, covers=_covers)]
