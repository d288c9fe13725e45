"""The classes of one length, indexed so as to say which of them holds an exact sequence."""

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
    """Return the canonical forms and the keys of some isolated entries."""
    return from_phases([entry.representative for entry in entries]), np.array([entry.key for entry in entries])


class ClassIndex:
    """Numbered classes: first those that are stored, which are read when needed, and then any that are added."""

    def __init__(self, holding: Overlay) -> None:
        self.holding, self.orbits = holding, OrbitIndex(holding or None)
        self._entries: dict[int, Entry] = {}
        self._count = holding.stored
        self._prepared: set[int] = set()
        self._members: dict[int, Members] = {}
        self._sampled: set[int] = set()
        self._interleaved = InterleavedFamilyIndex()

    def __getitem__(self, number: int) -> Entry:
        if number not in self._entries:
            self.load([number])
        return self._entries[number]

    def __setitem__(self, number: int, entry: Entry) -> None:
        """Put a fuller account of a class in the place of the one that was added."""
        self._entries[number] = entry
        if number in self._prepared:
            self._prepare(number)

    def load(self, numbers: Iterable[int]) -> None:
        """Read some stored entries together, which is quicker than one by one."""
        absent = [number for number in numbers if number not in self._entries]
        self._entries.update(zip(absent, self.holding.entries_at(absent), strict=True))

    @cached_property
    def families(self) -> list[int]:
        """The numbers of the families, the largest first."""
        numbers = self.holding.families()
        self.load(numbers)
        return sorted(numbers, key=lambda number: -self[number].dimension)

    def _prepare(self, number: int) -> None:
        """Choose how a family is matched. A table of its images is fast, but too large for hundreds of families."""
        entry = self[number]
        family, interleaved = entry.family, interleaved_family_of(entry.sequence)
        if interleaved:
            self._interleaved.add(number, interleaved)
        if family and (entry.proof == "template" or not interleaved):
            self._members[number] = members_of(family)
        elif not interleaved:
            self._sampled.add(number)
        self._prepared.add(number)

    def _ready(self, *, with_interleaved: bool = True) -> list[int]:
        """Return the families, prepared for matching; or only those that are not recorded as interleavings."""
        numbers = [number for number in self.families if with_interleaved or not _is_interleaved(self[number])]
        for number in numbers:
            if number not in self._prepared:
                self._prepare(number)
        return numbers

    @property
    def interleaved(self) -> InterleavedFamilyIndex:
        """The families that are interleavings."""
        self._ready()
        return self._interleaved

    def add(self, entry: Entry, *, searchable: bool = True) -> int:
        """Number a class. Unless it is `searchable`, whoever adds it has a test of their own for its members."""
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
        """Number some isolated classes, which have these canonical forms."""
        numbers = range(self._count, self._count + len(entries))
        self._count = numbers.stop
        self._entries.update(zip(numbers, entries, strict=True))
        self.orbits.add(numbers, forms, keys)
        return numbers

    def withdraw(self, number: int) -> None:
        """Stop matching against a family, so that the next of its members to be met finds it afresh."""
        if number in self.families:
            self.families.remove(number)

    def relabel(self, labels: Mapping[str, str]) -> None:
        """Give added entries the labels under which they were filed."""
        for number, entry in self._entries.items():
            if labels.get(entry.label, entry.label) != entry.label:
                self._entries[number] = replace(entry, label=labels[entry.label])

    def members(self, number: int) -> Members | None:
        """Return the members of a class that has a template."""
        if self[number].dimension and number not in self._prepared and number in self.families:
            self._prepare(number)
        return self._members.get(number)

    def templates(self, *, with_interleaved: bool = True) -> Iterator[tuple[int, Members]]:
        """Yield each family that has a template, the largest first. Interleavings may be left out."""
        numbers = self._ready(with_interleaved=with_interleaved)
        return ((number, self._members[number]) for number in numbers if number in self._members)

    def is_interleaved(self, number: int) -> bool:
        """Say whether a family that `templates` has yielded is an interleaving."""
        return number in self._interleaved

    def sampled(self, dimension: int) -> list[int]:
        """Return the families of a dimension that have no structure, and are known only by a sample."""
        numbers = self._ready(with_interleaved=False)
        return [number for number in numbers if number in self._sampled and self[number].dimension == dimension]

    def template_through(self, x: Complex, tolerance: float = SAME_POINT) -> int | None:
        """Return the largest family with a template that holds an exact sequence."""
        return next((number for number, members in self.templates() if members.holds(x, tolerance)), None)

    def sample_joined_to(self, x: Complex, dimension: int) -> int | None:
        """Return a sampled family to which a walk leads from a regular point. None proves nothing."""
        if len(x) > MAX_CATALOGUE_LENGTH:  # the walks start from all 2n²φ(n) images
            return None
        for number in self.sampled(dimension):
            from ..families.templates.sampled import connecting_transform

            if connecting_transform(x, self[number].sequence) is not None:
                return number
        return None

    def family_of(self, entry: Entry) -> int | None:
        """Return the family here that is another catalogue's family, or holds it."""
        x = entry.sequence
        if family := interleaved_family_of(x):
            found = self.interleaved.find(family)
            return found[0] if found else self.template_through(x)
        number = self.template_through(x)
        return self.sample_joined_to(x, entry.dimension) if number is None else number

    def labels_at(self, numbers: Sequence[int]) -> list[str | None]:
        """Return some labels, or None for NOWHERE, without keeping the entries."""
        unread = [number for number in numbers if number != NOT_FOUND and number not in self._entries]
        labels = dict(zip(unread, self.holding.labels_at(unread), strict=True))
        return [self._entries[number].label if number in self._entries else labels.get(number) for number in numbers]

    def labels_of(self, entries: Sequence[Entry]) -> list[str | None]:
        """Return the labels under which another catalogue's entries stand here, or those of families that hold them."""
        isolated = [entry for entry in entries if entry.key is not None]
        orbits = iter(self.orbits.find_all(*forms_and_keys(isolated), SAME_POINT).tolist() if isolated else ())
        numbers = [self.family_of(entry) if entry.key is None else next(orbits) for entry in entries]
        return self.labels_at([NOT_FOUND if number is None else number for number in numbers])


def _is_interleaved(entry: Entry) -> bool:
    return entry.structure is not None and entry.structure["kind"] == "interleaved"
