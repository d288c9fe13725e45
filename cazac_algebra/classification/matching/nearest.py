"""Stage 5, nearest: give a rough row its nearest class, wherever refinement took it.

Ill-conditioned roots come in close pairs, and refinement can overshoot from one to the other, or stall between them. A
row inside Newton's basin at its class has no nearer one. For any other row, every known class that is as near as that
one is sought, or if refinement stalled, every one within NEARBY. The nearest wins, and the row is
ambiguous if several fit to within its rounding.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Mask, Real, distance, from_phases, to_unit_circle
from ...core.equations import newton_basin
from ...core.measures import discrepancy
from ...core.tolerances import NEARBY, SAME_POINT, SAME_SINGULAR_POINT
from .known_classes import KnownClasses
from .lookup import match_templates
from .rows import BatchResult, FailedRows, Outcome, Rows, StageResult, batch_rows, combine

_STALLED = Outcome.FALSE_MINIMUM, Outcome.NOT_CONVERGED
"""The failures in which refinement stopped at a point that is not a solution."""


class _Candidates(NamedTuple):
    """Matches that compete for some rows, with the fields of `MatchedRows`. A row may have several."""

    indices: NDArray[Any]
    classes: NDArray[Any]
    transforms: NDArray[Any]
    targets: NDArray[Any]
    distances: NDArray[Any]


def choose_nearest(rows: Rows, result: BatchResult, classes: KnownClasses) -> BatchResult:
    """Return `result` with each row given its nearest known class, or AMBIGUOUS if two fit it within its rounding."""
    on_family = result.is_matched & np.isin(result.classes, classes.families)
    radii = _search_radii(rows, result, on_family, classes)
    if not radii.any():
        return result
    found = _candidates(rows, result, radii, on_family, classes)
    if not len(found.indices):
        return result
    # Sort each row's classes by distance. The earlier answer wins a tie, as between symmetric images.
    is_new = np.arange(len(found.indices)) >= np.count_nonzero(result.is_matched & (radii > 0))
    order = np.lexsort((found.distances + SAME_POINT * is_new, found.indices))
    nearest = order[np.flatnonzero(np.diff(found.indices[order], prepend=-1))]
    changed = _Candidates(*(column[nearest[is_new[nearest]]] for column in found))

    fitting = order[found.distances[order] <= 2 * rows.rounding[found.indices[order]]]
    numbers: dict[int, dict[int, None]] = {}
    for index, number in zip(found.indices[fitting].tolist(), found.classes[fitting].tolist(), strict=True):
        numbers.setdefault(index, {})[number] = None
    return _updated(result, changed, {index: list(own) for index, own in numbers.items() if len(own) > 1})


def nearest_solution(x: Complex, reached: Real | None, classes: KnownClasses) -> Real | None:
    """Return the phases of the CAZAC sequence nearest to one rough sequence, for `certify` and `equivalent`.

    `reached` holds the phases of the solution that refinement reached from x, or None if it stalled. It is returned
    as it is, unless a member of a known class is nearer, and within NEARBY.
    """
    gap = np.inf if reached is None else float(distance(x, from_phases(reached)))
    if not classes.overlay.stored_count or (
        reached is not None and gap <= max(SAME_POINT, float(newton_basin(reached)))
    ):
        return reached
    rows = batch_rows(to_unit_circle(x)[None], discrepancy(x[None]), np.zeros(1), NEARBY)
    unmatched = combine(rows, [StageResult([], [FailedRows(rows.indices, Outcome.TOO_FAR, gap)])])
    result = choose_nearest(rows, unmatched, classes)
    if not result.is_matched[0]:
        return reached
    solution = result.exact_sequence(0)
    return np.angle(solution) if distance(x, solution) < gap - SAME_POINT else reached


def _search_radii(rows: Rows, result: BatchResult, on_family: Mask, classes: KnownClasses) -> Real:
    """Return how far round each row to look for another class, which is 0 if its result is certain."""
    is_stalled = np.isin(result.outcomes, _STALLED)
    is_doubtful = is_stalled | (result.outcomes == Outcome.TOO_FAR)
    if on_family.any():
        is_doubtful |= on_family & (result.distances > max(SAME_SINGULAR_POINT, classes.family_clearance))
    error = result.distances + 2 * rows.rounding
    if len(rough := np.flatnonzero(result.is_matched & ~on_family & (error > SAME_POINT))):
        is_doubtful[rough] = error[rough] >= classes.basin_radii(result.classes[rough])
    radii = np.where(is_stalled, NEARBY, np.minimum(result.distances, rows.tolerance))
    radii = np.where(on_family, radii, np.maximum(radii, 2 * rows.rounding))
    return np.where(is_doubtful, np.minimum(radii, NEARBY), 0.0)


def _candidates(rows: Rows, result: BatchResult, radii: Real, on_family: Mask, classes: KnownClasses) -> _Candidates:
    """Return the matches of the rows that have a search radius: first the earlier answers, then all within the radius.

    Families cross, so one is never the rival of another: the look-up has already chosen the largest.
    """
    searched = np.flatnonzero(radii)
    earlier = searched[result.is_matched[searched]]
    columns = result.classes, result.transforms, result.targets, result.distances
    parts = [_Candidates(earlier, *(column[earlier] for column in columns))]
    for queries, numbers, transforms, distances in classes.orbits.images_within(rows.x[searched], radii[searched]):
        parts.append(_Candidates(searched[queries], numbers, transforms, classes.orbits.forms_at(numbers), distances))
    tried = searched[~on_family[searched]]
    for members in match_templates(rows[tried], rows.x[tried], np.minimum(radii, result.distances)[tried], classes):
        numbers = np.full(len(members.indices), members.classes)
        parts.append(_Candidates(members.indices, numbers, members.transforms, members.targets, members.distances))
    return _Candidates(*map(np.concatenate, zip(*parts, strict=True)))


def _updated(result: BatchResult, changed: _Candidates, rivals: dict[int, list[int]]) -> BatchResult:
    """Return a copy of `result` in which some rows have other matches, and those in `rivals` are AMBIGUOUS."""
    outcomes, numbers = result.outcomes.copy(), result.classes.copy()
    transforms, targets, distances = result.transforms.copy(), result.targets.copy(), result.distances.copy()
    at = changed.indices
    outcomes[at], numbers[at] = Outcome.MATCHED, changed.classes
    transforms[at], targets[at], distances[at] = changed.transforms, changed.targets, changed.distances
    outcomes[list(rivals)] = Outcome.AMBIGUOUS
    moved = set(at.tolist())
    parameters = {index: own for index, own in result.parameters.items() if index not in moved}
    return BatchResult(outcomes, numbers, transforms, targets, distances, parameters, rivals)
