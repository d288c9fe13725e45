"""What an exploration has met: its checkpoint, and the estimates of what it has not."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.typing import NDArray

from ..catalogue.storage.base import Run
from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.util.atomic import atomic_write
from ..core.util.versions import read_checkpoint, require_format
from .tasks import CELL_STARTS

FORMAT, VERSION = "cazac-exploration", 2

LABEL_BYTES = "S24"
"""Room for any label of a length that can be explored."""

_DAMAGE = (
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
_Met = tuple[Labels, Ints, Ints]


def _folded(labels: Labels, firsts: Ints, hits: Ints) -> _Met:
    """Return each label once and in order, with its earliest cell and all its hits."""
    if not len(labels):
        return labels, firsts, hits
    order = np.argsort(labels, kind="stable")
    labels = labels[order]
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    return labels[starts], np.minimum.reduceat(firsts[order], starts), np.add.reduceat(hits[order], starts)


def _relabelled(met: _Met, filed: Mapping[str, str]) -> _Met:
    """Return folded counts with some labels changed."""
    labels, firsts, hits = met
    if not filed or not len(labels):
        return met
    old, new = np.array(list(filed), LABEL_BYTES), np.array(list(filed.values()), LABEL_BYTES)
    places = np.minimum(np.searchsorted(labels, old), len(labels) - 1)
    is_met, labels = labels[places] == old, labels.copy()
    labels[places[is_met]] = new[is_met]
    return _folded(labels, firsts, hits)


class Checkpoint:
    """For each label in order, the first cell that reached it and its hits by random starts.

    `has_families` is set once every interleaved family has been filed.
    """

    def __init__(self) -> None:
        self.cells, self.unproved, self.has_families = 0, 0, False
        self.labels, self.firsts, self.hits = np.zeros(0, LABEL_BYTES), np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._recent: list[_Met] = []

    def count(self, labels: Labels, cells: Ints, hits: Ints) -> None:
        """Record that some classes were met. They show once `settle` is called."""
        self._recent.append((labels, cells, hits))

    def relabel(self, filed: Mapping[str, str]) -> None:
        """Count classes by the labels with which they were filed."""
        self.labels, self.firsts, self.hits = _relabelled((self.labels, self.firsts, self.hits), filed)

    def settle(self, filed: Mapping[str, str]) -> None:
        """Take in the recent counts, some of which may still have the labels that were changed earlier."""
        if not self._recent:
            return
        labels, firsts, hits = _relabelled(_folded(*map(np.concatenate, zip(*self._recent, strict=True))), filed)
        self._recent = []
        places = np.searchsorted(self.labels, labels)
        is_old = places < len(self.labels)
        is_old[is_old] = self.labels[places[is_old]] == labels[is_old]
        old, new = places[is_old], places[~is_old]
        self.firsts[old] = np.minimum(self.firsts[old], firsts[is_old])
        self.hits[old] += hits[is_old]
        self.labels = np.insert(self.labels, new, labels[~is_old])
        self.firsts, self.hits = np.insert(self.firsts, new, firsts[~is_old]), np.insert(self.hits, new, hits[~is_old])

    def as_run(self, seed: int, command: str) -> Run:
        """Return the discovery curve, Good-Turing's unseen share of solutions and Chao's unseen classes."""
        marks = [2**j for j in range(self.cells.bit_length()) if 2**j < self.cells] + [self.cells]
        once, twice, solutions = int((self.hits == 1).sum()), int((self.hits == 2).sum()), int(self.hits.sum())
        return Run(
            seed=seed,
            command=command,
            starts=self.cells * CELL_STARTS,
            solutions=solutions,
            discovery=[[mark * CELL_STARTS, int((self.firsts < mark).sum())] for mark in marks],
            unseen_share=round(once / solutions, 8) if solutions else 1.0,
            unseen_classes=round(once * (once - 1) / (2 * twice + 2), 1),
            unproved=self.unproved,
        )

    def save(self, path: Path) -> None:
        """Write the checkpoint."""
        counts = {"cells": self.cells, "unproved": self.unproved, "has_families": self.has_families}
        header = np.frombuffer(json.dumps({"format": FORMAT, "version": VERSION} | counts).encode(), np.uint8)
        with atomic_write(path) as stream:
            np.savez(stream, header=header, labels=self.labels, firsts=self.firsts, hits=self.hits)


def _tally(header: dict[str, Any], labels: Any, firsts: Any, hits: Any) -> Checkpoint:
    tally, met = Checkpoint(), (np.array(labels, LABEL_BYTES), np.array(firsts, np.int64), np.array(hits, np.int64))
    if {column.shape for column in met} != {(len(labels),)}:
        raise ValueError("its arrays differ in length")
    tally.cells, tally.unproved = int(header["cells"]), int(header["unproved"])
    tally.has_families = header.get("has_families") is True
    tally.labels, tally.firsts, tally.hits = _folded(*met)
    return tally


def _of_arrays(path: Path) -> Checkpoint:
    with ZipFile(path), np.load(path) as arrays:  # anything but an archive is refused first
        header = json.loads(arrays["header"].tobytes())
        require_format(header, FORMAT, VERSION, path)
        return _tally(header, arrays["labels"], arrays["firsts"], arrays["hits"])


def _of_version_1(path: Path) -> Checkpoint:
    saved = read_checkpoint(path, FORMAT, VERSION) or {}
    met = saved["met"]
    return _tally(saved, list(met), [first for first, _ in met.values()], [hits for _, hits in met.values()])


def load_checkpoint(path: Path) -> Checkpoint:
    """Return the tally of a checkpoint, or of one of version 1 beside it that went further; or else an empty one."""
    tallies = []
    for own, read in (path, _of_arrays), (path.with_suffix(".json"), _of_version_1):
        try:
            if own.exists():
                tallies.append(read(own))
        except InputError:
            raise
        except _DAMAGE:
            raise InputError(f"{own}: the checkpoint is damaged; delete it to start again") from None
    return max(tallies, key=lambda tally: tally.cells, default=Checkpoint())
