"""Finding every orbit near a rough sequence, among many, with a k-d tree on the curvatures of their canonical forms.

A look-up by key (orbit_index.py) suits a refined solution. At a distance of 0.01, its window of keys would hold a third
of a large catalogue.

Suppose that the image g(x) lies within ε of the canonical form c. Their scores against the probe then differ by at most
4ε, and c has the best score of its orbit, so g(x) scores within 8ε of the best image of x. Only a few images do. For
each of them, the tree finds the forms whose first curvatures x(k+1) x(k−1)/x(k)² have nearly the same phases.
"""

from itertools import chain
from math import tau

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Complex, Ints, Real
from ..core.tolerances import TIE
from .canonical import _scores, _transforms_at, probe
from .group import apply_transforms

_COORDINATES = 12
"""The number of a form's curvatures that the tree indexes. They leave almost no false candidate."""


def _curvature_phases(phases: Real) -> Real:
    """Return the first few second differences of each row of phases, in [0, 2π). No modulation changes them."""
    differences = np.diff(np.c_[phases[:, -1:], phases], 2)[:, :_COORDINATES] % tau
    return np.where(differences < tau, differences, 0.0)  # a tiny negative number reduces to 2π itself


def _leading_images(x: Complex, margins: Real) -> tuple[Ints, Ints]:
    """Return (row, transform) for every image of a row of x whose score is within that row's margin of its best."""
    decimations, blocks = zip(*_scores(x, probe(x.shape[1])), strict=True)
    scores = np.concatenate(blocks, 1)
    rows, d, conjugates, shifts = np.nonzero(scores >= (scores.max((1, 2, 3)) - margins)[:, None, None, None])
    return rows, _transforms_at(np.concatenate(decimations)[d], conjugates, shifts, x.shape[1])


class NeighbourTree:
    """A k-d tree of numbered canonical forms, given by phases that may be wrong by up to `phase_error` radians."""

    def __init__(self, numbers: Ints, phases: Real, phase_error: float) -> None:
        self._numbers, self._phase_error = numbers, phase_error
        points = _curvature_phases(phases)
        self._tree = KDTree(points, balanced_tree=False, boxsize=np.full(points.shape[1], tau))

    def candidates(self, x: Complex, radii: Real) -> tuple[Ints, Ints, Ints]:
        """Return (row, form's number, transform) for each image of a row that may lie within its radius of a form.

        None is missed. The transforms have no modulation yet.
        """
        rows, transforms = _leading_images(x, 8 * radii + TIE)
        points = _curvature_phases(np.angle(apply_transforms(x[rows], transforms)))
        angles = 2 * np.arcsin(radii[rows] / 2) + self._phase_error
        found = self._tree.query_ball_point(points, 4 * angles, p=np.inf, return_sorted=False)
        images = np.repeat(np.arange(len(rows)), list(map(len, found)))
        forms = np.fromiter(chain.from_iterable(found), np.int64, len(images))
        return rows[images], self._numbers[forms], transforms[images]
