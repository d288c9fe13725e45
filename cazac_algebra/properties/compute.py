"""The best of a figure over an orbit, and over a family's members.

Modulation, conjugation, rotation and reversal change none of the figures, so an orbit offers nφ(n)/2 candidates.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import tau
from typing import Any

import numpy as np

from ..catalogue.entry import Entry
from ..core.arrays import Complex, Ints, Real, from_phases, roots_of_unity
from ..core.measures import lobe_ratio
from ..families.templates.members import Members, members_of
from ..families.templates.template import Template
from ..search.sidelobes import best_lobe_parameters, minimise_sidelobe_cost, peak_sidelobes
from ..symmetry.group import decimations_up_to_sign
from .hadamard import butson_order, butson_parameters, defects
from .records import DESCRIPTIONS, FIGURES, AttainedProperty, Figure, Symmetry
from .waveform import ambiguity_peaks, merit_factors, paprs

MEASURES: dict[Figure, Callable[[Complex], Real]] = {
    "lobe_ratio_db": lobe_ratio,
    "merit_factor": merit_factors,
    "ambiguity_peak": ambiguity_peaks,
    "papr_db": paprs,
}

_COARSE_OVERSAMPLING = 4
"""Its points are among the full grid's, so it gives a lower bound that rules out nearly every image."""

_SAME_FIGURE = 1e-10
"""Figures this close are equal but for rounding."""

_STARTS_PER_STAGE, _STEPS_PER_STAGE = (48, 6, 2), 40
"""So many members descend in each stage of a family's search, by this many steps: both for each parameter."""

_STEP_GROWTH, _STEP_SHRINKAGE = 2.0, 0.8
"""A step grows after a gain and shrinks after a loss, which settles where about one in four gains."""

_ENTRIES_PER_BLOCK = 2**16


