"""The best lobe ratio over an orbit, and over a family's parameters.

ρ ignores modulation, conjugation, rotation and reversal, so an orbit offers nφ(n)/2 candidates.
"""

from collections.abc import Callable
from math import tau

import numpy as np

from ..core.arrays import Complex, Ints, Real, from_phases
from ..core.tolerances import TIE
from ..families.templates.members import Members, members_of
from ..families.templates.template import Template
from ..symmetry.group import decimations_up_to_sign

Cost = Callable[[Real], Real]
"""Takes the moduli of sidelobes, by shift, lag from 1 to n/2, and row, to a cost for each shift and row."""

_FINEST_SPREAD = 1e-5
"""The last step of the parameters, in radians. It moves a lobe ratio by far less than the 0.01 dB that is shown."""

_POPULATION, _MIN_POPULATION, _ROUNDS, _STEPS_PER_ROUND = 256, 32, 40, 2**22
"""Scanning one member takes about n³ steps, so a search of a family's parameters takes under a second."""

_BRIEF_ROUNDS = 12
"""A brief search takes a twentieth of that, and may miss the best member."""

_CACHED_PRODUCTS = 2**16
"""Rows are scanned so many at a time that their products stay in the processor's cache."""


def peak_sidelobes(x: Complex) -> tuple[Complex, Real]:
    """Return each CAZAC row's image with the lowest highest sidelobe, and that sidelobe's modulus."""
    places, best = minimise_sidelobe_cost(x, lambda lobes: lobes.max(1))
    images = np.take_along_axis(x, places, 1)
    return np.asarray(images * images[:, :1].conj()), best


def minimise_sidelobe_cost(x: Complex, cost: Cost) -> tuple[Ints, Real]:
    """Return the entries that each CAZAC row's image of least cost takes, and that cost.

    The sidelobes at τ and n − τ cancel, so both equal a sum of τ neighbouring products x(k) conj x(k − τ),
    which one running sum gives for every shift.
    """
    size = max(1, _CACHED_PRODUCTS // x.shape[1] ** 2)
    parts = [_scan_block(x[first : first + size], cost) for first in range(0, max(1, len(x)), size)]
    places, best = map(np.concatenate, zip(*parts, strict=True))
    return places, best


def _scan_block(x: Complex, cost: Cost) -> tuple[Ints, Real]:
    """The rows run along the last axis."""
    count, n = x.shape
    k, lags = np.arange(n)[:, None], np.arange(1, n // 2 + 1)
    ends = (k + lags - 1) % n * len(lags) + lags - 1
    best, places = np.full(count, np.inf), np.zeros((count, n), dtype=np.int64)
    for d in decimations_up_to_sign(n):
        y = np.ascontiguousarray(x.T[d * k[:, 0] % n])
        running = y[:, None] * y.conj().take((k - lags) % n, 0)
        for j in range(1, n):  # far quicker than `cumsum` along this axis
            running[j] += running[j - 1]
        sums = running.reshape(n * len(lags), count).take(ends, 0)
        sums[1:] -= running[:-1]
        sums[0] -= running[-1]
        costs = cost(np.abs(sums))
        shift, lowest = costs.argmin(0), costs.min(0)
        wins = lowest < best - TIE
        best[wins], places[wins] = lowest[wins], d * (k.T + shift[wins, None]) % n
    return places, best


def best_lobe_parameters(members: Members, rng: np.random.Generator, is_brief: bool = False) -> Real:
    """Return the parameters of the member with the best lobe ratio that an evolutionary search finds."""
    population, rounds = max(_MIN_POPULATION, min(_POPULATION, _STEPS_PER_ROUND // members.n**3)), _ROUNDS
    if is_brief:
        population, rounds = _MIN_POPULATION, _BRIEF_ROUNDS
    parameters = tau * rng.random((population, members.dimension))
    parameters[0] = 0
    elite = max(2, population // 16)
    for spread in np.geomspace(1.0, _FINEST_SPREAD, rounds):
        ranked = peak_sidelobes(from_phases(members.phases(parameters)))[1].argsort(kind="stable")
        parameters = np.resize(parameters[ranked[:elite]], parameters.shape)
        parameters[elite:] += spread * rng.normal(size=parameters[elite:].shape)
    return np.asarray(parameters[0])


def best_member(family: Template, rng: np.random.Generator, is_brief: bool = False) -> tuple[Complex, float]:
    """Return that member's best image, and its sidelobe."""
    members = members_of(family)
    images, peaks = peak_sidelobes(from_phases(members.phases(best_lobe_parameters(members, rng, is_brief)[None])))
    return images[0], float(peaks[0])
