"""Sequences that are given exactly, as integer exponents of a root of unity: x(k) = exp(2πi·e(k)/q)."""

from math import gcd, tau

import numpy as np

from .arrays import Complex, Ints, Mask, from_phases
from .equations import discrepancy_parts
from .inputs.precision import discrepancy_within

MAX_EXACT_MODULUS = 2**32
"""The largest order q whose exponents are judged exactly. They are recovered from doubles, with 20 bits to spare."""

_ENTRY_ERROR = 1e-14
"""How far from its root of unity an entry may be, by the rounding of doubles alone."""


def exponents_of(x: Complex, modulus: int) -> tuple[Ints, Mask]:
    """Return the nearest exponents modulo `modulus` for each row of x, and whether they give that row exactly.

    No row is exact if `modulus` is 0, for none, or exceeds MAX_EXACT_MODULUS.
    """
    if not 0 < modulus <= MAX_EXACT_MODULUS:
        return np.zeros(x.shape, np.int64), np.zeros(len(x), np.bool_)
    exponents = np.rint(np.angle(x) * (modulus / tau)).astype(np.int64) % modulus
    return exponents, np.asarray(np.abs(x - from_phases(exponents * (tau / modulus))).max(1) < _ENTRY_ERROR)


def are_cazac(exponents: Ints, modulus: int) -> Mask:
    """Say for each row of exponents whether its circular sidelobes are exactly 0.

    A sidelobe is a sum of roots of unity, and if it is 0 then so are its Galois conjugates, which multiply every
    exponent by one unit modulo `modulus`. Testing a conjugate too exposes a sidelobe that is tiny but not 0.
    """
    unit = next(a for a in range(modulus * 3 // 8, modulus + 1) if gcd(a, modulus) == 1)
    conjugates = exponents, exponents * unit % modulus
    sidelobes = [discrepancy_parts(from_phases(own * (tau / modulus)))[1] for own in conjugates]
    return np.asarray(np.maximum(*sidelobes) <= discrepancy_within(exponents.shape[1], 0.0))


def butson_order_of(exponents: Ints, modulus: int) -> int:
    """Return the least q for which the dephased circulant matrix of one row holds only q-th roots of unity.

    The entries of that matrix generate the same group as the ratios r(k)/r(0), where r(k) = x(k+1)/x(k).
    """
    differences = np.roll(exponents, -1) - exponents
    return modulus // gcd(modulus, int(np.gcd.reduce(differences - differences[0])))
