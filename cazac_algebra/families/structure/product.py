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
    """`parts` are the factors, the shortest first, each starting with 1."""

    kind: ClassVar[Literal["product"]] = "product"
    parts: tuple[Complex, ...]

    def sequence(self) -> Complex:
        """Return the sequence."""
        n = prod(map(len, self.parts))
        return np.asarray(np.prod([np.tile(part, n // len(part)) for part in self.parts], axis=0))

    def with_parts(self, parts: tuple[Complex, ...], x: Complex) -> "Product":
        """Return the product of other factors. It has no free phase to fit to x."""
        return Product(parts)


@lru_cache(maxsize=256)
def _coprime_splits(n: int) -> list[tuple[int, int]]:
    """Return each way to write n as p·q with coprime 1 < p < q."""
    powers = [p**exponent for p, exponent in prime_powers(n).items()]
    divisors = (prod(some) for count in range(1, len(powers)) for some in combinations(powers, count))
    return sorted((p, n // p) for p in divisors if p * p < n)


def _crt_basis(p: int, q: int) -> tuple[int, int]:
    """Return the entries that are (1, 0) and (0, 1) modulo p and q."""
    return q * pow(q, -1, p), p * pow(p, -1, q)


def may_be_product(x: Complex, tolerance: float) -> Mask:
    """Say which rows could be products. One minor of each table clears nearly every other sequence."""
    possible = np.zeros(len(x), dtype=np.bool_)
    for first, second in (_crt_basis(p, q) for p, q in _coprime_splits(x.shape[1])):
        possible |= np.abs(x[:, 0] * x[:, 1] - x[:, first] * x[:, second]) <= 4 * tolerance
    return possible


def _factors(x: Complex, tolerance: float) -> list[Complex]:
    """Split x as far as it goes. It splits where its table by (k mod p, k mod q) has rank one."""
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
    """Return the product with the most factors that unit-modulus x is, if it is one. They are as noisy as x."""
    found = Product(tuple(sorted(_factors(x, tolerance), key=len)))
    return found if len(found.parts) > 1 and distance(x, found.sequence()) <= tolerance else None
