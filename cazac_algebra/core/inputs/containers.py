"""Telling the sequences of a data frame from its names, its counters and its other columns."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complex
from ..equations import discrepancy_parts
from ..errors import InputError, NotASequence, require_sequence
from ..tolerances import INCONCLUSIVE_LENGTH
from ..util.text import NAME_TITLES, is_label, quadrature_columns, split_outside_brackets
from .batch import Batch
from .expressions import is_number, parse_number
from .precision import (
    PreciseRow,
    allowed_discrepancy,
    entry_rounding,
    estimate_rounding,
    half_last_digit,
    zero_if_exact,
)

_COUNTER_TITLES = ("unnamed: 0", "index", "")
"""What pandas calls an index that was saved with the rest, or reset."""


class _ComplexParts(NamedTuple):
    """An entry that was given as its two parts."""

    real: object
    imag: object


def _holds_names(title: str, cells: NDArray[Any]) -> bool:
    is_text = all(isinstance(cell, str) for cell in cells)
    return title in NAME_TITLES or (is_text and not all(map(is_number, cells)))


def _are_cazac(rows: NDArray[Any]) -> bool:
    with np.errstate(all="ignore"):
        return bool((np.add(*discrepancy_parts(rows)) <= allowed_discrepancy(rows.shape[1], 0)).all())


def _refuse_transposed(table: NDArray[Any]) -> None:
    """Refuse a frame whose sequences plainly run down its columns."""
    if table.dtype.kind == "c" and len(table) > INCONCLUSIVE_LENGTH and table.shape[1] > 1:
        is_transposed = _are_cazac(table.T) and not _are_cazac(table)
        require_sequence(
            not is_transposed, "a data frame holds one sequence a row, but here the columns are CAZAC; pass its .T"
        )


def _frame_rows(frame: Any) -> tuple[list[str], NDArray[Any]]:
    """Return the name of each sequence, which may be empty, and a table with one sequence a row."""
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


# Unpacking Python objects into rows of numbers, for the gate. No library is imported in order to recognise it.


LabelResolver = Callable[[str], object]
"""Returns the catalogue entry that a label names."""

_MAX_DEPTH = 2
"""Lists of lists of sequences are unpacked, as `write` takes blocks. Anything deeper is a mistake."""

_PLAIN_NUMBERS = (int, float, complex, np.number, np.bool_)
_DOUBLE_DIGITS = 20
"""Precise numbers are worked out to a few more digits than a double keeps, and then rounded to one."""
_EXACT_INTEGERS = 2**53
_NOTHING = object()


class RawRows(NamedTuple):
    """One sequence, or a matrix of them, in the type that its numbers came in."""

    values: NDArray[Any]
    names: tuple[str, ...] = ()
    rounding: float = 0.0
    precise: PreciseRow | None = None


class Unpacker:
    """Yields the sequences in an object."""

    def __init__(self, labels: LabelResolver) -> None:
        self.labels = labels

    def rows(self, item: Any, name: str = "", depth: int = 0) -> Iterator[RawRows | Batch]:
        """Yield the sequences of an item, which lies inside `depth` lists."""
        if type(item) is np.ndarray and item.dtype.kind in "biufc":
            yield from _from_array(item, name)
        elif isinstance(item, Batch):
            yield item
        elif hasattr(type(item), "_as_sequences_"):
            yield from self.rows(item._as_sequences_(), name or getattr(item, "label", None) or "", depth)
        elif isinstance(item, str):
            yield from self._of_text(item, name)
        elif isinstance(item, PreciseRow):
            x = np.array(item.entries(_DOUBLE_DIGITS), dtype=np.complex128)
            yield RawRows(x, _repeat_name(name), precise=PreciseRow(item.numbers, item.turn))
        elif hasattr(item, "columns") and hasattr(item, "to_numpy"):
            yield from self._of_frame(item)
        elif isinstance(item, Mapping) or _is_named_series(item):
            require_sequence(
                not any(_is_entry(value) for _, value in item.items()),
                "a mapping holds names and sequences, not single numbers",
            )
            for key, value in item.items():
                yield from self.rows(value, str(key), depth + 1)
        else:
            yield from self._of_collection(item, name, depth)

    def _of_collection(self, item: Any, name: str, depth: int) -> Iterator[RawRows | Batch]:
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
            yield _from_numbers([first, *members], name)
        else:
            require_sequence(depth < _MAX_DEPTH, "its lists are nested too deep to be sequences")
            for member in chain([first], members):
                yield from self.rows(member, name, depth + 1)

    def _of_text(self, text: str, name: str) -> Iterator[RawRows | Batch]:
        if is_label(text):
            yield from self.rows(self.labels(text), name)
            return
        filled = filter(None, map(str.strip, text.splitlines()))
        lines = [split_outside_brackets(line.removeprefix("[").removesuffix("]"), ",") for line in filled]
        require_sequence(
            lines and len(lines[0]) > 1,
            f"{text[:60]!r} is neither a label, such as 8.0.c, nor numbers separated by commas; for a file, pass "
            "read(path)",
        )
        for cells in lines:
            yield _from_numbers([cell.strip() for cell in cells], name)

    def _of_frame(self, frame: Any) -> Iterator[RawRows | Batch]:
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
    """Say whether it is a pandas Series of whole sequences, with text for its index."""
    if not hasattr(item, "to_numpy") or not hasattr(item, "items") or not len(item):
        return False
    return all(isinstance(key, str) and not _is_entry(value) for key, value in item.items())


def _repeat_name(name: str, count: int = 1) -> tuple[str, ...]:
    return (name,) * count if name else ()


def _require_collection(item: object) -> None:
    require_sequence(not isinstance(item, os.PathLike), "a path is not a sequence; for a file, pass read(path)")
    require_sequence(not isinstance(item, Set), "a set has no order, so it is not a sequence")
    require_sequence(
        not isinstance(item, bytes | bytearray), "bytes are not a sequence; numpy.frombuffer can read them"
    )
    require_sequence(not hasattr(item, "read"), "an open file is not a sequence; pass read(path)")


def _is_entry(item: object) -> bool:
    """Say whether an item stands for one number, rightly or wrongly, rather than for a sequence."""
    if isinstance(item, str):
        return not is_label(item) and len(split_outside_brackets(item, ",")) == 1
    if isinstance(item, np.ndarray):
        return item.ndim == 0
    if item is None or isinstance(item, (*_PLAIN_NUMBERS, _ComplexParts)):
        return True
    converts = hasattr(item, "__complex__") or hasattr(item, "__float__")
    return converts and not getattr(item, "shape", ())


def _fits_doubles(array: NDArray[Any]) -> bool:
    """Say whether an array is of numbers that doubles hold exactly."""
    if array.dtype.kind in "iu":
        return bool(array.min(initial=0) >= -_EXACT_INTEGERS and array.max(initial=0) <= _EXACT_INTEGERS)
    return array.dtype.kind == "b" or (array.dtype.kind in "fc" and np.finfo(array.dtype).bits <= 64)


def _from_array(array: NDArray[Any], name: str, names: tuple[str, ...] = ()) -> Iterator[RawRows]:
    require_sequence(
        array.ndim in (1, 2), f"expected a sequence or a matrix of them, not an array of shape {array.shape}"
    )
    if array.shape[1:] == (1,):
        array = array[:, 0]
    names = names or _repeat_name(name, len(np.atleast_2d(array)))
    if _fits_doubles(array):
        yield RawRows(array, names)
    else:
        for place, row in enumerate(np.atleast_2d(array)):
            yield _from_numbers(list(row), names[place] if names else "")


def _from_numbers(given: list[Any], name: str) -> RawRows:
    is_plain = all(isinstance(value, _PLAIN_NUMBERS) for value in given)
    has_long_integer = is_plain and any(isinstance(value, int) and abs(value) > _EXACT_INTEGERS for value in given)
    if is_plain and not has_long_integer and _fits_doubles(array := np.array(given)):
        return RawRows(array, _repeat_name(name))
    x: Complex = np.array([_to_complex(value, place) for place, value in enumerate(given, 1)], dtype=np.complex128)
    parts = [part for value in given for part in (value if isinstance(value, _ComplexParts) else [value])]
    rounding = 0.0
    if all(isinstance(part, str) for part in parts):
        of_parts = estimate_rounding(x[None], np.array([half_last_digit(list(map(str, parts)))]))
        rounding = float(zero_if_exact(entry_rounding(x[None], of_parts))[0])
    return RawRows(x if x.imag.any() else x.real, _repeat_name(name), rounding, PreciseRow(tuple(given)))


def _to_complex(value: Any, place: int) -> complex:
    if isinstance(value, _ComplexParts):
        return _to_complex(value.real, place) + 1j * _to_complex(value.imag, place)
    try:
        return complex(parse_number(value.strip()) if isinstance(value, str) else value)
    except (TypeError, ValueError, ArithmeticError) as error:
        if symbols := getattr(value, "free_symbols", None):
            why = f": substitute a value for {', '.join(sorted(map(str, symbols)))}, or make it a Template"
        else:
            why = f": {error}" if isinstance(error, InputError) else ""
        raise NotASequence(f"entry {place}, {value!r:.40}, is not a number{why}") from None
