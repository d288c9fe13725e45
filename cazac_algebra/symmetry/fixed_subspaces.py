"""The sequences that a subgroup fixes: the paper's forms F1 to F3, for any length.

A move fixes x up to rotation when θ(k) = ±(θ(dk + r) + 2πmk/n) + ρ. These conditions link the phases
into cycles, each with one free phase or none.
"""

from functools import lru_cache
from math import tau

import numpy as np

from ..core.arrays import Complex, Ints, roots_of_unity, to_unit_circle
from .group import Transform, units

_CANCELLED = 1e-6
"""An entry of a sum of random images that is below this has cancelled, and has no phase."""


@lru_cache(maxsize=1024)
def _order_and_power(g: Transform) -> tuple[int, Transform]:
    """Return the order of a move, and its power that is only a rotation."""
    power, order = g @ Transform(g.n), 1
    while (power.translation, power.decimation, power.modulation, power.conjugate) != (0, 1, 0, False):
        power, order = g @ power, order + 1
    return order, power


def symmetry_types(n: int) -> Ints:
    """Return moves that stand for the ways one element can fix a CAZAC sequence, up to change of frame.

    Conjugating by a translation or modulation changes r by multiples of d − 1 and m by multiples of d ∓ 1.
    """
    moves = [
        (r, d, m, c)
        for d in units(n).tolist()
        for c in (0, 1)
        for r in range(np.gcd(d - 1, n))
        for m in range(np.gcd(d - 1 + 2 * c, n))
    ]
    # A pure modulation fixes nothing, and a pure translation only periodic sequences.
    return np.array([(r, d, m, c) for r, d, m, c in moves if d != 1 or c or (r and m)]).reshape(-1, 4)


def symmetric_starts(n: int, move: Ints, count: int, rng: np.random.Generator) -> Complex:
    """Return random unit-modulus sequences that the move fixes up to rotation.

    Those with a zero entry are dropped. A conjugating move whose last power is −1 fixes nothing, and gives
    ordinary random starts.
    """
    r, d, m, c = (int(value) for value in move)
    order, power = _order_and_power(Transform(n, r, d, m, bool(c)))
    x = rng.normal(size=(count, n)) + 1j * rng.normal(size=(count, n))
    # A linear move has `order` eigenspaces. A conjugating one absorbs its eigenvalue in a rotation.
    angle = (tau * rng.integers(order, size=(count, 1)) - power.rotation) / order
    factor = 1.0 if c else np.exp(1j * angle)
    total, k = np.zeros_like(x), np.arange(n)
    places, tone = (d * k + r) % n, roots_of_unity(m * k, n)
    for _ in range(order):
        total += x
        x = x.take(places, 1) * tone
        x = x.conj() if c else factor * x
    return to_unit_circle(total[np.abs(total).min(1) > _CANCELLED])
