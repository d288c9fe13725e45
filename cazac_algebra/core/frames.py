"""Telling the sequences of a data frame from its names, its counters and its other columns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .accuracy import allowed_discrepancy
from .equations import discrepancy_parts
from .errors import require_sequence
from .numbers import is_number
from .text import NAME_TITLES, quadrature_columns
from .tolerances import INCONCLUSIVE_LENGTH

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
