"""Random sequences with a given symmetry, as starts for a search. They generalise the paper's forms F1 to F3.

The transform (r, d, m, ±) fixes x up to a rotation ρ when the phases satisfy θ(k) = ±(θ(dk + r) + 2πmk/n) + ρ. These
conditions link the phases into cycles, each with one free phase or none.
"""

from functools import lru_cache
from math import tau

import numpy as np

from ..core.arrays import Complex, Ints, roots_of_unity, to_unit_circle
from .group import Transform, units

_CANCELLED = 1e-6
"""A random symmetric start, made by summing a vector's images, is dropped if an entry's modulus is at most this.

That entry has cancelled to zero, and has no phase to project onto the unit circle.
"""


@lru_cache(maxsize=1024)
def _order_and_power(g: Transform) -> tuple[int, Transform]:
    """Return the smallest k ≥ 1 for which the power g^k of a transform is a pure rotation, and that power."""
    power, order = g @ Transform(g.n), 1
    while (power.translation, power.decimation, power.modulation, power.conjugate) != (0, 1, 0, False):
        power, order = g @ power, order + 1
    return order, power


def symmetry_types(n: int) -> Ints:
    """Return transform arrays that represent every way in which one transform can fix a CAZAC sequence of length n.

    Transforms g and h g h⁻¹ fix equivalent sequences, so only one is needed. Taking h to be a translation or a
    modulation changes g's translation r by multiples of d − 1, and its modulation m by multiples of d ∓ 1, where d is
    its decimation.
    """
    transforms = [
        (r, d, m, c)
        for d in units(n).tolist()
        for c in (0, 1)
        for r in range(np.gcd(d - 1, n))
        for m in range(np.gcd(d - 1 + 2 * c, n))
    ]
    # A pure modulation fixes nothing, and a pure translation only periodic sequences.
    return np.array([(r, d, m, c) for r, d, m, c in transforms if d != 1 or c or (r and m)]).reshape(-1, 4)


def symmetric_starts(n: int, transform: Ints, count: int, rng: np.random.Generator) -> Complex:
    """Return up to `count` random unit-modulus sequences that the transform array fixes up to rotation.

    Each is the sum of a random vector's images under the powers of the transform, projected onto the unit circle. Sums
    with a zero entry are dropped. A conjugating transform with a power equal to −1 fixes nothing, and gives ordinary
    random starts.
    """
    r, d, m, c = (int(value) for value in transform)
    order, power = _order_and_power(Transform(n, r, d, m, bool(c)))
    x = rng.normal(size=(count, n)) + 1j * rng.normal(size=(count, n))
    # A linear transform has `order` eigenspaces. A conjugating one absorbs its eigenvalue in a rotation.
    angle = (tau * rng.integers(order, size=(count, 1)) - power.rotation) / order
    factor = 1.0 if c else np.exp(1j * angle)
    total, k = np.zeros_like(x), np.arange(n)
    indices, tone = (d * k + r) % n, roots_of_unity(m * k, n)
    for _ in range(order):
        total += x
        x = x.take(indices, 1) * tone
        x = x.conj() if c else factor * x
    return to_unit_circle(total[np.abs(total).min(1) > _CANCELLED])
