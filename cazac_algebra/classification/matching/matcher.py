"""The one matcher: it gives rows of one length their classes, for `classify` and for `explore` alike.

It puts the steps in order: look_up.py for the classes that are known, take_apart.py for formulas and structures, and
`discover`, which adds a draft of the class through a solution that is left.
"""

from itertools import groupby

import numpy as np

from ...catalogue.catalogue import Catalogue, overlay_of, proved_classes
from ...catalogue.entry import Entry
from ...catalogue.index import ClassIndex
from ...core.arrays import Complex, Ints, distance, from_phases
from ...core.limits import MAX_CERTIFIED_LENGTH, MAX_REFINED_LENGTH, MAX_SHORT_LENGTH
from ...core.tolerances import SAME_POINT, SAME_SINGULAR_POINT
from ...families.structure.interleaving import may_interleave
from ...families.structure.records import Status
from ...families.templates.discovery import Continuum, find_continuum
from ...symmetry.orbit_index import first_equivalent_rows
from .decompose import TakeApart
from .decomposition import Decomposition
from .drafts import accuracy_of, described, family_draft, orbit_draft, orbit_drafts, sampled_draft
from .lookup import LookUp
from .parts import Decomposer, as_it_lies
from .rows import Failure, MatchedRows, Refined, exact_rows


