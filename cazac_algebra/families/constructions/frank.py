"""Frank sequences: the rows of a DFT matrix, one after another.

References:
    Frank and Zadoff, 1962. The formula was not checked against that source.
"""

from math import isqrt

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...symmetry.group import units
from ..chirps import has_chirp_alphabet
from ..construction import Construction, Formula, require_coprime


@check_arguments
def frank(n: int, root: int = 1) -> Complex:
    """Return the Frank sequence x(am + b) = exp(2πi·root·ab/m), for n = m² and a root that is coprime to m."""
    m = isqrt(n)
    require(m * m == n, f"Frank: the length must be a perfect square, not {n}")
    require_coprime("Frank", root, m)
    a, b = np.divmod(np.arange(n), m)
    return roots_of_unity(root % m * a * b, m)


def _examples(n: int) -> list[Formula]:
    m = isqrt(n)
    return [{"family": "frank", "root": root} for root in units(m).tolist()] if m * m == n else []


CONSTRUCTIONS = [
    Construction(
        name="frank",
        title="Frank",
        build=frank,
        examples=_examples,
        rank=30,
        lies_in="popovic",
        screen=has_chirp_alphabet,
        dimension=lambda n, formula: isqrt(n) - 1,
    )
]
