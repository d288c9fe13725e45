"""Completeness by reaching the number of all complex roots: Haagerup's at a prime, and else the matroid's.

Each orbit is proved to hold at least so many roots, each of at least such a multiplicity, and the orbits are
proved distinct. If the total is the theorem's, no other root exists and every bound is exact.
"""

import re
from collections.abc import Callable
from math import comb
from typing import Any

from flint import acb, arb, fmpq

from ..balls import (
    Ball,
    Invalid,
    checked_finite,
    checked_integers,
    checked_list,
    cis,
    complex_ball,
    demand,
    demand_schema,
    only_keys,
    precision,
)
from ..certificate import HAAGERUP
from ..equivalence.orbits import Point, decimations, near_pairs, near_transforms, to_point
from ..existence.krawczyk import check_root
from ..existence.number_fields import FieldPoint, is_prime
from ..schema import FIELD, Numeral
from .matroid import count_by_matroid

ORLIK_TERAO = (
    "Orlik and Terao 1995: for general exponents, a product of powers of the forms of an essential arrangement has as "
    "many critical points as the Euler characteristic of its complement, up to sign"
)
CORANK = "an isolated root of a square system whose Jacobian has corank c has multiplicity at least 2^c"

MAX_PRIME = 19
"""The next prime has 2e12 roots, whose orbits no file could list."""

ROUNDED_VERSION = 2
"""The format version that allows rounded roots, and lengths that are not prime."""

MAX_ROUNDED_DECIMALS = 8
"""A root whose parts all have the same number of decimals, and no more than this, is rounded."""

BITS = 192
"""Resolves the radius below even at a root far from the torus, whose terms are large."""

_RADIUS = "1e-18"
"""A root is proved this near to its centre: far within the accuracy that orbits.py needs of a point."""

_ROUNDED = re.compile(rf"-?[0-9]\.([0-9]{{1,{MAX_ROUNDED_DECIMALS}}})")

_ORBIT = {"phases": [[Numeral]], "size": int, "multiplicity": int, "unimodular": bool, "field?": FIELD, "label?": str}

Refine = Callable[[list[Ball]], list[Ball] | None]
"""Guesses the root that some rounded phases stand for. It is not trusted: a bad guess can only fail a proof."""


def root_count(n: int) -> int:
    """Return the number of complex roots with multiplicity, or raise Invalid if no theorem gives it."""
    if not is_prime(n):
        return count_by_matroid(n)
    demand(n <= MAX_PRIME, f"a prime length above {MAX_PRIME} has too many roots to list")
    return comb(2 * n - 2, n - 1)


def theorems_for(n: int, orbits: list[Any]) -> list[str]:
    """Return the outside facts on which a count of these orbits rests."""
    counting = HAAGERUP if is_prime(n) else ORLIK_TERAO
    return [counting, CORANK] if any("field" in orbit for orbit in orbits) else [counting]


def orbit_size(centre: Point) -> int:
    """Return a lower bound on the size of a root's orbit: the moves that fix it are among those that nearly do."""
    n = len(centre[0])
    return 4 * n * n * len(decimations(n)) // len(near_transforms(centre, centre, mirrors=True))


def _decimals_if_rounded(pairs: list[Any]) -> int:
    """Return the decimals to which a root is rounded, or 0 if it is given in full."""
    matches = [_ROUNDED.fullmatch(text) for pair in pairs for text in pair]
    lengths = {len(match[1]) if match else 0 for match in matches}
    return lengths.pop() if len(lengths) == 1 else 0


def centre_of(pairs: list[Any], refine: Refine | None) -> list[Ball]:
    """Return the phases at which a listed root is to be proved: those given, or the ones that round to them."""
    with precision(BITS):
        given = [complex_ball(pair) for pair in pairs]
        decimals = _decimals_if_rounded(pairs)
        if refine is None or not decimals:
            return given
        centre = checked_finite(acb(phase).mid() for phase in refine(list(given)) or [])
        demand(len(centre) == len(given), "no root was found near the rounded phases")
        reach = fmpq(1, 2 * 10**decimals) - arb(_RADIUS)
        gaps = (phase - rounded for phase, rounded in zip(centre, given, strict=True))
        demand(all(abs(gap.real) < reach and abs(gap.imag) < reach for gap in gaps), "a root is wrongly rounded")
        return centre


def check_orbit(orbit: Any, n: int, refine: Refine | None) -> Point:
    """Prove one orbit's claims, and return its point."""
    only_keys(orbit, "phases size multiplicity unimodular field label")
    size, multiplicity = checked_integers([orbit["size"], orbit["multiplicity"]])
    phases = centre_of(checked_list(orbit["phases"], n), refine)
    with precision(BITS):
        real, radius = all(phase.imag == 0 for phase in phases), arb(_RADIUS)
        if "field" in orbit:
            exact = FieldPoint(orbit["field"], n)
            gaps = (abs((value * cis(-phase)).log()) for value, phase in zip(exact.values(), phases, strict=True))
            demand(all(gap < radius for gap in gaps), "an exact root is not at its phases")
            demand(multiplicity == 2 ** exact.corank(), "a multiplicity is not the one that the corank gives")
            if real:
                exact.check_unimodular()
        else:
            check_root(phases, radius)
            demand(multiplicity == 1, "a simple root has multiplicity 1")
        off_torus = any(abs(phase.imag) > radius for phase in phases)
    demand(orbit["unimodular"] is real and real != off_torus, "a root is not proved on the torus, or off it, as stated")
    demand(("label" in orbit) == real, "exactly the unimodular orbits have labels")
    centre = to_point(phases)
    demand(size == orbit_size(centre), "an orbit's size is wrong")
    return centre


def check_count(proof: Any, n: int, refine: Refine, step: Callable[[int, int], None]) -> list[tuple[str, Point]]:
    """Prove that the listed orbits are all the roots, and return the labels and points of the unimodular ones."""
    only_keys(proof, "format version n route theorems classes roots orbits")
    demand_schema(proof, {"roots": int, "orbits": [_ORBIT]}, "proof", other_keys=True)
    version, roots = proof["version"], proof["roots"]
    demand(version >= ROUNDED_VERSION or is_prime(n), f"format version {version} counts only at a prime length")
    orbits, count = proof["orbits"], root_count(n)
    demand(proof["theorems"] == theorems_for(n, orbits), "the theorems are misnamed")
    demand(roots == count, f"there are {count:,} roots, not {roots:,}")
    total = sum(orbit["size"] * orbit["multiplicity"] for orbit in orbits)
    demand(total == count, f"the orbits hold {total:,} roots, not {count:,}")
    points: list[Point] = []
    for orbit in orbits:
        step(len(points), len(orbits))
        try:
            points.append(check_orbit(orbit, n, refine if version >= ROUNDED_VERSION else None))
        except Invalid as failure:
            raise Invalid(f"orbit {len(points) + 1}: {failure}") from None
    demand(not any(near_pairs(points, mirrors=True)), "two orbits are not proved distinct")
    return [(orbit["label"], centre) for orbit, centre in zip(orbits, points, strict=True) if orbit["unimodular"]]
