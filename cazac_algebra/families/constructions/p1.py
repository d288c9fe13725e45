"""The P1 radar code, which is equivalent to a Frank sequence.

References:
    Lewis and Kretschmer. The formula was not checked against that source.
"""

from math import isqrt

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.errors import require
from ..construction import Construction


def p1(n: int) -> Complex:
    """Return the P1 radar code x(jm + l) = exp(−πi(m − 2j − 1)(jm + l)/m), for n = m²."""
    m = isqrt(n)
    require(m * m == n, f"P1: the length must be a perfect square, not {n}")
    k = np.arange(n)
    return roots_of_unity(-(m - 2 * (k // m) - 1) * k, 2 * m)


CONSTRUCTIONS = [Construction("p1", "P1", p1)]
