"""Minimising the aperiodic sidelobes of a CAZAC sequence over its orbit, and over a family's parameters.

Modulation, conjugation, rotation and reversal leave the sidelobes' moduli unchanged. So only shifts and decimations up
to sign are scanned, which is nφ(n)/2 images.
"""

from collections.abc import Callable
from math import tau

import numpy as np

from ..core.arrays import Complex, Ints, Real, from_phases
from ..core.tolerances import TIE
from ..core.util.blocks import block_slices
from ..families.templates.members import Members, members_of
from ..families.templates.template import Template
from ..symmetry.group import decimations_up_to_sign

Cost = Callable[[Real], Real]
"""A cost function of aperiodic sidelobes.

It takes their moduli, indexed [shift, lag from 1 to n/2, row], and returns costs indexed [shift, row].
"""

_FINEST_SPREAD = 1e-5
"""The standard deviation, in radians, of the last mutations in the search for a family's lowest-sidelobe member.

A step of that size changes a lobe ratio by far less than the 0.01 dB that is shown.
"""

_POPULATION, _MIN_POPULATION, _ROUNDS, _STEPS_PER_ROUND = 256, 32, 40, 2**22
"""The usual and least population, the rounds, and the operations a round, of the search for a family's best member.

It is an evolutionary search for low sidelobes, sized to take under a second. Scanning one member takes about n³
operations, so the population is cut at long lengths to keep a round near _STEPS_PER_ROUND.
"""

_BRIEF_ROUNDS = 12
"""The rounds of the evolutionary search for a family's lowest-sidelobe member, when a brief search is asked for.

That takes a twentieth of the usual time, and may miss the best member.
"""

_CACHED_PRODUCTS = 2**16
"""Sidelobes are computed for this value over n² sequences at a time, so that their products stay in the cache."""


def peak_sidelobes(x: Complex) -> tuple[Complex, Real]:
    """Shift and decimate each CAZAC row so that its peak aperiodic sidelobe is lowest.

    Return the transformed sequences, each rotated to start with 1, and the modulus of each one's peak.
    """
    indices, best = minimise_sidelobe_cost(x, lambda lobes: lobes.max(1))
    images = np.take_along_axis(x, indices, 1)
    return np.asarray(images * images[:, :1].conj()), best


def minimise_sidelobe_cost(x: Complex, cost: Cost) -> tuple[Ints, Real]:
    """Find the shift and decimation of each CAZAC row whose aperiodic sidelobes minimise the function `cost`.

    Return the indices that permute each row into that image, and the image's cost. The sidelobes at lags τ and n − τ
    cancel, so both have the modulus of a sum of τ consecutive products x(k) conj x(k − τ). One running sum gives those
    for every shift.
    """
    size = max(1, _CACHED_PRODUCTS // x.shape[1] ** 2)
    parts = [_scan_block(x[block], cost) for block in block_slices(max(1, len(x)), size)]
    indices, best = map(np.concatenate, zip(*parts, strict=True))
    return indices, best


def _scan_block(x: Complex, cost: Cost) -> tuple[Ints, Real]:
    """Try every shift and decimation of each CAZAC row, for the one whose aperiodic sidelobes minimise `cost`.

    Return the indices that permute each row into that image, and its cost. x is transposed, so that each NumPy
    operation runs along all its rows at once.
    """
    count, n = x.shape
    k, lags = np.arange(n)[:, None], np.arange(1, n // 2 + 1)
    ends = (k + lags - 1) % n * len(lags) + lags - 1
    best, indices = np.full(count, np.inf), np.zeros((count, n), dtype=np.int64)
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
        best[wins], indices[wins] = lowest[wins], d * (k.T + shift[wins, None]) % n
    return indices, best


def best_lobe_parameters(members: Members, rng: np.random.Generator, is_brief: bool = False) -> Real:
    """Return the parameters of a family's member of lowest peak aperiodic sidelobe, by an evolutionary search.

    Each member is judged at its best shift and decimation. `is_brief` selects a quicker and less thorough search.
    """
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
    """Search a family for its lowest peak aperiodic sidelobe.

    Return the best sequence found, and that peak's modulus.
    """
    members = members_of(family)
    images, peaks = peak_sidelobes(from_phases(members.phases(best_lobe_parameters(members, rng, is_brief)[None])))
    return images[0], float(peaks[0])
