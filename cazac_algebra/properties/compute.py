"""Computing the properties of catalogue entries, with each figure of merit optimised over the class.

Modulation, conjugation, rotation and reversal change none of the figures, so an orbit has nφ(n)/2 candidates, and all
are scanned. A family's parameters are also searched, by a seeded random descent.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import tau
from typing import Any

import numpy as np

from ..catalogue.entry import Entry
from ..core.arrays import Complex, Ints, Real, from_phases, roots_of_unity
from ..core.measures import lobe_ratio
from ..core.util.blocks import block_slices
from ..families.templates.members import Members, members_of
from ..families.templates.template import Template
from ..search.sidelobes import best_lobe_parameters, minimise_sidelobe_cost, peak_sidelobes
from ..symmetry.group import decimations_up_to_sign
from .figures_of_merit import ambiguity_peaks, merit_factors, paprs
from .hadamard import butson_order, butson_parameters, defects
from .records import DESCRIPTIONS, FIGURES, AttainedProperty, Figure, Symmetry

MEASURES: dict[Figure, Callable[[Complex], Real]] = {
    "lobe_ratio_db": lobe_ratio,
    "merit_factor": merit_factors,
    "ambiguity_peak": ambiguity_peaks,
    "papr_db": paprs,
}

_COARSE_OVERSAMPLING = 4
"""The oversampling factor of a first, cheap estimate of PAPR. Its samples are a subset of the full grid, so it gives a
lower bound, which rules out nearly every sequence of an orbit.
"""

_SAME_FIGURE = 1e-10
"""The margin for rounding in the search for a class's best figure of merit.

Images whose PAPRs are this close tie, and the first wins. A random step over a family's parameters is kept only if it
gains more than this.
"""

_STARTS_PER_STAGE, _STEPS_PER_STAGE = (48, 6, 2), 40
"""The effort of the random search for a family's member with the best figure of merit.

It has three stages. The first constant is how many starting points each stage keeps, the best so far, and the second is
how many random steps each takes. Both are multiplied by the family's dimension.
"""

_STEP_GROWTH, _STEP_SHRINKAGE = 2.0, 0.8
"""The factors on the step size of the random search over a family's parameters, after a kept and a rejected step.

Each is applied to the power 1/dimension. The size settles where about one step in four is kept.
"""

_DECIMALS = 6
"""A class's figures of merit are rounded to this many decimals, so that those equal in theory tie in a sort."""

_ENTRIES_PER_BLOCK = 2**16


