"""Roots given exactly: x(k) = exp(2πimk/n) N_k(α)/N_0(α), where α is a root of an irreducible polynomial."""

from itertools import combinations
from math import prod
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz, fmpz_poly

from ..balls import (
    Ball,
    checked_finite,
    checked_integers,
    checked_list,
    cis_turns,
    complex_ball,
    demand,
    only_keys,
    precision,
    rational,
)

MAX_DEGREE = 128
"""Above the degree of any field that is searched for, and low enough to factor quickly."""

MAX_HEIGHT = 1024
"""The bits of a coefficient, once denominators are cleared. A search at degree 96 looks for 216."""

_ROOT_TOLERANCE = "1e-20"
"""The stated number must be this near to one root and no other. The claims are checked at the root itself."""

_SPARE_BITS = 64
"""Added to twice the size of the coefficients, which cancellation can cost."""

_UNIMODULAR_BITS, _SEPARATION_BITS = 256, 128
"""The precisions at which roots are told apart. Too little would fail a proof, and never pass one."""

_MIN_SEPARATION = 1e-12
"""Curvatures of two points that orbits.py finds near differ by less than this."""

Polynomial = Any


def _checked_height(polynomial: Polynomial) -> Polynomial:
    height = max(polynomial.numer().height_bits(), polynomial.denom().bit_length())  # of integers
    demand(height <= MAX_HEIGHT, f"a coefficient of the number field has more than {MAX_HEIGHT:,} bits")
    return polynomial


def _polynomial(coefficients: Any) -> Polynomial:
    demand(isinstance(coefficients, list) and len(coefficients) <= MAX_DEGREE + 1, "a polynomial is too long")
    return _checked_height(fmpq_poly([rational(text) for text in reversed(coefficients)]))


