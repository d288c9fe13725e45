"""The equations of a template with rational constants, reduced in exact arithmetic.

An autocorrelation is Σ ζ^power exp(i multiples·t), for a root of unity ζ. Terms with different multiples are
independent functions, so two sums are equal exactly when their coefficients are, modulo the cyclotomic polynomial.
"""

from collections import defaultdict
from math import lcm

import numpy as np
import sympy
from flint import fmpz_poly

from ..core.arrays import Ints
from ..families.templates.template import Expression, Template

Multiples = tuple[int, ...]
Terms = dict[Multiples, list[int]]
"""The powers of ζ that stand in front of each exp(i multiples·t)."""

EquationKey = tuple[tuple[Multiples, tuple[int, ...]], ...]
"""The coefficients of a real equation, the same for all its rational multiples. It is empty for 0 = 0."""


def reduced_equations(template: Template) -> tuple[Expression, ...]:
    """Return real expressions that all vanish exactly where the template is CAZAC.

    None vanishes identically, or repeats another up to a factor. An autocorrelation that is a root of unity times a
    real function gives one, and any other its real and imaginary parts.

    >>> reduced_equations(Template("0, t, t"))
    (2*cos(t) + 1,)
    """
    order = 4 * lcm(*(offset.denominator for offset in template.offsets))  # ζ then gives i, and half of any constant
    powers, quarter = _power_basis(order), order // 4
    equations = []
    implied: set[EquationKey] = {()}
    for lag in range(1, template.n // 2 + 1):
        terms = _autocorrelation(template, lag, order)
        real_parts = _real_parts(terms, powers)
        shifts = [0, 3 * quarter]
        if () in real_parts:  # so turned the sum is imaginary, and a quarter turn makes it real
            shifts = [(real_parts.index(()) - quarter) % (2 * quarter)]
        for shift in shifts:
            if real_parts[shift] not in implied:
                equations.append(_in_cosines(terms, real_parts[shift], shift, order, template))
        implied.update(real_parts)
    return tuple(equations)


def _power_basis(order: int) -> Ints:
    """Return ζ^j in the basis 1, ζ, ζ², …, in row j."""
    cyclotomic = fmpz_poly.cyclotomic(order)
    remainders = (fmpz_poly([0] * j + [1]) % cyclotomic for j in range(order))
    return np.array([[int(remainder[i]) for i in range(cyclotomic.degree())] for remainder in remainders])


def _autocorrelation(template: Template, lag: int, order: int) -> Terms:
    terms: Terms = defaultdict(list)
    for k in range(template.n):
        multiples = tuple(row[k] - row[k - lag] for row in template.multiples)
        terms[multiples].append(int((template.offsets[k] - template.offsets[k - lag]) * order))
    return terms


def _negated(multiples: Multiples) -> Multiples:
    return tuple(-multiple for multiple in multiples)


def _up_to_sign(multiples: Multiples) -> Multiples:
    """Return the one of ±multiples that stands for both, since a real part does not tell them apart."""
    return max(multiples, _negated(multiples))


def _real_parts(terms: Terms, powers: Ints) -> list[EquationKey]:
    """Return the key of Re(ζ^shift · sum) for every shift."""
    order = len(powers)
    shifts = np.arange(order)
    waves = sorted(set(map(_up_to_sign, terms)))
    coefficients = np.zeros((order, len(waves), powers.shape[1]), dtype=np.int64)
    for place, wave in enumerate(waves):
        for power in terms.get(wave, []):
            coefficients[:, place] += powers[(power + shifts) % order]
        for power in terms.get(_negated(wave), []):
            coefficients[:, place] += powers[-(power + shifts) % order]
    return [_equation_key(waves, rows) for rows in coefficients]


def _equation_key(waves: list[Multiples], coefficients: Ints) -> EquationKey:
    non_zero = coefficients[coefficients != 0]
    if not len(non_zero):
        return ()
    primitive = coefficients // (np.gcd.reduce(np.abs(non_zero)) * np.sign(non_zero[0]))
    return tuple((wave, tuple(row)) for wave, row in zip(waves, primitive.tolist(), strict=True) if any(row))


def _in_cosines(terms: Terms, key: EquationKey, shift: int, order: int, template: Template) -> Expression:
    """Return Re(ζ^shift · sum), without the terms that cancel."""
    cosines = []
    for wave, _ in key:
        moving = template.scale * sympy.Add(*(m * t for m, t in zip(wave, template.unknowns, strict=True)))
        constants = [power + shift for power in terms.get(wave, [])]
        if any(wave):  # the cosine is even, and like terms only meet if they are written the same way round
            constants += [-(power + shift) for power in terms.get(_negated(wave), [])]
        cosines += [sympy.cos(moving + 2 * sympy.pi * sympy.Rational(c % order, order)) for c in constants]
    _, total = sympy.Add(*cosines).primitive()
    return -total if total.could_extract_minus_sign() else total
