"""Zadoff-Chu sequences read in the order of a quadratic permutation polynomial.

References:
    Berggren and Popović, arXiv:2306.15945. Only the abstract was read.
"""

from math import prod

import numpy as np

from ...core.arrays import Complex
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.integers import prime_powers
from ..construction import Construction
from ..structure.rebuild import require_cazac
from .zadoff_chu import zadoff_chu

_TITLE = "permuted Zadoff-Chu"


@check_arguments
def permuted_zadoff_chu(n: int, root: int = 1, quadratic: int | None = None, linear: int = 1) -> Complex:
    """Return x(k) = z(quadratic·k² + linear·k mod n), where z is the Zadoff-Chu sequence with this root.

    The polynomial must permute the indices. By default `quadratic` is the product of the distinct primes that divide n.
    """
    if quadratic is None:
        quadratic = prod(prime_powers(n))
    k = np.arange(n)
    order = (quadratic % n * k + linear % n) % n * k % n
    polynomial = f"{quadratic}k² + {linear}k"
    require(np.bincount(order).max() == 1, f"{_TITLE}: {polynomial} must be a permutation modulo {n}")
    x = zadoff_chu(n, root)[order]
    require_cazac(x, f"{_TITLE}: the sequence read at {polynomial}")
    return x


CONSTRUCTIONS = [
    Construction("permuted-zadoff-chu", _TITLE, permuted_zadoff_chu, aliases=("qpp-zadoff-chu", "permuted-zc"))
]
