"""Tubes: neighbourhoods of the listed families and isolated roots that are proved to hold no other solution.

The search of the torus cannot exclude a box that holds a solution, so it drops the boxes that lie in a tube.
`neighbourhoods` builds a tube for every image of every listed class, in the form that boxes.py takes.

Round an isolated root, Krawczyk's test gives the tube. Round a family, Lemma 4 of docs/lemmas.md does, and cores.py
takes over at a singular point. The family is θ = θ⁰ + Σ t_i b_i, where the b_i are 0/1 vectors with disjoint supports,
and t_i is θ(i). A nearby point adds a displacement y, which is 0 at index 0 and at those indices i. Offsets are θ⁰ in
turns, and norms are maximum norms.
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
"""The number of grid points per turn of each parameter at which a two-parameter family is examined.

At each point, a radius is computed within which every solution is on the family. Half the grid spacing for each
parameter is subtracted from the smallest radius, to cover the points between.
"""

_BITS = 96
"""The precision, in bits, for computing the radius round a family in which no other solution lies.

It is ample, since the radius ends as a double.
"""

_ROUNDED_DOWN = 0.999
"""A proved radius with no other solution is multiplied by this, so that rounding cannot make it too large."""

_INSIDE_CORE = 0.9
"""When a family is covered by neighbourhoods with no other solution, parameters this far into the core are skipped.

The *core* is the neighbourhood of a singular point that second derivatives prove free of other solutions. This is a
fraction of its radius, and is below 1 so that the other neighbourhoods overlap the core.
"""

_RADIUS_IN_WIDTHS = 8
"""An interval of a family's parameter is bisected until its exclusion radius exceeds this many half-widths.

The *exclusion radius* is the distance from the member at its centre within which every solution is on the family. The
interval then gets a neighbourhood, free of other solutions, that extends a quarter of that radius each way, and so is
at least twice as long as the interval.
"""

_MIN_WIDTH, _MAX_SEGMENTS = 1e-8, 20_000
"""Limits on bisecting a family's parameter, to cover the family with neighbourhoods that hold no other solution.

They are the narrowest half-width of an interval, in radians, and the most neighbourhoods. Past either, the bisection is
closing in on a singular point that it cannot enclose, and the proof fails.
"""

_OVERHANG = 1e-6
"""The radians by which a two-parameter family's neighbourhood extends past the searched range |θ(1)| ≤ π/n.

A box of phases at the edge of that range is then strictly inside it, and can be dropped from the search.
"""

_RADIUS, _UNIQUE = "1e-18", fmpq(1, 10**6)
"""Krawczyk's test proves a root within _RADIUS of a listed isolated class's phases, and no other within _UNIQUE."""

_EDGE = 1e-3
"""A margin on cos θ(1) when the images of an isolated root are filtered to the searched range, |θ(1)| ≤ π/n.

An image just outside that range is kept, since its neighbourhood might still reach in.
"""

_MAX_PARAMETERS = 2
"""The largest dimension of a family in a completeness proof by exhaustive search of the phases.

A family is examined on a grid of its parameters, which grows too fast with more.
"""


class Segment(NamedTuple):
    """One piece of a tube: a neighbourhood of a known class that is proved to hold no other solution.

    It is the set of phases with θ(1) between `low` and `high` whose displacement y from the class has ‖y‖ ≤ `radius`.
    All three are in radians.
    """

    low: float
    high: float
    radius: float


_POINT_SEGMENT = Segment(-9.0, 9.0, 4.5e-7)
"""The neighbourhood of an isolated root that holds no other solution, as (lowest θ(1), highest θ(1), radius).

