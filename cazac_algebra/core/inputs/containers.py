"""Unpacking Python containers into rows of numbers: lists, arrays, mappings, text, matrices and data frames.

The objects of pandas, SymPy and mpmath are recognised by their attributes, so none of those libraries is imported.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..equations import discrepancy_parts
from ..errors import InputError, NotASequence, require_sequence
from ..limits import MAX_LENGTH
from ..tolerances import INCONCLUSIVE_LENGTH
from ..util.text import NAME_TITLES, is_label, quadrature_columns, split_outside_brackets
from .batch import Batch
from .expressions import is_number, parse_number
from .local_precision import global_number, is_mpmath_constant, working_precision
from .precision import (
    PreciseRow,
    allowed_discrepancy,
    entry_rounding,
    estimate_rounding,
    half_last_digit,
    to_mpmath,
    zero_if_exact,
)

LabelResolver = Callable[[str], object]
"""A function that takes a label, such as "8.0.c", and returns the catalogue entry with that label."""

_MAX_DEPTH = 2
"""The most lists or mappings that may enclose a sequence in a caller's input. Deeper nesting is an error.

It is two because `write` takes a list of blocks of rows.
"""

_PLAIN_NUMBERS = (int, float, complex, np.number, np.bool_)
_DOUBLE_DIGITS = 20
"""An input row kept as exact text or high-precision numbers is evaluated to this many digits, then rounded to doubles.

That is a few more digits than a double holds.
"""

_EXACT_INTEGERS = 2**53
"""A double holds every integer up to this magnitude. A larger one in the input is also kept unrounded."""
_NOTHING = object()

_COUNTER_TITLES = ("unnamed: 0", "index", "")
"""A data frame's leading integer column with one of these titles, in lower case, is dropped as a row counter.

