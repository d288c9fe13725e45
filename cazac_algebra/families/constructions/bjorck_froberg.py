"""Björck and Fröberg's sequence, which represents the only class of length 6 that is not a chirp.

References:
    Björck and Fröberg, 1991. The formula was not checked against that source.
"""

from math import sqrt

import numpy as np

from ...core.arrays import Complex
from ...core.errors import require
from ..construction import Construction, Formula, may_have_alphabet


def bjorck_froberg(n: int) -> Complex:
    """Return the Björck-Fröberg sequence of length 6, (1, id, −d, −i, −d̄, id̄), with d = (1 − √3)/2 + i√(√3/2)."""
    require(n == 6, f"Björck-Fröberg: the length must be 6, not {n}")
    d = complex((1 - sqrt(3)) / 2, sqrt(sqrt(3) / 2))
    return np.array([1, 1j * d, -d, -1j, -d.conjugate(), 1j * d.conjugate()])


def _examples(n: int) -> list[Formula]:
    return [{"family": "bjorck-froberg"}] if n == 6 else []


CONSTRUCTIONS = [
    Construction(
        name="bjorck-froberg",
        title="Björck-Fröberg",
        build=bjorck_froberg,
        examples=_examples,
        rank=23,
        screen=lambda x, tolerance: may_have_alphabet(bjorck_froberg(6), x, tolerance),
    )
]
