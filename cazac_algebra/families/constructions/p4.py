"""The P4 code of Lewis and Kretschmer, which is a shifted Zadoff-Chu sequence.

References:
    Amis, Boutillon and Boutillon, arXiv:2509.05097, Table I.
"""

from ...core.arrays import Complex
from ..chirps import chirp
from ..construction import Construction, Formula


def p4(n: int) -> Complex:
    """Return the P4 radar code x(k) = exp(πi k(k − n)/n), which is CAZAC at any length n."""
    return chirp(n, -1, -n)


def _examples(n: int) -> list[Formula]:
    return [{"family": "p4"}]


CONSTRUCTIONS = [Construction("p4", "P4", p4, _examples, rank=12, is_special_case=True)]