They are the titles that pandas gives a row index that was saved to a file or reset.
"""


class _ComplexParts(NamedTuple):
    """A complex entry that was given as separate real and imaginary parts, each in its original type."""

    real: object
    imag: object


class RawRows(NamedTuple):
    """One sequence, or a matrix with a sequence in each row, before conversion to complex doubles.

    Attributes:
        values: The numbers, in their original NumPy type where they had one.
        names: The name of each row, or an empty tuple.
        rounding: A bound on the error of an entry that was given as decimal text, relative to the modulus.
        precise: The unrounded numbers of a single sequence, if doubles may not hold them exactly.
    """

    values: NDArray[Any]
    names: tuple[str, ...] = ()
    rounding: float = 0.0
    precise: PreciseRow | None = None


class Unpacker:
    """Walks a nested Python object and yields the sequences in it.

    `labels` looks up any catalogue label that it meets.
    """

    def __init__(self, labels: LabelResolver) -> None:
        self.labels = labels

    def rows(self, item: Any, name: str = "", depth: int = 0) -> Iterator[RawRows | Batch]:
        """Yield the sequences in `item`, a Python object of any accepted form, as raw rows or ready-made batches.

        A sequence with no name of its own gets `name`. `depth` counts the lists and mappings that enclose `item`.
        """
        if type(item) is np.ndarray and item.dtype.kind in "biufc":
            yield from _from_array(item, name)
        elif isinstance(item, Batch):
            yield item
        elif hasattr(type(item), "_as_sequences_"):
            yield from self.rows(item._as_sequences_(), name or getattr(item, "label", None) or "", depth)
        elif isinstance(item, str):
            yield from self._from_text(item, name)
        elif isinstance(item, PreciseRow):
            x = np.array(item.entries(_DOUBLE_DIGITS), dtype=np.complex128)
            yield RawRows(x, _repeat_name(name), precise=PreciseRow(item.numbers, item.turn))
        elif hasattr(item, "columns") and hasattr(item, "to_numpy"):
            yield from self._from_frame(item)
        elif isinstance(item, Mapping) or _is_named_series(item):
            require_sequence(
                not any(_is_entry(value) for _, value in item.items()),
                "a mapping holds names and sequences, not single numbers",
            )
            for key, value in item.items():
                yield from self.rows(value, str(key), depth + 1)
        else:
            yield from self._from_collection(item, name, depth)

    def _from_collection(self, item: Any, name: str, depth: int) -> Iterator[RawRows | Batch]:
        """Yield the sequences in a matrix, an array or any iterable. An iterable of single numbers is one sequence."""
        _require_collection(item)
        if hasattr(item, "tolist") and hasattr(item, "rows") and hasattr(item, "cols"):  # SymPy's or mpmath's matrix
            item = list(item) if item.cols == 1 else item.tolist()
        elif hasattr(item, "__array__"):
            if isinstance(item, np.ma.MaskedArray):
                require_sequence(not np.ma.is_masked(item), "it has masked entries; fill them or leave their rows out")
            item = np.asarray(item)
            if item.dtype.kind in "biufc":
                yield from _from_array(item, name)
                return
            require_sequence(
                item.dtype.kind in "OU" and item.ndim in (1, 2), f"an array of {item.dtype} holds no sequence"
            )
            item = item[:, 0] if item.shape[1:] == (1,) else item
        if not isinstance(item, Iterable):
            raise NotASequence(f"expected a sequence of numbers, not {type(item).__name__} {item!r:.60}")
        members = iter(item)
        first = next(members, _NOTHING)
        if first is _NOTHING:
            require_sequence(depth == 0, "it is empty")
        elif _is_entry(first):
            yield _from_numbers([first, *islice(members, MAX_LENGTH)], name)
        else:
            require_sequence(depth < _MAX_DEPTH, "its lists are nested too deep to be sequences")
            for member in chain([first], members):
                yield from self.rows(member, name, depth + 1)

    def _from_text(self, text: str, name: str) -> Iterator[RawRows | Batch]:
        """Yield the sequence that a catalogue label names, or one sequence for each line of comma-separated numbers."""
        if is_label(text):
            yield from self.rows(self.labels(text), name)
            return
        non_blank = filter(None, map(str.strip, text.splitlines()))
        lines = [split_outside_brackets(line.removeprefix("[").removesuffix("]"), ",") for line in non_blank]
        require_sequence(
            lines and len(lines[0]) > 1,
            f"{text[:60]!r} is neither a label, such as 8.0.c, nor numbers separated by commas; for a file, pass "
            "read(path)",
        )
        for cells in lines:
            yield _from_numbers([cell.strip() for cell in cells], name)

    def _from_frame(self, frame: Any) -> Iterator[RawRows | Batch]:
        """Yield a data frame's sequences, one for each row.

        A single column of numbers, or a pair of I and Q columns, is one sequence.
        """
        names, table = _frame_rows(frame)
        if table.dtype.kind in "biufc" and table.shape[1] > 1:
            yield from _from_array(table, "", tuple(names) if any(names) else ())
        elif table.shape[1] == 1 and all(map(_is_entry, table[:, 0])):
            yield from self.rows(table[:, 0])
        else:
            for name, row in zip(names, table, strict=True):
                if len(row) == 1:
                    yield from self.rows(row[0], name)
                else:
                    yield _from_numbers(row.tolist(), name)


def _is_named_series(item: Any) -> bool:
    """Say whether `item` is a pandas Series whose values are whole sequences and whose index holds their names."""
    if not hasattr(item, "to_numpy") or not hasattr(item, "items") or not len(item):
        return False
    return all(isinstance(key, str) and not _is_entry(value) for key, value in item.items())


def _repeat_name(name: str, count: int = 1) -> tuple[str, ...]:
    """Return the names of `count` rows that share one name, or an empty tuple if `name` is empty."""
    return (name,) * count if name else ()


def _require_collection(item: object) -> None:
    """Raise NotASequence if `item` is a path, a set, bytes or an open file, saying why or what to pass instead."""
    require_sequence(not isinstance(item, os.PathLike), "a path is not a sequence; for a file, pass read(path)")
    require_sequence(not isinstance(item, Set), "a set has no order, so it is not a sequence")
    require_sequence(
        not isinstance(item, bytes | bytearray), "bytes are not a sequence; numpy.frombuffer can read them"
    )
    require_sequence(not hasattr(item, "read"), "an open file is not a sequence; pass read(path)")


def _is_entry(item: object) -> bool:
    """Say whether `item` is meant as a single number rather than as a sequence. It need not be a valid number."""
    if isinstance(item, str):
        return not is_label(item) and len(split_outside_brackets(item, ",")) == 1
    if isinstance(item, np.ndarray):
        return item.ndim == 0
    if item is None or isinstance(item, (*_PLAIN_NUMBERS, _ComplexParts)):
        return True
    converts = hasattr(item, "__complex__") or hasattr(item, "__float__")
    return converts and not getattr(item, "shape", ())


def _fits_doubles(array: NDArray[Any]) -> bool:
    """Say whether every number of an array converts to double precision without loss."""
    if array.dtype.kind in "iu":
        return bool(array.min(initial=0) >= -_EXACT_INTEGERS and array.max(initial=0) <= _EXACT_INTEGERS)
    return array.dtype.kind == "b" or (array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 64)


def _from_array(array: NDArray[Any], name: str, names: tuple[str, ...] = ()) -> Iterator[RawRows]:
    """Yield a numeric vector or matrix as `RawRows`: sequences not yet converted to complex doubles.

    A single column is one sequence. If doubles cannot hold the numbers, each row is yielded alone with its originals.
    """
    require_sequence(
        array.ndim in (1, 2), f"expected a sequence or a matrix of them, not an array of shape {array.shape}"
    )
    if array.shape[1:] == (1,):
        array = array[:, 0]
    names = names or _repeat_name(name, len(np.atleast_2d(array)))
    if _fits_doubles(array):
        yield RawRows(array, names)
    else:
        for index, row in enumerate(np.atleast_2d(array)):
            yield _from_numbers(list(row), names[index] if names else "")


def _from_numbers(given: list[Any], name: str) -> RawRows:
    """Convert a list of numbers, of any type or as text, to one sequence.

    Unless they are all plain numbers that doubles hold exactly, the originals are kept for certification. If all are
    text, the row's rounding error is estimated from their printed digits.
    """
    require_sequence(len(given) <= MAX_LENGTH, f"a sequence has 2 to {MAX_LENGTH:,} entries, and this has more")
    is_plain = all(isinstance(value, _PLAIN_NUMBERS) for value in given)
    has_long_integer = is_plain and any(isinstance(value, int) and abs(value) > _EXACT_INTEGERS for value in given)
    if is_plain and not has_long_integer and _fits_doubles(array := np.array(given)):
        return RawRows(array, _repeat_name(name))
    x = np.array([_to_complex(value, position) for position, value in enumerate(given, 1)], dtype=np.complex128)
    parts = [part for value in given for part in (value if isinstance(value, _ComplexParts) else [value])]
    rounding = 0.0
    if all(isinstance(part, str) for part in parts):
        part_rounding = estimate_rounding(x[None], np.array([half_last_digit(list(map(str, parts)))]))
        rounding = float(zero_if_exact(entry_rounding(x[None], part_rounding))[0])
    return RawRows(
        x if x.imag.any() else x.real, _repeat_name(name), rounding, PreciseRow(tuple(map(_portable, given)))
    )


def _portable(value: Any) -> object:
    """Return a number in a form that pickles, as one of a caller's own mpmath context does not."""
    is_mpmath = hasattr(value, "context") and hasattr(value, "ae") and not is_mpmath_constant(value)
    return global_number(value) if is_mpmath else value