def _lowest_papr_indices(x: Complex) -> Ints:
    """Return the entries that each row's image of lowest PAPR takes. A tie goes to the first."""
    n, k = x.shape[1], np.arange(x.shape[1])
    places = ((decimations_up_to_sign(n)[:, None, None] * k + k[:, None]) % n).reshape(-1, n)
    points = np.flatnonzero(np.arange(_COARSE_OVERSAMPLING * n) % _COARSE_OVERSAMPLING)  # at whole bins it is 0 dB
    coarse = roots_of_unity(-np.outer(k, points), _COARSE_OVERSAMPLING * n) / np.sqrt(n)
    winners, size = np.zeros(len(x), dtype=np.int64), max(1, _ENTRIES_PER_BLOCK // places.size)
    for first in range(0, len(x), size):
        images = x[first : first + size, places]
        bounds = 20 * np.log10(np.abs(images @ coarse).max(2))
        likeliest = images[np.arange(len(images)), bounds.argmin(1)]
        may_win = bounds <= paprs(likeliest)[:, None] + _SAME_FIGURE
        costs = np.full(bounds.shape, np.inf)
        costs[may_win] = paprs(images[may_win])
        winners[first : first + size] = (costs <= costs.min(1, keepdims=True) + _SAME_FIGURE).argmax(1)
    return np.asarray(places[winners])


def _best_image_indices(x: Complex, figure: Figure) -> Ints:
    """Return the entries that each row's best image takes."""
    n = x.shape[1]
    if figure == "papr_db":
        return _lowest_papr_indices(x)
    if figure == "merit_factor":
        twins = np.where(2 * np.arange(1, n // 2 + 1) == n, 1.0, 2.0)  # the lags τ and n − τ are alike
        return minimise_sidelobe_cost(x, lambda lobes: twins @ lobes**2)[0]
    return np.tile(np.arange(n), (len(x), 1))  # every image has the same ambiguity peak


def _costs(x: Complex, figure: Figure) -> Real:
    """Return a figure with the sign that makes lower better."""
    values = MEASURES[figure](x)
    return -values if DESCRIPTIONS[figure].higher_is_better else values


def best_images(x: Complex, figure: Figure) -> Complex:
    """Return the image of each CAZAC row that has the best figure, rotated to start with 1."""
    if figure == "lobe_ratio_db":
        return peak_sidelobes(x)[0]
    images = np.take_along_axis(x, _best_image_indices(x, figure), 1)
    return np.asarray(images * images[:, :1].conj())


def best_figures(x: Complex, figure: Figure) -> Real:
    """Return the best figure over each CAZAC row's orbit."""
    return MEASURES[figure](best_images(x, figure))


def _random_descent(members: Members, figure: Figure, starts: Real, rng: np.random.Generator) -> tuple[Real, Real]:
    """Move each set of parameters downhill by random steps, on the image that is best at its start. Add the costs."""
    parameters, places = starts.copy(), _best_image_indices(from_phases(members.phases(starts)), figure)

    def costs_at(trials: Real) -> Real:
        return _costs(from_phases(np.take_along_axis(members.phases(trials), places, 1)), figure)

    costs, spreads = costs_at(parameters), np.ones(len(starts))
    if figure == "ambiguity_peak" and np.ptp(costs) < _SAME_FIGURE:  # as a rule, it is the same for every member
        return parameters, costs
    for _ in range(_STEPS_PER_STAGE * members.dimension):
        trials = parameters + spreads[:, None] * rng.normal(size=parameters.shape)
        new = costs_at(trials)
        gains = new < costs - _SAME_FIGURE
        parameters[gains], costs[gains] = trials[gains], new[gains]
        spreads *= np.where(gains, _STEP_GROWTH, _STEP_SHRINKAGE) ** (1 / members.dimension)
    return parameters, costs


def best_parameters(members: Members, figure: Figure) -> Real:
    """Return the parameters of the member with the best figure that a seeded search finds."""
    rng = np.random.default_rng(0)
    if figure == "lobe_ratio_db":  # as for the figure that an entry stores
        return best_lobe_parameters(members, rng)
    parameters = tau * rng.random((_STARTS_PER_STAGE[0] * members.dimension, members.dimension))
    for count in _STARTS_PER_STAGE:
        parameters, costs = _random_descent(members, figure, parameters[: count * members.dimension], rng)
        parameters = parameters[costs.argsort(kind="stable")]
    return np.asarray(parameters[0] % tau)


# Working out one property of some classes of a length, from their entries.


_DECIMALS = 6
"""Rounding makes figures that are equal in theory tie in a sort."""


def _symmetry_kinds(entry: Entry) -> tuple[Symmetry, ...]:
    """Return the kinds of move that fix a class. Decimation and conjugation are the same from any member's view."""
    n = entry.n
    moves = [
        (d % n, bool(conjugate)) for r, d, m, conjugate in entry.stabiliser if (r, d, m, conjugate) != (0, 1, 0, 0)
    ]
    kinds: dict[Symmetry, bool] = {
        "reversal": (n - 1, False) in moves,
        "conjugate-reversal": (n - 1, True) in moves,
        "conjugation": (1, True) in moves,
        "translation": (1, False) in moves,
        "decimation": any(d not in (1, n - 1) for d, _ in moves),
        "self-dual": entry.dual == entry.label,
    }
    return tuple(kind for kind, holds in kinds.items() if holds)


@lru_cache(maxsize=1024)
def attaining_parameters(family: Template, name: AttainedProperty) -> tuple[float, ...] | None:
    """Return the parameters of the member that gives a family its figure, or its Butson order if it has one."""
    members = members_of(family)
    parameters = butson_parameters(members) if name == "butson_order" else best_parameters(members, name)
    return None if parameters is None else tuple(parameters.tolist())


def attaining_member(entry: Entry, name: AttainedProperty, known: Sequence[float] | None = None) -> Complex:
    """Return that member, whose parameters may be known, or else the representative."""
    family = entry.family
    if family is None:
        return entry.sequence
    parameters = known or attaining_parameters(family, name)
    return entry.sequence if parameters is None else from_phases(members_of(family).phases(parameters))


def _attaining_members(entries: Sequence[Entry], name: AttainedProperty) -> Complex:
    return np.array([attaining_member(entry, name) for entry in entries])


def compute_property(entries: Sequence[Entry], name: str) -> list[Any]:
    """Return a field of `Properties` for each of some entries, of which there is at least one."""
    if name in FIGURES:
        return list(best_figures(_attaining_members(entries, name), name).round(_DECIMALS).tolist())
    match name:
        case "defect":
            return defects(from_phases([entry.representative for entry in entries]))
        case "butson_order":
            return list(map(butson_order, _attaining_members(entries, "butson_order")))
        case "structure":
            return [entry.structure and entry.structure["kind"] for entry in entries]
        case "symmetries":
            return [len(entry.stabiliser) for entry in entries]
        case "symmetry":
            return list(map(_symmetry_kinds, entries))
    return [getattr(entry, name) for entry in entries]
