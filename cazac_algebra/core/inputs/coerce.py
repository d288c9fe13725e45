"""Input coercion: every public function that takes sequences converts them to batches or an array here.

It accepts arrays, lists, data frames, SymPy and mpmath numbers and matrices, text, catalogue labels, what `read`
returns, and any result with a method `_as_sequences_` that returns one of those. docs/api.md describes this for users.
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
from . import shipped_entry
from .batch import BATCH_ENTRIES, Batch, in_input_order
from .containers import LabelResolver, RawRows, Unpacker
from .precision import allowed_discrepancy

_BUFFERED_ENTRIES = 16 * BATCH_ENTRIES
"""Rows that arrive one at a time are buffered until they have this many entries, and then batched by length."""

_MODULUS_SPREAD = 0.1
"""A real row is never reported as phases passed by mistake if its absolute values are nearly equal, as ±1 are.

They are if they differ by at most this fraction of the largest. The row may then really be meant as entries.
"""

_TWO_DECIMALS, _CONCLUSIVE_LENGTH = 5e-3, 6
"""The rounding error allowed, and the length from which it is, in the test for phases passed by mistake as entries.

From that length, a real row draws the error or warning even if its phases are CAZAC only to two decimals. Fewer than
one random row in a million passes that test.
"""

_PHASES_HINT = (
    "these real numbers are not CAZAC as entries, but they are as phases in radians; pass numpy.exp(1j * phases), "
    "or the result that holds them. To mean real entries, give them a complex type"
)


class HoldsSequences(Protocol):
    """A result object that can be passed as input: its method `_as_sequences_` returns the sequences that it holds."""

    def _as_sequences_(self) -> object: ...


Sequences = ArrayLike | HoldsSequences | Batch | Iterable[object]
"""The type of a parameter that takes one sequence or several, in any form that this module can convert."""


def _first_row_of_phases(values: NDArray[Any]) -> int | None:
    """Return the index of the first real row that is CAZAC as phases in radians but not as entries, or None.

    Such a row was almost certainly passed by mistake, since functions take entries and not phases.
    """
    n = values.shape[-1]
    if values.dtype.kind != "f" or n < 2:
        return None
    with np.errstate(all="ignore"):
        correlation_error = discrepancy_parts(from_phases(values))[1]
    rounding = _TWO_DECIMALS if n >= _CONCLUSIVE_LENGTH else 0
    limit = EXACT_PHASES if n <= INCONCLUSIVE_LENGTH else allowed_discrepancy(n, rounding)
    uneven = np.ptp(np.abs(values), axis=-1) > _MODULUS_SPREAD * np.abs(values).max(-1)
    rows = np.flatnonzero((correlation_error <= limit) & uneven)
    return int(rows[0]) if len(rows) else None


class _BatchBuilder:
    """Numbers the rows of an input from 1, and collects them into batches of one length.

    Batching by length reorders the rows. So each batch gets a `part` number, and sorting by (part, row) restores the
    order. A real row that seems to hold phases rather than entries raises InputError if `judging`, which means that the
    caller will give a verdict on it. Otherwise it draws a warning.
    """

    def __init__(self, judging: bool) -> None:
        self.judging = judging
        self.count = 0
        self._part = -1
        self._buffer: dict[tuple[int, bool], list[tuple[int, RawRows]]] = {}
        self._buffered_entries = 0
        self._source: tuple[str, int, int] | None = None
        self._first_rows: set[int] = set()

    def add(self, item: RawRows | Batch) -> Iterator[Batch]:
        """Take the next row, matrix or ready-made batch of the input, and yield any batches that are complete.

        A single row is buffered, to be batched with others of its length. Anything else first flushes that buffer.
        """
        if isinstance(item, RawRows) and item.values.ndim == 1:
            self.count += 1
            item = item._replace(values=item.values.copy())  # a generator may fill the same array again
            self._buffer.setdefault((len(item.values), item.values.dtype.kind == "c"), []).append((self.count, item))
            self._buffered_entries += len(item.values)
            if self._buffered_entries > _BUFFERED_ENTRIES:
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
        """Yield the buffered rows as batches, grouped by length and by whether they are real, and empty the buffer."""
        if not self._buffer:
            return
        buffered, self._buffer, self._buffered_entries = self._buffer, {}, 0
        self._begin_part(None)
        for members in buffered.values():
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
        """Start a new part of the input: a stretch of rows from one source. Later batches get the next `part` number.

        Sorting rows by (part, row) then gives the input order. `source` is the (file name, part, origin) of a
        ready-made batch, or None for rows that are given as Python objects.
        """
        self._part += 1
        self._source, self._first_rows = source, set()

    def _renumbered(self, batch: Batch) -> Iterator[Batch]:
        """Yield a caller's Batch, split if it is large, with `part` set to its source's position in the input.

        Sorting rows by (part, row) then gives the input order. A new part begins when the batch comes from another
        source or another reading of a file than the one before, or when its first row number has already been seen in
        this part, as when one batch is passed twice.
        """
        if not len(batch.x):
            return
        source, first = (batch.source, batch.part, batch.origin), int(batch.rows[0])
        if source != self._source or first in self._first_rows:
            self._begin_part(source)
        self._first_rows.add(first)
        yield from (batch if batch.part == self._part else replace(batch, part=self._part)).pieces()

    def _batch(self, values: NDArray[Any], rounding: NDArray[Any], rows: NDArray[Any], **fields: Any) -> Batch:
        """Return a matrix of sequences as a Batch, and raise or warn if a row seems to hold phases rather than entries.

        `rows` are the row numbers, and `fields` the Batch's other fields. For a type narrower than doubles, each row's
        `rounding` is raised to that type's machine epsilon.
        """
        if values.dtype.kind in "fc" and np.finfo(values.dtype).bits < 64:
            rounding = np.maximum(rounding, np.finfo(values.dtype).eps)
        batch = Batch(np.asarray(values, dtype=np.complex128), rounding, rows, part=self._part, **fields)
        if (index := _first_row_of_phases(values)) is not None:
            require(not self.judging, f"{batch.place(index)}: {_PHASES_HINT}")
            warnings.warn(f"{batch.place(index)}: {_PHASES_HINT}", stacklevel=2)
        return batch


def as_batches(sequences: Sequences, labels: LabelResolver | None = None, *, judging: bool = True) -> Iterator[Batch]:
    """Convert the sequences that a caller passed to batches: matrices of rows of one length.

    Batching may reorder the rows. Sorting them by their batch's `part`, and then by row number, gives the input order.

    Args:
        sequences: One sequence or several, in any accepted form.
        labels: The function that looks a label up. By default labels name entries of the shipped catalogue.
        judging: Whether the caller will give a verdict on the rows. Phases passed as entries would get a false verdict,
            so they then raise InputError. Otherwise they draw a warning.
    """
    builder = _BatchBuilder(judging)
    try:
        for item in Unpacker(labels or shipped_entry).rows(sequences):
            yield from builder.add(item)
    except NotASequence as error:
        raise InputError(f"row {builder.count + 1}: {error}") from None
    yield from builder.flush()


def as_single_batch(sequence: Sequences, labels: LabelResolver | None = None) -> Batch:
    """Return the caller's input as a batch of one row. Raise InputError unless it holds exactly one sequence."""
    found = list(as_batches(sequence, labels))
    count = sum(len(batch.x) for batch in found)
    source = f"{found[0].source}: " if found and found[0].source else ""
    require(count == 1, f"{source}expected one sequence, found {count}")
    return found[0]


