"""The cyclotomic construction: a sequence of prime length, given by its phase on each power-residue class.

References:
    The introduction of Björck and Haagerup, arXiv:0803.2506, for index 2 and 3.
"""

from collections.abc import Sequence

from ...core.arrays import Complex, Real, phases_of
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.integers import is_prime
from ..construction import Construction
from ..structure.cyclotomic import residue_classes
from ..structure.rebuild import build_cyclotomic, finite_list
from .bjorck import bjorck
from .bjorck_haagerup import FIRST_KIND

_FORMULAS = {2: bjorck, 3: FIRST_KIND.build}


def _published_phases(n: int, index: int) -> Real:
    """Return the phase on each residue class of Björck's sequence (index 2) or Björck and Haagerup's (index 3)."""
    require(index in _FORMULAS, f"cyclotomic: index {index} has no formula, so its phases must be given")
    x = _FORMULAS[index](n)
    return phases_of(x).take(residue_classes(n, index)[0, :])


@check_arguments
def cyclotomic(
    n: int, index: int | None = None, phases: Sequence[float] | None = None, centre: int = 0, modulation: int = 0
) -> Complex:
    """Return x(centre + k) = exp(2πi·modulation·k/n) y(k), for an odd prime n, where y is constant on residue classes.

    y(0) = 1, and y has the phase phases[j], in radians, on class j. Class j holds the powers g^i with i ≡ j modulo
    `index`, where g is the least primitive root. If `phases` is None, index 2 gives Björck's sequence, and index 3
    gives Björck and Haagerup's first kind.
    """
    require(n > 2 and is_prime(n), f"cyclotomic: the length must be an odd prime, not {n}")
    if index is None:
        index = 2 if phases is None else len(finite_list(phases, "phases"))
    angles = _published_phases(n, index) if phases is None else phases
    return build_cyclotomic(n, index, angles, centre, modulation)


CONSTRUCTIONS = [Construction("cyclotomic", "cyclotomic", cyclotomic)]
