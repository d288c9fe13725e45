"""Wiener sequences, which are shifted Zadoff-Chu sequences.

References:
    Amis, Boutillon and Boutillon, arXiv:2509.05097, Table I.
"""

from ...core.arrays import Complex
from ...core.inputs.arguments import check_arguments
from ..chirps import chirp, class_roots
from ..construction import Construction, Formula, require_coprime


@check_arguments
def wiener(n: int, root: int = 1) -> Complex:
    """Return the Wiener sequence x(k) = exp(2πi·root·k²/p), where p is n for odd n and 2n for even n."""
    require_coprime("Wiener", root, n if n % 2 else 2 * n)
    return chirp(n, -root * (1 + n % 2), 0)


def _examples(n: int) -> list[Formula]:
    return [{"family": "wiener", "root": root} for root in class_roots(n, n)]


CONSTRUCTIONS = [Construction("wiener", "Wiener", wiener, _examples, rank=11, is_special_case=True)]
