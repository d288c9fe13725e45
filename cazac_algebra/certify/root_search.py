"""The search for every orbit of complex roots of one length, and its checkpoint."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..checker.balls import Invalid, checked_integers, checked_list, demand, malformed_is_invalid
from ..checker.completeness.count import ROUNDED_VERSION, root_count
from ..checker.equivalence.orbits import near_transforms
from ..core.arrays import Complex, Real, roots_of_unity
from ..core.errors import InputError, require
from ..core.util.atomic import write_text
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress
from ..core.util.versions import read_checkpoint
from ..search.cluster import ClusterLost, open_workers
from .counting import RootOrbit, orbit_through, stored_orbit, version_for
from .homotopy import MonodromyTask, find_roots, orbit_invariants, warm_up
from .records import ROOT_SEARCH, RootCheckpoint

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
