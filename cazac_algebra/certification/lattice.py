"""Guessing exact relations by lattice reduction. Nothing found here is trusted until it is proved."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, acb_poly, fmpq, fmpz, fmpz_mat, fmpz_poly

from ..catalogue.entry import FieldRecord
from ..checker.balls import Ball, cis_turns, precision
from ..core.arrays import Complex, to_unit_circle
from ..core.tolerances import SAME_SINGULAR_POINT
from ..core.util.progress import Progress, silent
from ..symmetry.canonical import stabiliser_transforms
from .decimals import decimal

DEFAULT_DEGREE = 48
Refiner = Callable[[int], list[Ball] | None]
"""Returns a sequence to a given number of bits."""

_DEGREE_BOUNDS = (8, 16, 24, 32, 48, 64, 96)
"""The degrees that are tried in turn, since a search costs several times as much as the one before."""

_BASE_COEFFICIENT_BITS, _BITS_PER_DEGREE = 24, 2
"""The coefficients that are looked for. Those of a minimal polynomial grow with its degree."""

_MARGIN_BITS = 4
"""Spent on each coefficient beyond its size, so that the true relation is clearly the shortest."""

_SAME_DECIMALS = 9
"""Entries that agree to so many decimals are expressed once. The checker would catch two that differ."""

_ROOT_DECIMALS = 30
"""The checker wants the field's root to 1e-20."""

_ON_CIRCLE = 1e-9
"""An entry with a modulus further than this from 1 belongs to a complex root."""

_PROBED_ENTRIES = 3
"""So many entries are tried before a whole field is. One alone may be simple by chance."""


def coefficient_bits(degree: int) -> int:
    """Return the size of the coefficients that a search at this degree can find."""
    return _BASE_COEFFICIENT_BITS + _BITS_PER_DEGREE * degree


def search_bits(degree: int) -> int:
    """Return the precision that a search at this degree works to."""
    return (degree + 2) * (coefficient_bits(degree) + _MARGIN_BITS)


def confirming_bits(degree: int) -> int:
    """Return the precision that the numbers need: half as much again, to confirm what a search finds."""
    return 3 * search_bits(degree) // 2


def integer_relation(values: list[Ball], bits: int) -> list[Any] | None:
    """Return small integers that combine the values to 0 far beyond the `bits` that chose them, or None."""
    scale, count = fmpz(2) ** bits, len(values)
    values = [acb(value) for value in values]
    rows = [
        [int(i == j) for j in range(count)] + [(part * scale).mid().floor().unique_fmpz() for part in (v.real, v.imag)]
        for i, v in enumerate(values)
    ]
    best = fmpz_mat(rows).lll().tolist()[0][:count]
    total: Ball = sum(c * value.mid() for c, value in zip(best, values, strict=True))
    return list(best) if abs(total).mid() * fmpz(2) ** (bits * 5 // 4) < 1 else None


def guess_polynomial(value: Ball, degree: int, bits: int) -> Any:
    """Return the likely minimal polynomial of a number if its degree is at most `degree`, else None."""
    found = integer_relation([value**power for power in range(degree + 1)], bits)
    if found is None:
        return None
    factors = [factor for factor, _ in fmpz_poly(found).factor()[1]]
    return min(factors, key=lambda factor: abs(acb_poly(factor)(value)).mid())


def _best_modulations(x: Complex) -> list[int]:
    """Order the modulations m by how many symmetries of x(k) exp(−2πimk/n) are plain permutations.

    A modulation can multiply the degree by φ(n), and the most symmetric frame is usually the cheapest.
    """
    n = len(x)
    _, d, m, c = stabiliser_transforms(to_unit_circle(x), SAME_SINGULAR_POINT).T
    plain = Counter({j: int(((m + j * (d - 1 + 2 * c)) % n == 0).sum()) for j in range(n)})
    return [j for j, count in plain.most_common() if count == max(plain.values())]


def generate_field(values: list[Ball], degree: int) -> tuple[Any, Ball, list[Any]] | None:
    """Return p, its root α and polynomials N_k with values[k] = N_k(α)/N_0(α), given values[0] = 1."""
    bits = search_bits(degree)
    alpha, modulus = acb(1), fmpz_poly([-1, 1])

    def express(value: Ball) -> tuple[Any, Any] | None:
        # value·p′(α) has far smaller coefficients in the power basis than the value itself.
        slope = acb_poly(modulus.derivative())(alpha)
        found = integer_relation(
            [-value * slope] + [alpha**i for i in range(modulus.degree())], search_bits(modulus.degree())
        )
        return (fmpz_poly(found[1:]), found[0]) if found and found[0] else None

    keys = [complex(np.round(complex(value), _SAME_DECIMALS)) for value in values]
    distinct = dict(zip(keys, values, strict=True))
    known: dict[complex, tuple[Any, Any]] = {}
    while missing := [key for key in distinct if key not in known]:
        value = distinct[missing[0]]
        if found := express(value):
            known[missing[0]] = found
            continue
        for candidate in (value, alpha + value, alpha * value, alpha - 2 * value):
            polynomial = guess_polynomial(candidate, degree, bits)
            if polynomial is None:
                return None
            if polynomial.degree() > modulus.degree():
                alpha, modulus, known = candidate, polynomial, {}
                break
        else:
            return None
    common = fmpz(1)
    for _, denominator in known.values():
        common = common.lcm(denominator)
    pairs = [known[key] for key in keys]
    return modulus, alpha, [numerator * (common // denominator) for numerator, denominator in pairs]


def coefficient_strings(polynomial: Any) -> list[str]:
    """Return a polynomial's coefficients as strings, highest power first."""
    return [str(c) for c in reversed(polynomial.coeffs())]


def field_record(values: list[Ball], degree: int, modulation: int = 0) -> FieldRecord | None:
    """Return the checker's record of the values in one number field, or None past the degree."""
    found = generate_field(values, degree)
    if found is None:
        return None
    modulus, alpha, numerators = found
    return {
        "polynomial": coefficient_strings(modulus),
        "root": [decimal(alpha.real, _ROOT_DECIMALS), decimal(alpha.imag, _ROOT_DECIMALS)],
        "numerators": [coefficient_strings(numerator) for numerator in numerators],
        "modulation": modulation,
    }


def find_field(
    x: Complex, digits: Refiner, max_degree: int = DEFAULT_DEGREE, progress: Progress = silent
) -> FieldRecord | None:
    """Return a number field that holds the sequence up to a modulation, or None past the bound."""
    n, frames = len(x), _best_modulations(x)
    rungs = [degree for degree in _DEGREE_BOUNDS if degree < max_degree] + [max_degree]
    for done, degree in enumerate(rungs):
        progress(f"Seeking a number field of degree up to {degree}", done, len(rungs))
        bits = confirming_bits(degree)
        values = digits(bits)
        if values is None:
            return None
        with precision(bits):
            for m in frames:
                frame = [value * cis_turns(fmpq(-m * k, n)) for k, value in enumerate(values)]
                if _real_parts_fit(frame, degree) and (record := field_record(frame, degree, m)):
                    return record
    return None


def _real_parts_fit(values: list[Ball], degree: int) -> bool:
    """Fail early and cheaply: z + 1/z has half the degree of a unimodular z, and that costs a twentieth."""
    if any(abs(abs(value) - 1) > _ON_CIRCLE for value in values):
        return True
    half = degree // 2
    bits = (half + 2) * (coefficient_bits(degree) + _MARGIN_BITS)
    return all(guess_polynomial(2 * value.real, half, bits) is not None for value in values[1 : 1 + _PROBED_ENTRIES])
