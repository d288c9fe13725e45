"""Golomb's two-valued sequences, and the classical cyclic (4t − 1, 2t − 1, t − 1) difference sets that they follow.

The function for each kind of difference set returns its members modulo n, or None if that kind has no set of length n.

References:
    Golomb, 1992. The formula was not checked against that source.
"""

from collections.abc import Callable, Collection
from itertools import count
from math import isqrt
from typing import NamedTuple

import numpy as np

from ...core.arrays import Complex, Ints
from ...core.errors import InputError, require
from ...core.inputs.arguments import check_arguments
from ...core.integers import is_prime
from ..construction import Construction
from ..structure.cyclotomic import legendre_symbols, residue_classes
from ..structure.rebuild import build_two_valued
from ..structure.two_valued import TwoValued

_MIN_SUBFIELD_DEGREE = 3
"""The least degree over GF(2) of the subfield in a Gordon-Mills-Welch set. In GF(2) and GF(4) inversion is linear, so
the construction would only give Singer's set again.
"""


def _quadratic_residues(n: int) -> Ints | None:
    """Return Paley's difference set, the quadratic residues modulo n; or None unless n is a prime with n mod 4 = 3."""
    return residue_classes(n, 2)[:, 0] if n % 4 == 3 and is_prime(n) else None


def _hall(n: int) -> Ints | None:
    """Return Hall's difference set: the cubic residues modulo n, and the sextic residue class that contains 3.

    The result is None unless n is a prime of the form 4a² + 27.
    """
    if n <= 27 or 4 * isqrt((n - 27) // 4) ** 2 + 27 != n or not is_prime(n):
        return None
    classes = residue_classes(n, 6)
    return classes[:, [0, 3, int(np.nonzero(classes == 3)[1][0])]].ravel()


def _twin_primes(n: int) -> Ints | None:
    """Return the twin-prime difference set: the k with Jacobi symbol (k/n) = 1, and the multiples of p + 2.

    The result is None unless n = p(p + 2) with both factors prime.
    """
    p = isqrt(n + 1) - 1
    if p * (p + 2) != n or not is_prime(p) or not is_prime(p + 2):
        return None
    k = np.arange(n)
    jacobi = legendre_symbols(p)[k % p] * legendre_symbols(p + 2)[k % (p + 2)]
    return np.flatnonzero((jacobi == 1) | (k % (p + 2) == 0))


def _field_powers(n: int) -> Ints:
    """Return the n powers of a generator of the binary field GF(n + 1).

    Each is an integer whose bits are the coefficients of a polynomial, modulo the least primitive polynomial.
    """

    def powers_modulo(polynomial: int) -> list[int]:
        powers, power = [1], 2
        while power != 1:
            powers.append(power)
            power *= 2
            if power > n:
                power ^= polynomial
        return powers

    return np.array(next(powers for powers in map(powers_modulo, count(n + 2, 2)) if len(powers) == n))


def _trace(powers: Ints, exponents: Ints, degree: int, subdegree: int) -> Ints:
    """Return the field trace of g^k from GF(2^degree) to GF(2^subdegree), for each k in `exponents`.

    `powers` lists the powers of the generator g. Field elements are bit patterns.
    """
    traces = np.zeros_like(exponents)
    for doublings in range(0, degree, subdegree):
        traces ^= powers[(exponents << doublings) % len(powers)]
    return traces


def _singer(n: int) -> Ints | None:
    """Return Singer's difference set, the indices at which a binary m-sequence is 0; or None unless n = 2^j − 1."""
    degree = n.bit_length()
    if n != 2**degree - 1:
        return None
    return np.flatnonzero(_trace(_field_powers(n), np.arange(n), degree, 1) == 0)


def _gordon_mills_welch(n: int) -> Ints | None:
    """Return the Gordon-Mills-Welch difference set: the k with tr(1/Tr(g^k)) = 0, where 1/0 is taken as 0.

    g generates GF(n + 1), Tr is the trace to its smallest proper subfield of degree 3 or more, and tr is the trace from
    there to GF(2). The result is None unless n = 2^j − 1 and such a subfield exists.
    """
    degree = n.bit_length()
    subdegree = next((j for j in range(_MIN_SUBFIELD_DEGREE, degree) if degree % j == 0), None)
    if n != 2**degree - 1 or subdegree is None:
        return None
    powers = _field_powers(n)
    logarithms = np.zeros(n + 1, dtype=np.int64)
    logarithms[powers] = np.arange(n)
    inner = _trace(powers, np.arange(n), degree, subdegree)
    return np.flatnonzero((inner == 0) | (_trace(powers, -logarithms[inner] % n, subdegree, 1) == 0))


class DifferenceSetKind(NamedTuple):
    """A classical kind of cyclic difference set.

    Attributes:
        lengths: The lengths at which it exists, as a phrase for error messages.
        members: Returns the set's members modulo a length n, or None if there is no such set.
    """

    lengths: str
    members: Callable[[int], Ints | None]


DIFFERENCE_SETS = {
    "quadratic-residues": DifferenceSetKind("a prime with n mod 4 = 3", _quadratic_residues),
    "singer": DifferenceSetKind("2^j − 1", _singer),
    "twin-primes": DifferenceSetKind("p(p + 2) for twin primes", _twin_primes),
    "hall": DifferenceSetKind("a prime 4a² + 27", _hall),
    "gordon-mills-welch": DifferenceSetKind("2^j − 1 for a composite j ≥ 6", _gordon_mills_welch),
}

_ALIASES = {
    "paley": "quadratic-residues",
    "m-sequence": "singer",
    "twin-prime": "twin-primes",
    "gmw": "gordon-mills-welch",
}


def _named_set(n: int, name: str) -> Ints:
    """Return the members modulo n of the kind of difference set called `name`. Raise InputError if there is none."""
    kind = name.lower().replace("_", "-").replace(" ", "-")
    kind = _ALIASES.get(kind, kind)
    if kind not in DIFFERENCE_SETS:
        raise InputError(f"Golomb: unknown kind of difference set {name!r}; choose from {', '.join(DIFFERENCE_SETS)}")
    members = DIFFERENCE_SETS[kind].members(n)
    if members is None:
        raise InputError(f"Golomb: for the {kind} set, the length must be {DIFFERENCE_SETS[kind].lengths}, not {n}")
    return members


def _default_set(n: int) -> Ints:
    """Return the members of the first kind in DIFFERENCE_SETS that exists at length n, or raise InputError."""
    for kind in DIFFERENCE_SETS.values():
        if (members := kind.members(n)) is not None:
            return members
    raise InputError(f"Golomb: the length must be a prime, 2^j − 1 or a product of twin primes, not {n}")


@check_arguments
def golomb(n: int, difference_set: Collection[int] | str | None = None, modulation: int = 0) -> Complex:
    """Return Golomb's sequence: 1 on a difference set and (1 − n + 2i√n)/(n + 1) off it, times exp(2πi·modulation·k/n).

    `difference_set` is the set's members, or the name of a kind such as "singer". By default it is the first kind that
    exists at length n.
    """
    require(n % 4 == 3, f"Golomb: the length must have n mod 4 = 3, not {n}")
    if difference_set is None:
        difference_set = _default_set(n).tolist()
    elif isinstance(difference_set, str):
        difference_set = _named_set(n, difference_set).tolist()
    return build_two_valued(n, difference_set, modulation)


CONSTRUCTIONS = [
    Construction(
        name="golomb",
        title="Golomb",
        build=golomb,
        rank=150,
        aliases=("two-valued",),
        covers=lambda structure: isinstance(structure, TwoValued),
    )
]
