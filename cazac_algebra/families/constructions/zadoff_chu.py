"""Zadoff-Chu sequences: their formula, and recognising one by estimating its root and shift.

References:
    Amis, Boutillon and Boutillon, arXiv:2509.05097, Table I.
"""

import numpy as np

from ...core.arrays import Complex, distance, roots_of_unity
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.integers import square_part
from ...symmetry.group import apply_transforms
from ..chirps import cancel_shift, chirp, class_roots, equivalent_roots, fit_root_and_shift, transform_to_least_root
from ..construction import Construction, ConstructionMatch, Formula, require_coprime


@check_arguments
def zadoff_chu(n: int, root: int = 1, shift: int = 0, modulation: int = 0) -> Complex:
    """Return the Zadoff-Chu sequence x(k) = exp(−πi u k(k + c + 2q)/n + 2πimk/n).

    u is `root`, q is `shift`, m is `modulation`, and c = n mod 2.
    """
    require_coprime("Zadoff-Chu", root, n)
    require(0 < root < n, f"Zadoff-Chu: the root must lie between 1 and n − 1 = {n - 1}, not {root}")
    return chirp(n, root, n % 2 + 2 * shift) * roots_of_unity(modulation % n * np.arange(n), n)


def _examples(n: int) -> list[Formula]:
    return [{"family": "zadoff-chu", "root": root} for root in class_roots(n, n)]


def _fit(x: Complex) -> Formula | None:
    found = fit_root_and_shift(x, 1)
    return None if found is None else {"family": "zadoff-chu", "root": found[0], "shift": found[1], "modulation": 0}


def _match(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Recognise x as a Zadoff-Chu sequence to within the tolerance, or return None.

    The match's transform leads to the sequence with the least equivalent root and shift 0. If the length has a square
    factor the result is always None, since the sequence then lies in Popović's family, which matches it.
    """
    n = len(x)
    if square_part(n) > 1:  # with a square factor in n, the sequence belongs to Popović's family, which matches it
        return None
    found = fit_root_and_shift(x, 1)
    if found is None or distance(x, zadoff_chu(n, *found)) > tolerance:
        return None
    transform = transform_to_least_root(found[0], n, n)
    found = fit_root_and_shift(apply_transforms(x, transform[None])[0], 1)
    if found is None:
        return None
    root, shift = found
    standard: Formula = {"family": "zadoff-chu", "root": root}
    return ConstructionMatch(standard, cancel_shift(transform, root, shift, n), zadoff_chu(n, root))


def _orbit_size(n: int, formula: Formula) -> int:
    """Return the size of a Zadoff-Chu sequence's orbit: n shifts for each distinct equivalent root ±root·d²."""
    return n * len(np.unique(equivalent_roots(formula["root"], n, n)))


CONSTRUCTIONS = [
    Construction(
        name="zadoff-chu",
        title="Zadoff-Chu",
        build=zadoff_chu,
        examples=_examples,
        rank=10,
        aliases=("zc", "chu"),
        fit=_fit,
        match=_match,
        orbit_size=_orbit_size,
    )
]
