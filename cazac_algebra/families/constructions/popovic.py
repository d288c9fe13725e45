"""Popović's generalised chirp-like sequences: a Zadoff-Chu sequence times weights that repeat.

References:
    Amis, Boutillon and Boutillon, arXiv:2509.05097, Table I.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import tau

import numpy as np

from ...core.arrays import Complex, distance, from_phases, phases_of
from ...core.errors import require
from ...core.inputs.arguments import as_float_list, check_arguments
from ...core.integers import square_part
from ...symmetry.group import apply_transforms
from ..chirps import cancel_shift, class_roots, fit_root_and_shift, transform_to_least_root
from ..construction import Construction, ConstructionMatch, Formula
from ..structure.interleaving import relative_turns
from ..templates.template import Template, template_of
from .zadoff_chu import zadoff_chu


@check_arguments
def popovic(n: int, root: int = 1, shift: int = 0, weights: Sequence[float] | None = None) -> Complex:
    """Return Popović's sequence: a Zadoff-Chu sequence times exp(2πi w(k mod m)).

    w is `weights`, m phases in turns, and m² must divide n.
    """
    w = np.zeros(square_part(n)) if weights is None else np.array(as_float_list(weights, "weights"))
    m = len(w)
    require(square_part(n) > 1, f"Popović: the length must be m²t with m > 1, but {n} has no square factor")
    require(m and n % (m * m) == 0, f"Popović: with m = {m} weights, m² must divide the length {n}")
    require(np.isfinite(w).all(), "Popović: the weights must be finite")
    return zadoff_chu(n, root, shift) * from_phases(tau * (w % 1))[np.arange(n) % m]


def _examples(n: int) -> list[Formula]:
    m = square_part(n)
    return [{"family": "popovic", "root": root} for root in class_roots(n, n // m)] if m > 1 else []


def _fit(x: Complex) -> Formula | None:
    """Estimate the root, shift and weights of the Popović sequence nearest to x.

    Returns None if the length has no square factor, or the estimated root is not valid.
    """
    n = len(x)
    m = square_part(n)
    if m == 1 or (found := fit_root_and_shift(x, m)) is None:
        return None
    weights = (x * zadoff_chu(n, *found).conj()).reshape(-1, m).sum(0)
    return {"family": "popovic", "root": found[0], "shift": found[1], "weights": relative_turns(weights).tolist()}


def _match(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Recognise x as a Popović sequence to within the tolerance, or return None.

    The match's transform leads to the member with the least equivalent root and shift 0.
    """
    n, fitted = len(x), _fit(x)
    if fitted is None or distance(x, popovic(n, fitted["root"], fitted["shift"], fitted["weights"])) > tolerance:
        return None
    transform = transform_to_least_root(fitted["root"], n, n // square_part(n))
    reduced = _fit(apply_transforms(x, transform[None])[0])
    if reduced is None:
        return None
    root, weights = reduced["root"], reduced["weights"]
    member = popovic(n, root, 0, weights)
    return ConstructionMatch(
        standard={"family": "popovic", "root": root},
        transform=cancel_shift(transform, root, reduced["shift"], n),
        member=member,
        parameters=tuple(phases_of(member[: len(weights)])[1:].tolist()),
    )


def popovic_templates(n: int) -> Iterator[Template]:
    """Yield the template of one Popović family from each equivalence class at length n."""
    m = square_part(n)
    multiples = [[int(k % m == column) for k in range(n)] for column in range(1, m)]
    for formula in _examples(n):
        turns = [Fraction(-formula["root"] * k * (k + n % 2), 2 * n) for k in range(n)]
        yield template_of([(turns[k] - turns[k % m]) % 1 for k in range(n)], multiples)


CONSTRUCTIONS = [
    Construction(
        name="popovic",
        title="Popović",
        build=popovic,
        examples=_examples,
        rank=90,
        fit=_fit,
        match=_match,
        dimension=lambda n, formula: square_part(n) - 1,
    )
]