def as_array(sequences: Sequences, min_length: int = 2) -> Complex:
    """Return the caller's input as a complex array: a vector for one sequence, or a row for each of several.

    The sequences must have one length. A numeric array may have any number of axes, and its last must have at least
    `min_length` entries. In such an array, an entry that is not finite draws only a warning, as do phases passed as
    entries.
    """
    array = _numeric_array(sequences)
    if array is None:
        return _stack_rows(sequences)
    if array.ndim == 2 and array.shape[1] == 1 < len(array):
        array = array[:, 0]
    require(array.ndim and array.shape[-1] >= min_length, f"an array of shape {array.shape} holds no sequence")
    x = np.asarray(array, dtype=np.complex128)
    if bad := first_unbounded(x):
        row = f"row {bad[-2] + 1}: " if len(bad) > 1 else ""
        # As in NumPy, a NaN spoils only the result of its own row, so a caller can filter by the result.
        warnings.warn(f"{row}entry {bad[-1] + 1} {NOT_FINITE}", stacklevel=3)
    if _first_row_of_phases(array) is not None:
        warnings.warn(_PHASES_HINT, stacklevel=3)
    return x


def _numeric_array(sequences: object) -> NDArray[Any] | None:
    """Return an array, or nested lists of plain numbers, as a NumPy array of any shape. Return None for other input."""
    if not isinstance(sequences, np.ndarray | list | tuple) or hasattr(sequences, "mask"):
        return None
    try:
        array = np.asarray(sequences)
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "biufc" else None


def _stack_rows(sequences: Sequences) -> Complex:
    """Convert input of any accepted form to a complex vector, or to a matrix if it holds several sequences.

    Raise InputError if it holds none, or if their lengths differ.
    """
    rows = [batch.x[index] for batch, index in in_input_order(as_batches(sequences, judging=False))]
    require(rows, "expected a sequence, found none")
    lengths = sorted({len(row) for row in rows})
    require(len(lengths) == 1, f"the sequences must have one length here, not {', '.join(map(str, lengths[:5]))}")
    return rows[0].copy() if len(rows) == 1 else np.array(rows)