def _to_complex(value: Any, position: int) -> complex:
    """Convert one entry to a complex double, or raise NotASequence. `position` counts from 1, for the message."""
    if isinstance(value, _ComplexParts):
        return _to_complex(value.real, position) + 1j * _to_complex(value.imag, position)
    try:
        if is_mpmath_constant(value) or hasattr(value, "evalf"):
            with working_precision(_DOUBLE_DIGITS) as context:
                return complex(to_mpmath(value, context))
        return complex(parse_number(value.strip()) if isinstance(value, str) else value)
    except (TypeError, ValueError, ArithmeticError, AttributeError) as error:
        if symbols := getattr(value, "free_symbols", None):
            why = f": substitute a value for {', '.join(sorted(map(str, symbols)))}, or make it a Template"
        else:
            why = f": {error}" if isinstance(error, InputError) else ""
        raise NotASequence(f"entry {position}, {value!r:.40}, is not a number{why}") from None


def _holds_names(title: str, cells: NDArray[Any]) -> bool:
    """Say whether a data frame's column holds names: its title says so, or it is all text and not all numbers."""
    is_text = all(isinstance(cell, str) for cell in cells)
    return title in NAME_TITLES or (is_text and not all(map(is_number, cells)))


def _are_cazac(rows: NDArray[Any]) -> bool:
    """Say whether every row of a complex matrix is nearly CAZAC, with no allowance for rounded digits."""
    with np.errstate(all="ignore"):
        return bool((np.add(*discrepancy_parts(rows)) <= allowed_discrepancy(rows.shape[1], 0)).all())


def _refuse_transposed(table: NDArray[Any]) -> None:
    """Raise NotASequence if a data frame's columns are CAZAC and its rows are not, so that it needs transposing."""
    if table.dtype.kind == "c" and len(table) > INCONCLUSIVE_LENGTH and table.shape[1] > 1:
        is_transposed = _are_cazac(table.T) and not _are_cazac(table)
        require_sequence(
            not is_transposed, "a data frame holds one sequence a row, but here the columns are CAZAC; pass its .T"
        )


def _frame_rows(frame: Any) -> tuple[list[str], NDArray[Any]]:
    """Return the names of a data frame's sequences, which may be empty strings, and a table with one sequence a row.

    Leading columns of names or row numbers are removed. Two columns titled as I and Q make a single sequence.
    """
    titles = [str(title).lower() for title in frame.columns]
    columns = [np.asarray(frame.iloc[:, k] if hasattr(frame, "iloc") else frame[:, k]) for k in range(len(titles))]
    names = [key if isinstance(key, str) else "" for key in getattr(frame, "index", [""] * len(frame))]
    while len(columns) > 1 and len(frame):
        if _holds_names(titles[0], columns[0]):
            names = list(map(str, columns[0]))
        elif titles[0] not in _COUNTER_TITLES or columns[0].dtype.kind not in "iu":
            break
        titles, columns = titles[1:], columns[1:]
    require_sequence(columns, "the data frame has no columns")
    parts = quadrature_columns(titles)
    if parts is None or any(column.dtype.kind == "c" for column in columns):
        is_numeric = all(column.dtype.kind in "biufc" for column in columns)
        table = np.column_stack(columns if is_numeric else [column.astype(object) for column in columns])
        _refuse_transposed(table)
        return names, table
    require_sequence(len(columns) == 2, "it has I and Q among other columns; pass just those two, or all as an array")
    require_sequence(len(set(names)) <= 1, "its I and Q columns hold several named sequences; pass one group at a time")
    entries = np.fromiter(map(_ComplexParts, columns[parts[0]].tolist(), columns[parts[1]].tolist()), object)
    return names[:1] or [""], entries[None]
