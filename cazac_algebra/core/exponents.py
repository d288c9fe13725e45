"""Sequences that are given exactly, as integer exponents of a root of unity: x(k) = exp(2πi·e(k)/q)."""

from functools import cache
from math import gcd, tau

import numpy as np

from .arrays import Complex, Ints, Mask, from_phases
from .equations import discrepancy_parts
from .inputs.precision import discrepancy_within

MAX_EXACT_MODULUS = 2**32
"""The largest order q whose exponents are judged exactly. They are recovered from doubles, with 20 bits to spare."""

_ENTRY_ERROR = 1e-14
"""How far from its root of unity an entry may be, by the rounding of doubles alone."""

_CONJUGATES, _DRAWS = 32, 1024
"""The most Galois conjugates of a sequence that are measured, and how many integers are drawn to find units for them.

Each exposes a sidelobe with a probability above a half, and above 0.85 at lengths up to 64.
"""


def exponents_of(x: Complex, modulus: int) -> tuple[Ints, Mask]:
    """Return the nearest exponents modulo `modulus` for each row of x, and whether they give that row exactly.

    No row is exact if `modulus` is 0, for none, or exceeds MAX_EXACT_MODULUS.
    """
    if not 0 < modulus <= MAX_EXACT_MODULUS:
        return np.zeros(x.shape, np.int64), np.zeros(len(x), np.bool_)
    exponents = np.rint(np.angle(x) * (modulus / tau)).astype(np.int64) % modulus
    return exponents, np.asarray(np.abs(x - from_phases(exponents * (tau / modulus))).max(1) < _ENTRY_ERROR)


@cache
def _galois_units(modulus: int) -> list[int]:
    """Return the units modulo `modulus` up to sign, or if there are many, 1 and a fixed random sample of the others."""
    half = max(1, modulus // 2)
    draws = range(1, half + 1) if half <= _DRAWS else np.random.default_rng(0).integers(1, half, _DRAWS).tolist()
    units = [unit for unit in draws if unit > 1 and gcd(unit, modulus) == 1]
    return [1, *np.random.default_rng(0).permutation(units)[:_CONJUGATES].tolist()]


def are_cazac(exponents: Ints, modulus: int) -> Mask:
    """Say for each row of exponents whether its circular sidelobes are exactly 0.

    A sidelobe is a sum of roots of unity, and may be too small for doubles without being 0. So its Galois conjugates
    are measured too, which multiply every exponent by one unit modulo `modulus`. Unless they are all 0, their product
    is an integer other than 0. None exceeds n, so at every length most of them are then plainly visible.
    """
    rows, allowed = np.arange(len(exponents)), discrepancy_within(exponents.shape[1], 0.0)
    for unit in _galois_units(modulus):
        conjugates = from_phases(exponents[rows] * unit % modulus * (tau / modulus))
        rows = rows[discrepancy_parts(conjugates)[1] <= allowed]
    return np.isin(np.arange(len(exponents)), rows)


def butson_order_of(exponents: Ints, modulus: int) -> int:
    """Return the least q for which the dephased circulant matrix of one row holds only q-th roots of unity.

    The entries of that matrix generate the same group as the ratios r(k)/r(0), where r(k) = x(k+1)/x(k).
    """
    differences = np.roll(exponents, -1) - exponents
    return modulus // gcd(modulus, int(np.gcd.reduce(differences - differences[0])))
