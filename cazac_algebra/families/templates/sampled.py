"""Families with no template, known by sample points and a walk along the solution set."""

from math import tau

import numpy as np
from scipy.linalg import qr

from ...core.arrays import Complex, Ints, Real, distance, from_phases, rotated_onto, wrap_angles
from ...core.refine import refine_phases
from ...core.tolerances import SINGULAR, TINY
from ...symmetry.group import all_transforms, apply_transforms
from .discovery import tangent_directions

PIN_ORDER = 12
"""A sample has as many phases as its dimension pinned to roots of unity of this order, so it is algebraic."""

_BEST_ALIGNED_IMAGES, _NEAREST_IMAGES = 4, 24
"""The images of a sequence from which a walk to the sample is tried. Each walk takes dozens of refinements."""

_MAX_STEP, _MAX_STEP_COUNT = 0.2, 80
"""A walk moves no phase further than this at a time, and so can go more than twice round."""

_ARRIVAL_TOLERANCE = 1e-12
"""Radians: a few hundred rounding errors."""

_MIN_PROGRESS = 1e-3
"""A walk that can close less than this share of its gap is on a continuum that leads elsewhere."""


def _walk_to(phases: Real, target: Real, places: Ints) -> Real | None:
    """Follow the solution set until the phases at `places` reach the target. None if it leads elsewhere."""
    for _ in range(_MAX_STEP_COUNT):
        phases = phases - phases[0]
        gap = wrap_angles(target - phases[places])
        if np.abs(gap).max() < _ARRIVAL_TOLERANCE:
            return np.asarray(phases)
        directions = tangent_directions(phases)
        step = np.linalg.lstsq(directions[:, places].T, gap, rcond=SINGULAR)[0] @ directions
        size = np.abs(step).max()
        moved, solved = refine_phases((phases + step * min(1, _MAX_STEP / max(size, TINY)))[None])
        if size < _MIN_PROGRESS * np.abs(gap).max() or not solved[0]:
            return None
        phases = moved[0]
    return None


def coordinate_indices(directions: Real) -> Ints:
    """Return as many entries as there are directions, whose phases serve as local coordinates."""
    return np.asarray(qr(directions.round(6), pivoting=True)[2][: len(directions)], dtype=np.int64)


def algebraic_sample(point: Real, dimension: int) -> Real | None:
    """Slide to a nearby regular point whose free phases are roots of unity, so that it can be proved exactly."""
    phases = point - point[0]
    places = coordinate_indices(tangent_directions(phases))
    nearest = np.rint(phases[places] * PIN_ORDER / tau)
    for shift in (0, 1, -1):
        sample = _walk_to(phases, (nearest + shift) * tau / PIN_ORDER, places)
        if sample is not None and len(tangent_directions(sample)) == dimension:
            return sample
    return None


def connecting_transform(x: Complex, sample: Complex) -> Ints | None:
    """Return a move whose image of the exact sequence x walks to the sample. None proves nothing."""
    n = len(x)
    moves = all_transforms(n)
    images = apply_transforms(x, moves)
    target = np.angle(sample * sample[0].conj())
    along = tangent_directions(target)
    # Rank images by what the family's own freedom leaves of their distance, and then by the distance itself.
    offsets = np.angle(images * images[:, :1].conj() * from_phases(-target))
    places = coordinate_indices(along)
    across = np.abs(wrap_angles(offsets - offsets[:, places] @ np.linalg.solve(along[:, places], along))).max(1)
    ranked = [*across.argsort()[:_BEST_ALIGNED_IMAGES], *distance(images, sample).argsort()[:_NEAREST_IMAGES]]
    for index in ranked:
        if _walk_to(np.angle(rotated_onto(images[index], sample)), target, np.arange(n)) is not None:
            return np.asarray(moves[index])
    return None
