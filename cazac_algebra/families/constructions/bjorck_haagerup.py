"""Björck and Haagerup's sequences of index 3, which are constant on the cubic classes of a prime.

Write 4p = A² + 27B² with A ≡ 1 mod 3 and B > 0, u = √p, C = 3√3 B and θ = arccos(A/(2u))/3. Then x(0) = 1, and on
class j the sequence is α + β cos(θ − 2πj/3) + γ sin(θ − 2πj/3). The two kinds differ in α, β and γ.

References:
    Björck and Haagerup, arXiv:0803.2506. Only its introduction was read, so the formula was not checked against it.
"""

from collections.abc import Callable
from functools import lru_cache
from math import atan2, sqrt, tau

import numpy as np

from ...core.arrays import Complex, to_unit_circle
from ...core.errors import require
from ...core.integers import is_prime
from ..construction import Construction, Formula, may_have_alphabet
from ..structure.cyclotomic import Cyclotomic, cubic_parameters
from ..structure.rebuild import discrepancy_of

_Coefficients = Callable[[int, int, float], tuple[complex, complex, complex]]


def _first_kind(p: int, a: int, c: float) -> tuple[complex, complex, complex]:
    """Return the coefficients α, β and γ of Björck and Haagerup's first kind, times a common positive factor.

    p is the prime length, a is A and c is 3√3 B, where 4p = A² + 27B². The module's docstring has the formula.
    """
    u, q, t = sqrt(p), sqrt(p - 4), p * a - 2 * p - 2 * a
    return complex(t, u * q * c), complex(-u * (p - 4) * (a + 2), -q * (p - 2) * c), complex(-u * (p - 4) * c, q * t)


def _second_kind(p: int, a: int, c: float) -> tuple[complex, complex, complex]:
    """Return the coefficients α, β and γ of Björck and Haagerup's second kind, times a common positive factor.

    p is the prime length, a is A and c is 3√3 B, where 4p = A² + 27B². The module's docstring has the formula.
    """
    u, v = sqrt(p), sqrt(p + 4 * a + 16)
    r = sqrt((u + v) ** 2 - 16)
    q = 4 * c / r  # √(16 − (u − v)²), without the cancellation
    t = -p * (4 * a + 16) / (p + u * v) - 4  # p − uv − 4, likewise
    return complex(-2 * t, 2 * u * q), complex(4 * u * (a + 2), (p + u * v + 4) * q), complex(4 * u * c, t * r)


@lru_cache(maxsize=64)
def _values(p: int, coefficients: _Coefficients) -> Complex:
    """Return the three values that a Björck-Haagerup sequence of prime length p takes on the cubic residue classes.

    The formula does not fix the order of the two non-cubic classes. Only one order is CAZAC, so both are tried.
    """
    a, b = cubic_parameters(p)
    c = sqrt(27) * b
    alpha, beta, gamma = coefficients(p, a, c)
    angles = (atan2(c, a) - tau * np.arange(3)) / 3
    values = to_unit_circle(alpha + beta * np.cos(angles) + gamma * np.sin(angles))
    orders = (values, values[[0, 2, 1]])
    return min(orders, key=lambda order: discrepancy_of(Cyclotomic(p, order).sequence()))


def _of_kind(number: int, numeral: str, coefficients: _Coefficients, *aliases: str) -> Construction:
    """Return the `Construction` for one of the two kinds, given the function that computes its α, β and γ."""
    name, title = f"bjorck-haagerup-{number}", f"Björck-Haagerup {numeral}"

    def examples(n: int) -> list[Formula]:
        return [{"family": name}] if n % 6 == 1 and is_prime(n) else []

    def build(n: int) -> Complex:
        require(examples(n), f"{title}: the length must be a prime with n mod 6 = 1, not {n}")
        return Cyclotomic(n, _values(n, coefficients)).sequence()

    def screen(x: Complex, tolerance: float) -> bool:
        return may_have_alphabet(np.append(_values(len(x), coefficients), 1), x, tolerance)

    return Construction(
        name=name,
        title=title,
        build=build,
        examples=examples,
        rank=22,
        aliases=(f"bjorck-haagerup-{numeral.lower()}", *aliases),
        screen=screen,
    )


FIRST_KIND = _of_kind(1, "I", _first_kind, "bjorck-haagerup")
CONSTRUCTIONS = [FIRST_KIND, _of_kind(2, "II", _second_kind)]
