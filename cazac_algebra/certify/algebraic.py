"""Exact algebraic numbers: a minimal polynomial, and a ball that tells which of its roots is meant.

A sum or product is a root of the polynomial whose roots are that combination of all conjugates. That
polynomial has integer coefficients once scaled, so balls determine it exactly.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flint import acb_poly, ctx, fmpq, fmpz_poly

from ..checker.balls import Ball, cis_turns, demand, precision

BITS = 2048
"""The precision at which values are kept: ample to tell apart the factors met below the degree bounds."""

_FIRST_BITS, _MAX_BITS = 512, 2**18
"""A polynomial is tried at doubling precision: from enough for most, to more than any within the bounds needs."""

_ROOTS_CACHE_SIZE = 512
"""Several times as many as the closed forms of one class meet."""


@lru_cache(maxsize=_ROOTS_CACHE_SIZE)
def _roots(coefficients: tuple[int, ...], bits: int) -> list[Ball]:
    return [root for root, _ in fmpz_poly(list(coefficients)).complex_roots()]


@dataclass(frozen=True, eq=False)
class Algebraic:
    """An algebraic number. Use it inside `precision(BITS)`."""

    polynomial: Any
    value: Ball

    @property
    def degree(self) -> int:
        """The degree over the rationals."""
        return int(self.polynomial.degree())

    @property
    def denominator(self) -> Any:
        """An integer whose product with this number is an algebraic integer."""
        return self.polynomial.leading_coefficient()

    def conjugates(self) -> list[Ball]:
        """Enclose every root of the minimal polynomial, each in a ball of its own."""
        return _roots(tuple(map(int, self.polynomial.coeffs())), ctx.prec)

    def is_root(self, other: Ball) -> bool:
        """Say whether a number known to be a conjugate is this one."""
        return sum(root.overlaps(self.value) or root.overlaps(other) for root in self.conjugates()) == 1

    def turned(self, turns: Any) -> "Algebraic":
        """Return this number times exp(2πi·turns)."""
        if turns.q == 1:
            return self
        others = [fmpq(j, turns.q) for j in range(int(turns.q)) if turns.q.gcd(j) == 1]
        factors = _irreducible_factors(
            lambda: (z * cis_turns(t) for z in self.conjugates() for t in others), self.denominator
        )
        return _select_factor(factors, self.value * cis_turns(turns))

    def cosine(self) -> "Algebraic":
        """Return (z + 1/z)/2 for a z whose polynomial reads the same backwards, as a unimodular z's does."""
        demand(self.polynomial.coeffs() == self.polynomial.coeffs()[::-1], "the number is not unimodular")
        factors = _irreducible_factors(lambda: ((z + 1 / z) / 2 for z in self.conjugates()), 2 * self.denominator)
        return _select_factor(factors, (self.value + 1 / self.value) / 2)


def _irreducible_factors(roots: Callable[[], Iterable[Ball]], denominator: Any) -> list[Any]:
    """Return the irreducible factors of Π (x − root), for a Galois-stable list of roots with that denominator."""
    bits = _FIRST_BITS
    while True:
        with precision(bits):
            scaled = acb_poly.from_roots([root * denominator for root in roots()]).unique_fmpz_poly()
        if scaled is not None:
            return [factor for factor, _ in scaled(fmpz_poly([0, denominator])).factor()[1]]
        bits *= 2
        demand(bits <= _MAX_BITS, "a polynomial could not be determined")


def _select_factor(factors: list[Any], value: Ball) -> Algebraic:
    """Return the value as a root of the one factor that can vanish at it."""
    vanishing = [factor for factor in factors if acb_poly(factor)(value).contains(0)]
    demand(len(vanishing) == 1, "a minimal polynomial could not be told from its neighbours")
    return Algebraic(vanishing[0], value)
