"""Finding the family, if any, that passes through a singular solution.

Nullity is not dimension, so nothing is read off the point itself. A walk leaves it along its kernel and
is refined back onto the solution set: an isolated point pulls the walk home, and a family does not. Even where
the walk ends, some directions of the kernel may be blocked, so short steps count those along which solutions go on.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import lcm, tau

import numpy as np

from ...core.arrays import Ints, Real, distance, from_phases, wrap_angles
from ...core.equations import jacobian_null_space, residual
from ...core.refine import refine_phases
from ...core.tolerances import EXACT_MEMBER, NEARLY_SINGULAR, SAME_SINGULAR_POINT, SINGULAR, STALLED
from ...symmetry.group import units
from .members import Members
from .template import Template, template_of

_WALK_COUNT = 12
"""Random directions tried. Where families cross, each has only a share of the kernel."""

_WALK_STEP = 0.3
"""Radians: far enough to leave a singular point's flat neighbourhood, and near enough to be refined back."""

_SHORT_STEP = 0.01
"""Radians. A direction that goes on keeps about all of such a step, and curvature alone gives it the square."""

_MIN_ESCAPE_DISTANCE = 10 * SAME_SINGULAR_POINT
"""A walk that ends further off than this did not come home."""

_MAX_ROOT_ORDER = 4096
"""The highest order of a root of unity in a template, as the checker reads one."""

_OUTSIDE_SPAN = 1e3
"""Times the kernel's threshold: a direction with more than this outside a span does not lie in it."""


@dataclass(frozen=True, eq=False)
class Continuum:
    """A regular point that a walk reached, the dimension there, and the family through it if that is straight."""

    point: Real
    dimension: int
    family: Template | None


def as_turns(phases: Real, tolerance: float = EXACT_MEMBER) -> tuple[Fraction, ...] | None:
    """Return the phases as fractions of a turn, if they are roots of unity of a modest order."""
    turns = [Fraction(value).limit_denominator(_MAX_ROOT_ORDER) for value in phases / tau % 1]
    error = np.abs(wrap_angles(phases - tau * np.array(turns, dtype=np.float64))).max()
    modest = lcm(*(turn.denominator for turn in turns)) <= _MAX_ROOT_ORDER
    return tuple(turn % 1 for turn in turns) if error < tolerance and modest else None


def tangent_directions(phases: Real, basis: Real | None = None, threshold: float = SINGULAR) -> Real:
    """Return the kernel's directions with the first phase held still, within the span of `basis` if given."""
    directions = jacobian_null_space(phases, threshold)
    directions = directions - directions[:, :1]
    if basis is None or not len(directions):
        return directions
    mixtures, outside, _ = np.linalg.svd(directions - directions @ np.linalg.pinv(basis) @ basis)
    return np.asarray(mixtures.T[outside < _OUTSIDE_SPAN * threshold] @ directions)


def _affine_family(end: Real, directions: Real, start: Real) -> Template | None:
    """Return the family that runs from a walk's end in these directions, if it is CAZAC and passes the start."""
    echelon = integer_echelon(directions)
    if echelon is None:
        return None
    basis, pivots = echelon
    offsets = as_turns(end - end[0] - (end - end[0])[pivots] @ basis)
    if offsets is None:
        return None
    family = template_of(offsets, basis.tolist())
    members, x = Members(family), from_phases(start[None])
    is_cazac = np.abs(residual(np.angle(members.generic()))).max() < EXACT_MEMBER
    return family if is_cazac and distance(members.nearest(x), x)[0] < SAME_SINGULAR_POINT else None


