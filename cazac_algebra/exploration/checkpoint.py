"""The checkpoint from which an `explore` search resumes: how many starts it ran, and how often it found each class."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.util.atomic import atomic_write
from ..core.util.versions import read_checkpoint, require_format

FORMAT, VERSION = "cazac-exploration", 2

LABEL_BYTES = "S24"
"""The NumPy dtype of an array of class labels: byte strings with room for any label that `explore` can produce."""

_READ_ERRORS = (
    OSError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
    RuntimeError,
    BadZipFile,
)

Labels = NDArray[np.bytes_]
_Counts = tuple[Labels, Ints, Ints]
"""A search's table of hits by class, as three parallel arrays.

They hold each class's label, the number of the first cell (numbered batch of starting points) that found it, and how
many random starts converged to it.
"""


def _merge_duplicates(labels: Labels, firsts: Ints, hits: Ints) -> _Counts:
    """Sort a table of each class's hits by label, and combine the rows that have the same label.

    A combined row has the least of their `firsts`, the number of the batch of starts that first found the class, and
    the sum of their `hits`, the number of random starts that converged to it.
    """
    if not len(labels):
        return labels, firsts, hits
    order = np.argsort(labels, kind="stable")
    labels = labels[order]
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    return labels[starts], np.minimum.reduceat(firsts[order], starts), np.add.reduceat(hits[order], starts)


def _relabelled(counts: _Counts, new_labels: Mapping[str, str]) -> _Counts:
    """Return a search's table of hits by class, which is sorted by label, with labels replaced as `new_labels` maps
    them.

    Rows whose labels become equal are merged: the earliest discovery is kept, and the numbers of hits are added.
    """
    labels, firsts, hits = counts
    if not new_labels or not len(labels):
        return counts
    old, new = np.array(list(new_labels), LABEL_BYTES), np.array(list(new_labels.values()), LABEL_BYTES)
    indices = np.minimum(np.searchsorted(labels, old), len(labels) - 1)
    is_met, labels = labels[indices] == old, labels.copy()
    labels[indices[is_met]] = new[is_met]
    return _merge_duplicates(labels, firsts, hits)


class Checkpoint:
    """The progress of an `explore` search, from which it resumes: how far it got, and how often it found each class.

    Attributes:
        cells: The number of cells run so far. A cell is a numbered batch of starting points for the solver.
        unproved: The number of classes that were found but could not be proved.
        has_families: Whether the enumeration of the length's interleaved families and products has finished.
        self_dual_starts: The number of self-dual starts run so far.
        stepped: How many of the folder's entries, from the first on, have been stepped from in search of neighbours.
        last_stepped: The label of the last of those entries.
        labels: The labels of the classes found, sorted.
        firsts: For each class, the number of the first cell that found it.
        hits: For each class, the number of random starts that converged to it.
    """

    def __init__(self) -> None:
        self.cells, self.unproved, self.has_families = 0, 0, False
        self.self_dual_starts, self.stepped, self.last_stepped = 0, 0, ""
        self.labels, self.firsts, self.hits = np.zeros(0, LABEL_BYTES), np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._recent: list[_Counts] = []

    def count(self, labels: Labels, cells: Ints, hits: Ints) -> None:
        """Note that the search found the classes `labels`, in a buffer that `merge_recent` later adds to the totals.

        For each, `cells` numbers the first batch of starts that found it, and `hits` counts the random starts that did.
        """
        self._recent.append((labels, cells, hits))

    def relabel(self, new_labels: Mapping[str, str]) -> None:
        """Rename classes in the totals, by a map from old labels to those that the catalogue now uses.

        The counts of labels that become equal are merged. Counts that are still buffered are not changed.
        """
        self.labels, self.firsts, self.hits = _relabelled((self.labels, self.firsts, self.hits), new_labels)

    def merge_recent(self, new_labels: Mapping[str, str]) -> None:
        """Add the buffered counts of how often each class was found to the totals, and empty the buffer.

        Their labels are first replaced by `new_labels`, which maps a label to the one that its class got when stored.
        """
        if not self._recent:
            return
        labels, firsts, hits = _relabelled(
            _merge_duplicates(*map(np.concatenate, zip(*self._recent, strict=True))), new_labels
        )
        self._recent = []
        indices = np.searchsorted(self.labels, labels)
        is_old = indices < len(self.labels)
        is_old[is_old] = self.labels[indices[is_old]] == labels[is_old]
        old, new = indices[is_old], indices[~is_old]
        self.firsts[old] = np.minimum(self.firsts[old], firsts[is_old])
        self.hits[old] += hits[is_old]
        self.labels = np.insert(self.labels, new, labels[~is_old])
        self.firsts, self.hits = np.insert(self.firsts, new, firsts[~is_old]), np.insert(self.hits, new, hits[~is_old])

    def save(self, path: Path) -> None:
        """Write the checkpoint atomically, as a NumPy archive with a JSON header."""
        names = "cells", "unproved", "has_families", "self_dual_starts", "stepped", "last_stepped"
        counts = {name: getattr(self, name) for name in names}
        header = np.frombuffer(json.dumps({"format": FORMAT, "version": VERSION} | counts).encode(), np.uint8)
        with atomic_write(path) as stream:
            np.savez(stream, header=header, labels=self.labels, firsts=self.firsts, hits=self.hits)


def _checkpoint_from(header: dict[str, Any], labels: Any, firsts: Any, hits: Any) -> Checkpoint:
    checkpoint, counts = (
        Checkpoint(),
        (np.array(labels, LABEL_BYTES), np.array(firsts, np.int64), np.array(hits, np.int64)),
    )
    if {column.shape for column in counts} != {(len(labels),)}:
        raise ValueError("its arrays differ in length")
    checkpoint.cells, checkpoint.unproved = int(header["cells"]), int(header["unproved"])
    checkpoint.has_families = header.get("has_families") is True
    checkpoint.self_dual_starts = int(header.get("self_dual_starts", 0))
    checkpoint.stepped, checkpoint.last_stepped = int(header.get("stepped", 0)), str(header.get("last_stepped", ""))
    checkpoint.labels, checkpoint.firsts, checkpoint.hits = _merge_duplicates(*counts)
    return checkpoint


def _read_arrays(path: Path) -> Checkpoint:
    with ZipFile(path), np.load(path) as arrays:  # anything but an archive is refused first
        header = json.loads(arrays["header"].tobytes())
        require_format(header, FORMAT, VERSION, path)
        return _checkpoint_from(header, arrays["labels"], arrays["firsts"], arrays["hits"])


def _read_version_1(path: Path) -> Checkpoint:
    saved = read_checkpoint(path, FORMAT, VERSION) or {}
    counts = saved["met"]
    return _checkpoint_from(
        saved, list(counts), [first for first, _ in counts.values()], [hits for _, hits in counts.values()]
    )


def load_checkpoint(path: Path) -> Checkpoint:
    """Return the saved progress of an `explore` search from the NumPy archive at `path`, or an empty `Checkpoint`.

    A file in the older JSON format, with the same name but the suffix .json, is used instead if it is the only one or
    has run more starts. Raises InputError if either is damaged.
    """
    checkpoints = []
    for own, read in (path, _read_arrays), (path.with_suffix(".json"), _read_version_1):
        try:
            if own.exists():
                checkpoints.append(read(own))
        except InputError:
            raise
        except _READ_ERRORS:
            raise InputError(f"{own}: the checkpoint is damaged; delete it to start again") from None
    return max(checkpoints, key=lambda checkpoint: checkpoint.cells, default=Checkpoint())
