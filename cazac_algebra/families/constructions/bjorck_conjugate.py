"""The Galois conjugate of Björck's sequence of type I, whose formula has −√n instead of √n.

References:
    Björck, 1990, whom arXiv:0803.2506 credits with solving index 2. The formula was not checked against that source.
"""

import numpy as np

from ...core.arrays import Complex, from_phases
from ...core.errors import require
from ...core.integers import is_prime
from ..construction import Construction, Formula, may_have_alphabet
from ..structure.cyclotomic import Cyclotomic


def _examples(n: int) -> list[Formula]:
    return [{"family": "bjorck-conjugate"}] if n % 4 == 1 and is_prime(n) else []


def _values(n: int) -> Complex:
    """Return the values on the quadratic residues and the non-residues: exp(±iθ), with cos θ = 1/(1 − √n)."""
    return from_phases(np.array([1, -1]) * np.arccos(1 / (1 - np.sqrt(n))))


def bjorck_conjugate(n: int) -> Complex:
    """Return x(k) = exp(i (k/n) θ) for a prime n ≡ 1 mod 4, with the Legendre symbol (k/n) and cos θ = 1/(1 − √n)."""
    require(_examples(n), f"Björck conjugate: the length must be a prime with n mod 4 = 1, not {n}")
    return Cyclotomic(n, _values(n)).sequence()


CONSTRUCTIONS = [
    Construction(
        name="bjorck-conjugate",
        title="Björck conjugate",
        build=bjorck_conjugate,
        examples=_examples,
        rank=21,
        screen=lambda x, tolerance: may_have_alphabet(np.append(_values(len(x)), 1), x, tolerance),
    )
]
