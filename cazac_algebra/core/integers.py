"""Elementary number theory for sequence lengths: primes, factorisation, primitive roots, Chinese remainders."""

from functools import lru_cache
from math import isqrt, prod


def is_prime(n: int) -> bool:
    """Say whether n is prime."""
    return n > 1 and all(n % p for p in range(2, isqrt(n) + 1))


def is_square(n: int) -> bool:
    """Say whether n is a perfect square."""
    return isqrt(n) ** 2 == n


@lru_cache(maxsize=256)
def square_part(n: int) -> int:
    """Return the largest m whose square divides n."""
    return max(m for m in range(1, isqrt(n) + 1) if n % (m * m) == 0)


def prime_powers(n: int) -> dict[int, int]:
    """Return the prime factorisation of n, as a dictionary from each prime to its exponent."""
    exponents: dict[int, int] = {}
    p = 2
    while p * p <= n:
        while n % p == 0:
            exponents[p] = exponents.get(p, 0) + 1
            n //= p
        p += 1
    return exponents | {n: 1} if n > 1 else exponents


def primitive_root(p: int) -> int:
    """Return the smallest generator of the multiplicative group modulo the odd prime p."""
    orders = [(p - 1) // q for q in prime_powers(p - 1)]
    return next(g for g in range(2, p) if all(pow(g, order, p) != 1 for order in orders))


def chinese_remainder(residues: list[int], moduli: list[int]) -> int:
    """Return the smallest non-negative integer with the given residue modulo each of the pairwise coprime moduli."""
    n = prod(moduli)
    return sum(r * (n // q) * pow(n // q, -1, q) for r, q in zip(residues, moduli, strict=True)) % n
