"""Neighbourhoods of a linear family that hold no other solution.

The family is θ = θ⁰ + Σ t_i b_i, where the b_i are disjoint sets of entries, as zeros and ones, and t_i is θ(i).
A nearby point adds y, which is 0 at entry 0 and at those entries i. Offsets are θ⁰ in turns, and norms are
maximum norms. This carries out Lemma 4 of docs/lemmas.md; cores.py takes over at a singular point.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from ..balls import Ball, cis_turns, demand, precision, smallest
from ..equivalence.orbits import POINT_BITS, decimations
from ..existence.krawczyk import check_root
from ..existence.templates import family_images
from .boxes import Floats, Tubes
from .cores import core_radius, norm, normal_jacobian

_GRID = 360
"""The samples in a turn of each parameter. Half their spacing comes off the radius."""

_BITS = 96
"""Ample for bounds that end as doubles."""

_ROUNDED_DOWN = 0.999
"""Keeps a lower bound one when it becomes a double, and through the few operations that follow."""

_INSIDE_CORE = 0.9
"""A piece of the line within this share of the core is left to it, so that their segments overlap."""

_RADIUS_IN_WIDTHS = 8
"""A segment spans a quarter of the reach each way, so it then covers its piece of the line twice over."""

_MIN_WIDTH, _MAX_SEGMENTS = 1e-8, 20_000
"""Past either, the line is closing in on a singular point that has no core."""

_OVERHANG = 1e-6
"""A tube runs this far past the regions, so that a box at their edge lies strictly inside it."""


class Segment(NamedTuple):
    """No solution has θ(1) between `low` and `high`, and 0 < ‖y‖ ≤ `radius`."""

    low: float
    high: float
    radius: float


def _rounded_down(radius: Ball) -> float:
    """Return a double safely below a radius that is proved finite and positive, or else 0, which claims nothing."""
    if radius.is_finite() and radius > 0:
        return _ROUNDED_DOWN * float(radius.lower())
    return 0.0


def _exclusion_radius(offsets: list[Any], directions: list[list[int]], t: list[Any]) -> Ball:
    """Enclose the ρ of Lemma 4 at t, which is in turns: no solution has y ≠ 0 and Σ|t′ − t| + ‖y‖ < ρ."""
    x = []
    for k, offset in enumerate(offsets):
        entry = cis_turns(offset + sum(value * direction[k] for value, direction in zip(t, directions, strict=True)))
        x.append((entry.real, entry.imag))
    a = arb_mat(normal_jacobian(x, len(directions)))
    left_inverse = arb_mat(np.linalg.pinv(np.array(a.mid().tolist(), dtype=float)).tolist())
    defect = norm(left_inverse * a - 1)
    if not defect < 1:
        return arb(0)
    return (1 - defect) / (2 * len(x) * norm(left_inverse))


def _line_tube(offsets: list[Any], direction: list[int]) -> list[Segment]:
    """Return segments that narrow toward a singular point. They need not cover the line: what they miss fails later."""
    core = _rounded_down(core_radius(offsets, direction))
    segments = [Segment(-core, core, core)] if core > 0 else []
    waiting = [(fmpq(0), fmpq(1, 2 * len(offsets)))]  # pieces of the line: centre and half-width, in turns
    while waiting:
        centre, half = waiting.pop()
        t, width = 2 * np.pi * float(centre), 2 * np.pi * float(half)
        if abs(t) + width < _INSIDE_CORE * core:
            continue
        reach = _rounded_down(_exclusion_radius(offsets, [direction], [centre]))
        if reach > _RADIUS_IN_WIDTHS * width:
            segments.append(Segment(t - reach / 4, t + reach / 4, 3 * reach / 4))
        else:
            demand(
                width > _MIN_WIDTH and len(segments) < _MAX_SEGMENTS,
                "the family has a singular point that cannot be enclosed",
            )
            waiting += [(centre - half / 2, half / 2), (centre + half / 2, half / 2)]
    return segments


def _uniform_tube(offsets: list[Any], directions: list[list[int]]) -> list[Segment]:
    """Return one radius for a family with no singular point, from a grid on its parameters."""
    n, dimension = len(offsets), len(directions)
    past_half_a_step = _GRID // (2 * n) + 1
    grid = [range(-past_half_a_step, past_half_a_step + 1)] + [range(_GRID)] * (dimension - 1)
    reach = smallest(
        _exclusion_radius(offsets, directions, [fmpq(a, _GRID) for a in sample]) for sample in product(*grid)
    )
    radius = _rounded_down(reach) - dimension * np.pi / _GRID
    demand(radius > 0, "the family is singular, or too nearly so")
    return [Segment(-np.pi / n - _OVERHANG, np.pi / n + _OVERHANG, radius)]


def tube(offsets: list[Any], directions: list[list[int]]) -> list[Segment]:
    """Return segments around the part of the family where |θ(1)| ≤ π/n."""
    with precision(_BITS):
        if len(directions) == 1:
            return _line_tube(offsets, directions[0])
        return _uniform_tube(offsets, directions)


# The settled neighbourhoods of every image of a proof's classes, in the form that boxes.py takes.


_RADIUS, _UNIQUE = "1e-18", fmpq(1, 10**6)
"""A listed point is proved to have a root within the first of these, and no other within the second."""

_POINT_SEGMENT = Segment(-9.0, 9.0, 4.5e-7)
"""Its range of θ(1) holds every box. Its radius is under half of _UNIQUE, for a translation measures phases from
another entry, which can double a distance."""

_EDGE = 1e-3
"""Images of a point are kept this far outside the regions, where their neighbourhoods might still reach in."""

_MAX_PARAMETERS = 2
"""The grid of a tube grows too fast with more."""


class Neighbourhood(NamedTuple):
    """One tube: see `Tubes`. A point's neighbourhood is a tube whose anchors are all 0."""

    origin: Floats
    anchors: list[int]
    segments: list[Segment]


