"""Auditing one length of a catalogue: every line of every file, and that no class is counted twice.

Folders are laid over each other, so a class may be stored more than once. One entry of it is *counted*. Any other is
a *copy*, which is proved like the rest and must be shown to repeat a counted class. A length that is proved
complete has room for no label but those of its proof.

The lines are numbered through all the files, and read some at a time. Only a label and an invariant of each are kept.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..balls import Invalid, demand, malformed_is_invalid
from ..equivalence.membership import Family, FamilyIndex, stored_point
from ..equivalence.novelty import LookUp
from ..equivalence.orbits import close_invariant_pairs, near_transforms
from ..schema import HEADER, check_schema, header_matches
from ..vectorised.entries import is_batchable, prove_batch
from ..vectorised.orbits import as_point, invariants_of, to_turns
from .entries import EvidenceSearch, check_entry, check_entry_format

_BLOCK_SIZE = 1024

Fault = tuple[str, str]
"""A subject and a reason."""


class CatalogueFile(NamedTuple):
    """One folder's file: what to call it, its parsed header, how many entries follow, and how to read some."""

    name: str
    header: Any
    size: int
    read: Callable[[Sequence[int]], list[Any]]


class StoredLength(NamedTuple):
    """What a catalogue has for a length.

    Attributes:
        n: The length.
        files: In order. Of entries that share a label, the first is the one that the label names.
        repeats: The lines that the catalogue does not list as classes.
        proved: The `classes` of the length's proof of completeness, or None if it has none.
        look_up: Finds an entry of any length, for a dual or a part.
        look_up_all: Does the same for many labels of this length.
    """

    n: int
    files: list[CatalogueFile]
    repeats: Collection[int]
    proved: Collection[str] | None
    look_up: LookUp
    look_up_all: Callable[[Sequence[str]], list[Any]]


class Audit(NamedTuple):
    """What was found. The counts mean nothing if there is a fault.

    Attributes:
        faults: Each is a subject and a reason.
        is_whole: Whether there is an entry, and none was skipped or is a sampled family.
        counted: How many entries are counted.
        proved: How many of those had every claim proved.
        sampled: How many are sampled families, whose dimension and distinctness are not proved.
        unbounded: How many templates might lie in a larger continuum.
        copies: How many further entries repeat a counted class.
        sampled_copies: How many of those are sampled families, of which only the sample is compared.
    """

    faults: list[Fault]
    is_whole: bool = False
    counted: int = 0
    proved: int = 0
    sampled: int = 0
    unbounded: int = 0
    copies: int = 0
    sampled_copies: int = 0


