"""An index of the classes of one length, which finds the class that an exact sequence lies in."""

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
    """Return the canonical forms, one to a row, and the keys of some isolated entries."""
    return from_phases([entry.representative for entry in entries]), np.array([entry.key for entry in entries])


def are_joined_by_walk(x: Complex, y: Complex) -> bool:
    """Say whether a walk along the solution set leads from an image of x to y. False proves nothing."""
    if len(x) > MAX_CATALOGUE_LENGTH:  # the walks start from all 2n²φ(n) images
        return False
    from ..families.templates.sampled import connecting_transform

    return connecting_transform(x, y) is not None


class ClassIndex:
    """The classes of one length by number: first the overlay's, read on demand, and then any that are added.

    An isolated class is found by its canonical form, in `orbits`. A family is found by its template, as an
    interleaving, or by a walk to its sample point.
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
        """Replace the entry of an added class, such as a draft by its certified entry."""
        self._entries[number] = entry
        if number in self._prepared:
            self._prepare(number)

    def load(self, numbers: Iterable[int]) -> None:
        """Read the stored entries with these numbers into the cache together, which is quicker than one by one."""
        absent = [number for number in numbers if number not in self._entries]
        self._entries.update(zip(absent, self.overlay.entries_at(absent), strict=True))

    @cached_property
    def families(self) -> list[int]:
        """The numbers of the families, by decreasing dimension."""
        numbers = self.overlay.families()
        self.load(numbers)
        return sorted(numbers, key=lambda number: -self[number].dimension)

    def _prepare(self, number: int) -> None:
        """Build what matching against a family needs: its interleaving, a table of its template's images, or neither.

        The table is fast but too large for hundreds of families, so an interleaving has one only if its offsets are
        rational.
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
        """Prepare the families for matching, and return their numbers. Recorded interleavings may be left out."""
        numbers = [number for number in self.families if with_interleaved or not _is_interleaved(self[number])]
        for number in numbers:
            if number not in self._prepared:
                self._prepare(number)
        return numbers

    @property
    def interleaved(self) -> InterleavedFamilyIndex:
        """The index of the families that are interleavings."""
        self._prepared_families()
        return self._interleaved

    def add(self, entry: Entry, *, searchable: bool = True) -> int:
        """Add a class, and return its number. If it is not `searchable`, no look-up here will find it."""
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
        """Add isolated classes with their canonical forms and keys, and return their numbers."""
        numbers = range(self._count, self._count + len(entries))
        self._count = numbers.stop
        self._entries.update(zip(numbers, entries, strict=True))
        self.orbits.add(numbers, forms, keys)
        return numbers

    def withdraw(self, number: int) -> None:
        """Stop matching against a family, so that its next member is discovered as if for the first time."""
        if number in self.families:
            self.families.remove(number)

    def relabel(self, labels: Mapping[str, str]) -> None:
        """Change the labels of added entries, by a map from each provisional label to the one that was stored."""
        for number, entry in self._entries.items():
            if labels.get(entry.label, entry.label) != entry.label:
                self._entries[number] = replace(entry, label=labels[entry.label])

    def members(self, number: int) -> Members | None:
        """Return the arrays for matching against a family's template, or None if the class has none."""
        if self[number].dimension and number not in self._prepared and number in self.families:
            self._prepare(number)
        return self._members.get(number)

    def templates(self, *, with_interleaved: bool = True) -> Iterator[tuple[int, Members]]:
        """Yield the number and matching arrays of each family with a template, by decreasing dimension."""
        numbers = self._prepared_families(with_interleaved=with_interleaved)
        return ((number, self._members[number]) for number in numbers if number in self._members)

    def is_interleaved(self, number: int) -> bool:
        """Say whether a family that `templates` has yielded is an interleaving."""
        return number in self._interleaved

    def sampled(self, dimension: int) -> list[int]:
        """Return the numbers of the families of this dimension that are known only by a sample point."""
        numbers = self._prepared_families(with_interleaved=False)
        return [number for number in numbers if number in self._sampled and self[number].dimension == dimension]

    def template_through(self, x: Complex, tolerance: float = SAME_POINT) -> int | None:
        """Return the number of the largest family whose template has a member within `tolerance` of x, if any."""
        return next((number for number, members in self.templates() if members.holds(x, tolerance)), None)

    def sample_joined_to(self, x: Complex, dimension: int) -> int | None:
        """Return the number of a sampled family that a walk from the regular point x reaches. None proves nothing."""
        return next((k for k in self.sampled(dimension) if are_joined_by_walk(x, self[k].sequence)), None)

    def family_of(self, entry: Entry) -> int | None:
        """Return the number of the family here that equals or contains a family of another catalogue, if any."""
        x = entry.sequence
        if family := interleaved_family_of(x):
            found = self.interleaved.find(family)
            return found[0] if found else self.template_through(x)
        number = self.template_through(x)
        return self.sample_joined_to(x, entry.dimension) if number is None else number

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        """Return the labels of these class numbers, with None for NOT_FOUND. No entry is cached."""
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
