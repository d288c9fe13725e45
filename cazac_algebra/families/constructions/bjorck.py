"""Björck's sequences of odd prime length, which follow the Legendre symbol.

References:
    Amis, Boutillon and Boutillon, arXiv:2509.05097, Table I.
"""

import numpy as np

from ...core.arrays import Complex, from_phases
from ...core.errors import require
from ...core.integers import is_prime
from ...symmetry.canonical import curvature
from ..construction import Construction, Formula
from ..structure.cyclotomic import legendre_symbols


def bjorck(n: int) -> Complex:
    """Return Björck's sequence of odd prime length n: of type I if n mod 4 = 1, and of type II if n mod 4 = 3.

    Type I has the phases (k/n) arccos(1/(1 + √n)), with the Legendre symbol (k/n). Type II has the phase arccos((1 −
    n)/(1 + n)) on the quadratic non-residues, and 0 elsewhere.
    """
    require(is_prime(n) and n > 2, f"Björck: the length must be an odd prime, not {n}")
    legendre = legendre_symbols(n)
    if n % 4 == 1:
        return from_phases(legendre * np.arccos(1 / (1 + np.sqrt(n))))
    return from_phases((legendre == -1) * 2 * np.arctan(np.sqrt(n)))  # arccos((1 − n)/(1 + n)), accurately


def _screen(x: Complex, tolerance: float) -> bool:
    """Return whether x could be equivalent to Björck's sequence: a cheap necessary test.

    Björck's phases are 0 or ±θ, so after any transform each second difference of the phases is jθ with |j| ≤ 4. A
    second difference adds up the errors of four entries, so it may miss by five times the tolerance.
    """
    angle = np.abs(np.angle(bjorck(len(x)))).max()
    misses = np.abs(curvature(x)[:, None] - np.exp(1j * angle * np.arange(-4, 5))).min(1)
    return bool(misses.max() <= 5 * tolerance)


def _of_type(number: int, numeral: str, residue: int) -> Construction:
    """Return the `Construction` for Björck's type I or II, whose lengths are the primes with n mod 4 = `residue`."""
    name, title = f"bjorck-{number}", f"Björck {numeral}"

    def build(n: int) -> Complex:
        require(n % 4 == residue, f"{title}: the length must be a prime with n mod 4 = {residue}, not {n}")
        return bjorck(n)

    def examples(n: int) -> list[Formula]:
        return [{"family": name}] if n % 4 == residue and is_prime(n) else []

    alias = f"bjorck-{numeral.lower()}"
    return Construction(name, title, build, examples, rank=20, aliases=(alias,), screen=_screen)


CONSTRUCTIONS = [
    Construction("bjorck", "Björck", bjorck, rank=20),
    _of_type(1, "I", residue=1),
    _of_type(2, "II", residue=3),
]