def _blocks(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    return (numbers[first : first + _BLOCK_SIZE] for first in range(0, len(numbers), _BLOCK_SIZE))


class _EntryTable:
    """Every line of a length, after one reading. Nothing but `faults` is set if one lacks the form of an entry.

    Attributes:
        named: For each line, the line that its label names.
        is_counted: Whether each is that line, and is listed as a class.
        is_kept: False for a copy that is the same in every field as the entry that its label names.
        families: The entries of the families, by line.
    """

    def __init__(self, stored: StoredLength) -> None:
        self._stored, self.faults = stored, list[Fault]()
        self.families: dict[int, Any] = {}
        self._owners = np.repeat(np.arange(len(stored.files)), [file.size for file in stored.files])
        self._firsts = np.searchsorted(self._owners, np.arange(len(stored.files)))
        self.invariants, labels = np.zeros(len(self._owners), np.int64), [np.zeros(0, np.bytes_)]
        for numbers in _blocks(range(len(self._owners))):
            labels.append(self._survey(numbers))
        self._labels = np.concatenate(labels)
        _, firsts, places = np.unique(self._labels, return_index=True, return_inverse=True)
        self.named = firsts[places]
        self.faults[:0] = self._header_faults(places)
        self.is_counted = self.named == np.arange(len(self.named))
        self.is_kept = self.is_counted.copy()
        for numbers in _blocks(np.flatnonzero(~self.is_counted).tolist() if not self.faults else []):
            pairs = zip(self.read(numbers), self.read(self.named[list(numbers)].tolist()), strict=True)
            self.is_kept[list(numbers)] = [copy != entry for copy, entry in pairs]
        self.is_counted[list(stored.repeats)] = False

    def read(self, numbers: Sequence[int]) -> list[Any]:
        """Return the entries of some lines."""
        chosen, entries = np.array(numbers, dtype=np.int64), dict[int, Any]()
        for owner, file in enumerate(self._stored.files):
            own = chosen[self._owners[chosen] == owner]
            entries.update(zip(own.tolist(), file.read((own - self._firsts[owner]).tolist()), strict=True))
        return [entries[number] for number in numbers]

    def _survey(self, numbers: Sequence[int]) -> Any:
        """Check the form of some lines, note their invariants and families, and return their labels."""
        entries = self.read(numbers)
        for number, entry in zip(numbers, entries, strict=True):
            try:
                check_entry_format(entry, self._stored.n)
            except Invalid as failure:
                self.faults.append((str(entry["label"]), str(failure)))
            if entry["dimension"]:
                self.families[number] = entry
        if not self.faults:
            phases = np.array([entry["representative"] for entry in entries], dtype=np.float64)
            self.invariants[list(numbers)] = invariants_of(to_turns(phases))
        return np.array([str(entry["label"]).encode(errors="replace") for entry in entries])

    def _header_faults(self, labels: Any) -> Iterator[Fault]:
        for owner, file in enumerate(self._stored.files):
            try:
                with malformed_is_invalid():
                    check_schema(file.header, HEADER, "the header")
                    distinct = len(np.unique(labels[self._owners == owner]))
                    is_whole = header_matches(file.header, self._stored.n, file.size, distinct)
                    demand(is_whole, "its header does not match its entries")
            except Invalid as failure:
                yield file.name, str(failure)

    def label(self, number: int) -> str:
        """Return the label of a line."""
        return str(self._labels[number].decode())

    def subject(self, number: int) -> str:
        """Return what to call a line."""
        if self.named[number] == number:
            return self.label(number)
        return f"{self.label(number)} in {self._stored.files[self._owners[number]].name}"

    def dimension(self, number: int) -> int:
        """Return the dimension that a line claims."""
        return int(self.families[number]["dimension"]) if number in self.families else 0

    def is_sampled(self, number: int) -> bool:
        """Say whether a line is of a sampled family."""
        return number in self.families and self.families[number]["proof"] == "sampled"


def _outcomes(entries: list[Any], stored: StoredLength, search: EvidenceSearch) -> Iterator[bool | Invalid]:
    """Yield for each entry what `check_entry` returns or raises. Doubles spare most of them that."""
    plain = [place for place, entry in enumerate(entries) if is_batchable(entry)]
    chosen = [entries[place] for place in plain]
    is_proved = prove_batch(chosen, stored.look_up_all([entry["dual"] for entry in chosen]))
    proved = {place for place, own in zip(plain, is_proved, strict=True) if own}
    for place, entry in enumerate(entries):
        try:
            yield place in proved or check_entry(entry, search, stored.look_up)
        except Invalid as failure:
            yield failure


def audit_length(
    stored: StoredLength, sample: Collection[str] | None, search: EvidenceSearch, step: Callable[[int, int], None]
) -> Audit:
    """Prove a length. With a `sample`, the isolated entries that have other labels are only read and compared."""
    lines = _EntryTable(stored)
    if lines.faults:
        return Audit(lines.faults)
    is_chosen, faults, counts = lines.is_kept.copy(), list[Fault](), Counter[str]()
    if sample is not None:
        is_chosen &= [number in lines.families or lines.label(number) in sample for number in range(len(is_chosen))]
    total = int(is_chosen.sum())
    for some in _blocks(range(len(is_chosen))):
        numbers = [number for number in some if is_chosen[number]]
        for number, outcome in zip(numbers, _outcomes(lines.read(numbers), stored, search), strict=True):
            step(counts["done"], total)
            counts["done"] += 1
            if isinstance(outcome, Invalid):
                faults.append((lines.subject(number), str(outcome)))
            elif not outcome and lines.is_counted[number]:
                counts["unbounded"] += 1
    every_sampled = list(filter(lines.is_sampled, lines.families))
    sampled, counted = int(lines.is_counted[every_sampled].sum()), int(lines.is_counted.sum())
    return Audit(
        faults or list(_overlap_faults(lines, stored.n)) or list(_excluded_faults(lines, stored)),
        is_whole=0 < total == int(lines.is_kept.sum()) and not every_sampled,
        counted=counted,
        proved=int((is_chosen & lines.is_counted).sum()) - sampled,
        sampled=sampled,
        unbounded=counts["unbounded"],
        copies=len(is_chosen) - counted,
        sampled_copies=len(every_sampled) - sampled,
    )


def _possible_containments(lines: _EntryTable, n: int) -> Iterator[tuple[int, int]]:
    """Yield (i, j) unless line i is proved not to lie inside line j. Of a sampled family, only the sample counts.

    Separated invariants prove that of two points, and one member outside every image of a template does of a family.
    An isolated root lies on no template at all.
    """
    families = {number: entry for number, entry in lines.families.items() if lines.is_kept[number]}
    templates = {number: Family(entry["template"], n) for number, entry in families.items() if entry.get("template")}
    is_point = lines.is_kept.copy()
    is_point[list(templates)] = False
    points = np.flatnonzero(is_point)
    close = (points[list(pair)].tolist() for pair in close_invariant_pairs(lines.invariants[points], n))
    while numbers := [number for pair in islice(close, _BLOCK_SIZE) for number in pair]:
        turns = to_turns(np.array([entry["representative"] for entry in lines.read(numbers)], dtype=np.float64))
        for i, j, a, b in zip(numbers[::2], numbers[1::2], turns[::2], turns[1::2], strict=True):
            if near_transforms(as_point(a), as_point(b)):
                yield from ((i, j), (j, i))
    index = FamilyIndex(templates)
    for i, entry in families.items():
        yield from ((i, j) for j in index.near(stored_point(entry["representative"])) if j != i)


def _copy_fault(lines: _EntryTable, number: int, larger: list[int]) -> str | None:
    """Return why a line that is not counted is no copy of the counted lines that it meets, if it is not."""
    named = int(lines.named[number])
    if lines.is_counted[named] and named not in larger:
        return "it is not the class that this label names"
    if not larger:
        return "it is not counted, yet is none of the classes that are"
    if all(lines.dimension(other) < lines.dimension(number) for other in larger):
        return f"its dimension is above that of {lines.label(larger[0])}, the class that it is taken to repeat"
    return None


def _overlap_faults(lines: _EntryTable, n: int) -> Iterator[Fault]:
    inside: dict[int, list[int]] = defaultdict(list)
    for i, j in _possible_containments(lines, n):
        if lines.is_counted[j]:
            inside[i].append(j)
    reported: set[tuple[int, int]] = set()
    for number in sorted({*inside, *np.flatnonzero(lines.is_kept & ~lines.is_counted).tolist()}):
        if lines.is_counted[number]:
            for other in inside[number]:
                if (other, number) not in reported:
                    reported.add((number, other))
                    yield lines.label(number), f"it is not proved distinct from {lines.label(other)}"
        elif reason := _copy_fault(lines, number, inside[number]):
            yield lines.subject(number), reason


def _excluded_faults(lines: _EntryTable, stored: StoredLength) -> Iterator[Fault]:
    if stored.proved is not None:
        reason = f"the proof that length {stored.n} is complete leaves no room for it"
        for number in np.flatnonzero(lines.is_kept).tolist():
            if lines.label(number) not in stored.proved:
                repeat = f"{reason}: it only repeats a class of that proof"
                yield lines.subject(number), reason if lines.is_counted[number] else repeat
