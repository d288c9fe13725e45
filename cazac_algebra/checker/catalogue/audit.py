"""Auditing one length of a catalogue: every entry of every file is proved, and no class is counted twice.

A user's folder overlays the shipped one, so a class may be stored more than once. One entry of the class is *counted*.
Any other is a *copy*, which is proved like the rest and must be shown to repeat a counted class. If the length has a
completeness proof, every label must be one that the proof lists.

The entries have one running index through all the files, and are read in blocks. To save memory, only the label and an
orbit invariant of each isolated entry are kept.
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
"""A failed check, as (subject, reason). The subject names an entry or a file, and the reason says what is wrong."""


class CatalogueFile(NamedTuple):
    """One folder's file for one length, as the caller hands it to the audit.

    Attributes:
        name: The file's name in messages.
        header: Its parsed JSON header.
        size: The number of entries in it.
        read: Returns the JSON records of the entries at the given indices within the file.
    """

    name: str
    header: Any
    size: int
    read: Callable[[Sequence[int]], list[Any]]


class StoredLength(NamedTuple):
    """Everything that a catalogue stores for one sequence length, as the caller hands it to the audit.

    Attributes:
        n: The length.
        files: The files, in order of precedence. If several entries share a label, the label names the first.
        repeats: The running indices of the entries that the catalogue takes for duplicates, and does not list as
            classes.
        proved: The labels that the length's completeness proof lists, or None if it has no such proof.
        look_up: Returns the record with a given label, of any length. It is used for duals and for parts of structures.
        look_up_all: Returns the record, or None, for each of many labels of this length.
    """

    n: int
    files: list[CatalogueFile]
    repeats: Collection[int]
    proved: Collection[str] | None
    look_up: LookUp
    look_up_all: Callable[[Sequence[str]], list[Any]]


class Audit(NamedTuple):
    """The result of auditing one length of a catalogue. The counts mean nothing if there is a fault.

    Attributes:
        faults: A (subject, reason) pair for each failed check.
        is_fully_proved: Whether the length has an entry, and no entry was skipped or is a sampled family.
        counted: The number of entries that are counted as classes, which leaves out copies.
        proved: The number of counted entries that had every claim proved.
        sampled: The number of counted entries that are *sampled* families: those known only by one exact point. Their
            dimension and distinctness are not proved.
        unbounded: The number of counted templates that might lie in a family of higher dimension.
        copies: The number of further entries, each of which repeats a counted class.
        sampled_copies: The number of copies that are sampled families, of which only the sample point is compared.
    """

    faults: list[Fault]
    is_fully_proved: bool = False
    counted: int = 0
    proved: int = 0
    sampled: int = 0
    unbounded: int = 0
    copies: int = 0
    sampled_copies: int = 0


def _blocks(indices: Sequence[int]) -> Iterator[Sequence[int]]:
    return (indices[first : first + _BLOCK_SIZE] for first in range(0, len(indices), _BLOCK_SIZE))


class _EntryTable:
    """A summary of every stored entry of one length, built in one pass over the files.

    Entries are identified by one running index through all the files. If an entry or a header is malformed, only
    `faults` may be relied on.

    Attributes:
        faults: A (subject, reason) pair for each malformed header or entry.
        invariants: The orbit invariant of each entry's representative.
        first_with_label: For each entry, the index of the first entry with the same label: the one that the label
            names.
        is_counted: Whether each entry is the first with its label, and is listed as a class by the catalogue.
        is_kept: Whether each entry needs checking. False for a copy identical to the first entry with its label.
        families: The records of the entries that are families, by index.
    """

    def __init__(self, stored: StoredLength) -> None:
        self._stored, self.faults = stored, list[Fault]()
        self.families: dict[int, Any] = {}
        self._file_indices = np.repeat(np.arange(len(stored.files)), [file.size for file in stored.files])
        self._file_starts = np.searchsorted(self._file_indices, np.arange(len(stored.files)))
        self.invariants, labels = np.zeros(len(self._file_indices), np.int64), [np.zeros(0, np.bytes_)]
        for indices in _blocks(range(len(self._file_indices))):
            labels.append(self._survey(indices))
        self._labels = np.concatenate(labels)
        _, firsts, label_ids = np.unique(self._labels, return_index=True, return_inverse=True)
        self.first_with_label = firsts[label_ids]
        self.faults[:0] = self._header_faults(label_ids)
        self.is_counted = self.first_with_label == np.arange(len(self.first_with_label))
        self.is_kept = self.is_counted.copy()
        for indices in _blocks(np.flatnonzero(~self.is_counted).tolist() if not self.faults else []):
            pairs = zip(self.read(indices), self.read(self.first_with_label[list(indices)].tolist()), strict=True)
            self.is_kept[list(indices)] = [copy != entry for copy, entry in pairs]
        self.is_counted[list(stored.repeats)] = False

    def read(self, indices: Sequence[int]) -> list[Any]:
        """Return the JSON records of the entries at these indices, in order. Indices run on through all the files."""
        chosen, entries = np.array(indices, dtype=np.int64), dict[int, Any]()
        for file_index, file in enumerate(self._stored.files):
            in_file = chosen[self._file_indices[chosen] == file_index]
            entries.update(
                zip(in_file.tolist(), file.read((in_file - self._file_starts[file_index]).tolist()), strict=True)
            )
        return [entries[index] for index in indices]

    def _survey(self, indices: Sequence[int]) -> Any:
        """Check that the entries at some indices are well formed, and return their labels as an array of byte strings.

        Their faults, their orbit invariants and the records of any families among them are stored on the table.
        """
        entries = self.read(indices)
        for index, entry in zip(indices, entries, strict=True):
            try:
                check_entry_format(entry, self._stored.n)
            except Invalid as failure:
                self.faults.append((str(entry["label"]), str(failure)))
            if entry["dimension"]:
                self.families[index] = entry
        if not self.faults:
            phases = np.array([entry["representative"] for entry in entries], dtype=np.float64)
            self.invariants[list(indices)] = invariants_of(to_turns(phases))
        return np.array([str(entry["label"]).encode(errors="replace") for entry in entries])

    def _header_faults(self, label_ids: Any) -> Iterator[Fault]:
        """Yield (file name, reason) for each catalogue file whose header is malformed or does not match its entries.

        `label_ids` has an integer for each entry, which is the same for equal labels.
        """
        for file_index, file in enumerate(self._stored.files):
            try:
                with malformed_is_invalid():
                    check_schema(file.header, HEADER, "the header")
                    distinct = len(np.unique(label_ids[self._file_indices == file_index]))
                    is_match = header_matches(file.header, self._stored.n, file.size, distinct)
                    demand(is_match, "its header does not match its entries")
            except Invalid as failure:
                yield file.name, str(failure)

    def label(self, index: int) -> str:
        """Return the label of the entry at an index, which runs on through all the files of the length."""
        return str(self._labels[index].decode())

    def subject(self, index: int) -> str:
        """Return an entry's name for a message: its label, and its file too if an earlier entry has that label."""
        if self.first_with_label[index] == index:
            return self.label(index)
        return f"{self.label(index)} in {self._stored.files[self._file_indices[index]].name}"

    def dimension(self, index: int) -> int:
        """Return the dimension that the entry at an index claims: a family's number of parameters, or 0 if isolated."""
        return int(self.families[index]["dimension"]) if index in self.families else 0

    def is_sampled(self, index: int) -> bool:
        """Say whether the entry at an index is a sampled family: one with no template, known only by a single point."""
        return index in self.families and self.families[index]["proof"] == "sampled"