class FieldPoint:
    """A root of the CAZAC equations in a number field. Construction proves the equations by substitution."""

    def __init__(self, record: Any, n: int) -> None:
        only_keys(record, "polynomial root numerators modulation")
        self.modulus = _polynomial(record["polynomial"])
        factors = self.modulus.factor()[1]
        demand(len(factors) == 1 and factors[0][1] == 1, "the field's polynomial is not irreducible")
        self.root, (self.modulation,) = record["root"], checked_integers([record["modulation"]])
        self.numerators = [
            _checked_height(_polynomial(row) % self.modulus) for row in checked_list(record["numerators"])
        ]
        demand(len(self.numerators) == n and all(e != 0 for e in self.numerators), "it needs n non-zero entries")
        self._screen()
        self.inverses = [self.inverse(entry) for entry in self.numerators]
        for lag in range(1, n):
            total = sum(self.ratio(j, j - lag) for j in range(n))
            demand(total == 0, f"the exact entries are not CAZAC at lag {lag}")

    def _screen(self) -> None:
        """Refuse what balls show to be false, since an exact inverse in a large field can take a minute."""
        with precision(_SEPARATION_BITS):
            x = self.unmodulated()
            total: Ball = sum(x[j] / x[j - 1] for j in range(len(x)))
            demand(not abs(total) > 0, "the exact entries are not CAZAC at lag 1")

    def inverse(self, element: Polynomial) -> Polynomial:
        """Return the inverse of a non-zero element."""
        return element.xgcd(self.modulus)[1]

    def ratio(self, j: int, k: int) -> Polynomial:
        """Return N_j/N_k, with indices modulo n."""
        n = len(self.numerators)
        return self.numerators[j % n] * self.inverses[k % n] % self.modulus

    def annihilator(self, element: Polynomial) -> Polynomial:
        """Return the minimal polynomial of an element, with integer coefficients."""
        degree, rows = self.modulus.degree(), []
        for _ in range(degree):
            rows.append([element[i] for i in range(degree)])
            element = element.left_shift(1) % self.modulus
        return fmpq_mat(rows).charpoly().factor()[1][0][0].numer()

    def unmodulated(self) -> list[Ball]:
        """Enclose N_k(α)/N_0(α), for the root α at the stated number. It is the same root at any precision."""
        height = max(e.numer().height_bits() for e in [self.modulus, *self.numerators])  # of integers
        with precision(ctx.prec + _SPARE_BITS + 2 * height):
            stated, reach = complex_ball(self.root), arb(_ROOT_TOLERANCE)
            near = [root for root, _ in self.modulus.numer().complex_roots() if not abs(root - stated) > reach]
            is_one_root = len(near) == 1 and abs(near[0] - stated) < reach
            demand(is_one_root, "the stated number does not pick one root of the field's polynomial")
            values = [acb_poly(entry)(near[0]) for entry in self.numerators]
            return checked_finite([acb(1)] + [value / values[0] for value in values[1:]])

    def values(self) -> list[Ball]:
        """Enclose the sequence."""
        n = len(self.numerators)
        return [value * cis_turns(fmpq(self.modulation * k, n)) for k, value in enumerate(self.unmodulated())]

    def check_unimodular(self) -> None:
        """Prove |x(k)| = 1: z and 1/conj z are both roots of q·reversed q, and lie in the same isolating ball."""
        with precision(_UNIMODULAR_BITS):
            for k, z in enumerate(self.unmodulated()):
                q = self.annihilator(self.ratio(k, 0))
                roots = [root for root, _ in (q * fmpz_poly(q.coeffs()[::-1])).complex_roots()]
                touched = [root for root in roots if root.overlaps(z) or root.overlaps(1 / z.conjugate())]
                demand(len(touched) == 1, f"entry {k} is not proved to have modulus 1")

    def curvature(self, centre: int, step: int = 1) -> Polynomial:
        """Return x(centre + step) x(centre − step) / x(centre)². These fix x up to modulation."""
        return self.ratio(centre + step, centre) * self.ratio(centre - step, centre) % self.modulus

    def is_fixed_by(self, translation: int, decimation: int, inverted: bool) -> bool:
        """Say whether an image that is known to be near x is exactly x."""
        images = (self.curvature(decimation * k + translation, decimation) for k in range(len(self.inverses)))
        return all(
            s * self.curvature(k) % self.modulus == 1 if inverted else s == self.curvature(k)
            for k, s in enumerate(images)
        )

    def is_near_image(self, other: "FieldPoint") -> bool:
        """Say whether a point with an image near this one has an image exactly on it.

        The curvatures of both are roots of one polynomial. If its roots lie far apart, near ones are equal.
        """
        n = len(self.inverses)
        curvatures = [(self, k, 1) for k in range(n)] + [(other, k, d) for k in range(n) for d in range(1, n // 2 + 1)]
        annihilators = (owner.annihilator(owner.curvature(k, d)) for owner, k, d in curvatures)
        factors = {str(q): q for q in annihilators}
        with precision(_SEPARATION_BITS):
            product: Polynomial = prod(q * fmpz_poly(q.coeffs()[::-1]) for q in factors.values())
            roots = [root for root, _ in product.complex_roots()]
            return all(abs(a - b) > _MIN_SEPARATION for a, b in combinations(roots, 2))

    def corank(self) -> int:
        """Return the exact corank of the Jacobian. A modulation only rescales its rows."""
        n = len(self.numerators)
        rows = [[self.ratio(j, j - k) - self.ratio(j + k, j) for j in range(1, n)] for k in range(1, n)]
        for column in range(n - 1):
            place = next((i for i, row in enumerate(rows) if row[column] != 0), None)
            if place is not None:
                pivot = rows.pop(place)
                inverse = self.inverse(pivot[column])
                pivot = [entry * inverse % self.modulus for entry in pivot]
                rows = [[(a - row[column] * b) % self.modulus for a, b in zip(row, pivot, strict=True)] for row in rows]
        return len(rows)


def is_prime(n: int) -> bool:
    """Say whether Haagerup's theorem applies to length n."""
    return bool(fmpz(n).is_prime())
