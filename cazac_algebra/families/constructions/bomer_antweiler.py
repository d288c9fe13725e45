"""Three-phase sequences that follow a ternary m-sequence, after Bömer and Antweiler.

References:
    Bömer and Antweiler, 1994. Only the abstract was read, which has no formula.
"""

from functools import lru_cache
from itertools import product
from math import log

import numpy as np

from ...core.arrays import Complex, from_phases
from ...core.errors import InputError
from ...core.integers import prime_powers
from ..construction import Construction, Formula, may_have_alphabet

_MIN_DEGREE = 3
"""The least d for which the Bömer-Antweiler sequence of length 3^d − 1 is built or recognised.

At d = 2 the formula gives the length-8 class C_b of Amis et al., which is left with only that name.
"""


def _degree(n: int) -> int | None:
    """Return the d with n = 3^d − 1, or None if there is none of at least _MIN_DEGREE."""
    degree = round(log(n + 1, 3))
    return degree if 3**degree == n + 1 and degree >= _MIN_DEGREE else None


def _has_full_period(taps: tuple[int, ...]) -> bool:
    """Return whether the linear recurrence modulo 3 with these d taps has the maximal period, 3^d − 1.

    The period is the multiplicative order of the recurrence's companion matrix.
    """
    n, identity = 3 ** len(taps) - 1, np.eye(len(taps), dtype=np.int64)
    step = np.vstack([identity[1:], taps])

    def returns_after(steps: int) -> bool:
        power = identity
        for bit in f"{steps:b}":
            power = power @ power @ (step if bit == "1" else identity) % 3
        return np.array_equal(power, identity)

    return returns_after(n) and not any(returns_after(n // prime) for prime in prime_powers(n))


@lru_cache(maxsize=4)
def _m_sequence(degree: int) -> tuple[int, ...]:
    """Return one period, 3^degree − 1 digits, of a ternary m-sequence, using the first taps that give that period."""
    candidates = (taps[::-1] for taps in product(range(3), repeat=degree) if taps[-1])
    taps = next(filter(_has_full_period, candidates))
    lags = [(degree - index, tap) for index, tap in enumerate(taps) if tap]
    digits = [0] * (degree - 1) + [1]
    for _ in range(3**degree - 1 - degree):
        digits.append(sum(tap * digits[-lag] for lag, tap in lags) % 3)
    return tuple(digits)


def _values(degree: int) -> Complex:
    """Return the three values 1, exp i(b + a) and exp i(b − a) of the sequence of length n = 3^degree − 1.

    The angle a makes the autocorrelation vanish at lag n/2, and b then makes it vanish at every other lag.
    """
    a = np.arccos((3.0 ** (1 - degree) - 1) / 2) / 2
    b = np.arccos((3.0 ** (2 - degree) - 1 - 4 * np.cos(a) ** 2) / (4 * np.cos(a)))
    return from_phases([0, b + a, b - a])


def bomer_antweiler(n: int) -> Complex:
    """Return Bömer and Antweiler's sequence of length 3^d − 1: a ternary m-sequence with digits mapped to phases."""
    degree = _degree(n)
    if degree is None:
        raise InputError(f"Bömer-Antweiler: the length must be 3^d − 1 with d ≥ {_MIN_DEGREE}, not {n}")
    return _values(degree)[list(_m_sequence(degree))]


def _examples(n: int) -> list[Formula]:
    return [{"family": "bomer-antweiler"}] if _degree(n) else []


CONSTRUCTIONS = [
    Construction(
        name="bomer-antweiler",
        title="Bömer-Antweiler",
        build=bomer_antweiler,
        examples=_examples,
        rank=28,
        screen=lambda x, tolerance: may_have_alphabet(_values(_degree(len(x)) or _MIN_DEGREE), x, tolerance),
    )
]