def _outcomes(entries: list[Any], stored: StoredLength, search: EvidenceSearch) -> Iterator[bool | Invalid]:
    """Prove each catalogue entry, and yield its outcome: the Invalid that its proof raised, or else a Boolean.

    The Boolean is False only for a template that might lie in a family of higher dimension.

    Simple roots are first tried together in doubles. Those that pass yield True without the slower `check_entry`.
    """
    batchable = [position for position, entry in enumerate(entries) if is_batchable(entry)]
    chosen = [entries[position] for position in batchable]
    is_proved = prove_batch(chosen, stored.look_up_all([entry["dual"] for entry in chosen]))
    proved = {position for position, passed in zip(batchable, is_proved, strict=True) if passed}
    for position, entry in enumerate(entries):
        try:
            yield position in proved or check_entry(entry, search, stored.look_up)
        except Invalid as failure:
            yield failure


def audit_length(
    stored: StoredLength, sample: Collection[str] | None, search: EvidenceSearch, progress: Callable[[int, int], None]
) -> Audit:
    """Prove the entries of one length of a catalogue, and that no two classes that it lists are equivalent.

    Failures are not raised. They are returned in the `Audit`, with the counts of what was proved.

    Args:
        stored: The catalogue's files for that length.
        sample: The labels of the isolated entries to prove, or None for all. The other isolated entries are only
            checked for format and compared for equivalence. Families are always proved.
        search: Finds the evidence that entries do not store.
        progress: Called with the number of entries done and the total.
    """
    table = _EntryTable(stored)
    if table.faults:
        return Audit(table.faults)
    is_chosen, faults, counts = table.is_kept.copy(), list[Fault](), Counter[str]()
    if sample is not None:
        is_chosen &= [index in table.families or table.label(index) in sample for index in range(len(is_chosen))]
    total = int(is_chosen.sum())
    for block in _blocks(range(len(is_chosen))):
        indices = [index for index in block if is_chosen[index]]
        for index, outcome in zip(indices, _outcomes(table.read(indices), stored, search), strict=True):
            progress(counts["done"], total)
            counts["done"] += 1
            if isinstance(outcome, Invalid):
                faults.append((table.subject(index), str(outcome)))
            elif not outcome and table.is_counted[index]:
                counts["unbounded"] += 1
    every_sampled = list(filter(table.is_sampled, table.families))
    sampled, counted = int(table.is_counted[every_sampled].sum()), int(table.is_counted.sum())
    return Audit(
        faults or list(_overlap_faults(table, stored.n)) or list(_excluded_faults(table, stored)),
        is_fully_proved=0 < total == int(table.is_kept.sum()) and not every_sampled,
        counted=counted,
        proved=int((is_chosen & table.is_counted).sum()) - sampled,
        sampled=sampled,
        unbounded=counts["unbounded"],
        copies=len(is_chosen) - counted,
        sampled_copies=len(every_sampled) - sampled,
    )


