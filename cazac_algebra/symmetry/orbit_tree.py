"""Finding every orbit near a rough sequence, among many, with a k-d tree on the phases of their canonical forms.

A look-up by key (orbit_index.py) suits a refined solution. At a distance of 0.01, its window of keys would hold a third
of a large catalogue.

Suppose that the image g(x) lies within ε of the canonical form c. Their scores against the probe then differ by at most
4ε, and c has the best score of its orbit, so g(x) scores within 8ε of the best image of x. Only a few images do. For
each of them, one or two modulations put the second phase where a canonical form has it, and the tree finds the forms
whose next few phases are nearly the same.
"""

from itertools import chain
from math import tau

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Complex, Ints, Real
from ..core.tolerances import TIE
from .canonical import leading_images

_COORDINATES = slice(2, 10)
"""The phases of a form that the tree indexes. They leave almost no false candidate. The first two hardly vary."""


def _points(phases: Real) -> Real:
    """Return the coordinates in the tree, in [0, 2π), of rows of phases that start with 0."""
    points = phases[:, _COORDINATES] % tau if phases.shape[1] > 2 else np.zeros((len(phases), 1))
    return np.where(points < tau, points, 0.0)  # a tiny negative number reduces to 2π itself


class OrbitTree:
    """A k-d tree of numbered canonical forms, given by phases that may be wrong by up to `phase_error` radians."""

    def __init__(self, numbers: Ints, phases: Real, phase_error: float) -> None:
        self._numbers, self._phase_error = numbers, phase_error
        points = _points(phases)
        self._tree = KDTree(points, balanced_tree=False, boxsize=np.full(points.shape[1], tau))

    def candidates(self, x: Complex, radii: Real) -> tuple[Ints, Ints, Ints]:
        """Return (row, form's number, transform) for each image of a row that may lie within its radius of a form.

        None is missed. It is quickest if the radii are alike.
        """
        n = x.shape[1]
        rows, transforms = leading_images(x, 8 * radii + TIE)
        r, d, _, conjugates = transforms.T[..., None]
        k, signs = np.arange(min(n, _COORDINATES.stop)), 1 - 2 * conjugates
        phases = signs * np.angle(x)[rows[:, None], (d * k + r) % n]
        phases -= phases[:, :1]
        angles = 4 * np.arcsin(radii[rows] / 2)  # a phase is measured from the first, so it has two errors

        # Try each number of steps of 2π/n that may bring the second phase into [−1/n, (2π − 1)/n).
        low, high = (np.floor(((phases[:, 1] + sign * angles) * n + 1) / tau).astype(np.int64) for sign in (-1, 1))
        images = np.repeat(np.arange(len(rows)), high - low + 1)
        steps = low[images] + np.arange(len(images)) - np.searchsorted(images, images)
        points = _points(phases[images] - np.outer(steps, k) * (tau / n))

        # Nearly every query finds nothing, and asking for the nearest form shows that seven times as fast.
        reach = angles[images] + self._phase_error
        bound = reach.max() + TIE
        hits = np.flatnonzero(self._tree.query(points, p=np.inf, distance_upper_bound=bound)[0] <= reach)
        found = self._tree.query_ball_point(points[hits], reach[hits], p=np.inf, return_sorted=False)
        hits = np.repeat(hits, list(map(len, found)))
        forms = np.fromiter(chain.from_iterable(found), np.int64, len(hits))
        transforms = transforms[images[hits]]
        transforms[:, 2] = -signs[images[hits], 0] * steps[hits] % n
        return rows[images[hits]], self._numbers[forms], transforms