def _lowest_papr_indices(x: Complex) -> Ints:
    """Return for each CAZAC row the index permutation k ↦ dk + r (a decimation and translation) with the lowest PAPR.

    The result has the shape of x. A tie goes to the first permutation.
    """
    n, k = x.shape[1], np.arange(x.shape[1])
    indices = ((decimations_up_to_sign(n)[:, None, None] * k + k[:, None]) % n).reshape(-1, n)
    points = np.flatnonzero(np.arange(_COARSE_OVERSAMPLING * n) % _COARSE_OVERSAMPLING)  # integer times give 0 dB
    coarse = roots_of_unity(-np.outer(k, points), _COARSE_OVERSAMPLING * n) / np.sqrt(n)
    winners = np.zeros(len(x), dtype=np.int64)
    for rows in block_slices(len(x), max(1, _ENTRIES_PER_BLOCK // indices.size)):
        images = x[rows, indices]
        bounds = 20 * np.log10(np.abs(images @ coarse).max(2))
        likeliest = images[np.arange(len(images)), bounds.argmin(1)]
        may_win = bounds <= paprs(likeliest)[:, None] + _SAME_FIGURE
        costs = np.full(bounds.shape, np.inf)
        costs[may_win] = paprs(images[may_win])
        winners[rows] = (costs <= costs.min(1, keepdims=True) + _SAME_FIGURE).argmax(1)
    return np.asarray(indices[winners])


def _best_image_indices(x: Complex, figure: Figure) -> Ints:
    """Return for each CAZAC row the decimation and translation k ↦ dk + r that optimises `figure`, as indices.

    The figure is PAPR or the merit factor, or else the ambiguity peak, which every image shares and which gets the
    identity. The result has the shape of x.
    """
    n = x.shape[1]
    if figure == "papr_db":
        return _lowest_papr_indices(x)
    if figure == "merit_factor":
        multiplicities = np.where(2 * np.arange(1, n // 2 + 1) == n, 1.0, 2.0)  # lags τ and n − τ are equally high
        return minimise_sidelobe_cost(x, lambda lobes: multiplicities @ lobes**2)[0]
    return np.tile(np.arange(n), (len(x), 1))  # every image has the same ambiguity peak


def _costs(x: Complex, figure: Figure) -> Real:
    """Return a figure of merit of each row of x as a cost to minimise, negating it if higher is better."""
    values = MEASURES[figure](x)
    return -values if DESCRIPTIONS[figure].higher_is_better else values


def best_images(x: Complex, figure: Figure) -> Complex:
    """Return for each CAZAC row the sequence in its orbit with the best value of `figure`, rotated to start with 1."""
    if figure == "lobe_ratio_db":
        return peak_sidelobes(x)[0]
    images = np.take_along_axis(x, _best_image_indices(x, figure), 1)
    return np.asarray(images * images[:, :1].conj())


def _random_descent(members: Members, figure: Figure, starts: Real, rng: np.random.Generator) -> tuple[Real, Real]:
    """Improve a figure of merit over a family's parameters by random steps, from each row of `starts`.

    A step is kept if it lowers the cost. Each descent keeps the decimation and translation that are best at its start.
    Returns the final parameters and their costs.
    """
    parameters, indices = starts.copy(), _best_image_indices(from_phases(members.phases(starts)), figure)

    def costs_at(trials: Real) -> Real:
        return _costs(from_phases(np.take_along_axis(members.phases(trials), indices, 1)), figure)

    costs, step_sizes = costs_at(parameters), np.ones(len(starts))
    if figure == "ambiguity_peak" and np.ptp(costs) < _SAME_FIGURE:  # as a rule, it is the same for every member
        return parameters, costs
    for _ in range(_STEPS_PER_STAGE * members.dimension):
        trials = parameters + step_sizes[:, None] * rng.normal(size=parameters.shape)
        trial_costs = costs_at(trials)
        improved = trial_costs < costs - _SAME_FIGURE
        parameters[improved], costs[improved] = trials[improved], trial_costs[improved]
        step_sizes *= np.where(improved, _STEP_GROWTH, _STEP_SHRINKAGE) ** (1 / members.dimension)
    return parameters, costs


def best_parameters(members: Members, figure: Figure) -> Real:
    """Return the parameters, in radians, of the member with the best `figure` that a seeded random search finds."""
    rng = np.random.default_rng(0)
    if figure == "lobe_ratio_db":  # the same search that gave the lobe ratio stored in the entry
        return best_lobe_parameters(members, rng)
    parameters = tau * rng.random((_STARTS_PER_STAGE[0] * members.dimension, members.dimension))
    for count in _STARTS_PER_STAGE:
        parameters, costs = _random_descent(members, figure, parameters[: count * members.dimension], rng)
        parameters = parameters[costs.argsort(kind="stable")]
    return np.asarray(parameters[0] % tau)


def _symmetry_kinds(entry: Entry) -> tuple[Symmetry, ...]:
    """Return the kinds of symmetry of a class, such as reversal, with "self-dual" if it contains its own DFT.

    They are read from the decimation and conjugation of each transform in the entry's stabiliser, since those two
    components are the same for every sequence of the orbit.
    """
    n = entry.n
    transforms = [
        (d % n, bool(conjugate)) for r, d, m, conjugate in entry.stabiliser if (r, d, m, conjugate) != (0, 1, 0, 0)
    ]
    kinds: dict[Symmetry, bool] = {
        "reversal": (n - 1, False) in transforms,
        "conjugate-reversal": (n - 1, True) in transforms,
        "conjugation": (1, True) in transforms,
        "translation": (1, False) in transforms,
        "decimation": any(d not in (1, n - 1) for d, _ in transforms),
        "self-dual": entry.dual == entry.label,
    }
    return tuple(kind for kind, holds in kinds.items() if holds)


@lru_cache(maxsize=1024)
def attaining_parameters(family: Template, name: AttainedProperty) -> tuple[float, ...] | None:
    """Return the parameters of the family member with the best value of the property `name`.

    For a figure of merit that is the best that a search finds. For the Butson order it is the least, or None if no
    member has one.
    """
    members = members_of(family)
    parameters = butson_parameters(members) if name == "butson_order" else best_parameters(members, name)
    return None if parameters is None else tuple(parameters.tolist())


def attaining_member(entry: Entry, name: AttainedProperty, known: Sequence[float] | None = None) -> Complex:
    """Return the member of a catalogued family that has the best value of the property `name`.

    `known` gives that member's parameters if they are tabulated, which saves a search. The entry's representative is
    returned if the entry has no template, or if no member has a Butson order.
    """
    family = entry.family
    if family is None:
        return entry.sequence
    parameters = known or attaining_parameters(family, name)
    return entry.sequence if parameters is None else from_phases(members_of(family).phases(parameters))


def _attaining_members(entries: Sequence[Entry], name: AttainedProperty) -> Complex:
    """Return a row for each entry: the member with the best value of `name`, or the representative if isolated."""
    return np.array([attaining_member(entry, name) for entry in entries])


def compute_property(entries: Sequence[Entry], name: str) -> list[Any]:
    """Compute the field `name` of `Properties` for each entry. The entries, at least one, must share a length."""
    if name in FIGURES:
        images = best_images(_attaining_members(entries, name), name)
        return list(MEASURES[name](images).round(_DECIMALS).tolist())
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
