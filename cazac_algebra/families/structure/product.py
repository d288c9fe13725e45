"""Coprime products: x(k) = a(k mod p) b(k mod q), for CAZAC sequences a and b of coprime lengths p and q."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import prod
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Complex, Mask, distance, to_unit_circle
from ...core.integers import prime_powers


@dataclass(frozen=True, eq=False)
class Product:
    """A coprime product x(k) = a(k mod p) b(k mod q) ….

    `parts` are the factors a, b, …, the shortest first, each starting with 1.
    """

    kind: ClassVar[Literal["product"]] = "product"
    parts: tuple[Complex, ...]

    def sequence(self) -> Complex:
        """Return the entries of the product, whose length is the product of the factors' lengths."""
        n = prod(map(len, self.parts))
        return np.asarray(np.prod([np.tile(part, n // len(part)) for part in self.parts], axis=0))

    def with_parts(self, parts: tuple[Complex, ...], x: Complex) -> "Product":
        """Return the product of the factors `parts`.

        x is ignored, since a product has no free phase to fit. It is accepted to match `Interleaving.with_parts`.
        """
        return Product(parts)


@lru_cache(maxsize=256)
def _coprime_splits(n: int) -> list[tuple[int, int]]:
    """Return every factorisation n = p·q into coprime integers with 1 < p < q, as pairs (p, q)."""
    powers = [p**exponent for p, exponent in prime_powers(n).items()]
    divisors = (prod(subset) for count in range(1, len(powers)) for subset in combinations(powers, count))
    return sorted((p, n // p) for p in divisors if p * p < n)


def _crt_basis(p: int, q: int) -> tuple[int, int]:
    """Return the Chinese remainder basis: the indices whose residues (mod p, mod q) are (1, 0) and (0, 1)."""
    return q * pow(q, -1, p), p * pow(p, -1, q)


def may_be_product(x: Complex, tolerance: float) -> Mask:
    """Return for each row of x whether it passes a cheap necessary test for being a coprime product.

    The matrix of a product's entries by (k mod p, k mod q) has rank one. Testing one 2 × 2 minor for each factorisation
    n = pq rejects nearly every other sequence.
    """
    possible = np.zeros(len(x), dtype=np.bool_)
    for first, second in (_crt_basis(p, q) for p, q in _coprime_splits(x.shape[1])):
        possible |= np.abs(x[:, 0] * x[:, 1] - x[:, first] * x[:, second]) <= 4 * tolerance
    return possible


def _factors(x: Complex, tolerance: float) -> list[Complex]:
    """Factor x recursively into sequences of coprime lengths, each starting with 1. x may be its own only factor.

    x is a product of lengths p and q when the matrix of its entries by (k mod p, k mod q) has rank one.
    """
    for p, q in _coprime_splits(len(x)):
        first, second = _crt_basis(p, q)
        if abs(x[0] * x[1] - x[first] * x[second]) > 4 * tolerance:
            continue
        table = x[(first * np.arange(p)[:, None] + second * np.arange(q)) % len(x)]
        a = to_unit_circle(table @ table[0].conj())
        b = to_unit_circle(a.conj() @ table)
        if np.abs(table - np.outer(a, b)).max() <= tolerance:
            return _factors(a, tolerance) + _factors(b, tolerance)
    return [x * x[0].conj()]


def product_of(x: Complex, tolerance: float) -> Product | None:
    """Return unit-modulus x as a coprime product with as many factors as possible, or None if it is not a product.

    The factors are not refined, so they carry the noise of x.
    """
    found = Product(tuple(sorted(_factors(x, tolerance), key=len)))
    return found if len(found.parts) > 1 and distance(x, found.sequence()) <= tolerance else None
