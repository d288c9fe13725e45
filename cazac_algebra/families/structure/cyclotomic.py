"""Cyclotomic sequences: of prime length, and constant on power-residue classes after a translation and a modulation.

With g the least primitive root, class j of index e holds the powers g^i with i ≡ j modulo e.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import isqrt
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Complex, Ints, distance, from_phases, roots_of_unity, to_unit_circle
from ...core.integers import is_prime, prime_powers, primitive_root
from ...core.limits import MAX_REFINED_LENGTH
from ...core.tolerances import SOLVED, STALLED
from ...symmetry.canonical import curvature

_MAX_PALINDROME_INDEX = 5
"""The largest index (p − 1)/2 at which a sequence of prime length p counts as cyclotomic just because x(k) = x(−k).

At that index each power-residue class is only the pair k and −k, so any palindrome fits. Longer palindromes are not
reported as cyclotomic unless they are constant on larger classes.
"""

_NEWTON_STEPS = 60
"""The limit on Newton iterations in `refine_cyclotomic`. At a double root each one only halves the error."""


@dataclass(frozen=True, eq=False)
class Cyclotomic:
    """A cyclotomic sequence of prime length n: x(centre + k) = exp(2πi·modulation·k/n) y(k).

    Here y(0) = 1, and y(k) = values[j] for every k in power-residue class j.
    """

    kind: ClassVar[Literal["cyclotomic"]] = "cyclotomic"
    n: int
    values: Complex
    centre: int = 0
    modulation: int = 0

    @property
    def index(self) -> int:
        """The number of power-residue classes, which divides n − 1."""
        return len(self.values)

    def sequence(self) -> Complex:
        """Return the n complex entries of this cyclotomic sequence."""
        y = np.ones(self.n, dtype=np.complex128)
        y[residue_classes(self.n, self.index)] = self.values
        return np.roll(y * roots_of_unity(self.modulation * np.arange(self.n), self.n), self.centre)


@lru_cache(maxsize=8)
def _primitive_root_powers(p: int) -> Ints:
    """Return g^0, …, g^(p−2) modulo the prime p, for the least primitive root g, as a cached read-only array."""
    powers, g = np.ones(1, dtype=np.int64), primitive_root(p)
    while len(powers) < p - 1:
        powers = np.concatenate([powers, powers * pow(g, len(powers), p) % p])
    powers.flags.writeable = False
    return powers[: p - 1]


def residue_classes(p: int, index: int) -> Ints:
    """Return the non-zero residues modulo the prime p, in a table with power-residue class j in column j.

    The shape is ((p − 1)/index, index).
    """
    return _primitive_root_powers(p).reshape(-1, index)


def legendre_symbols(p: int) -> Ints:
    """Return the Legendre symbol (k/p), which is 0, 1 or −1, for k = 0, …, p − 1 and an odd prime p."""
    symbols = np.full(p, -1)
    symbols[np.arange(p) ** 2 % p] = 1
    symbols[0] = 0
    return symbols


def cubic_parameters(p: int) -> tuple[int, int]:
    """Return the integers A and B with 4p = A² + 27B², A ≡ 1 modulo 3 and B > 0, for a prime p ≡ 1 modulo 3.

    >>> cubic_parameters(7), cubic_parameters(13)
    ((1, 1), (-5, 1))
    """
    candidates = ((isqrt(4 * p - 27 * b * b), b) for b in range(1, isqrt(4 * p // 27) + 1))
    a, b = next((a, b) for a, b in candidates if a * a + 27 * b * b == 4 * p)
    return (a if a % 3 == 1 else -a), b


def _centre_and_modulation(x: Complex, d: int, tolerance: float) -> tuple[int, int] | None:
    """Return the centre c and the modulation m that make x invariant under decimation by d, or None if there are none.

    That is, y(k) = x(c + k) exp(−2πimk/p) satisfies y(dk) = y(k). The centre comes from cross-correlating the
    curvatures of x(k) and x(dk), which do not depend on the modulation.
    """
    p, k = len(x), np.arange(len(x))
    scores = np.fft.ifft(np.fft.fft(curvature(x[d * k % p])) * np.fft.fft(curvature(x)).conj()).real / p
    if scores.max() < 1 - 32 * tolerance**2 - SOLVED * p:  # two curvatures differ by at most 8 times the tolerance
        return None
    centre = d * int(scores.argmax()) * pow(1 - d, -1, p) % p  # the fixed point of k ↦ d(k + shift)
    tone = int(np.abs(np.fft.fft(x[(centre + d * k) % p] * x[(centre + k) % p].conj())).argmax())
    return centre, tone * pow(d - 1, -1, p) % p


def _fit_smallest_index(x: Complex, centre: int, modulation: int, tolerance: float) -> Cyclotomic | None:
    """Fit x, with its centre and modulation removed, as constant on the fewest power-residue classes that suffice.

    Returns None if no index up to MAX_REFINED_LENGTH fits to within the tolerance.
    """
    p = len(x)
    y = np.roll(x, -centre) * roots_of_unity(-modulation * np.arange(p), p)
    for index in (e for e in range(1, min(p // 2, MAX_REFINED_LENGTH) + 1) if (p - 1) % e == 0):
        table = y[residue_classes(p, index)]
        values = to_unit_circle(table.sum(0))
        if np.abs(table - values).max() <= tolerance and (len(table) > 2 or index <= _MAX_PALINDROME_INDEX):
            return Cyclotomic(p, values * y[0].conj(), centre, modulation)
    return None


def cyclotomic_of(x: Complex, tolerance: float) -> Cyclotomic | None:
    """Return the cyclotomic form of smallest index that fits unit-modulus x to within the tolerance, or None.

    The value on each class is an average of x's entries. It is not refined, so it carries their noise.
    """
    p = len(x)
    if p < 5 or not is_prime(p):
        return None
    # Every non-trivial subgroup of decimations has an element of prime order. Large orders are tried first, because
    # order 2 (reversal) also fixes many sequences that are not cyclotomic.
    for order in sorted(prime_powers(p - 1), reverse=True):
        if found := _centre_and_modulation(x, int(_primitive_root_powers(p)[(p - 1) // order]), tolerance):
            return _fit_smallest_index(x, *found, tolerance)
    return None


def refine_cyclotomic(form: Cyclotomic, x: Complex, tolerance: float) -> Cyclotomic | None:
    """Refine a cyclotomic form to an exact CAZAC sequence, by Newton's method on the phases of its classes.

    Returns None if the iteration fails, or ends further than the tolerance from x. The equations say that the spectrum
    has unit modulus. On class j it is (1 + Σ_i values[i] η[i + j])/√p, where the η are the Gaussian periods.
    """
    p, e = form.n, form.index
    classes = residue_classes(p, e)
    periods = roots_of_unity(classes, p).sum(0)
    matrix = np.vstack([periods[(np.arange(e)[:, None] + np.arange(e)) % e], np.full(e, len(classes))]) / np.sqrt(p)
    values = form.values
    for _ in range(_NEWTON_STEPS):
        spectrum = matrix @ values + 1 / np.sqrt(p)
        residual = np.abs(spectrum) ** 2 - 1
        jacobian = -2 * (spectrum.conj()[:, None] * matrix * values).imag
        step = np.linalg.lstsq(jacobian, residual, rcond=None)[0]
        values = values * from_phases(-step)
        if np.abs(step).max() < SOLVED:
            break
    exact = replace(form, values=values)
    is_root = np.abs(np.abs(matrix @ values + 1 / np.sqrt(p)) ** 2 - 1).max() < STALLED
    return exact if is_root and distance(x, exact.sequence()) <= tolerance else None
