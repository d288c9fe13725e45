"""Sequences with cubic phases, at powers of an odd prime.

References:
    "Perfect polyphase sequences from cubic polynomials". Only the abstract was read, which has no rule for the
    coefficients.
"""

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.integers import is_prime, prime_powers
from ..construction import Construction


@check_arguments
def cubic_phases(n: int, cubic: int | None = None, quadratic: int = 1) -> Complex:
    """Return x(k) = exp(2πi(ak³ + bk²)/n), for n = p^j with p an odd prime and j ≥ 2.

    a is `cubic`, a multiple of p, and by default p itself. b is `quadratic`, which p must not divide.
    """
    p, *others = prime_powers(n)
    is_valid = p > 2 and not others and not is_prime(n)
    require(is_valid, f"cubic: the length must be p^j for an odd prime p and j ≥ 2, not {n}")
    if cubic is None:
        cubic = p
    require(cubic % p == 0, f"cubic: {p} must divide the cubic coefficient, which is {cubic}")
    require(quadratic % p, f"cubic: {p} must not divide the quadratic coefficient, which is {quadratic}")
    k = np.arange(n)
    return roots_of_unity((cubic % n * k + quadratic % n) % n * (k * k % n), n)


CONSTRUCTIONS = [Construction("cubic", "cubic phases", cubic_phases, aliases=("cubic-phases",))]
