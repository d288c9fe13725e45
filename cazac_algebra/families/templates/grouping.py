"""Sorting the solutions that random starts reach in a template into isolated points, families and other continua."""

from itertools import combinations
from math import tau
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ...core.arrays import Complex, Mask, Real, distance, from_phases
from ...core.equations import residual
from ...core.tolerances import EXACT_MEMBER, NEARLY_SINGULAR, SAME_SINGULAR_POINT
from ...core.util.progress import Progress
from .discovery import Continuum, find_continuum, integer_echelon, tangent_directions
from .members import Members
from .sampled import walk_to
from .template import Template, template_of

_MAX_CURVED_SAMPLES = 50
"""Once this many solutions lie on curved continua, the singular ones that remain are dropped.

Every random start may give a different point of such a continuum, and each takes a dozen refinements to recognise.
"""

_NEIGHBOURS = 4
"""Continuation is tried from each sample of a curved continuum to this number of the nearest others."""


class GroupedSolutions(NamedTuple):
    """The distinct solutions of a template.

    Attributes:
        points: The phases of the isolated ones.
        families: The affine families with rational offsets.
        continua: One regular point of each other continuum.
    """

    points: list[Real]
    families: list[Template]
    continua: list[Continuum]


def group_solutions(found: Real, basis: Real, progress: Progress) -> GroupedSolutions:
    """Group a template's solutions, given as rows of phases, and drop the duplicates. `basis` spans its directions."""
    points: list[Real] = []
    families: list[Template] = []
    flat: list[tuple[Continuum, Template]] = []
    curved: list[Continuum] = []
    total = len(found)
    while len(found):
        progress("Sorting the solutions", total - len(found), total)
        if len(curved) >= _MAX_CURVED_SAMPLES and len(tangent_directions(found[0], basis, NEARLY_SINGULAR)):
            found = found[1:]
            continue
        x = from_phases(found)
        covered = distance(x, x[0]) < SAME_SINGULAR_POINT
        continuum = find_continuum(found[0], basis)
        if continuum is None:
            points.append(found[0])
        elif continuum.family and continuum.family.is_identity():
            families.append(continuum.family)
            covered |= _lie_in(continuum.family, x)
        elif span := _affine_span(continuum, basis):
            if not any(_lie_in(other, from_phases(continuum.point[None]))[0] for _, other in flat):
                flat.append((continuum, span))
            covered |= _lie_in(span, x)
        else:
            curved.append(continuum)
        found = found[~covered]

    # A point or a smaller continuum may have been met before the family that contains it.
    affine = families + [span for _, span in flat]

    def is_inside(x: Complex, dimension: int) -> bool:
        return any(len(family.symbols) > dimension and _lie_in(family, x[None])[0] for family in affine)

    continua = [continuum for continuum, _ in flat] + _one_of_each(curved, basis, progress)
    return GroupedSolutions(
        [phases for phases in points if not is_inside(from_phases(phases), 0)],
        [family for family in families if not is_inside(Members(family).generic(), len(family.symbols))],
        [continuum for continuum in continua if not is_inside(from_phases(continuum.point), continuum.dimension)],
    )


def _lie_in(family: Template, x: Complex) -> Mask:
    """Return for each row of x whether it is a member of the family, with no transform but rotation."""
    return distance(x, Members(family).nearest(x)) < SAME_SINGULAR_POINT


def _affine_span(continuum: Continuum, basis: Real) -> Template | None:
    """Return a continuum as a template with floating-point offsets if its phases are affine in its parameters.

    So they are for an interleaving of isolated sequences, whose offsets need not be roots of unity.
    """
    echelon = integer_echelon(tangent_directions(continuum.point, basis))
    if echelon is None:
        return None
    directions, pivots = echelon
    offsets = continuum.point - continuum.point[pivots] @ directions
    span = template_of((offsets / tau).tolist(), directions.tolist())
    return span if np.abs(residual(np.angle(Members(span).generic()))).max() < EXACT_MEMBER else None


def _one_of_each(samples: list[Continuum], basis: Real, progress: Progress) -> list[Continuum]:
    """Return the first of each set of samples that continuation joins, within the span of `basis`."""
    if len(samples) < 2:
        return samples
    x = from_phases(np.array([sample.point for sample in samples]))
    gaps = np.array([distance(x, row) for row in x])
    reach = np.sort(gaps)[:, : _NEIGHBOURS + 1][:, -1]
    pairs = [(i, j) for i, j in combinations(range(len(x)), 2) if gaps[i, j] <= max(reach[i], reach[j])]
    joined, indices = DisjointSet(range(len(x))), np.arange(x.shape[1])
    for done, (i, j) in enumerate(sorted(pairs, key=lambda pair: gaps[pair])):
        progress("Joining the samples of continua", done, len(pairs))
        is_open = samples[i].dimension == samples[j].dimension and not joined.connected(i, j)
        if is_open and walk_to(samples[i].point, samples[j].point, indices, basis) is not None:
            joined.merge(i, j)
    return [samples[first] for first in sorted(map(min, joined.subsets()))]