class Matcher:
    """A catalogue's classes of one length, and the drafts of those met since, all numbered by `index`."""

    def __init__(self, n: int, catalogue: Catalogue, decomposer: Decomposer | None = None) -> None:
        self.n, self.index = n, ClassIndex(overlay_of(catalogue, n))
        self.decomposer = decomposer or decomposer_of(catalogue)
        self.is_complete = proved_classes(catalogue, n) is not None
        self.is_catalogued = bool(self.index.holding.shelves)
        self._known, self._apart = LookUp(self.index, self.is_complete), TakeApart(self.index, self.decomposer)
        self._described: set[int] = set()
        self._structured: dict[int, bool] = {}
        self._sampled_drafts: set[int] = set()

    def entry(self, number: int) -> Entry:
        """Return a class. A draft is named here, since a search has no use for that until it certifies the class."""
        if number not in self._described and not self.index[number].label:
            self._described.add(number)
            self.index[number] = described(self.index[number], self.decomposer)
        return self.index[number]

    def dimension(self, number: int) -> int | None:
        """Return a class's dimension, or None if it is unknown. An old sampled entry's label may hold a nullity."""
        entry = self.entry(number)
        if entry.proof == "sampled" and (found := self.decomposer.of(entry.sequence)) and found.dimension:
            return found.dimension
        return None if entry.proof == "unsettled" else entry.dimension

    def status(self, number: int) -> Status:
        """Return the status of a class's rows. Where the list is proved complete, nothing can be new."""
        if self.entry(number).label or self.entry(number).names:
            return "known"
        return "undecided" if self.is_complete else "new"

    def decomposition(self, rows: MatchedRows, row: int) -> Decomposition | None:
        """Return the decomposition of the exact sequence beside a row that has a class."""
        number = int(rows.classes[row])
        if not self._structured.get(number, True):  # all the sequences of a class have a structure, or none has
            return None
        found = self.decomposer.of(as_it_lies(rows, row), accuracy_of(self.index[number]))
        self._structured[number] = found is not None or bool(self.index[number].dimension)
        return found

    def match(self, rows: MatchedRows) -> None:
        """Give every pending row a class or a failure."""
        if self.n > MAX_SHORT_LENGTH:  # past the catalogue, and refinement is the dearest test
            for row in rows.pending().tolist():
                self._apart.by_formula_or_structure(rows, row)
        if self.n > MAX_REFINED_LENGTH:
            for row in rows.pending().tolist():
                self._apart.by_dual(rows, row)
            rows.classes[rows.pending()] = Failure.TOO_LONG
        else:
            self._look_up_or_discover(rows)
        self._doubt_sampled_drafts(rows)
        rows.classes[(rows.classes >= 0) & (rows.gaps > rows.tolerance)] = Failure.TOO_FAR

    def classes_of(self, solutions: Complex) -> list[int]:
        """Return the class, or the Failure, of each exact solution. Those that are unknown get drafts to certify."""
        rows = exact_rows(solutions)
        self._look_up_or_discover(rows)
        return list(rows.classes.tolist())

    def _look_up_or_discover(self, rows: MatchedRows) -> None:
        if refined := self.look_up(rows):
            self.discover(rows, refined, np.flatnonzero(rows.classes[refined.rows] == Failure.PENDING))

    def look_up(self, rows: MatchedRows) -> Refined | None:
        """Settle the rows that need no search for their class. Return the refinement of those that needed one."""
        if self.n <= MAX_SHORT_LENGTH:
            self._known.in_basins(rows)
            live = rows.pending()
            self._known.on_templates(rows, live, rows.x[live], self._known.unrefined_reach(rows, live))
        if not len(live := rows.pending()):
            return None
        refined = Refined(rows.x, live)
        near = ~refined.stalled
        self._known.on_templates(rows, live[near], refined.x[near], refined.accuracy[near])
        if self.n <= MAX_SHORT_LENGTH:
            self._on_other_interleavings(rows)
        self._known.on_orbits(rows, refined, np.flatnonzero(near))
        return refined

    def _on_other_interleavings(self, rows: MatchedRows) -> None:
        """Settle the rows that lie, unrefined, on an interleaved family that no template has matched."""
        if not len(live := rows.pending()):
            return
        reach = self._known.unrefined_reach(rows, live)
        likely = may_interleave(rows.x[live], reach)
        for row, own_reach in zip(live[likely].tolist(), reach[likely].tolist(), strict=True):
            self._apart.by_structure(rows, row, own_reach)

    def discover(self, rows: MatchedRows, refined: Refined, items: Ints) -> None:
        """Settle some refined rows that `look_up` left, by adding drafts of their classes."""
        # Classes are numbered as they come, so the regular rows go together only as far as the next other one.
        for is_regular, run in groupby(items.tolist(), key=lambda i: refined.regular[i]):
            if is_regular:
                self._discover_regular(rows, refined, np.array(list(run)))
            else:
                for i in run:
                    self._discover_irregular(rows, refined, i)

    def _discover_regular(self, rows: MatchedRows, refined: Refined, items: Ints) -> None:
        """Settle some rows that refine to regular solutions, all together."""
        self._known.on_orbits(rows, refined, items)
        items = items[rows.classes[refined.rows[items]] == Failure.PENDING]
        own = refined.rows[items]
        rows.gaps[own] = distance(rows.x[own], refined.x[items])
        is_near = rows.gaps[own] <= rows.tolerance[own]
        rows.classes[own[~is_near]] = Failure.TOO_FAR
        if not len(items := items[is_near]):
            return
        firsts, places = np.unique(
            first_equivalent_rows(refined.forms[items], refined.keys[items], SAME_POINT), return_inverse=True
        )
        forms, keys = refined.forms[items[firsts]], refined.keys[items[firsts]]
        drafts = orbit_drafts(forms, keys)
        numbers = self.index.add_orbits(drafts, forms, keys)
        plain = [number for number, draft in zip(numbers, drafts, strict=True) if draft.orbit_size]
        self._described.update(plain)
        self._structured.update(dict.fromkeys(plain, False))
        self._known.land_on_orbits(rows, refined, items, numbers.start + places)

    def _discover_irregular(self, rows: MatchedRows, refined: Refined, i: int) -> None:
        """Settle a row that refines to a singular solution or to none, if it still waits."""
        row = int(refined.rows[i])
        # Refinement slides along a family and stops short at its singular points. The structure sees the row itself.
        if rows.classes[row] == Failure.PENDING and self.n <= MAX_SHORT_LENGTH:
            self._apart.by_structure(rows, row, rows.tolerance[row])
        if rows.classes[row] != Failure.PENDING:
            return
        if refined.stalled[i]:
            rows.classes[row] = Failure.FALSE_MINIMUM
            return
        self._known.on_orbits(rows, refined, np.array([i]))
        if rows.classes[row] != Failure.PENDING:  # an earlier row has found its class
            return
        rows.gaps[row] = distance(rows.x[row], refined.x[i])
        if not refined.solved[i]:
            rows.classes[row] = Failure.CREEPING
        elif rows.gaps[row] > rows.tolerance[row]:
            rows.classes[row] = Failure.TOO_FAR
        elif self.n <= MAX_CERTIFIED_LENGTH and (end := find_continuum(np.angle(refined.x[i]))):
            self._on_continuum(rows, refined, i, end)
        else:
            self.index.add(orbit_draft(refined.forms[i], float(refined.keys[i]), singular=True))
            self._known.on_orbits(rows, refined, np.array([i]))

    def _on_continuum(self, rows: MatchedRows, refined: Refined, i: int, end: Continuum) -> None:
        row, point = int(refined.rows[i]), from_phases(end.point)
        if self.index.template_through(point, SAME_SINGULAR_POINT) is not None:
            rows.classes[row] = Failure.CREEPING  # the walk reached a known family, though refinement did not
        elif end.family and self.n <= MAX_SHORT_LENGTH:
            self.index.add(family_draft(end.family))
            near = ~refined.stalled
            self._known.on_templates(rows, refined.rows[near], refined.x[near], refined.accuracy[near])
            if rows.classes[row] == Failure.PENDING:
                rows.classes[row] = Failure.CREEPING
        else:
            number = self.index.sample_joined_to(point, end.dimension)
            if number is None:
                number = self.index.add(sampled_draft(point, end.dimension))
                self._sampled_drafts.add(number)
            rows.settle(row, number, refined.moves[i], refined.forms[i], rows.gaps[row])

    def _doubt_sampled_drafts(self, rows: MatchedRows) -> None:
        """A walk that fails does not show that a continuum differs from a catalogued one of its dimension."""
        for dimension in {self.index[number].dimension for number in self._sampled_drafts}:
            sampled = self.index.sampled(dimension)
            drafts = [number for number in sampled if not self.index[number].label]
            if drafts and drafts != sampled:
                rows.classes[np.isin(rows.classes, drafts)] = Failure.UNSORTED


def decomposer_of(catalogue: Catalogue) -> Decomposer:
    """Return a decomposer whose parts take their labels from a catalogue."""
    return Decomposer(lambda n, decomposer: Matcher(n, catalogue, decomposer))
