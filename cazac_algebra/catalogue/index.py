"""`ClassIndex`, which finds the catalogue class of one length that an accurate CAZAC sequence lies in."""

from bisect import insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.arrays import Complex, Real, from_phases
from ..core.limits import MAX_CATALOGUE_LENGTH
from ..core.tolerances import SAME_POINT
from ..families.structure.interleaving import InterleavedFamilyIndex, interleaved_family_of
from ..families.templates.members import Members, members_of
from ..symmetry.orbit_index import NOT_FOUND, OrbitIndex
from .entry import Entry
from .overlay import Overlay


def forms_and_keys(entries: Sequence[Entry]) -> tuple[Complex, Real]:
    """Return the representatives of some isolated catalogue entries, as the rows of a complex array, and their keys.

    Both are read from the entries. A representative is the canonical form, and a key is the real orbit invariant by
    which the class is looked up.
    """
    return from_phases([entry.representative for entry in entries]), np.array([entry.key for entry in entries])


def are_joined_by_walk(x: Complex, y: Complex) -> bool:
    """Say whether some transform of x can be joined to y by a path of CAZAC sequences, followed numerically.

    True puts x in y's continuous family. False proves nothing, and is always the answer above MAX_CATALOGUE_LENGTH.
    """
    if len(x) > MAX_CATALOGUE_LENGTH:  # the walks start from all 2n²φ(n) images
        return False
    from ..families.templates.sampled import connecting_transform

    return connecting_transform(x, y) is not None


