"""The number field of a coprime product, built in exact arithmetic from the number fields of its factors.

A lattice search for it would take far longer, since its degree is up to the product of theirs. The checker proves the
result like any other number field.
"""

from collections.abc import Iterable
from functools import reduce
from itertools import count
from math import lcm

from flint import acb_poly, fmpq_mat, fmpq_poly

from ..catalogue.entry import FieldRecord
from ..checker.balls import complex_ball, precision, rational
from ..checker.existence.number_fields import Polynomial
from .decimals import bits_for, decimal
from .lattice import GENERATOR_DECIMALS, coefficient_strings


def _parsed(coefficients: list[str]) -> Polynomial:
    return fmpq_poly([rational(text) for text in reversed(coefficients)])


def _primitive_element(p: Polynomial, q: Polynomial) -> tuple[int, Polynomial, Polynomial]:
    """Find θ = α + cβ that generates the algebra Q[α, β]/(p(α), q(β)), for irreducible polynomials p and q.

    Returns the integer c, the characteristic polynomial of θ, and α as a polynomial in θ. The work is linear algebra in
    the basis of the products α^i β^j.
    """
    basis = [(i, j) for i in range(p.degree()) for j in range(q.degree())]

    def coordinates(i: int, j: int) -> list[object]:
        first, second = fmpq_poly([1]).left_shift(i) % p, fmpq_poly([1]).left_shift(j) % q
        return [first[a] * second[b] for a, b in basis]

    times_alpha = fmpq_mat([coordinates(i + 1, j) for i, j in basis])
    times_beta = fmpq_mat([coordinates(i, j + 1) for i, j in basis])
    for c in count(1):
        times_theta = times_alpha + c * times_beta
        polynomial = times_theta.charpoly()
        if polynomial.gcd(polynomial.derivative()).degree() == 0:  # so for all but finitely many c
            break
    powers = [fmpq_mat([coordinates(0, 0)])]
    for _ in basis[1:]:
        powers.append(powers[-1] * times_theta)
    in_basis = fmpq_mat([power.entries() for power in powers]).transpose()
    return c, polynomial, fmpq_poly(in_basis.solve(fmpq_mat([coordinates(1, 0)]).transpose()).entries())


def _product_of_two(first: FieldRecord, second: FieldRecord) -> FieldRecord:
    """Return the record of x(k) = a(k mod p) b(k mod q), given those of a and b. Its field is their compositum."""
    c, polynomial, alpha = _primitive_element(_parsed(first["polynomial"]), _parsed(second["polynomial"]))
    with precision(bits_for(GENERATOR_DECIMALS)):
        theta = complex_ball(first["root"]) + c * complex_ball(second["root"])
        factors = (factor for factor, _ in polynomial.factor()[1])
        modulus = min(factors, key=lambda factor: abs(acb_poly(factor)(theta)).mid())
        root = [decimal(part, GENERATOR_DECIMALS) for part in (theta.real, theta.imag)]
    beta = (fmpq_poly([0, 1]) - alpha) / c
    a = [_parsed(row)(alpha) % modulus for row in first["numerators"]]
    b = [_parsed(row)(beta) % modulus for row in second["numerators"]]
    p, q = len(a), len(b)
    # A common factor changes no ratio, and the derivative gives far smaller coefficients.
    numerators = [a[k % p] * b[k % q] * modulus.derivative() % modulus for k in range(p * q)]
    denominator = lcm(*(int(numerator.denom()) for numerator in numerators))
    return {
        "polynomial": coefficient_strings(modulus.numer()),
        "root": root,
        "numerators": [coefficient_strings(numerator * denominator) for numerator in numerators],
        "modulation": (first["modulation"] * q + second["modulation"] * p) % (p * q),
    }


def product_field(factors: Iterable[FieldRecord]) -> FieldRecord:
    """Return the number-field record of a coprime product, given the record of each factor."""
    return reduce(_product_of_two, factors)