The exhaustive search drops the boxes of phases inside it. Its range of θ(1) is wide enough to hold every box. Its
radius is under half of _UNIQUE, the radius of proved uniqueness, because a translation measures phases from another
entry, which can double a distance.
"""


def _rounded_down(radius: Ball) -> float:
    """Return a double safely below the ball `radius` if that is finite and positive. Otherwise return 0."""
    if radius.is_finite() and radius > 0:
        return _ROUNDED_DOWN * float(radius.lower())
    return 0.0


def _exclusion_radius(offsets: list[Any], directions: list[list[int]], t: list[Any]) -> Ball:
    """Enclose a radius ρ round the member of a family with parameters t, within which every solution is on the family.

    That is, no solution has displacement y ≠ 0 and Σ|t′ − t| + ‖y‖ < ρ, where t′ is its parameters. By Lemma 4 of
    docs/lemmas.md, ρ = (1 − ‖YA − I‖)/(2n‖Y‖), where A is the Jacobian across the family and Y approximates a left
    inverse. The argument t is in turns, and ρ in radians. ρ is 0 if ‖YA − I‖ is not proved below 1.
    """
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
    """Cover a one-parameter family with segments: neighbourhoods that are proved to hold no solution off the family.

    The parameter's range |t| ≤ π/n is bisected. The segments narrow toward a singular point at t = 0, which gets one of
    its own from second derivatives. Soundness does not need them to cover the whole family: a box in a gap fails the
    later search.
    """
    core = _rounded_down(core_radius(offsets, direction))
    segments = [Segment(-core, core, core)] if core > 0 else []
    stack = [(fmpq(0), fmpq(1, 2 * len(offsets)))]  # intervals of t: centre and half-width, in turns
    while stack:
        centre, half = stack.pop()
        t, width = 2 * np.pi * float(centre), 2 * np.pi * float(half)
        if abs(t) + width < _INSIDE_CORE * core:
            continue
        radius = _rounded_down(_exclusion_radius(offsets, [direction], [centre]))
        if radius > _RADIUS_IN_WIDTHS * width:
            segments.append(Segment(t - radius / 4, t + radius / 4, 3 * radius / 4))
        else:
            demand(
                width > _MIN_WIDTH and len(segments) < _MAX_SEGMENTS,
                "the family has a singular point that cannot be enclosed",
            )
            stack += [(centre - half / 2, half / 2), (centre + half / 2, half / 2)]
    return segments


def _uniform_tube(offsets: list[Any], directions: list[list[int]]) -> list[Segment]:
    """Return one neighbourhood, of constant radius, that holds no solution off a family with several parameters.

    Its radius is the least that is proved on a grid of the parameters, less an allowance for the grid's spacing. Raise
    Invalid if that is not positive, as when the family has a singular point.
    """
    n, dimension = len(offsets), len(directions)
    past_half_a_step = _GRID // (2 * n) + 1
    grid = [range(-past_half_a_step, past_half_a_step + 1)] + [range(_GRID)] * (dimension - 1)
    min_radius = smallest(
        _exclusion_radius(offsets, directions, [fmpq(a, _GRID) for a in sample]) for sample in product(*grid)
    )
    radius = _rounded_down(min_radius) - dimension * np.pi / _GRID
    demand(radius > 0, "the family is singular, or too nearly so")
    return [Segment(-np.pi / n - _OVERHANG, np.pi / n + _OVERHANG, radius)]


def tube(offsets: list[Any], directions: list[list[int]]) -> list[Segment]:
    """Return neighbourhoods (segments) of a family, where |θ(1)| ≤ π/n, that are proved to hold no solution off it.

    `offsets` are the family's exact phases in turns, and `directions` has a 0/1 row for each parameter.
    """
    with precision(_BITS):
        if len(directions) == 1:
            return _line_tube(offsets, directions[0])
        return _uniform_tube(offsets, directions)


class Neighbourhood(NamedTuple):
    """The phases near one image of a known class that hold no other solution, before packing into `boxes.Tubes`.

    The displacement of phases θ from the image is y(j) = θ(j) − origin[j] − θ(anchors[j]).

    Attributes:
        origin: The image's phase offsets, in radians.
        anchors: For each phase, the index of the phase that it follows along a family. All 0 for an isolated root.
        segments: The ranges of θ(1) and ‖y‖ in which there is no other solution.
    """

    origin: Floats
    anchors: list[int]
    segments: list[Segment]


class FamilyImage(NamedTuple):
    """One image of a family under the symmetry group: θ(k) = 2π numerators[k]/order + θ(anchors[k]), with θ(0) = 0.

    anchors[k] is 0 for a fixed phase, and otherwise the index of the phase that serves as its parameter.
    """

    order: int
    numerators: tuple[int, ...]
    anchors: tuple[int, ...]


def _distinct_images(family: Any, n: int) -> set[FamilyImage]:
    """Prove a family's template CAZAC, and return the set of its distinct images under the symmetry group.

    Raise Invalid unless it has d = 1 or 2 parameters, and each phase follows one of θ(0), …, θ(d).
    """
    demand(
        1 <= len(family["directions"]) <= _MAX_PARAMETERS, "the torus route takes only families with 1 or 2 parameters"
    )
    images = set()
    for order, offsets, directions in family_images(family, n):
        # Phases with equal columns of directions vary together, and the first of them is their anchor.
        columns = directions.T.tolist()
        anchors = [columns.index(column) for column in columns]
        demand(
            set(anchors) == set(range(len(directions) + 1)),
            "the torus route takes only families in which each phase follows at most one parameter",
        )
        for numerators in ((offsets - offsets[:, anchors]) % order).tolist():
            images.add(FamilyImage(order, tuple(numerators), tuple(anchors)))
    return images


def _family_neighbourhood(image: FamilyImage) -> Neighbourhood:
    """Return the tube round one image of a family: a neighbourhood that holds no solution off that image."""
    offsets = [fmpq(numerator, image.order) for numerator in image.numerators]
    parameters = range(1, len(set(image.anchors)))
    directions = [[int(anchor == parameter) for anchor in image.anchors] for parameter in parameters]
    origin = 2 * np.pi * np.array(image.numerators) / image.order
    return Neighbourhood(origin, list(image.anchors), tube(offsets, directions))


def _point_neighbourhoods(phases: list[Any]) -> list[Neighbourhood]:
    """Prove that a unique root lies near the exact `phases`, and return a neighbourhood of each of its images.

    Only the images in or just outside the searched range |θ(1)| ≤ π/n are returned.
    """
    with precision(POINT_BITS):
        check_root([arb(phase) for phase in phases], arb(_RADIUS), _UNIQUE)
    n = len(phases)
    theta, k = np.array([float(phase) for phase in phases]), np.arange(n)
    unmodulated = [sign * (theta[(d * k + r) % n] - theta[r]) for d in decimations(n) for r in k for sign in (1, -1)]
    modulations = 2 * np.pi / n * (np.outer(k, k) % n)
    orbit = (np.array(unmodulated)[:, None] + modulations).reshape(-1, n)
    outside = np.cos(orbit[:, 1]) < np.cos(np.pi / n) - _EDGE
    return [Neighbourhood(image, [0] * n, [_POINT_SEGMENT]) for image in orbit[~outside]]


def _packed(listed: list[Neighbourhood]) -> Tubes:
    """Pack the known classes' neighbourhoods, which hold no other solution, into flat arrays for the compiled search.

    The pieces (segments) of each are sorted widest first. Raise Invalid if one is empty or not finite.
    """
    segments, starts = [], [0]
    for origin, _, tube_segments in listed:
        demand(
            tube_segments and np.isfinite(tube_segments).all() and np.isfinite(origin).all(),
            "a neighbourhood is empty or not finite",
        )
        segments += sorted(tube_segments, key=lambda segment: segment.radius, reverse=True)
        starts.append(len(segments))
    lows, highs, radii = np.array(segments).T.copy()
    origins, anchors = (
        np.array([neighbourhood.origin for neighbourhood in listed]),
        np.array([neighbourhood.anchors for neighbourhood in listed]),
    )
    return Tubes(origins, anchors, np.array(starts), lows, highs, radii)


def neighbourhoods(points: list[list[Any]], families: list[Any], n: int) -> Tubes:
    """Return neighbourhoods (tubes) of every image of the listed classes, each proved to hold no other solution.

    The exhaustive search of the phases drops the boxes that lie inside them.

    Args:
        points: The exact phases, in radians, of each isolated class.
        families: The JSON template of each family.
        n: The sequence length.
    """
    demand(points or families, "no class is listed")
    images = {image for family in families for image in _distinct_images(family, n)}
    listed = [_family_neighbourhood(image) for image in sorted(images)]
    for phases in points:
        listed += _point_neighbourhoods(phases)
    return _packed(listed)
