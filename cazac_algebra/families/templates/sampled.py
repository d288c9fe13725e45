"""Sampled families: continua of solutions that have no template, and are represented by one sample point.

A sequence is shown to belong to one by numerical continuation along the solution set, from the sequence to the sample.
"""

from math import tau

import numpy as np
from scipy.linalg import qr

from ...core.arrays import Complex, Ints, Real, distance, from_phases, rotated_onto, wrap_angles
from ...core.refine import refine_phases
from ...core.tolerances import SINGULAR, TINY
from ...symmetry.group import all_transforms, apply_transforms
from .discovery import tangent_directions

PIN_ORDER = 12
"""The order of the roots of unity that fix the sample point of a continuum with no template.

On a continuum of dimension d, d entries are set to such roots. That leaves an isolated algebraic point, whose existence
can be certified.
"""

_BEST_ALIGNED_IMAGES, _NEAREST_IMAGES = 4, 24
"""How many transformed copies of a sequence are tried as starts of a continuation to a family's sample: those nearest
to the sample's tangent space, then those nearest to the sample itself. Each try takes dozens of refinements.
"""

_MAX_STEP, _MAX_STEP_COUNT = 0.2, 80
"""The limits on the change of a phase in one continuation step, in radians, and on the number of steps. Together they
let a phase go round the circle more than twice.
"""

_ARRIVAL_TOLERANCE = 1e-12
"""`walk_to` stops its continuation, with success, when each phase that it steers is this near its target, in radians.

That is a few hundred rounding errors.
"""

_MIN_PROGRESS = 1e-3
"""Continuation gives up when the best tangent step is below this fraction of the distance left, since the continuum
then does not lead to the target.
"""


def walk_to(phases: Real, target: Real, indices: Ints, basis: Real | None = None) -> Real | None:
    """Follow the solution set from `phases`, by predictor-corrector steps, until phases[indices] equals `target`.

    If `basis` is given, every step lies in the span of its rows. Returns the final phases, or None if the continuation
    stalls, fails to refine or runs out of steps.
    """
    for _ in range(_MAX_STEP_COUNT):
        phases = phases - phases[0]
        gap = wrap_angles(target - phases[indices])
        if np.abs(gap).max() < _ARRIVAL_TOLERANCE:
            return np.asarray(phases)
        directions = tangent_directions(phases, basis)
        step = np.linalg.lstsq(directions[:, indices].T, gap, rcond=SINGULAR)[0] @ directions
        size = np.abs(step).max()
        refined, solved = refine_phases((phases + step * min(1, _MAX_STEP / max(size, TINY)))[None], basis)
        if size < _MIN_PROGRESS * np.abs(gap).max() or not solved[0]:
            return None
        phases = refined[0]
    return None


def coordinate_indices(directions: Real) -> Ints:
    """Choose, by pivoted QR, one index for each tangent direction, so that the phases there are local coordinates."""
    return np.asarray(qr(directions.round(6), pivoting=True)[2][: len(directions)], dtype=np.int64)


def algebraic_sample(point: Real, dimension: int) -> Real | None:
    """Move along the continuum from the phases `point` to a nearby algebraic point, whose existence can be proved.

    There the entries that serve as local coordinates are roots of unity of order PIN_ORDER, and the Jacobian's nullity
    is `dimension`. Returns its phases, or None if no such point is reached.
    """
    phases = point - point[0]
    indices = coordinate_indices(tangent_directions(phases))
    nearest = np.rint(phases[indices] * PIN_ORDER / tau)
    for shift in (0, 1, -1):
        sample = walk_to(phases, (nearest + shift) * tau / PIN_ORDER, indices)
        if sample is not None and len(tangent_directions(sample)) == dimension:
            return sample
    return None


def connecting_transform(x: Complex, sample: Complex) -> Ints | None:
    """Return a transform whose image of the exact sequence x can be joined to `sample` along the solution set.

    Only the most promising transforms are tried, so None does not prove that x is outside the sample's family.
    """
    n = len(x)
    transforms = all_transforms(n)
    images = apply_transforms(x, transforms)
    target = np.angle(sample * sample[0].conj())
    tangents = tangent_directions(target)
    # Try first the images nearest to the tangent space at the sample, and then those nearest to the sample itself.
    offsets = np.angle(images * images[:, :1].conj() * from_phases(-target))
    indices = coordinate_indices(tangents)
    across = np.abs(wrap_angles(offsets - offsets[:, indices] @ np.linalg.solve(tangents[:, indices], tangents))).max(1)
    ranked = [*across.argsort()[:_BEST_ALIGNED_IMAGES], *distance(images, sample).argsort()[:_NEAREST_IMAGES]]
    for index in ranked:
        if walk_to(np.angle(rotated_onto(images[index], sample)), target, np.arange(n)) is not None:
            return np.asarray(transforms[index])
    return None
