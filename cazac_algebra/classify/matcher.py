"""The one matcher: it gives rows of one length their classes, for `classify` and for `explore` alike.

It works in two steps. `look_up` settles the rows that plainly belong to a class, a batch at a time, and then
those that refine to a class of the index. `discover` adds a draft of the class through a solution that is left.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..catalogue.entry import Entry
from ..catalogue.index import ClassIndex
from ..catalogue.store import Catalogue, holding_of, proved_classes
from ..core.arrays import Complex, Ints, Real, distance, from_phases, phases_of, spectrum, unit
from ..core.equations import newton_basin
from ..core.limits import MAX_CERTIFIED_LENGTH, MAX_REFINED_LENGTH, MAX_SHORT_LENGTH
from ..core.tolerances import (
    EXACT_MEMBER,
    EXPLAINED,
    FAMILY_REACH,
    ROUNDING_PER_ENTRY,
    SAME_POINT,
    SAME_SINGULAR_POINT,
    SINGULAR_REACH,
)
from ..families.construction import Placement
from ..families.discovery import WalkEnd, walk_from
from ..families.recognise import placed, searched
from ..families.structure.free_phases import FreePhases, free_phases_of
from ..families.structure.interleaving import may_interleave
from ..families.structure.records import Status
from ..symmetry.canonical import align_moves, canonical_images
from ..symmetry.group import apply_moves, dual_move, moved_back
from ..symmetry.index import first_copies
from ..symmetry.keys import NOWHERE
from .decomposition import Decomposition
from .drafts import (
    accuracy_of,
    classical_draft,
    described,
    family_draft,
    interleaved_draft,
    orbit_draft,
    orbit_drafts,
    sampled_draft,
    standard_draft,
)
from .parts import Decomposer, as_it_lies, standard_of
from .rows import Failure, Refined, Rows, exact_rows

_REACH_FACTOR = 4

_KEY_BLUR = 1000
"""Times a row's errors: a stored class whose key is further off is not worth reading, before the row is refined."""

_SHARP = 1e-9
"""A rounding below this lies inside the basin of any regular solution."""


