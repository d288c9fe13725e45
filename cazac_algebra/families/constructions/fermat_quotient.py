"""Fermat-quotient sequences, at the square of a prime.

References:
    Park, Song, Kim and Golomb, 2016. The formula was not checked against that source.
"""

from math import isqrt

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.errors import require
from ...core.integers import is_prime
from ..construction import Construction


def fermat_quotient(n: int) -> Complex:
    """Return x(k) = exp(2πi q(k)/p), for n = p² with p prime.

    q(k) is the Fermat quotient (k^(p−1) − 1)/p, or 0 if p divides k.
    """
    p = isqrt(n)
    require(p * p == n and is_prime(p), f"Fermat quotient: the length must be the square of a prime, not {n}")
    first_row = np.array([0, *(pow(column, p - 1, n) // p for column in range(1, p))])
    inverses = np.array([0, *(pow(column, -1, p) for column in range(1, p))])
    k, columns = np.divmod(np.arange(n), p)
    return roots_of_unity(first_row[columns] - k * inverses[columns], p)  # q(kp + l) ≡ q(l) − k/l


CONSTRUCTIONS = [Construction("fermat-quotient", "Fermat quotient", fermat_quotient, aliases=("fermat",))]
