"""Stage 1, look up: match a batch against the known isolated classes and templates.

Most rows lie near enough to a class to be matched as they are. Only the others are refined, which costs far more.
"""

import numpy as np

from ...core.arrays import Complex, Ints, Mask, Real, distance, wrap_angles
from ...families.structure.interleaving import may_interleave
from ...symmetry.canonical import canonical_images
from ...symmetry.group import apply_transforms
from ...symmetry.orbit_index import NOT_FOUND
from .known_classes import KnownClasses
from .rows import MatchedRows, Rows, StageResult, refine_rows

_KEY_SEARCH_FACTOR = 1000
"""Slack in the filter that picks a candidate isolated class for a row that has not been refined.

The candidate is the class with the nearest key, a number that is constant on an orbit. It is dropped if the keys show
it to be further away than this many times the row's discrepancy plus rounding. A stricter test decides the match.
"""


_ROOT_SHARE = 0.1
"""A row counts as a packed root itself only if its own error is below this share of that root's quantisation error."""


def look_up(rows: Rows, classes: KnownClasses, needs_targets: bool = True) -> StageResult:
    """Match the rows that lie in a known isolated class, or in a known family with a template.

    Each row is tried as given, and only if that fails is it refined and tried again. The unmatched rows are returned,
    refined, as `remaining`. Without `needs_targets`, a row that is itself an accurate root may serve as its own target.
    """
    found = _match_in_basins(rows, classes, needs_targets)
    if len(rows := rows.without(found)):
        found += (on_families := match_templates(rows, rows.x, classes.family_radii(rows), classes))
        rows = rows.without(on_families)
    if not len(rows):
        return StageResult(found)

    refined = refine_rows(rows)
    near = refined[~refined.is_stalled]
    on_families = match_templates(near, near.solutions, near.accuracy, classes)
    near = near.without(on_families)
    numbers = classes.orbits.find_all(near.forms, near.keys, near.accuracy)
    on_orbits = classes.match_to_orbits(near[numbers != NOT_FOUND], numbers[numbers != NOT_FOUND])
    remaining = refined.without([*on_families, *on_orbits])
    return StageResult([*found, *on_families, *on_orbits], remaining=remaining or None)


def _match_in_basins(rows: Rows, classes: KnownClasses, needs_targets: bool) -> list[MatchedRows]:
    """Match, with no refinement, the rows so near a known isolated class that Newton's method would converge to it."""
    if not len(rows) or not (classes.overlay.stored_count or len(classes.orbits)):
        return []
    forms, transforms, keys = canonical_images(rows.x)
    numbers = classes.orbits.nearest(keys, _KEY_SEARCH_FACTOR * (rows.discrepancy + rows.rounding))
    if not len(tried := np.flatnonzero(numbers != NOT_FOUND)):
        return []
    quantisation, gaps = _gaps_to_packed_roots(forms[tried], numbers[tried], classes)
    is_possible, found = gaps <= quantisation + 4 * rows.tolerance[tried], []
    if not needs_targets and (is_same := _are_packed_roots(rows[tried], quantisation, gaps)).any():
        same, is_possible = tried[is_same], is_possible & ~is_same
        found.append(MatchedRows(rows.indices[same], numbers[same], transforms[same], forms[same], np.zeros(len(same))))
    tried = tried[is_possible]
    if not len(tried):
        return found
    numbers = numbers[tried]
    targets = classes.orbits.forms_at(numbers)
    distances = distance(forms[tried], targets)
    is_close = distances <= rows.tolerance[tried]
    is_close[is_close] = (distances + 2 * rows.rounding[tried])[is_close] < classes.basin_radii(numbers[is_close])
    close = tried[is_close]
    columns = numbers[is_close], transforms[close], targets[is_close], distances[is_close]
    return [*found, MatchedRows(rows.indices[close], *columns)]


def _gaps_to_packed_roots(forms: Complex, numbers: Ints, classes: KnownClasses) -> tuple[Real, Real]:
    """Compare each canonical form with the quantised phases of its class, which need no unpacking.

    Returns a bound on the error of those phases, and their largest difference from the form's. Both are 0 for a class
    that is not packed.
    """
    quantisation, gaps = np.zeros(len(forms)), np.zeros(len(forms))
    is_stored = numbers < classes.overlay.stored_count
    quantisation[is_stored] = classes.overlay.quantisation_at(numbers[is_stored].tolist())
    if (is_packed := quantisation > 0).any():
        coarse_phases = classes.overlay.coarse_phases_at(numbers[is_packed].tolist())
        gaps[is_packed] = np.abs(wrap_angles(np.angle(forms[is_packed]) - coarse_phases)).max(1)
    return quantisation, gaps


def _are_packed_roots(rows: Rows, quantisation: Real, gaps: Real) -> Mask:
    """Say which rows are themselves the packed roots that `_gaps_to_packed_roots` compared them with.

    A packed root is quantised to within some h, which is at most the estimate σ/(2√n) of its basin for Newton's method.
    A row with a small discrepancy D is about D√n/σ from a root, to first order, and so within D/h. That root is taken
    to be the stored one if it is within h of the quantised phases.
    """
    errors = np.divide(rows.discrepancy, quantisation, out=np.full(len(rows), np.inf), where=quantisation > 0)
    errors += 2 * rows.rounding
    is_accurate = errors <= np.minimum(rows.tolerance, _ROOT_SHARE * quantisation)
    return np.asarray(is_accurate & (gaps <= quantisation + errors))


def match_templates(rows: Rows, points: Complex, radii: Real, classes: KnownClasses) -> list[MatchedRows]:
    """Match rows to the known families that have a template, trying the largest family first.

    Row i matches if a transform brings points[i], which is the row itself or its refinement, within radii[i] of the
    family. The member that is reported is always the one nearest the row itself.
    """
    if not len(rows):
        return []
    found, is_waiting = [], np.ones(len(rows), np.bool_)
    is_likely_interleaved = may_interleave(points, radii)
    for number, members in classes.templates(with_interleaved=bool(is_likely_interleaved.any())):
        tried = np.flatnonzero(is_waiting & is_likely_interleaved if classes.is_interleaved(number) else is_waiting)
        if not len(tried):
            continue
        transforms, distances = members.match(points[tried])
        is_close = distances <= radii[tried]
        close, transforms = tried[is_close], transforms[is_close]
        images = apply_transforms(rows.x[close], transforms)
        targets = members.nearest(images)
        found.append(MatchedRows(rows.indices[close], number, transforms, targets, distance(images, targets)))
        is_waiting[close] = False
    return found