def find_continuum(phases: Real, basis: Real | None = None) -> Continuum | None:
    """Return the largest continuum found through a refined solution, or None if the walks all come home."""
    directions = tangent_directions(phases, basis, NEARLY_SINGULAR)
    if not len(directions):
        return None
    steps = np.random.default_rng(0).normal(size=(_WALK_COUNT, len(directions))) @ directions
    points, solved = refine_phases(phases + _WALK_STEP * steps / np.linalg.norm(steps, axis=1)[:, None], basis)
    away = distance(from_phases(points), from_phases(phases)) > _MIN_ESCAPE_DISTANCE
    ends = [
        Continuum(point, len(along), _affine_family(point, along, phases))
        for point in points[solved & away]
        if len(along := tangent_directions(point, basis))
    ]
    if straight := [end for end in ends if end.family]:
        return max(straight, key=lambda end: end.dimension)
    if not ends:
        return None
    point = min(ends, key=lambda end: end.dimension).point
    dimension = _local_dimension(point, basis)
    return Continuum(point, dimension, None) if dimension else None


def _local_dimension(point: Real, basis: Real | None) -> int:
    """Return in how many independent directions short steps from a solution stay away when they are refined."""
    directions = np.linalg.qr(tangent_directions(point, basis).T)[0].T
    steps = np.random.default_rng(0).normal(size=(2 * len(directions) + _WALK_COUNT, len(directions))) @ directions
    points, _ = refine_phases(point + _SHORT_STEP * steps / np.linalg.norm(steps, axis=1)[:, None], basis)
    moved = wrap_angles(points - point)[np.abs(residual(points)).max(1) < STALLED]
    sizes = np.linalg.svd(moved - moved.mean(1, keepdims=True), compute_uv=False)
    return int((sizes > _SHORT_STEP / 10).sum())


# Writing a family in one way: an integer basis for its directions, and the least of its images.


_INTEGER_TOLERANCE = 1e-5
"""How near to whole numbers an echelon basis must be. A kernel is good to about SINGULAR."""

_MIN_PIVOT = 100 * _INTEGER_TOLERANCE
"""An entry smaller than this is a zero with noise on it, and no pivot."""


def integer_echelon(vectors: Real) -> tuple[Ints, list[int]] | None:
    """Return an integer basis of the rows' span that is the identity at its pivots, or None if none is found."""
    rows = np.array(vectors, dtype=np.float64)
    pivots: list[int] = []
    for i in range(len(rows)):
        sizes = np.abs(rows[i:]).max(0)
        if sizes.max() <= _MIN_PIVOT:
            return None
        column = int(np.flatnonzero(sizes > _MIN_PIVOT)[0])
        if i == len(rows) - 1:  # the smallest non-zero column is the one that can divide the others
            column = int(np.where(sizes > _MIN_PIVOT, sizes / sizes.max(), 2).round(3).argmin())
        j = i + int(np.abs(rows[i:, column]).argmax())
        rows[[i, j]] = rows[[j, i]]
        pivot_row = rows[i] / rows[i, column]
        rows -= np.outer(rows[:, column], pivot_row)
        rows[i] = pivot_row
        pivots.append(column)
    rounded = np.rint(rows)
    return (rounded.astype(np.int64), pivots) if np.abs(rows - rounded).max(initial=0) < _INTEGER_TOLERANCE else None


def canonical_template(family: Template) -> Template:
    """Return the one image of a family that stands for all of them: the least in exact arithmetic."""
    n, k = family.n, np.arange(family.n)
    common = lcm(n, *(offset.denominator for offset in family.offsets))
    numerators = np.array([int(offset * common) for offset in family.offsets])
    multiples = np.array(family.multiples)
    options = []
    for r in range(n):
        for d in units(n):
            places = (d * k + r) % n
            echelon = integer_echelon(multiples[:, places] - multiples[:, [r]])
            if echelon is None:
                continue
            basis, pivots = echelon
            modulated = numerators[places] - numerators[r] + np.outer(k, k) * (common // n)
            modulated -= modulated[:, pivots] @ basis
            least = min((np.vstack([modulated, -modulated]) % common).tolist())
            options.append((pivots, basis.tolist(), least))
    _, directions, least = min(options)
    return template_of([Fraction(value, common) for value in least], directions)
