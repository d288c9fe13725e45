"""The number of complex roots of length n, as the beta invariant of a matroid.

The matroid is that of the 2n hyperplanes x(j) = 0 and X(k) = 0, where X is the DFT of x. A set of hyperplanes is a
pair (A, B) of entries j and frequencies k, each held as a bit mask. Its rank r(A, B) is |A| plus the rank of the DFT
matrix on the rows B and the columns outside A. docs/counting.md proves that Crapo's β counts the roots unless there is
a *balanced flat*: a proper flat with |A| = |B| and no coloop. All arithmetic here is exact.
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
"""The largest composite length whose complex roots are counted by a matroid's beta invariant, to prove completeness.

Time and memory grow as 4^n, and the next length that is not prime is 18, whose roots are infinitely many.
"""

_LARGEST_PRIME = 2**31
"""Ranks of submatrices of the DFT are computed modulo primes below this, so that the elimination fits in 64 bits."""

Integers = NDArray[np.int64]


def set_from_bits(bits: int, n: int) -> list[int]:
    """Return the indices k < n whose bit is set in the mask `bits`, in increasing order."""
    return [k for k in range(n) if bits >> k & 1]


def _primes(n: int) -> Iterator[tuple[int, int]]:
    """Yield pairs (p, w) for primes p ≡ 1 (mod n), largest first. w has order n modulo p, and stands for exp(2πi/n)."""
    for p in range((_LARGEST_PRIME - 2) // n * n + 1, n, -n):
        if fmpz(p).is_prime():
            powers = (pow(base, (p - 1) // n, p) for base in range(2, p))
            yield p, next(w for w in powers if all(pow(w, k, p) != 1 for k in range(1, n)))


def column_ranks(matrix: Integers, p: int) -> Integers:
    """Return the rank modulo p of every subset of a matrix's columns, in an array indexed by the subset's bit mask.

    Gaussian elimination runs on all the subsets at once, taking in one column at a time. For each subset of the columns
    taken so far, `rest` holds the later columns reduced modulo the span of that subset.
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
    """The rank function r(A, B) of the matroid of n entries and n DFT frequencies, with A and B as bit masks.

    The frequency sets B and dB + t (d prime to n) have the same ranks, so only one set of each such orbit is computed.
    Adding t scales the DFT matrix's columns, and multiplying by d applies the automorphism ω → ω^d to every minor.
    """

    def __init__(self, n: int) -> None:
        self.n, self._sets = n, np.arange(2**n)
        bits = self._sets[:, None] >> np.arange(n) & 1
        self._sizes = bits.sum(1)
        images = [bits @ (1 << (d * np.arange(n) + t) % n) for d in decimations(n) for t in range(n)]
        self._least_image: list[int] = np.min(images, axis=0).tolist()
        self._orbit_sizes = Counter(self._least_image)
        self._ranks: dict[int, NDArray[np.int8]] = {0: self._sizes.astype(np.int8)}

    def ranks(self, frequencies: int) -> NDArray[np.int8]:
        """Return the rank of the hyperplanes x(j) = 0 for j in A and X(k) = 0 for k in B, for one B and every A.

        X is the DFT of x. `frequencies` is the bit mask of B, and the result is indexed by the bit mask of A.
        """
        least = self._least_image[frequencies]
        if least not in self._ranks:
            # Reversing the order takes each set of columns to its complement.
            self._ranks[least] = (self._sizes + self._exact_column_ranks(set_from_bits(least, self.n))[::-1]).astype(
                np.int8
            )
        return self._ranks[least]

    def _exact_column_ranks(self, rows: list[int]) -> Integers:
        """Return the exact rank of every subset of columns of the given rows of the DFT matrix, indexed by bit mask.

        A rank modulo a prime is a lower bound, and the greatest over enough primes is the true rank. By Hadamard's
        inequality a minor of order k has a field norm of at most k^(kφ(n)/2). If it vanishes modulo each prime then
        their product divides that norm, so once the product is larger the minor is 0.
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
        """Return the bit masks (A, B) of a proper flat with |A| = |B| > 0 and no coloop, or None if there is none.

        A set is a flat if adding any hyperplane raises its rank, and has no coloop if removing any one leaves its rank
        the same. If such a flat exists, the beta invariant is not known to count the roots.
        """
        for frequencies in sorted(self._orbit_sizes, key=int.bit_count)[1:]:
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
        """Return Crapo's beta invariant, (−1)^n Σ (−1)^(|A| + |B|) r(A, B), which counts the complex roots of length n.

        The sum is over all sets A of entries and B of frequencies, and r is the matroid's rank. The count holds only if
        `balanced_flat` finds nothing.
        """
        signs = 1 - 2 * (self._sizes % 2)
        total = sum(count * int(signs[b] * (signs @ self.ranks(b))) for b, count in self._orbit_sizes.items())
        return -total if self.n % 2 else total


@cache
def count_by_matroid(n: int) -> int:
    """Return the number of complex roots of length n, with multiplicity, as the matroid's beta invariant.

    Raise Invalid if n is too large, or if a balanced flat keeps the theorem of docs/counting.md from applying.

    References:
        Orlik and Terao, "The number of critical points of a product of powers of linear functions", 1995, as stated in
        Huh, "The maximum likelihood degree of a very affine variety", arXiv:1207.0553.
    """
    demand(2 <= n <= MAX_MATROID_LENGTH, f"the roots of a composite length are counted only up to {MAX_MATROID_LENGTH}")
    matroid = Matroid(n)
    if (flat := matroid.balanced_flat()) is not None:
        entries, frequencies = (set_from_bits(bits, n) for bits in flat)
        raise Invalid(
            f"the roots of length {n} cannot be counted: the zeros of x at {entries} and of its DFT at {frequencies} "
            "form a flat of weight 0 with no coloop, toward which roots may escape or run in families"
        )
    return matroid.beta()
