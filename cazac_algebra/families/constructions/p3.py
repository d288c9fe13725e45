"""The P3 radar code, which at an even length is a Zadoff-Chu sequence.

References:
    Lewis and Kretschmer. The formula was not checked against that source.
"""

from ...core.arrays import Complex
from ...core.errors import require
from ..chirps import chirp
from ..construction import Construction


def p3(n: int) -> Complex:
    """Return the P3 radar code x(k) = exp(πi k²/n), for an even length n."""
    require(n % 2 == 0, f"P3: the code is CAZAC only at an even length, not {n}")
    return chirp(n, -1, 0)


CONSTRUCTIONS = [Construction("p3", "P3", p3)]
