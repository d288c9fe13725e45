"""Finding the family, if any, through a singular solution, and writing its template in a canonical form.

The Jacobian's nullity can exceed the dimension of the solution set, so the dimension is measured by walks. A walk steps
from the solution along the Jacobian's null space, and is then refined back onto the solution set. From an isolated
solution it returns to its start; on a family it ends elsewhere. The nullity can be too large at the end point too, so
short steps from there count the directions in which the solutions really continue.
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
"""How many random directions in the Jacobian's null space `find_continuum` steps along from a singular solution.

Where families cross, each spans only part of the null space, so one direction is not enough. `_local_dimension` also
takes this many spare steps.
"""

_WALK_STEP = 0.3
"""The length in radians of `find_continuum`'s step from a singular solution, along the Jacobian's null space.

It is long enough to leave the region where the residual is flat, and short enough for refinement to converge.
"""

_SHORT_STEP = 0.01
"""The length in radians of the steps that measure the local dimension. After refinement, the displacement is about this
long in a direction tangent to the solution set, and about its square in any other.
"""

_MIN_ESCAPE_DISTANCE = 10 * SAME_SINGULAR_POINT
"""Decides whether a trial step from a singular solution is evidence of a continuum, in `find_continuum`.

It is if refinement then ends further than this from the start. Any nearer, it has just fallen back to the same
solution.
"""

_MAX_ROOT_ORDER = 4096
"""The largest common denominator with which `as_turns` recognises phases as exact fractions of a turn.

`find_continuum` gives no template to a continuum whose constant phases need a larger one. The checker has the same
limit when it proves a template as an identity.
"""

_OUTSIDE_SPAN = 1e3
"""Decides which null vectors of the Jacobian keep to a template's directions, in `tangent_directions`.

One is kept if its component outside their span is below this factor times the threshold for a zero singular value.
"""

_INTEGER_TOLERANCE = 1e-5
"""How near to integers every entry of a row-reduced basis must be for `integer_echelon` to round and accept it.

