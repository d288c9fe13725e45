"""Finding the complex roots by monodromy. This only searches; the checker counts.

A root is a point whose weights are all 1 (see search/paths.py). Carrying the weights round a random triangle takes
it to another root. Loops permute the roots, so they meet each about equally often, and an orbit in proportion to
its size. The small orbits are the symmetric ones. A path that starts in the subspace that a symmetry fixes stays
there while its weights are symmetric too, and meets them far sooner.
"""

from typing import NamedTuple

import numpy as np

from ..checker.equivalence.orbits import decimations
from ..core.arrays import Complex, Real, roots_of_unity, spectrum
from ..core.util.progress import Progress
from ..search import path_tracker as paths
from ..search.numba_simd import allocate_slots, report_compilation
from ..search.short_lengths import kernel_tables

_FIRST_LOOPS, _DOUBLINGS = 256, 4
"""The loops of the first batch, and how often they double: a short length needs few, a long one a second's worth."""

_SYMMETRIC_GROUP_SIZE, _LOOPS_PER_SYMMETRIC_PATH = 64, 4
"""Symmetric paths start in groups that share a symmetry. There are so many loops to each of them."""

_CORNER_DEVIATION = 1.5
"""The deviation of the weights at a loop's corners, in each of their parts."""

_CORNER_TOLERANCE, _ROOT_TOLERANCE = 0.1, 1e-11
"""A path has arrived when its step is this small."""

_MAX_FINAL_STEP = 1e-5
"""Above the last step of a path to a singular root, which doubles locate to only half their digits."""

_INVARIANT_DECIMALS = 9
"""Roots of one batch whose signatures agree to so many decimals are taken for one orbit."""


class MonodromyTask(NamedTuple):
    """One task of the search: its seed and number, and the known roots that its loops start from."""

    seed: int
    number: int
    roots: Complex


def _complex_normal(rng: np.random.Generator, *shape: int) -> Complex:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _symmetric_starts(n: int, rng: np.random.Generator) -> tuple[Complex, Complex]:
    """Return random points that a random move x(j) → ω^(mj) x(dj + r) only rescales, and corners that it fixes.

    They lie in one of its eigenspaces. If that forces a zero in x or X it holds no root, and all of space is used.
    """
    d, (r, m) = rng.choice(decimations(n)), rng.integers(n, size=2)
    j = np.arange(n)
    move = np.zeros((n, n), np.complex128)
    move[j, (d * j + r) % n] = roots_of_unity(m * j, n)
    _, singular, rows = np.linalg.svd(move - rng.choice(np.linalg.eigvals(move)) * np.eye(n))
    basis = rows[np.isclose(singular, 0)].conj()
    if np.isclose(np.abs(np.hstack([basis, spectrum(basis)])).sum(0), 0).any():
        basis = np.eye(n)
    x, other, *corners = _complex_normal(rng, 6, _SYMMETRIC_GROUP_SIZE, len(basis)) @ basis
    # The ratio of two such points has the symmetry with no factors, as weights must.
    u, v = corners[0] / corners[1], spectrum(corners[2]) / spectrum(corners[3])
    u += (v - u).mean(1, keepdims=True)
    return np.stack([x, np.fft.ifft(1 / other, norm="ortho")], 1), np.stack([u, v], 1)


def _track(points: Complex, goals: Complex, arrived: float) -> Real:
    n, last_steps = points.shape[2], np.zeros(len(points))
    paths.track(points, goals, arrived, last_steps, allocate_slots(paths.slots(n)), kernel_tables(n)[0])
    return last_steps


def warm_up(progress: Progress) -> None:
    """Load or compile the tracker before a clock starts."""
    nothing = np.empty((0, 2, 2), np.complex128)
    with report_compilation(progress):
        _track(nothing, nothing, _ROOT_TOLERANCE)


def orbit_invariants(x: Complex) -> Complex:
    """Return two numbers, held as one, that every symmetry of the complex roots leaves alone."""
    n = x.shape[1]
    k, d = np.arange(n), np.arange(1, n // 2 + 1)[:, None]
    curvatures = x[:, (k + d) % n] * x[:, (k - d) % n] / x[:, None, :] ** 2
    sizes = np.abs(curvatures)
    cosines, squared_logs = curvatures.real / sizes, np.log(sizes) ** 2
    first, second = np.exp(cosines + 1 / (1 + squared_logs)), np.sqrt(1 + squared_logs) / (2 + cosines)
    return np.asarray(first.mean((1, 2)) + 1j * second.mean((1, 2)))


def find_roots(batch: MonodromyTask) -> tuple[Complex, Complex]:
    """Return a root of each orbit that a batch reaches, or whose DFT it reaches, and their signatures."""
    n, loops = batch.roots.shape[1], _FIRST_LOOPS * 2 ** min(batch.number, _DOUBLINGS)
    rng = np.random.default_rng([batch.seed, n, batch.number])
    known = rng.choice(batch.roots, loops)
    looping = np.stack([known, 1 / spectrum(known)], 1)
    first_corners, second_corners = 1 + _CORNER_DEVIATION * _complex_normal(rng, 2, *looping.shape)
    _track(looping, first_corners, _CORNER_TOLERANCE)
    groups = [_symmetric_starts(n, rng) for _ in range(loops // _LOOPS_PER_SYMMETRIC_PATH // _SYMMETRIC_GROUP_SIZE)]
    points = np.concatenate([looping, *(starts for starts, _ in groups)])
    _track(points, np.concatenate([second_corners, *(corners for _, corners in groups)]), _CORNER_TOLERANCE)
    x = points[_track(points, np.ones_like(points), _ROOT_TOLERANCE) < _MAX_FINAL_STEP, 0]
    with np.errstate(all="ignore"):
        x = np.vstack([x, spectrum(x)])
        x, found = x / x[:, :1], orbit_invariants(x)
    chosen = np.unique(found.round(_INVARIANT_DECIMALS), return_index=True)[1]
    chosen = chosen[np.isfinite(found[chosen])]
    return x[chosen], found[chosen]
