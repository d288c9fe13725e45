"""Finding the complex roots by monodromy. This only searches; the checker counts.

A root is a point whose weights are all 1 (see search/paths.py). Carrying the weights round a random triangle takes
it to another root. Loops permute the roots, so they meet each about equally often, and an orbit in proportion to
its size. The small orbits are the symmetric ones. A path that starts in the subspace that a symmetry fixes stays
there while its weights are symmetric too, and meets them far sooner.
"""

import json
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...checker.balls import Invalid, checked_integers, checked_list, demand, malformed_is_invalid
from ...checker.completeness.count import ROUNDED_VERSION, root_count
from ...checker.equivalence.orbits import decimations, near_transforms
from ...core.arrays import Complex, Real, roots_of_unity, spectrum
from ...core.errors import InputError, require
from ...core.util.atomic import write_text
from ...core.util.interrupt import Interrupt
from ...core.util.progress import Progress
from ...core.util.versions import read_checkpoint
from ...search import path_tracker as paths
from ...search.cluster import ClusterLost, open_workers
from ...search.numba_simd import allocate_slots, report_compilation
from ...search.short_lengths import kernel_tables
from ..records import ROOT_SEARCH, RootCheckpoint
from .complex_roots import RootOrbit, orbit_through, stored_orbit, version_for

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


# The search for every orbit of complex roots of one length, and its checkpoint.


_STARTS = 512
"""A batch loops from so many random known roots, and from as many of the latest, whose surroundings are least known."""

_SAME_INVARIANT = 1e-10
"""A root whose signature is this near to a known orbit's is taken to lie in it, and is not refined."""

_SAME_SINGULAR_INVARIANT = 1e-6
"""The same beside a singular root, which doubles locate to only half their digits."""

_COMPARISON_RADIUS = 1e-9
"""A refined root is compared exactly with the orbits whose signatures are this near: far beyond their errors."""

_NEW_ROOT_DECIMALS = 6
"""Of the new roots in one round whose signatures agree to so many decimals, only one is refined."""

_SAVE_SECONDS = 30
"""The most work that a crash loses."""


def _as_xy(values: Complex) -> Real:
    return np.column_stack([values.real, values.imag])


class RootSearch:
    """The orbits found so far. `total` counts their roots with multiplicity. None is proved until `by_count`."""

    def __init__(self, n: int, seed: int, path: Path | None) -> None:
        self.n, self.seed, self.path = n, seed, path
        self.batches, self.total = 0, 0
        self.orbits: list[RootOrbit] = []
        self._signatures: Complex = np.empty(0, np.complex128)
        if path is not None:
            self._resume(path)

    @property
    def finished(self) -> bool:
        """Whether the orbits hold as many roots as there are."""
        return self.total >= root_count(self.n)

    def run(self, seconds: float, scheduler: str | None, progress: Progress) -> None:
        """Search until every root is found, the time is up or the user interrupts."""
        warm_up(progress)
        try:
            self._search(seconds, scheduler, progress)
        except ClusterLost as error:
            self._save()
            kept = ". The roots found are saved, and the same command resumes" if self.path else ""
            raise ClusterLost(f"{error}{kept}") from None
        if not self.finished or (self.path is not None and self.path.exists()):  # a long check is still to come
            self._save()

    def _search(self, seconds: float, scheduler: str | None, progress: Progress) -> None:
        began = saved = time.monotonic()
        with Interrupt() as interrupt, open_workers(scheduler, interrupt, progress) as pool:
            while not self.finished and time.monotonic() - began < seconds and not interrupt.requested:
                tasks = [self._batch(self.batches + i) for i in range(pool.width())]
                roots, found = map(np.concatenate, zip(*pool.map(find_roots, tasks), strict=True))
                self._add([orbit for orbit in pool.map(orbit_through, self._fresh(roots, found)) if orbit])
                self.batches += len(tasks)
                task = f"Finding the roots of length {self.n}: {len(self.orbits):,} orbits"
                progress(task, self.total, root_count(self.n))
                if time.monotonic() - saved > _SAVE_SECONDS:
                    self._save()
                    saved = time.monotonic()

    def _batch(self, number: int) -> MonodromyTask:
        if not self.orbits:
            k = np.arange(self.n)
            return MonodromyTask(self.seed, number, roots_of_unity(k * (k + self.n), 2 * self.n)[None])  # Zadoff-Chu
        drawn = np.random.default_rng([self.seed, number]).integers(len(self.orbits), size=_STARTS)
        starts = [self.orbits[index] for index in drawn] + self.orbits[-_STARTS:]
        return MonodromyTask(self.seed, number, np.array([orbit.x for orbit in starts]))

    def _fresh(self, roots: Complex, found: Complex) -> list[Complex]:
        """Return one root from each orbit that seems new, given their signatures."""
        singular = self._signatures[np.array(["field" in orbit.record for orbit in self.orbits], bool)]
        for known, window in (self._signatures, _SAME_INVARIANT), (singular, _SAME_SINGULAR_INVARIANT):
            is_new = KDTree(_as_xy(known)).query(_as_xy(found))[0] > window
            roots, found = roots[is_new], found[is_new]
        return list(roots[np.unique(found.round(_NEW_ROOT_DECIMALS), return_index=True)[1]])

    def _add(self, candidates: list[RootOrbit]) -> None:
        """Keep those that are in no orbit before them."""
        if not candidates:
            return
        orbits, known = self.orbits + candidates, len(self.orbits)
        every = np.concatenate([self._signatures, orbit_invariants(np.array([orbit.x for orbit in candidates]))])
        neighbours: Any = KDTree(_as_xy(every)).query_ball_point(_as_xy(every[known:]), _COMPARISON_RADIUS)
        kept = [
            index
            for index, near in enumerate(neighbours, known)
            if not any(near_transforms(orbits[index].point, orbits[j].point, mirrors=True) for j in near if j < index)
        ]
        self._signatures = np.concatenate([self._signatures, every[kept]])
        self.orbits += [orbits[index] for index in kept]
        self.total += sum(orbits[index].record["size"] * orbits[index].record["multiplicity"] for index in kept)

    def _resume(self, path: Path) -> None:
        saved = read_checkpoint(path, ROOT_SEARCH, ROUNDED_VERSION)
        if saved is None:
            return
        require(saved.get("n") == self.n, f"{path}: this checkpoint is for another length")
        try:
            with malformed_is_invalid():
                (self.batches,) = checked_integers([saved["batches"]])
                demand(self.batches >= 0, "the number of batches is negative")
                self._add([stored_orbit(record, self.n) for record in checked_list(saved["orbits"])])
        except Invalid as failure:
            raise InputError(f"{path}: the checkpoint is damaged: {failure}; delete it to start again") from None

    def _save(self) -> None:
        if self.path is not None:
            records = [orbit.record for orbit in self.orbits]
            state = RootCheckpoint(
                format=ROOT_SEARCH, version=version_for(self.n), n=self.n, batches=self.batches, orbits=records
            )
            write_text(self.path, json.dumps(state))
