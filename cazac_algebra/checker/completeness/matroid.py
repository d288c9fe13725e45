"""The number of complex roots as an invariant of the matroid of the 2n hyperplanes x(j) = 0 and X(k) = 0.

docs/counting.md proves that Crapo's β counts the roots when no flat is balanced. A set of hyperplanes is a pair
(A, B) of entries and frequencies, each held as the bits of an integer. Its rank r(A, B) is |A| plus the rank of
the DFT matrix on the rows B and the columns outside A. All arithmetic here is exact.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

from ..balls import Invalid, demand
from ..equivalence.orbits import decimations

MAX_MATROID_LENGTH = 16
"""Time and memory grow as 4^n, and the next length that is not prime is 18, whose roots are infinitely many."""

_LARGEST_PRIME = 2**31
"""A difference of two products of residues then fits in 64 bits."""

Integers = NDArray[np.int64]


def set_from_bits(bits: int, n: int) -> list[int]:
    """Return the set that some bits stand for."""
    return [k for k in range(n) if bits >> k & 1]


def _primes(n: int) -> Iterator[tuple[int, int]]:
    """Yield primes p ≡ 1 (mod n), each with an element of order n, which stands for ω."""
    for p in range((_LARGEST_PRIME - 2) // n * n + 1, n, -n):
        if fmpz(p).is_prime():
            powers = (pow(base, (p - 1) // n, p) for base in range(2, p))
            yield p, next(w for w in powers if all(pow(w, k, p) != 1 for k in range(1, n)))


def column_ranks(matrix: Integers, p: int) -> Integers:
    """Return the rank modulo p of every set of the matrix's columns, indexed by the set's bits.

    For each set of the columns met so far, `rest` holds the later columns modulo the span of that set.
    """
    ranks, rest = np.zeros(1, np.int64), matrix[None]
    for _ in range(matrix.shape[1]):
        column, rest = rest[:, :, 0], rest[:, :, 1:]
        independent, each, row = column.any(1), np.arange(len(rest)), column.argmax(1)
        pivot = np.where(independent, column[each, row], 1)
        reduced = (pivot[:, None, None] * rest - column[:, :, None] * rest[each, row][:, None, :]) % p
        ranks, rest = np.concatenate([ranks, ranks + independent]), np.concatenate([rest, reduced])
    return ranks


class Matroid:
    """The ranks at one length. Frequencies B and dB + t have the same ranks, so each is worked out once.

    Adding t scales the columns, and multiplying by d applies the automorphism ω → ω^d to every minor.
    """

    def __init__(self, n: int) -> None:
        self.n, self._sets = n, np.arange(2**n)
        bits = self._sets[:, None] >> np.arange(n) & 1
        self._sizes = bits.sum(1)
        images = [bits @ (1 << (d * np.arange(n) + t) % n) for d in decimations(n) for t in range(n)]
        self._least_image: list[int] = np.min(images, axis=0).tolist()
        self._weights = Counter(self._least_image)
        self._ranks: dict[int, NDArray[np.int8]] = {0: self._sizes.astype(np.int8)}

    def ranks(self, frequencies: int) -> NDArray[np.int8]:
        """Return r(A, B) for this B and every A."""
        least = self._least_image[frequencies]
        if least not in self._ranks:
            # Reversing the order takes each set of columns to its complement.
            self._ranks[least] = (self._sizes + self._exact_column_ranks(set_from_bits(least, self.n))[::-1]).astype(
                np.int8
            )
        return self._ranks[least]

    def _exact_column_ranks(self, rows: list[int]) -> Integers:
        """A rank modulo a prime is a lower bound, and the greatest over enough primes is the true one.

        By Hadamard's inequality a minor of order k has a norm of at most k^(kφ(n)/2). If it vanishes modulo each
        prime then their product divides that norm, so once the product is larger the minor is 0.
        """
        n, k = self.n, len(rows)
        squared_bound, product, primes = k ** (k * len(decimations(n))), 1, _primes(n)
        ranks = np.zeros(2**n, np.int64)
        while product**2 <= squared_bound:
            p, omega = next(primes)
            matrix = np.array([[pow(omega, row * j, p) for j in range(n)] for row in rows], np.int64)
            ranks, product = np.maximum(ranks, column_ranks(matrix, p)), product * p
        return ranks

    def balanced_flat(self) -> tuple[int, int] | None:
        """Return a proper flat (A, B) with |A| = |B| > 0 and no coloop, if there is one.

        It is a flat if every hyperplane added raises its rank, and has no coloop if none removed lowers it.
        """
        for frequencies in sorted(self._weights, key=int.bit_count)[1:]:
            ranks = self.ranks(frequencies)
            found = (self._sizes == frequencies.bit_count()) & (ranks < self.n)
            for k in range(self.n):
                bit = 1 << k
                found &= (ranks[self._sets ^ bit] == ranks) == (self._sets & bit > 0)
                found &= (self.ranks(frequencies ^ bit) == ranks) == (frequencies & bit > 0)
            if found.any():
                return int(found.argmax()), frequencies
        return None

    def beta(self) -> int:
        """Return (−1)^n Σ (−1)^(|A| + |B|) r(A, B)."""
        signs = 1 - 2 * (self._sizes % 2)
        total = sum(count * int(signs[b] * (signs @ self.ranks(b))) for b, count in self._weights.items())
        return -total if self.n % 2 else total


@cache
def count_by_matroid(n: int) -> int:
    """Return the number of roots with multiplicity, or raise Invalid if the argument does not apply."""
    demand(2 <= n <= MAX_MATROID_LENGTH, f"the roots of a composite length are counted only up to {MAX_MATROID_LENGTH}")
    matroid = Matroid(n)
    if (flat := matroid.balanced_flat()) is not None:
        entries, frequencies = (set_from_bits(bits, n) for bits in flat)
        raise Invalid(
            f"the roots of length {n} cannot be counted: the zeros of x at {entries} and of its DFT at {frequencies} "
            "form a flat of weight 0 with no coloop, toward which roots may escape or run in families"
        )
    return matroid.beta()