def _possible_containments(table: _EntryTable, n: int) -> Iterator[tuple[int, int]]:
    """Yield the index pairs (i, j) for which the class of entry i is not proved to lie outside that of entry j.

    Two points are proved distinct by their orbit invariants, or else by trying every transform. A family is proved to
    lie outside a template if its representative lies in no image of the template. An isolated root lies on no template
    at all. A family with no template is treated as the one point that is stored for it.
    """
    families = {index: entry for index, entry in table.families.items() if table.is_kept[index]}
    templates = {index: Family(entry["template"], n) for index, entry in families.items() if entry.get("template")}
    is_point = table.is_kept.copy()
    is_point[list(templates)] = False
    points = np.flatnonzero(is_point)
    close = (points[list(pair)].tolist() for pair in close_invariant_pairs(table.invariants[points], n))
    while indices := [index for pair in islice(close, _BLOCK_SIZE) for index in pair]:
        turns = to_turns(np.array([entry["representative"] for entry in table.read(indices)], dtype=np.float64))
        for i, j, a, b in zip(indices[::2], indices[1::2], turns[::2], turns[1::2], strict=True):
            if near_transforms(as_point(a), as_point(b)):
                yield from ((i, j), (j, i))
    family_index = FamilyIndex(templates)
    for i, entry in families.items():
        yield from ((i, j) for j in family_index.near(stored_point(entry["representative"])) if j != i)


def _copy_fault(table: _EntryTable, index: int, containers: list[int]) -> str | None:
    """Check an entry that a catalogue leaves out as a duplicate. Return why it is not one, or None if it is.

    `containers` holds the indices of the listed classes that may contain the entry at `index`.
    """
    named = int(table.first_with_label[index])
    if table.is_counted[named] and named not in containers:
        return "it is not the class that this label names"
    if not containers:
        return "it is left out as a duplicate, but repeats no listed class"
    if all(table.dimension(other) < table.dimension(index) for other in containers):
        return f"its dimension is above that of {table.label(containers[0])}, the class that it is taken to repeat"
    return None


def _overlap_faults(table: _EntryTable, n: int) -> Iterator[Fault]:
    """Yield a failure, as (label, reason), for each pair of a catalogue's classes that is not proved distinct.

    Also yield one for each entry that is left out as a duplicate, but is not shown to repeat a listed class.
    """
    inside: dict[int, list[int]] = defaultdict(list)
    for i, j in _possible_containments(table, n):
        if table.is_counted[j]:
            inside[i].append(j)
    reported: set[tuple[int, int]] = set()
    for index in sorted({*inside, *np.flatnonzero(table.is_kept & ~table.is_counted).tolist()}):
        if table.is_counted[index]:
            for other in inside[index]:
                if (other, index) not in reported:
                    reported.add((index, other))
                    yield table.label(index), f"it is not proved distinct from {table.label(other)}"
        elif reason := _copy_fault(table, index, inside[index]):
            yield table.subject(index), reason


def _excluded_faults(table: _EntryTable, stored: StoredLength) -> Iterator[Fault]:
    """Yield a failure, as (label, reason), for each entry that the length's completeness proof, if any, omits."""
    if stored.proved is not None:
        reason = f"the proof that length {stored.n} is complete does not list it"
        for index in np.flatnonzero(table.is_kept).tolist():
            if table.label(index) not in stored.proved:
                repeat = f"{reason}: it only repeats a class of that proof"
                yield table.subject(index), reason if table.is_counted[index] else repeat