Otherwise the continuum that it spans gets no template. A null space is accurate to about SINGULAR.
"""

_MIN_PIVOT = 100 * _INTEGER_TOLERANCE
"""In the elimination of `integer_echelon`, an entry up to this size is a noisy zero, and is never chosen as a pivot."""


@dataclass(frozen=True, eq=False)
class Continuum:
    """A positive-dimensional set of solutions that was found by stepping away from a singular solution.

    Attributes:
        point: The phases of a regular point of the set, in radians.
        dimension: The dimension of the set at that point.
        family: The set's template, if its phases were found to be affine in its parameters; otherwise None.
    """

    point: Real
    dimension: int
    family: Template | None


def as_turns(phases: Real, tolerance: float = EXACT_MEMBER) -> tuple[Fraction, ...] | None:
    """Convert phases in radians to exact fractions of a turn, in [0, 1).

    Returns None unless all are within the tolerance of roots of unity of one order, which is at most _MAX_ROOT_ORDER.
    """
    turns = [Fraction(value).limit_denominator(_MAX_ROOT_ORDER) for value in phases / tau % 1]
    error = np.abs(wrap_angles(phases - tau * np.array(turns, dtype=np.float64))).max()
    is_low_order = lcm(*(turn.denominator for turn in turns)) <= _MAX_ROOT_ORDER
    return tuple(turn % 1 for turn in turns) if error < tolerance and is_low_order else None


def tangent_directions(phases: Real, basis: Real | None = None, threshold: float = SINGULAR) -> Real:
    """Return rows that span the null space of the Jacobian at `phases`, rotated so that the first phase is fixed.

    Singular values below `threshold` count as 0. If `basis` is given, only the directions in its row span are returned.
    """
    directions = jacobian_null_space(phases, threshold)
    directions = directions - directions[:, :1]
    if basis is None or not len(directions):
        return directions
    combinations, outside, _ = np.linalg.svd(directions - directions @ np.linalg.pinv(basis) @ basis)
    return np.asarray(combinations.T[outside < _OUTSIDE_SPAN * threshold] @ directions)


def _affine_family(end: Real, directions: Real, start: Real) -> Template | None:
    """Return the template of the affine family through the phases `end` along `directions`.

    Returns None unless it has integer coefficients and root-of-unity offsets, is CAZAC at a generic member, and also
    passes through the phases `start`.
    """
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
    """Look for a continuum of solutions through the refined solution `phases`, within the span of `basis` if given.

    Random steps along the Jacobian's null space are refined back onto the solution set. The largest affine family that
    they reach is preferred to a curved continuum. Returns None if they find no continuum, so that the solution seems
    isolated.
    """
    directions = tangent_directions(phases, basis, NEARLY_SINGULAR)
    if not len(directions):
        return None
    steps = np.random.default_rng(0).normal(size=(_WALK_COUNT, len(directions))) @ directions
    points, solved = refine_phases(phases + _WALK_STEP * steps / np.linalg.norm(steps, axis=1)[:, None], basis)
    escaped = distance(from_phases(points), from_phases(phases)) > _MIN_ESCAPE_DISTANCE
    ends = [
        Continuum(point, len(tangents), _affine_family(point, tangents, phases))
        for point in points[solved & escaped]
        if len(tangents := tangent_directions(point, basis))
    ]
    if affine := [end for end in ends if end.family]:
        return max(affine, key=lambda end: end.dimension)
    if not ends:
        return None
    point = min(ends, key=lambda end: end.dimension).point
    dimension = _local_dimension(point, basis)
    return Continuum(point, dimension, None) if dimension else None


def _local_dimension(point: Real, basis: Real | None) -> int:
    """Return the dimension of the solution set at the phases `point`, within the span of `basis` if given.

    Short random steps along the null space are refined, and the dimension is the numerical rank of the displacements.
    """
    directions = np.linalg.qr(tangent_directions(point, basis).T)[0].T
    steps = np.random.default_rng(0).normal(size=(2 * len(directions) + _WALK_COUNT, len(directions))) @ directions
    points, _ = refine_phases(point + _SHORT_STEP * steps / np.linalg.norm(steps, axis=1)[:, None], basis)
    displacements = wrap_angles(points - point)[np.abs(residual(points)).max(1) < STALLED]
    singular_values = np.linalg.svd(displacements - displacements.mean(1, keepdims=True), compute_uv=False)
    return int((singular_values > _SHORT_STEP / 10).sum())


def integer_echelon(vectors: Real) -> tuple[Ints, list[int]] | None:
    """Row-reduce `vectors` to an integer basis of their span, which is the identity matrix in its pivot columns.

    Returns the basis and the pivot columns, or None if the rows are dependent or the reduced basis is not integral.
    """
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
    """Return the canonical form of a family with rational offsets, which is the same for all equivalent families.

    Every transform is applied in exact arithmetic, and the lexicographically least (pivots, basis, offsets) is chosen.
    """
    n, k = family.n, np.arange(family.n)
    denominator = lcm(n, *(offset.denominator for offset in family.offsets))
    numerators = np.array([int(offset * denominator) for offset in family.offsets])
    multiples = np.array(family.multiples)
    options = []
    for r in range(n):
        for d in units(n):
            indices = (d * k + r) % n
            echelon = integer_echelon(multiples[:, indices] - multiples[:, [r]])
            if echelon is None:
                continue
            basis, pivots = echelon
            modulated = numerators[indices] - numerators[r] + np.outer(k, k) * (denominator // n)
            modulated -= modulated[:, pivots] @ basis
            offsets = min((np.vstack([modulated, -modulated]) % denominator).tolist())
            options.append((pivots, basis.tolist(), offsets))
    _, directions, offsets = min(options)
    return template_of([Fraction(value, denominator) for value in offsets], directions)
