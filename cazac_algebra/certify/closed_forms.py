"""Closed forms of algebraic numbers, in cosines of rational angles and in nested square roots. All are proved."""

from itertools import combinations
from typing import Any

import sympy
from flint import acb, arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from ..checker.balls import cis_turns, demand
from ..families.templates.template import Expression
from .algebraic import Algebraic, _irreducible_factors, _select_factor
from .lattice import guess_polynomial, integer_relation, search_bits

_MAX_COSINE_DEGREE = 16
"""The highest degree of a cosine for which a closed form is sought."""

_RADICAL_SHIFTS = 2
"""Square roots are slow to seek, so they are tried at only this many of the simplest shifts."""


def _rational(value: Any) -> Expression:
    return sympy.Rational(int(value.p), int(value.q))


def _in_cosines(number: Algebraic, order: int) -> Expression | None:
    """Return a real number as a rational combination of cos(2πk/order), proved by substitution in Q(ζ)."""
    size = int(fmpz(order).euler_phi()) // 2
    if size % number.degree:
        return None
    cosines = [arb.cos_pi_fmpq(fmpq(2 * k, order)) for k in range(size)]
    found = integer_relation([-number.value, *cosines], search_bits(size))
    if not found or not found[0]:
        return None
    weights = [fmpq(c, found[0]) for c in found[1:]]
    zeta = fmpq_poly([0, 1])
    element = sum(w * (zeta**k + zeta ** (order - k)) / 2 for k, w in enumerate(weights))
    cyclotomic = fmpq_poly(fmpz_poly.cyclotomic(order))
    is_conjugate = fmpq_poly(number.polynomial)(element % cyclotomic) % cyclotomic == 0
    if not (is_conjugate and number.is_root(acb(sum(w * c for w, c in zip(weights, cosines, strict=True))))):
        return None
    return sympy.Add(*(_rational(w) * _cosine(k, order) for k, w in enumerate(weights)))


def _cosine(k: int, order: int) -> Expression:
    return sympy.cos(2 * sympy.pi * sympy.Rational(k, order), evaluate=k == 0)


def _real_closed_form(number: Algebraic, order: int, radicals: bool) -> Expression | None:
    """Return a real number in closed form, or None. With `radicals`, in square roots alone.

    For any conjugate β, α = s/2 ± √δ/2 with s = α + β and δ = (α − β)². A β that lowers both degrees
    leads down a tower of square roots.
    """
    if number.degree == 1:
        return _rational(fmpq(-number.polynomial[0], number.polynomial[1]))
    if number.degree > 2 and not radicals and (form := _in_cosines(number, order)) is not None:
        return form
    if number.degree % 2:
        return None
    scale, alpha = number.denominator, number.value
    sums = _irreducible_factors(lambda: (a + b for a, b in combinations(number.conjugates(), 2)), scale)
    squares = _irreducible_factors(lambda: ((a - b) ** 2 for a, b in combinations(number.conjugates(), 2)), scale**2)
    options = [
        (
            _select_factor(sums, alpha + beta),
            _select_factor(squares, (alpha - beta) ** 2),
            1 if alpha.real > beta.real else -1,
        )
        for beta in number.conjugates()
        if beta.imag == 0 and not beta.real.overlaps(alpha.real)
    ]
    lower = [option for option in options if max(option[0].degree, option[1].degree) < number.degree]
    if not lower:
        return None
    total, square, sign = min(lower, key=lambda o: (o[0].degree + o[1].degree, o[1].polynomial.height_bits()))
    s, delta = _real_closed_form(total, order, radicals), _real_closed_form(square, order, radicals)
    if s is None or delta is None:
        return None
    return s / 2 + sign * sympy.sqrt(delta / 4)


def _phase_closed_form(z: Algebraic, order: int, radicals: bool = False) -> Expression | None:
    """Return an argument of a unimodular number as 2πj/order ± arccos(closed form), or None.

    The shift j is the one that leaves the simplest cosine.
    """
    if period := int(z.polynomial.is_cyclotomic()):
        whole = ((z.value * cis_turns(fmpq(1, 4 * period))).arg() / (2 * arb.pi()) * period - fmpq(1, 4)).unique_fmpz()
        return 2 * sympy.pi * sympy.Rational(int(whole) % period, period)
    shifts = _simplest_shifts(z, order)
    # A plain sum of cosines at any shift is better than square roots at the simplest.
    attempts = [(j, False) for j in shifts[:_RADICAL_SHIFTS]]
    if not radicals:
        attempts = [(j, True) for j in shifts] + attempts
    for j, plain in attempts:
        w = z.turned(fmpq(-j, order))
        cosine = w.cosine()
        form = _in_cosines(cosine, order) if plain and cosine.degree > 2 else _real_closed_form(cosine, order, radicals)
        if form is not None:
            demand(not w.value.imag.contains(0), "the sign of a sine could not be decided")
            sign = 1 if w.value.imag > 0 else -1
            return 2 * sympy.pi * sympy.Rational(j, order) + sign * sympy.acos(form, evaluate=False)
    return None


def _simplest_shifts(z: Algebraic, order: int) -> list[int]:
    for bound in (_MAX_COSINE_DEGREE // 2, _MAX_COSINE_DEGREE):
        cosines = (2 * (z.value * cis_turns(fmpq(-j, order))).real for j in range(order // 2))
        guesses = (guess_polynomial(cosine, bound, search_bits(bound)) for cosine in cosines)
        if ranked := sorted((p.degree(), p.height_bits(), j) for j, p in enumerate(guesses) if p is not None):
            return [j for degree, _, j in ranked if degree == ranked[0][0]]
    return []
