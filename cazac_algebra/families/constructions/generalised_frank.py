"""Generalised Frank sequences: the columns of a DFT matrix in any order, each with any phase.

References:
    Kumar, Scholtz and Welch, 1985, as Mow's web page credits them. The formula was not checked against that source.
"""

from collections.abc import Sequence
from math import isqrt

from ...core.arrays import Complex
from ...core.errors import require
from ..construction import Construction
from ..structure.detect import Structure
from ..structure.interleaving import Interleaving
from ..structure.rebuild import build_interleaving
from ._columns import chirp_column, coerce_permutation


def generalised_frank(
    n: int, permutation: Sequence[int] | None = None, weights: Sequence[float] | None = None
) -> Complex:
    """Return the generalised Frank sequence x(km + l) = exp(2πi(g_l + kπ(l)/m)), for n = m².

    π is `permutation`, and the g_l are `weights`, in turns.
    """
    m = isqrt(n)
    require(m * m == n, f"generalised Frank: the length must be a perfect square, not {n}")
    return build_interleaving(n, [chirp_column(1)], coerce_permutation("generalised Frank", permutation, m), weights)


def _covers(structure: Structure) -> bool:
    return isinstance(structure, Interleaving) and structure.s == 1


CONSTRUCTIONS = [
    Construction(
        name="generalised-frank",
        title="generalised Frank",
        build=generalised_frank,
        rank=110,
        aliases=("generalized-frank",),
        covers=_covers,
    )
]