class FamilyImage(NamedTuple):
    """One image of a family: θ(k) = 2π numerators[k]/order + θ(anchors[k]), where θ(0) = 0."""

    order: int
    numerators: tuple[int, ...]
    anchors: tuple[int, ...]


def _distinct_images(family: Any, n: int) -> set[FamilyImage]:
    """Return every image of a family, once its identity is proved."""
    demand(1 <= len(family["directions"]) <= _MAX_PARAMETERS, "this kind of family has no tube")
    sheets = set()
    for order, offsets, directions in family_images(family, n):
        # Entries with equal columns move together; each follows the first of them.
        columns = directions.T.tolist()
        anchors = [columns.index(column) for column in columns]
        demand(set(anchors) == set(range(len(directions) + 1)), "this kind of family has no tube")
        for numerators in ((offsets - offsets[:, anchors]) % order).tolist():
            sheets.add(FamilyImage(order, tuple(numerators), tuple(anchors)))
    return sheets


def _family_neighbourhood(sheet: FamilyImage) -> Neighbourhood:
    offsets = [fmpq(numerator, sheet.order) for numerator in sheet.numerators]
    parameters = range(1, len(set(sheet.anchors)))
    directions = [[int(anchor == parameter) for anchor in sheet.anchors] for parameter in parameters]
    origin = 2 * np.pi * np.array(sheet.numerators) / sheet.order
    return Neighbourhood(origin, list(sheet.anchors), tube(offsets, directions))


def _point_neighbourhoods(phases: list[Any]) -> list[Neighbourhood]:
    """Prove that a root is alone near these exact phases, and return a neighbourhood of each image in the regions."""
    with precision(POINT_BITS):
        check_root([arb(phase) for phase in phases], arb(_RADIUS), _UNIQUE)
    n = len(phases)
    theta, k = np.array([float(phase) for phase in phases]), np.arange(n)
    moved = [sign * (theta[(d * k + r) % n] - theta[r]) for d in decimations(n) for r in k for sign in (1, -1)]
    modulations = 2 * np.pi / n * (np.outer(k, k) % n)
    orbit = (np.array(moved)[:, None] + modulations).reshape(-1, n)
    outside = np.cos(orbit[:, 1]) < np.cos(np.pi / n) - _EDGE
    return [Neighbourhood(image, [0] * n, [_POINT_SEGMENT]) for image in orbit[~outside]]


def _packed(listed: list[Neighbourhood]) -> Tubes:
    """Return the neighbourhoods as arrays, each with its widest segment first."""
    segments, starts = [], [0]
    for origin, _, own in listed:
        demand(own and np.isfinite(own).all() and np.isfinite(origin).all(), "a neighbourhood is empty or not finite")
        segments += sorted(own, key=lambda segment: segment.radius, reverse=True)
        starts.append(len(segments))
    lows, highs, radii = np.array(segments).T.copy()
    origins, anchors = np.array([one.origin for one in listed]), np.array([one.anchors for one in listed])
    return Tubes(origins, anchors, np.array(starts), lows, highs, radii)


def neighbourhoods(points: list[list[Any]], families: list[Any], n: int) -> Tubes:
    """Return tubes that hold no solution but the images of these points' roots, and of these families."""
    demand(points or families, "no class is listed")
    sheets = {sheet for family in families for sheet in _distinct_images(family, n)}
    listed = [_family_neighbourhood(sheet) for sheet in sorted(sheets)]
    for phases in points:
        listed += _point_neighbourhoods(phases)
    return _packed(listed)
