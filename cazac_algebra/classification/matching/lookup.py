"""Settling rows, a batch at a time, on the isolated classes and the templates that an index already has."""

from functools import cached_property

import numpy as np

from ...catalogue.index import ClassIndex
from ...core.arrays import Complex, Ints, Real, distance
from ...core.equations import newton_basin
from ...core.tolerances import EXPLAINED, FAMILY_REACH, ROUNDING_PER_ENTRY, SINGULAR_REACH
from ...families.structure.interleaving import may_interleave
from ...symmetry.canonical import align_rows, canonical_images
from ...symmetry.group import apply_transforms
from ...symmetry.orbit_index import NOT_FOUND
from .rows import Failure, MatchedRows, Refined

_KEY_BLUR = 1000
"""Times a row's errors: a stored class whose key is further off is not worth reading, before the row is refined."""

_SHARP = 1e-9
"""A rounding below this lies inside the basin of any regular solution."""


class LookUp:
    """Only reads the index. `is_complete` says that a proof leaves no room for any other class."""

    def __init__(self, index: ClassIndex, is_complete: bool) -> None:
        self._index, self._is_complete = index, is_complete
        self._basins: dict[int, float] = {}

    def _basins_of(self, numbers: Ints) -> Real:
        """Return for some isolated classes a distance that is well inside Newton's basin there."""
        distinct, places = np.unique(numbers, return_inverse=True)
        if absent := [number for number in distinct.tolist() if number not in self._basins]:
            basins = newton_basin(np.angle(self._index.orbits.forms_at(np.array(absent))))
            self._basins.update(zip(absent, basins.tolist(), strict=True))
        return np.array([self._basins[number] for number in distinct.tolist()])[places]

    def in_basins(self, rows: MatchedRows) -> None:
        """Settle the rows that lie so near an isolated class that refinement could end nowhere else."""
        live = rows.pending()
        if not len(live) or not (self._index.holding.stored or len(self._index.orbits)):
            return
        forms, moves, keys = canonical_images(rows.x[live])
        numbers = self._index.orbits.nearest(keys, _KEY_BLUR * (rows.discrepancy[live] + rows.rounding[live]))
        if not len(guessed := np.flatnonzero(numbers != NOT_FOUND)):
            return
        live, numbers, moves = live[guessed], numbers[guessed], moves[guessed]
        targets = self._index.orbits.forms_at(numbers)
        gaps = distance(forms[guessed], targets)
        close = gaps <= rows.tolerance[live]
        close[close] = (gaps + 2 * rows.rounding[live])[close] < self._basins_of(numbers[close])
        rows.settle(live[close], numbers[close], moves[close], targets[close], gaps[close])

    def unrefined_reach(self, rows: MatchedRows, live: Ints) -> Real:
        """Return how far from a family each row may lie, and still be matched to it without refinement."""
        size = rows.discrepancy[live]
        explained = EXPLAINED * size + 2 * rows.rounding[live] + ROUNDING_PER_ENTRY * rows.x.shape[1]
        beside_singular_point = SINGULAR_REACH * np.sqrt(size)
        reach = np.maximum(np.minimum(explained, FAMILY_REACH), np.minimum(beside_singular_point, self._clearance))
        return np.asarray(np.minimum(reach, rows.tolerance[live]))

    @cached_property
    def _clearance(self) -> float:
        """A third of the gap between the families and the isolated classes, where a proof says that those are all."""
        if not self._is_complete or not self._index.families:
            return 0.0
        isolated = [entry.sequence for entry in self._index.holding.entries() if not entry.dimension]
        if not isolated:
            return np.inf
        gaps = (float(members.match(np.array(isolated))[1].min()) for _, members in self._index.templates())
        return min(gaps, default=0.0) / 3

    def on_templates(self, rows: MatchedRows, live: Ints, x: Complex, reach: Real) -> None:
        """Settle the rows whose stand-ins x lie on a family. The target is the member nearest the row itself."""
        if not len(live):
            return
        likely = may_interleave(x, reach)
        for number, members in self._index.templates(with_interleaved=bool(likely.any())):
            waiting = rows.classes[live] == Failure.PENDING
            if self._index.is_interleaved(number):
                waiting &= likely
            if not waiting.any():
                continue
            moves, gaps = members.match(x[waiting])
            close = gaps <= reach[waiting]
            chosen, moves = live[waiting][close], moves[close]
            images = apply_transforms(rows.x[chosen], moves)
            targets = members.nearest(images)
            rows.settle(chosen, number, moves, targets, distance(images, targets))

    def on_orbits(self, rows: MatchedRows, refined: Refined, items: Ints) -> None:
        """Settle those of some refined rows that still wait, and refine to an isolated class of the index."""
        items = items[rows.classes[refined.rows[items]] == Failure.PENDING]
        if len(items):
            numbers = self._index.orbits.find_all(refined.forms[items], refined.keys[items], refined.accuracy[items])
            self.land_on_orbits(rows, refined, items[numbers != NOT_FOUND], numbers[numbers != NOT_FOUND])

    def land_on_orbits(self, rows: MatchedRows, refined: Refined, items: Ints, numbers: Ints) -> None:
        """Settle some refined rows on these isolated classes, unless their rounding would fit another too."""
        if not len(items):
            return
        own, targets, moves = refined.rows[items], self._index.orbits.forms_at(numbers), refined.moves[items]
        for place in np.flatnonzero(distance(refined.forms[items], targets) > refined.accuracy[items]).tolist():
            moves[place] = align_rows(refined.x[items[place], None], targets[place])[0][0]  # noise chose another image
        rows.settle(own, numbers, moves, targets, distance(apply_transforms(rows.x[own], moves), targets))
        blurred = rows.rounding[own] > np.where(refined.regular[items], _SHARP, 0)
        blurred[blurred] = 2 * rows.rounding[own[blurred]] > self._basins_of(numbers[blurred])
        for i in items[blurred].tolist():
            if self._has_rival(rows, int(refined.rows[i]), refined.forms[i], float(refined.keys[i])):
                rows.classes[refined.rows[i]] = Failure.AMBIGUOUS

    def _has_rival(self, rows: MatchedRows, row: int, form: Complex, key: float) -> bool:
        """Say whether a settled row could just as well be the rounding of another class."""
        blur = 2 * rows.rounding[row]
        others = self._index.orbits.within(form, key, blur + rows.gaps[row])
        others = others[others != rows.classes[row]]
        return bool(len(others) and align_rows(self._index.orbits.forms_at(others), rows.x[row])[1].min() <= blur)
