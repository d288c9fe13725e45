"""Backelin's cyclic n-roots: Popović's family, given by the ratios of neighbouring entries.

References:
    Backelin, 1989. The formula was not checked against that source.
"""

from collections.abc import Sequence
from math import tau

import numpy as np

from ...core.arrays import Complex, from_phases, roots_of_unity
from ...core.inputs.arguments import check_arguments
from ..construction import Construction, require_coprime
from ..structure.rebuild import finite_list
from ._columns import column_count


@check_arguments
def backelin(n: int, root: int = 1, ratios: Sequence[float] | None = None) -> Complex:
    """Return Backelin's sequence of length n = sm²: x(0) = 1 and x(j + 1)/x(j) = e(t_l + uk/(sm)) at j = km + l.

    Here e(t) = exp(2πit), u is `root`, and `ratios` are t_0, …, t_(m−2) in turns. The last, t_(m−1), makes x periodic:
    the t_l sum to u/(2sm) if m is odd and s is even, and otherwise to 0.
    """
    weights = None if ratios is None else np.cumsum([0, *finite_list(ratios, "ratios") % 1]) % 1
    m = column_count("Backelin", n, weights)
    period = n // m
    require_coprime("Backelin", root, period)
    k, column = np.divmod(np.arange(n), m)
    closing = m * (period - 1) % 2
    exponents = k * (2 * column + closing + m * (k - 1)) % (2 * period)
    x = roots_of_unity(root % (2 * period) * exponents, 2 * period)
    return x if weights is None else x * from_phases(tau * weights)[column]


CONSTRUCTIONS = [Construction("backelin", "Backelin", backelin)]
