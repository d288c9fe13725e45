"""Stage 3, discover: find whether each solution that is still unmatched is isolated or on a continuum.

A simple root is isolated. From a singular solution, steps along the null space of the Jacobian, each refined back onto
the solution set, seek a continuum. Nothing here decides which of the solutions are one class.
"""

import numpy as np

from ...core.arrays import distance, from_phases
from ...core.limits import MAX_CERTIFIED_LENGTH, MAX_SHORT_LENGTH
from ...core.tolerances import SAME_SINGULAR_POINT
from ...families.templates.discovery import find_continuum
from ...families.templates.members import members_of
from ...families.templates.template import Template
from ...symmetry.group import apply_transforms
from ...symmetry.orbit_index import OrbitIndex
from .known_classes import KnownClasses
from .rows import FailedRows, Outcome, RecognisedRow, RefinedRows, SampledContinuum, StageResult

_MAX_SAMPLED_ROWS = 2
"""After this many rows of a batch prove to lie on continua with no template, its optional singular rows are skipped.

Each such row costs many runs of numerical continuation along the solution set. An optional row is one whose class the
caller can do without: `explore` marks so the solutions that no random start reached. Other rows are never skipped.
"""


def discover(rows: RefinedRows, classes: KnownClasses) -> StageResult:
    """Decide for each refined row that no known class matched whether it is isolated, on a continuum, or a failure.

    A simple root is isolated. From a singular one, steps along the Jacobian's null space look for a continuum. A row
    fails if refinement stalled, did not converge, or moved it beyond its tolerance. No row is left for a later stage.
    """
    distances = distance(rows.x, rows.solutions)
    is_far = rows.is_regular & (distances > rows.tolerance)
    failed = [
        FailedRows(rows.indices[is_far], Outcome.TOO_FAR, distances[is_far]),
        FailedRows(rows.indices[rows.is_stalled], Outcome.FALSE_MINIMUM, distances[rows.is_stalled]),
    ]
    singular = _discover_singular(rows[~rows.is_regular & ~rows.is_stalled], classes)
    points = [rows[rows.is_regular & ~is_far], *singular.points]
    return StageResult(failed=[*failed, *singular.failed], points=points, recognised=singular.recognised)


def _discover_singular(rows: RefinedRows, classes: KnownClasses) -> StageResult:
    """Sort rows that did not refine to a simple root into isolated points, members of continua, and failures.

    Each is tested by stepping along the Jacobian's null space and refining again. That is costly, so a family that is
    found, or an orbit that shows no continuum, also settles the later rows that lie in it.
    """
    failed: list[FailedRows] = []
    points: list[RefinedRows] = []
    recognised: dict[int, RecognisedRow] = {}
    families: list[Template] = []
    without_continuum, sampled_rows = OrbitIndex(), 0
    for i, index in enumerate(rows.indices.tolist()):
        if index in recognised:
            continue
        row, gap = rows[np.array([i])], float(distance(rows.x[i], rows.solutions[i]))
        if rows.is_optional[i] and sampled_rows >= _MAX_SAMPLED_ROWS:
            failed.append(FailedRows(row.indices, Outcome.SKIPPED))
        elif without_continuum.find(rows.forms[i], float(rows.keys[i]), SAME_SINGULAR_POINT) is not None:
            points.append(row)
        elif not rows.is_solved[i]:
            failed.append(FailedRows(row.indices, Outcome.NOT_CONVERGED, gap))
        elif gap > rows.tolerance[i]:
            failed.append(FailedRows(row.indices, Outcome.TOO_FAR, gap))
        elif (continuum := _continuum_through(row, classes, families)) is None:
            without_continuum.add([i], row.forms, row.keys)
            points.append(row)
        elif isinstance(continuum, SampledContinuum):
            recognised[index] = RecognisedRow(row, continuum, rows.transforms[i], rows.forms[i])
            sampled_rows += 1
        else:
            if isinstance(continuum, Template):
                families.append(continuum)
                recognised = _template_members(rows[np.arange(i, len(rows))], continuum) | recognised
            if index not in recognised:  # the walk reached a family, but refinement did not
                failed.append(FailedRows(row.indices, Outcome.NOT_CONVERGED, gap))
    return StageResult(failed=failed, points=points, recognised=list(recognised.values()))


def _continuum_through(
    row: RefinedRows, classes: KnownClasses, families: list[Template]
) -> Template | SampledContinuum | Outcome | None:
    """Look for a continuum through one row's singular solution, by stepping along the Jacobian's null space.

    Returns its `Template` if it is affine and short, and otherwise a `SampledContinuum`. Returns None if none is found,
    or above MAX_CERTIFIED_LENGTH, where none is sought. NOT_CONVERGED means that the steps reached a known family, or
    one of `families`, which the solution itself had failed to match.
    """
    if classes.n > MAX_CERTIFIED_LENGTH or not (continuum := find_continuum(np.angle(row.solutions[0]))):
        return None
    point = from_phases(continuum.point)
    is_known = classes.template_through(point, SAME_SINGULAR_POINT) is not None
    if is_known or any(members_of(family).holds(point, SAME_SINGULAR_POINT) for family in families):
        return Outcome.NOT_CONVERGED
    if continuum.family and classes.n <= MAX_SHORT_LENGTH:
        return continuum.family
    return SampledContinuum(point, continuum.dimension)


def _template_members(rows: RefinedRows, family: Template) -> dict[int, RecognisedRow]:
    """Return, by index in the batch, each row whose refined solution a transform carries into `family`."""
    members = members_of(family)
    transforms, distances = members.match(rows.solutions)
    close = np.flatnonzero(distances <= rows.accuracy)
    targets = members.nearest(apply_transforms(rows.x[close], transforms[close]))
    return {
        int(rows.indices[i]): RecognisedRow(rows[np.array([i])], family, transforms[i], target)
        for i, target in zip(close.tolist(), targets, strict=True)
    }
