"""The best of a figure over an orbit, and over a family's members.

Modulation, conjugation, rotation and reversal change none of the figures, so an orbit offers nφ(n)/2 candidates.
"""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Complex, Real, from_phases
from ..core.measures import lobe_ratio
from ..core.tolerances import TIE
from ..families.members import Members
from ..search.lobes import fittest, peak_sidelobes
from ..symmetry.group import scanned_decimations
from .records import DESCRIPTIONS, Figure
from .waveform import ambiguity_peaks, merit_factors, paprs

MEASURES: dict[Figure, Callable[[Complex], Real]] = {
    "lobe_ratio_db": lobe_ratio,
    "merit_factor": merit_factors,
    "ambiguity_peak": ambiguity_peaks,
    "papr_db": paprs,
}

_COARSE_OVERSAMPLING = 4
"""Its points are among the full grid's, so it gives a lower bound that rules out nearly every image."""

_ENTRIES_AT_ONCE = 2**16


def _papr_costs(images: Complex) -> Real:
    """Return the PAPR of each row's images, or infinity for one that cannot be that row's lowest."""
    bounds = paprs(images, _COARSE_OVERSAMPLING)
    likeliest = images[np.arange(len(images)), bounds.argmin(1)]
    may_win = bounds <= paprs(likeliest)[:, None] + TIE
    costs = np.full(bounds.shape, np.inf)
    costs[may_win] = paprs(images[may_win])
    return costs


def best_images(x: Complex, figure: Figure) -> Complex:
    """Return the image of each CAZAC row that has the best figure, rotated to start with 1. A tie goes to the first."""
    if figure == "ambiguity_peak":
        return x
    if figure == "lobe_ratio_db":
        return peak_sidelobes(x)[0]
    n, k = x.shape[1], np.arange(x.shape[1])
    places = ((scanned_decimations(n)[:, None, None] * k + k[:, None]) % n).reshape(-1, n)
    best, size = np.empty_like(x), max(1, _ENTRIES_AT_ONCE // places.size)
    for first in range(0, len(x), size):
        images = x[first : first + size, places]
        costs = _papr_costs(images) if figure == "papr_db" else 1 / merit_factors(images)
        winners = (costs <= costs.min(1, keepdims=True) + TIE).argmax(1)
        best[first : first + size] = images[np.arange(len(images)), winners]
    return np.asarray(best * best[:, :1].conj())


def best_figures(x: Complex, figure: Figure) -> Real:
    """Return the best figure over each CAZAC row's orbit."""
    return MEASURES[figure](best_images(x, figure))


def best_parameters(members: Members, figure: Figure) -> Real:
    """Return the parameters of the member with the best figure that a seeded search finds."""
    sign = -1 if DESCRIPTIONS[figure].higher_is_better else 1

    def cost(parameters: Real) -> Real:
        return sign * best_figures(from_phases(members.phases(parameters)), figure)

    return fittest(cost, members, np.random.default_rng(0))
