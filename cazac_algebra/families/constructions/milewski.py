"""Milewski sequences, at lengths that are odd powers.

References:
    Milewski, 1983. The formula was not checked against that source.
"""

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...symmetry.group import units
from ..chirps import chirp, has_chirp_alphabet
from ..construction import Construction, Formula, require_coprime


def _odd_powers(n: int) -> dict[int, int]:
    """Return every way to write n = m^(2h+1) with h ≥ 1, as a dictionary from the base m to h, the least base first."""
    guesses = [(round(n ** (1 / (2 * h + 1))), h) for h in range(n.bit_length() // 2, 0, -1)]
    return {m: h for m, h in guesses if m ** (2 * h + 1) == n}


@check_arguments
def milewski(n: int, root: int = 1, base: int | None = None) -> Complex:
    """Return Milewski's sequence x(a m^h + b) = exp(πi u a(a + m mod 2)/m + 2πi ab/m^(h+1)), for n = m^(2h+1).

    u is `root`. m is `base`, by default the least that n allows.
    """
    options = [(m, h) for m, h in _odd_powers(n).items() if base in (None, m)]
    require(options, f"Milewski: the length must be an odd power m^(2h+1), h ≥ 1, of {base or 'a base m'}, not {n}")
    m, h = options[0]
    require_coprime("Milewski", root, m)
    a, b = np.divmod(np.arange(n), m**h)
    return np.asarray(chirp(m, -root, m % 2)[a % m] * roots_of_unity(a * b, m ** (h + 1)))


def _examples(n: int) -> list[Formula]:
    return [{"family": "milewski", "root": root, "base": m} for m in _odd_powers(n) for root in units(m).tolist()]


def _dimension(n: int, formula: Formula) -> int:
    """Return the dimension of a Milewski sequence's family, m^h − 1: its m^h columns can each be rotated freely."""
    return int(formula["base"] ** _odd_powers(n)[formula["base"]]) - 1


CONSTRUCTIONS = [
    Construction(
        name="milewski",
        title="Milewski",
        build=milewski,
        examples=_examples,
        rank=40,
        screen=has_chirp_alphabet,
        dimension=_dimension,
    )
]