class ClassIndex:
    """Finds which class of one length a sequence lies in. Each class is identified by a number.

    The classes in the catalogue's files come first, and are read on demand. Any that are added in memory follow them.
    An isolated class is found by its canonical form, in `orbits`. A family is found by fitting its template, by
    comparing interleavings, or by following a path of solutions to the one member that is stored of it.
    """

    def __init__(self, overlay: Overlay) -> None:
        self.overlay, self.orbits = overlay, OrbitIndex(overlay or None)
        self._entries: dict[int, Entry] = {}
        self._count = overlay.stored_count
        self._prepared: set[int] = set()
        self._members: dict[int, Members] = {}
        self._sampled: set[int] = set()
        self._interleaved = InterleavedFamilyIndex()

    def __getitem__(self, number: int) -> Entry:
        if number not in self._entries:
            self.load([number])
        return self._entries[number]

    def update(self, number: int, entry: Entry) -> None:
        """Replace in memory the entry of the class with this number, as when it has just been certified."""
        self._entries[number] = entry
        if number in self._prepared:
            self._prepare(number)

    def load(self, numbers: Iterable[int]) -> None:
        """Read the entries with these class numbers into the cache together, which is quicker than one by one."""
        absent = [number for number in numbers if number not in self._entries]
        self._entries.update(zip(absent, self.overlay.entries_at(absent), strict=True))

    @cached_property
    def families(self) -> list[int]:
        """The class numbers of the continuous families that look-ups search, by decreasing dimension."""
        numbers = self.overlay.families()
        self.load(numbers)
        return sorted(numbers, key=lambda number: -self[number].dimension)

    def _prepare(self, number: int) -> None:
        """Set up the data by which sequences are tested for membership of the family with this class number.

        An interleaved family goes into the index of interleavings. A family with a template gets `Members`, a table of
        the template's images. That is fast but too large for hundreds of families, so an interleaving has one only if
        its offsets are rational. Any other family is noted as known only by one sample point.
        """
        entry = self[number]
        family, interleaved = entry.family, interleaved_family_of(entry.sequence)
        if interleaved:
            self._interleaved.add(number, interleaved)
        if family and (entry.proof == "template" or not interleaved):
            self._members[number] = members_of(family)
        elif not interleaved:
            self._sampled.add(number)
        self._prepared.add(number)

    def _prepared_families(self, *, with_interleaved: bool = True) -> list[int]:
        """Return the class numbers of the continuous families, after building any membership test that one still lacks.

        Without `with_interleaved`, a family whose entry records it as an interleaving is neither prepared nor returned.
        """
        numbers = [number for number in self.families if with_interleaved or not _is_interleaved(self[number])]
        for number in numbers:
            if number not in self._prepared:
                self._prepare(number)
        return numbers

    @property
    def interleaved(self) -> InterleavedFamilyIndex:
        """The look-up index of the interleaved families. Reading this first adds any that it still lacks."""
        self._prepared_families()
        return self._interleaved

    def add(self, entry: Entry, *, searchable: bool = True) -> int:
        """Add a class's entry to this index, in memory only, and return its new class number.

        If it is not `searchable`, it can be fetched by that number, but no look-up of a sequence will find it.
        """
        if searchable and entry.key is not None:
            return self.add_orbits([entry], *forms_and_keys([entry]))[0]
        number = self._count
        self._entries[number] = entry
        self._count += 1
        if searchable:
            insort(self.families, number, key=lambda other: -self[other].dimension)
            self._prepare(number)
        return number

    def add_orbits(self, entries: Sequence[Entry], forms: Complex, keys: Real) -> range:
        """Add isolated classes in memory, given their canonical forms and keys. Return their class numbers."""
        numbers = range(self._count, self._count + len(entries))
        self._count = numbers.stop
        self._entries.update(zip(numbers, entries, strict=True))
        self.orbits.add(numbers, forms, keys)
        return numbers

    def withdraw(self, number: int) -> None:
        """Remove a family that was not certified from the list of families that look-ups search.

        Its next member is then discovered as if for the first time, except that an interleaving can still be found
        through `interleaved`. Its entry keeps its number. For an isolated class this does nothing.
        """
        if number in self.families:
            self.families.remove(number)

    def relabel(self, labels: Mapping[str, str]) -> None:
        """Rename the entries held in memory, by a map from old labels to those that the classes got when stored."""
        for number, entry in self._entries.items():
            if labels.get(entry.label, entry.label) != entry.label:
                self._entries[number] = replace(entry, label=labels[entry.label])

    def members(self, number: int) -> Members | None:
        """Return the floating-point form of a family's template, against which sequences are tested for membership.

        Returns None for an isolated class, a family with no template, or an interleaving with irrational offsets.
        """
        if self[number].dimension and number not in self._prepared and number in self.families:
            self._prepare(number)
        return self._members.get(number)

    def templates(self, *, with_interleaved: bool = True) -> Iterator[tuple[int, Members]]:
        """Yield (class number, template in floating point) for each family that is matched by its template.

        The largest dimension comes first. Interleavings with irrational offsets are always left out, and without
        `with_interleaved` so is every family whose entry records it as an interleaving.
        """
        numbers = self._prepared_families(with_interleaved=with_interleaved)
        return ((number, self._members[number]) for number in numbers if number in self._members)

    def is_interleaved(self, number: int) -> bool:
        """Say whether the family with this class number interleaves shorter sequences.

        The answer is valid only once the family has been prepared for matching, as any that `templates` yields has.
        """
        return number in self._interleaved

    def sampled(self, dimension: int) -> list[int]:
        """Return the class numbers of the families of this dimension that have no formula, only one stored member."""
        numbers = self._prepared_families(with_interleaved=False)
        return [number for number in numbers if number in self._sampled and self[number].dimension == dimension]

    def template_through(self, x: Complex, tolerance: float = SAME_POINT) -> int | None:
        """Return the class number of the family of highest dimension that has a member within `tolerance` of x, or
        None.

        Only the families that are matched by their templates are tried, and x may be any transform of a member.
        """
        return next((number for number, members in self.templates() if members.holds(x, tolerance)), None)

    def sample_joined_to(self, x: Complex, dimension: int) -> int | None:
        """Return the class number of a family of this dimension that contains x, among those stored only as one member.

        The test follows a path of solutions numerically from a transform of x, a smooth point of its continuum, to the
        stored member. None means that no path was found, which proves nothing.
        """
        return next((k for k in self.sampled(dimension) if are_joined_by_walk(x, self[k].sequence)), None)

    def family_of(self, entry: Entry) -> int | None:
        """Return the class number of a family in this index that equals or contains the family `entry`, or None.

        `entry` comes from another catalogue. The test is numerical, and uses its representative.
        """
        x = entry.sequence
        if family := interleaved_family_of(x):
            found = self.interleaved.find(family)
            return found[0] if found else self.template_through(x)
        number = self.template_through(x)
        return self.sample_joined_to(x, entry.dimension) if number is None else number

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        """Return the label of the class with each number, or None where the number is NOT_FOUND (a failed look-up).

        Only labels are read from the files, so no whole entry is loaded into the cache.
        """
        unread = [number for number in numbers if number != NOT_FOUND and number not in self._entries]
        labels = dict(zip(unread, self.overlay.labels_at(unread), strict=True))
        return [self._entries[number].label if number in self._entries else labels.get(number) for number in numbers]

    def labels_of(self, entries: Sequence[Entry]) -> list[str | None]:
        """Return for each entry of another catalogue the label of the same class here, or None.

        A family also matches a larger family that contains it.
        """
        isolated = [entry for entry in entries if entry.key is not None]
        orbits = iter(self.orbits.find_all(*forms_and_keys(isolated), SAME_POINT).tolist() if isolated else ())
        numbers = [self.family_of(entry) if entry.key is None else next(orbits) for entry in entries]
        return self.labels_at([NOT_FOUND if number is None else number for number in numbers])


def _is_interleaved(entry: Entry) -> bool:
    return entry.structure is not None and entry.structure["kind"] == "interleaved"
