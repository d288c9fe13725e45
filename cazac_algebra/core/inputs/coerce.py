"""The one gate that sequences pass on their way into any function.

It takes arrays, lists, data frames, SymPy and mpmath numbers and matrices, text, labels, what `read` returns, and
any result that has a method `_as_sequences_`, which returns one of those. docs/api.md is the user's account.
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import NOT_FINITE, Complex, first_unbounded, from_phases
from ..equations import discrepancy_parts
from ..errors import InputError, NotASequence, require
from ..tolerances import EXACT_PHASES, INCONCLUSIVE_LENGTH
from .batch import BATCH_ENTRIES, Batch, in_input_order
from .containers import LabelResolver, RawRows, Unpacker
from .precision import allowed_discrepancy

_BUFFERED_ENTRIES = 16 * BATCH_ENTRIES
"""Rows that come one by one are gathered by length, up to this many entries at a time."""

_MODULUS_SPREAD = 0.1
"""Real numbers whose sizes agree to within this share may well be entries."""

_TWO_DECIMALS, _CONCLUSIVE_LENGTH = 5e-3, 6
"""From this length, fewer than one random row in a million is CAZAC as phases even to two decimals."""

_PHASES_HINT = (
    "these real numbers are not CAZAC as entries, but they are as phases in radians; pass numpy.exp(1j * phases), "
    "or the result that holds them. To mean real entries, give them a complex type"
)


class HoldsSequences(Protocol):
    """A result that stands for a sequence, or for several."""

    def _as_sequences_(self) -> object: ...


Sequences = ArrayLike | HoldsSequences | Batch | Iterable[object]
"""One sequence or several, in any form that the gate takes."""


def _shipped(label: str) -> object:
    """Look a label up in the shipped catalogue. This is the only call from a folder to one below it."""
    from ... import Catalogue

    return Catalogue()[label]


def _first_row_of_phases(values: NDArray[Any]) -> int | None:
    """Return the first real row that is surely a list of phases, which no function takes."""
    n = values.shape[-1]
    if values.dtype.kind != "f" or n < 2:
        return None
    with np.errstate(all="ignore"):
        as_phases = discrepancy_parts(from_phases(values))[1]
    limit = (
        EXACT_PHASES
        if n <= INCONCLUSIVE_LENGTH
        else allowed_discrepancy(n, _TWO_DECIMALS if n >= _CONCLUSIVE_LENGTH else 0)
    )
    uneven = np.ptp(np.abs(values), axis=-1) > _MODULUS_SPREAD * np.abs(values).max(-1)
    rows = np.flatnonzero((as_phases <= limit) & uneven)
    return int(rows[0]) if len(rows) else None


class _BatchBuilder:
    """Numbers the rows of an input, and sorts it into parts, within which the row numbers give the order."""

    def __init__(self, judging: bool) -> None:
        self.judging = judging
        self.count = 0
        self._part = -1
        self._held: dict[tuple[int, bool], list[tuple[int, RawRows]]] = {}
        self._held_entries = 0
        self._source: tuple[str, int, int] | None = None
        self._first_rows: set[int] = set()

    def add(self, item: RawRows | Batch) -> Iterator[Batch]:
        if isinstance(item, RawRows) and item.values.ndim == 1:
            self.count += 1
            item = item._replace(values=item.values.copy())  # a generator may fill the same array again
            self._held.setdefault((len(item.values), item.values.dtype.kind == "c"), []).append((self.count, item))
            self._held_entries += len(item.values)
            if self._held_entries > _BUFFERED_ENTRIES:
                yield from self.flush()
            return
        yield from self.flush()
        if isinstance(item, Batch):
            self.count += len(item.x)
            yield from self._renumbered(item)
        elif len(item.values):
            rows = self.count + 1 + np.arange(len(item.values))
            self.count += len(rows)
            self._begin_part(None)
            yield from self._batch(item.values, np.zeros(len(rows)), rows, names=item.names).pieces()

    def flush(self) -> Iterator[Batch]:
        """Yield the rows that are held."""
        if not self._held:
            return
        held, self._held, self._held_entries = self._held, {}, 0
        self._begin_part(None)
        for members in held.values():
            numbers, rows = zip(*members, strict=True)
            values, names, rounding, precise = zip(*rows, strict=True)
            yield from self._batch(
                np.array(values),
                np.array(rounding),
                np.array(numbers),
                names=tuple(map("".join, names)) if any(names) else (),
                precise=precise if any(precise) else (),
            ).pieces()

    def _begin_part(self, source: tuple[str, int, int] | None) -> None:
        self._part += 1
        self._source, self._first_rows = source, set()

    def _renumbered(self, batch: Batch) -> Iterator[Batch]:
        """A part ends where another reading begins, or where the same rows come round again."""
        if not len(batch.x):
            return
        source, first = (batch.source, batch.part, batch.origin), int(batch.rows[0])
        if source != self._source or first in self._first_rows:
            self._begin_part(source)
        self._first_rows.add(first)
        yield from (batch if batch.part == self._part else replace(batch, part=self._part)).pieces()

    def _batch(self, values: NDArray[Any], rounding: NDArray[Any], rows: NDArray[Any], **more: Any) -> Batch:
        if values.dtype.kind in "fc" and np.finfo(values.dtype).bits < 64:
            rounding = np.maximum(rounding, np.finfo(values.dtype).eps)
        batch = Batch(np.asarray(values, dtype=np.complex128), rounding, rows, part=self._part, **more)
        if (index := _first_row_of_phases(values)) is not None:
            require(not self.judging, f"{batch.place(index)}: {_PHASES_HINT}")
            warnings.warn(f"{batch.place(index)}: {_PHASES_HINT}", stacklevel=2)
        return batch


def as_batches(sequences: Sequences, labels: LabelResolver | None = None, *, judging: bool = True) -> Iterator[Batch]:
    """Turn whatever a caller passes as sequences into batches, whose (part, row) is the order of the input.

    `labels` looks a label up, by default in the shipped catalogue. Phases passed as entries would get a false
    verdict, so they are refused when `judging`, and otherwise draw a warning.
    """
    gatherer, items = _BatchBuilder(judging), Unpacker(labels or _shipped).rows(sequences)
    while True:
        try:
            item = next(items, None)
        except NotASequence as error:
            raise InputError(f"row {gatherer.count + 1}: {error}") from None
        if item is None:
            break
        yield from gatherer.add(item)
    yield from gatherer.flush()


def as_single_batch(sequence: Sequences, labels: LabelResolver | None = None) -> Batch:
    """Return the batch of exactly one sequence that the caller passed."""
    found = list(as_batches(sequence, labels))
    count = sum(len(batch.x) for batch in found)
    source = f"{found[0].source}: " if found and found[0].source else ""
    require(count == 1, f"{source}expected one sequence, found {count}")
    return found[0]


def as_array(sequences: Sequences, shortest: int = 2) -> Complex:
    """Return one sequence as a vector, or several of one length as an array whose last axis runs along them."""
    array = _numeric_array(sequences)
    if array is None:
        return _stack_rows(sequences)
    if array.ndim == 2 and array.shape[1] == 1 < len(array):
        array = array[:, 0]
    require(array.ndim and array.shape[-1] >= shortest, f"an array of shape {array.shape} holds no sequence")
    x = np.asarray(array, dtype=np.complex128)
    if bad := first_unbounded(x):
        row = f"row {bad[-2] + 1}: " if len(bad) > 1 else ""
        # As in NumPy, that spoils its own row alone, so a caller can filter by the result.
        warnings.warn(f"{row}entry {bad[-1] + 1} {NOT_FINITE}", stacklevel=3)
    if _first_row_of_phases(array) is not None:
        warnings.warn(_PHASES_HINT, stacklevel=3)
    return x


def _numeric_array(sequences: object) -> NDArray[Any] | None:
    """Return an array or nested lists of plain numbers as they are, in any number of dimensions."""
    if not isinstance(sequences, np.ndarray | list | tuple) or hasattr(sequences, "mask"):
        return None
    try:
        array = np.asarray(sequences)
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "biufc" else None


def _stack_rows(sequences: Sequences) -> Complex:
    rows = [batch.x[index] for batch, index in in_input_order(as_batches(sequences, judging=False))]
    require(rows, "expected a sequence, found none")
    lengths = sorted({len(row) for row in rows})
    require(len(lengths) == 1, f"the sequences must have one length here, not {', '.join(map(str, lengths[:5]))}")
    return rows[0].copy() if len(rows) == 1 else np.array(rows)