class Matcher:
    """A catalogue's classes of one length, and the drafts of those met since, all numbered by `index`."""

    def __init__(self, n: int, catalogue: Catalogue, decomposer: Decomposer | None = None) -> None:
        self.n, self.index = n, ClassIndex(holding_of(catalogue, n))
        self.decomposer = decomposer or decomposer_of(catalogue)
        self.is_complete = proved_classes(catalogue, n) is not None
        self.is_catalogued = bool(self.index.holding.shelves)
        self._basins: dict[int, float] = {}
        self._classical: dict[str, int] = {}
        self._standards: dict[int, Complex] = {}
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

    def decomposition(self, rows: Rows, row: int) -> Decomposition | None:
        """Return the decomposition of the exact sequence beside a row that has a class."""
        number = int(rows.classes[row])
        if not self._structured.get(number, True):  # all the sequences of a class have a structure, or none has
            return None
        found = self.decomposer.of(as_it_lies(rows, row), accuracy_of(self.index[number]))
        self._structured[number] = found is not None or bool(self.index[number].dimension)
        return found

    def match(self, rows: Rows) -> None:
        """Give every pending row a class or a failure."""
        if self.n > MAX_SHORT_LENGTH:  # past the catalogue, and refinement is the dearest test
            for row in rows.pending().tolist():
                self._unrefined(rows, row)
        if self.n > MAX_REFINED_LENGTH:
            for row in rows.pending().tolist():
                self._by_dual(rows, row)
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

    def _look_up_or_discover(self, rows: Rows) -> None:
        if refined := self.look_up(rows):
            # Classes are numbered as they come, so the regular rows go together only as far as the next other one.
            waiting = np.flatnonzero(rows.classes[refined.rows] == Failure.PENDING)
            for some in np.split(waiting, np.flatnonzero(~refined.regular[waiting])):
                if len(some) and not refined.regular[some[0]]:
                    self.discover(rows, refined, int(some[0]))
                self._discover_regular(rows, refined, some[refined.regular[some]])

    def look_up(self, rows: Rows) -> Refined | None:
        """Settle the rows that need no search for their class. Return the refinement of those that needed one."""
        if self.n <= MAX_SHORT_LENGTH:
            self._in_basins(rows)
            live = rows.pending()
            self._on_templates(rows, live, rows.x[live], self._unrefined_reach(rows, live))
        if not len(live := rows.pending()):
            return None
        refined = Refined(rows.x, live)
        near = ~refined.stalled
        self._on_templates(rows, live[near], refined.x[near], refined.accuracy[near])
        if self.n <= MAX_SHORT_LENGTH:
            self._on_other_interleavings(rows)
        self._on_orbits(rows, refined, np.flatnonzero(near))
        return refined

    def _on_other_interleavings(self, rows: Rows) -> None:
        """Settle the rows that lie, unrefined, on an interleaved family that no template has matched."""
        if not len(live := rows.pending()):
            return
        reach = self._unrefined_reach(rows, live)
        likely = may_interleave(rows.x[live], reach)
        for row, own_reach in zip(live[likely].tolist(), reach[likely].tolist(), strict=True):
            self._by_structure(rows, row, own_reach)

    def _basins_of(self, numbers: Ints) -> Real:
        """Return for some isolated classes a distance that is well inside Newton's basin there."""
        distinct, places = np.unique(numbers, return_inverse=True)
        if absent := [number for number in distinct.tolist() if number not in self._basins]:
            basins = newton_basin(np.angle(self.index.orbits.forms_at(np.array(absent))))
            self._basins.update(zip(absent, basins.tolist(), strict=True))
        return np.array([self._basins[number] for number in distinct.tolist()])[places]

    def _in_basins(self, rows: Rows) -> None:
        """Settle the rows that lie so near an isolated class that refinement could end nowhere else."""
        live = rows.pending()
        if not len(live) or not (self.index.holding.stored or len(self.index.orbits)):
            return
        forms, moves, keys = canonical_images(rows.x[live])
        numbers = self.index.orbits.nearest(keys, _KEY_BLUR * (rows.discrepancy[live] + rows.rounding[live]))
        if not len(guessed := np.flatnonzero(numbers != NOWHERE)):
            return
        live, numbers, moves = live[guessed], numbers[guessed], moves[guessed]
        targets = self.index.orbits.forms_at(numbers)
        gaps = distance(forms[guessed], targets)
        close = gaps <= rows.tolerance[live]
        close[close] = (gaps + 2 * rows.rounding[live])[close] < self._basins_of(numbers[close])
        rows.settle(live[close], numbers[close], moves[close], targets[close], gaps[close])

    def _unrefined_reach(self, rows: Rows, live: Ints) -> Real:
        """Return how far from a family each row may lie, and still be matched to it without refinement."""
        size = rows.discrepancy[live]
        explained = EXPLAINED * size + 2 * rows.rounding[live] + ROUNDING_PER_ENTRY * self.n
        beside_singular_point = SINGULAR_REACH * np.sqrt(size)
        reach = np.maximum(np.minimum(explained, FAMILY_REACH), np.minimum(beside_singular_point, self._clearance))
        return np.asarray(np.minimum(reach, rows.tolerance[live]))

    @cached_property
    def _clearance(self) -> float:
        """A third of the gap between the families and the isolated classes, where a proof says that those are all."""
        if not self.is_complete or not self.index.families:
            return 0.0
        isolated = [entry.sequence for entry in self.index.holding.entries() if not entry.dimension]
        if not isolated:
            return np.inf
        gaps = (float(members.match(np.array(isolated))[1].min()) for _, members in self.index.templates())
        return min(gaps, default=0.0) / 3

    def _on_templates(self, rows: Rows, live: Ints, x: Complex, reach: Real) -> None:
        """Settle the rows whose stand-ins x lie on a family. The target is the member nearest the row itself."""
        if not len(live):
            return
        likely = may_interleave(x, reach)
        for number, members in self.index.templates(with_interleaved=bool(likely.any())):
            waiting = rows.classes[live] == Failure.PENDING
            if self.index.is_interleaved(number):
                waiting &= likely
            if not waiting.any():
                continue
            moves, gaps = members.match(x[waiting])
            close = gaps <= reach[waiting]
            chosen, moves = live[waiting][close], moves[close]
            images = apply_moves(rows.x[chosen], moves)
            targets = members.nearest(images)
            rows.settle(chosen, number, moves, targets, distance(images, targets))

    def _on_orbits(self, rows: Rows, refined: Refined, items: Ints) -> None:
        """Settle those of some refined rows that still wait, and refine to an isolated class of the index."""
        items = items[rows.classes[refined.rows[items]] == Failure.PENDING]
        if len(items):
            numbers = self.index.orbits.find_all(refined.forms[items], refined.keys[items], refined.accuracy[items])
            self._land_on_orbits(rows, refined, items[numbers != NOWHERE], numbers[numbers != NOWHERE])

    def _land_on_orbits(self, rows: Rows, refined: Refined, items: Ints, numbers: Ints) -> None:
        if not len(items):
            return
        own, targets, moves = refined.rows[items], self.index.orbits.forms_at(numbers), refined.moves[items]
        for place in np.flatnonzero(distance(refined.forms[items], targets) > refined.accuracy[items]).tolist():
            moves[place] = align_moves(refined.x[items[place], None], targets[place])[0][0]  # noise chose another image
        rows.settle(own, numbers, moves, targets, distance(apply_moves(rows.x[own], moves), targets))
        blurred = rows.rounding[own] > np.where(refined.regular[items], _SHARP, 0)
        blurred[blurred] = 2 * rows.rounding[own[blurred]] > self._basins_of(numbers[blurred])
        for i in items[blurred].tolist():
            if self._has_rival(rows, int(refined.rows[i]), refined.forms[i], float(refined.keys[i])):
                rows.classes[refined.rows[i]] = Failure.AMBIGUOUS

    def _has_rival(self, rows: Rows, row: int, form: Complex, key: float) -> bool:
        """Say whether a settled row could just as well be the rounding of another class."""
        blur = 2 * rows.rounding[row]
        others = self.index.orbits.within(form, key, blur + rows.gaps[row])
        others = others[others != rows.classes[row]]
        return bool(len(others) and align_moves(self.index.orbits.forms_at(others), rows.x[row])[1].min() <= blur)

    def _unrefined(self, rows: Rows, row: int) -> None:
        """Settle a long row by a formula or by its structure."""
        x, tolerance = rows.x[row], float(rows.tolerance[row])
        for reach in _reaches(rows, row, tolerance):
            if found := placed(x, reach):
                self._on_formula(rows, row, found)
            else:
                self._within(rows, row, reach)
            if rows.classes[row] != Failure.PENDING:
                return
        if found := searched(x, tolerance):
            exact = moved_back(found.member, found.move)
            if decomposition := self.decomposer.of(exact):  # so that one class is not met under two forms
                self._on_standard(rows, row, exact, decomposition)
            else:
                self._on_formula(rows, row, found)

    def _by_dual(self, rows: Rows, row: int) -> None:
        """Settle a row that is too long to refine, if its DFT has a formula or a structure that it lacks."""
        own = slice(row, row + 1)
        dual = Rows(
            unit(spectrum(rows.x[own])),
            rows.discrepancy[own],
            rows.rounding[own],
            rows.tolerance[own],
            rows.classes[own].copy(),
        )
        self._unrefined(dual, 0)
        number = int(dual.classes[0])
        if number < 0 or self.index[number].dimension:
            return
        form = np.fft.ifft(dual.targets[0], norm="ortho")
        if (name := f"the dual of {number}") not in self._classical:
            draft = standard_draft(form, 0, self.index[number].orbit_size or 0)
            self._classical[name] = self.index.add(draft, searchable=False)
        rows.land(row, self._classical[name], dual_move(dual.moves[0], self.n), form)

    def _by_structure(self, rows: Rows, row: int, farthest: float) -> None:
        for reach in _reaches(rows, row, farthest):
            self._within(rows, row, reach)
            if rows.classes[row] != Failure.PENDING:
                return

    def _on_formula(self, rows: Rows, row: int, found: Placement) -> None:
        if (name := repr(found.standard)) not in self._classical:
            self._classical[name] = self.index.add(classical_draft(found), searchable=False)
        rows.land(row, self._classical[name], found.move, found.member)
        rows.parameters[row] = found.parameters

    def _within(self, rows: Rows, row: int, reach: float) -> None:
        """Settle a row if an exact sequence with a structure lies within reach of it."""
        exact = self.decomposer.exact_sequence(rows.x[row], float(rows.rounding[row]), reach)
        if exact is None:
            return
        if isinstance(exact, Failure) or (found := self.decomposer.of(exact)) is None:
            rows.classes[row] = Failure.UNDECIDED_PART
        elif family := free_phases_of(exact):
            self._on_interleaved(rows, row, family, found.dimension)
        elif self.n <= MAX_SHORT_LENGTH:
            (form,), _, (key,) = canonical_images(exact[None])
            number = self.index.orbits.find(form, key, SAME_SINGULAR_POINT)
            if number is None:
                number = self.index.add(orbit_draft(form, key, singular=False))
            target = self.index.orbits[number]
            rows.land(row, number, align_moves(exact[None], target)[0][0], target)
        else:
            self._on_standard(rows, row, exact, found)

    def _on_interleaved(self, rows: Rows, row: int, family: FreePhases, dimension: int) -> None:
        found = self.index.interleaved.find(family)
        number, move = found or (self.index.add(interleaved_draft(family, dimension)), np.array([0, 1, 0, 0]))
        member = apply_moves(family.member, move[None])[0]
        rows.land(row, number, move, member)
        rows.parameters[row] = tuple(phases_of(member)[self.index.interleaved[number].pivots].tolist())

    def _on_standard(self, rows: Rows, row: int, exact: Complex, found: Decomposition) -> None:
        standard = standard_of(found)
        form = apply_moves(exact, standard.move[None])[0]
        number = next((k for k, other in self._standards.items() if distance(form, other) < SAME_POINT), None)
        if number is None:
            number = self.index.add(standard_draft(form, found.dimension, standard.orbit_size), searchable=False)
            self._standards[number] = form
        rows.land(row, number, standard.move, self._standards[number])

    def discover(self, rows: Rows, refined: Refined, i: int) -> None:
        """Settle a row that `look_up` left, if it still waits, by adding a draft of its class."""
        row = int(refined.rows[i])
        # Refinement slides along a family and stops short at its singular points. The structure sees the row itself.
        if rows.classes[row] == Failure.PENDING and not refined.regular[i] and self.n <= MAX_SHORT_LENGTH:
            self._by_structure(rows, row, rows.tolerance[row])
        if rows.classes[row] != Failure.PENDING:
            return
        if refined.stalled[i]:
            rows.classes[row] = Failure.FALSE_MINIMUM
            return
        self._on_orbits(rows, refined, np.array([i]))
        if rows.classes[row] != Failure.PENDING:  # an earlier row has found its class
            return
        rows.gaps[row] = distance(rows.x[row], refined.x[i])
        if not refined.solved[i]:
            rows.classes[row] = Failure.CREEPING
        elif rows.gaps[row] > rows.tolerance[row]:
            rows.classes[row] = Failure.TOO_FAR
        elif refined.singular[i] and self.n <= MAX_CERTIFIED_LENGTH and (end := walk_from(np.angle(refined.x[i]))):
            self._on_continuum(rows, refined, i, end)
        else:
            self.index.add(orbit_draft(refined.forms[i], float(refined.keys[i]), bool(refined.singular[i])))
            self._on_orbits(rows, refined, np.array([i]))

    def _discover_regular(self, rows: Rows, refined: Refined, items: Ints) -> None:
        """Do what `discover` does, for rows that refine to regular solutions, all together."""
        self._on_orbits(rows, refined, items)
        items = items[rows.classes[refined.rows[items]] == Failure.PENDING]
        own = refined.rows[items]
        rows.gaps[own] = distance(rows.x[own], refined.x[items])
        is_near = rows.gaps[own] <= rows.tolerance[own]
        rows.classes[own[~is_near]] = Failure.TOO_FAR
        if not len(items := items[is_near]):
            return
        firsts, places = np.unique(
            first_copies(refined.forms[items], refined.keys[items], SAME_POINT), return_inverse=True
        )
        forms, keys = refined.forms[items[firsts]], refined.keys[items[firsts]]
        drafts = orbit_drafts(forms, keys)
        numbers = self.index.add_orbits(drafts, forms, keys)
        plain = [number for number, draft in zip(numbers, drafts, strict=True) if draft.orbit_size]
        self._described.update(plain)
        self._structured.update(dict.fromkeys(plain, False))
        self._land_on_orbits(rows, refined, items, numbers.start + places)

    def _on_continuum(self, rows: Rows, refined: Refined, i: int, end: WalkEnd) -> None:
        row, point = int(refined.rows[i]), from_phases(end.point)
        if self.index.template_through(point, SAME_SINGULAR_POINT) is not None:
            rows.classes[row] = Failure.CREEPING  # the walk reached a known family, though refinement did not
        elif end.family and self.n <= MAX_SHORT_LENGTH:
            self.index.add(family_draft(end.family))
            near = ~refined.stalled
            self._on_templates(rows, refined.rows[near], refined.x[near], refined.accuracy[near])
            if rows.classes[row] == Failure.PENDING:
                rows.classes[row] = Failure.CREEPING
        else:
            number = self.index.sample_joined_to(point, end.dimension)
            if number is None:
                number = self.index.add(sampled_draft(point, end.dimension))
                self._sampled_drafts.add(number)
            rows.settle(row, number, refined.moves[i], refined.forms[i], rows.gaps[row])

    def _doubt_sampled_drafts(self, rows: Rows) -> None:
        """A walk that fails does not show that a continuum differs from a catalogued one of its dimension."""
        for dimension in {self.index[number].dimension for number in self._sampled_drafts}:
            sampled = self.index.sampled(dimension)
            drafts = [number for number in sampled if not self.index[number].label]
            if drafts and drafts != sampled:
                rows.classes[np.isin(rows.classes, drafts)] = Failure.UNSORTED


def _reaches(rows: Rows, row: int, farthest: float) -> Iterator[float]:
    """Yield ever longer distances, so that the nearest structure is found before any near miss.

    They start at the error that the row shows: errors of ε in every entry give a discrepancy of about ε√n.
    """
    reach = 2 * rows.rounding[row] + rows.discrepancy[row] / np.sqrt(rows.x.shape[1]) + EXACT_MEMBER
    while reach < farthest:
        yield float(reach)
        reach *= _REACH_FACTOR
    yield farthest


def decomposer_of(catalogue: Catalogue) -> Decomposer:
    """Return a decomposer whose parts take their labels from a catalogue."""
    return Decomposer(lambda n, decomposer: Matcher(n, catalogue, decomposer))
