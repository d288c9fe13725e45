"""The settled neighbourhoods of every image of a proof's classes, in the form that boxes.py takes."""

from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from .balls import demand, precision
from .boxes import Floats, Tubes
from .orbits import POINT_BITS, decimations
from .roots import check_root
from .templates import family_images
from .tubes import Segment, tube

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
