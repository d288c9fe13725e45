"""How results appear in a Jupyter notebook, as HTML tables, and `Answers`, a list of results with a truth value."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, SupportsIndex, TypeVar, overload

from .text import printable

Answer = TypeVar("Answer")

_SHOWN_ROWS = 50
"""A notebook's table shows at most this many rows. Its caption then gives the full count."""


def _cell(value: object) -> str:
    """Return a table cell's value as escaped HTML: a float to six digits, a tuple joined by commas, None as nothing."""
    from html import escape

    if isinstance(value, float):
        value = f"{value:.6g}"
    elif isinstance(value, tuple):
        value = ", ".join(map(str, value))
    return "" if value is None else escape(printable(str(value)))


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> str:
    """Return an HTML table with every cell escaped. Only the first _SHOWN_ROWS rows appear, as the caption then says.

    Its class `tex2jax_ignore` stops MathJax from typesetting the cells.
    """
    listed = list(rows)
    if len(listed) > _SHOWN_ROWS:
        caption = f"{caption} (the first {_SHOWN_ROWS} of {len(listed):,})".strip()
    lines = [f"<caption>{_cell(caption)}</caption>"] if caption else []
    if header:
        lines.append("<tr>" + "".join(f"<th>{_cell(title)}</th>" for title in header) + "</tr>")
    lines += ["<tr>" + "".join(f"<td>{_cell(value)}</td>" for value in row) + "</tr>" for row in listed[:_SHOWN_ROWS]]
    return '<table class="tex2jax_ignore mathjax_ignore">' + "\n".join(lines) + "</table>"


def _shown_fields(result: Any) -> list[str]:
    """Return the names of the fields of a dataclass instance that appear in its repr."""
    return [field.name for field in dataclasses.fields(result) if field.repr]


def results_table(results: Sequence[Any], caption: str = "") -> str:
    """Return an HTML table with a row for each dataclass in `results`, and a column for each field of their repr."""
    names = _shown_fields(results[0]) if results else []
    return html_table(names, ([getattr(result, name) for name in names] for result in results), caption)


class NotebookDisplay:
    """A base for dataclasses that makes a notebook show each as an HTML table of the fields in its repr."""

    def _repr_html_(self) -> str:
        return html_table([], ([name, getattr(self, name)] for name in _shown_fields(self)), type(self).__name__)


class Answers(list[Answer]):
    """A list of yes-or-no results, one for each input. It is true when it is not empty and every result is true.

    Example:
        >>> import cazac_algebra as cz
        >>> bool(cz.check([[1, 1j], [1, 1]])), [bool(answer) for answer in cz.check([[1, 1j], [1, 1]])]
        (False, [True, False])
    """

    def __bool__(self) -> bool:
        return len(self) > 0 and all(self)

    # Without these overrides, slices, sums and copies would be plain lists, which are true even if they hold a no.
    @overload
    def __getitem__(self, index: SupportsIndex) -> Answer: ...

    @overload
    def __getitem__(self, index: slice) -> "Answers[Answer]": ...

    def __getitem__(self, index: SupportsIndex | slice) -> "Answer | Answers[Answer]":
        return Answers(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    def __add__(self, other: list[Any]) -> "Answers[Any]":
        return Answers(super().__add__(other))

    def __radd__(self, other: list[Any]) -> "Answers[Any]":
        return Answers([*other, *self])

    def copy(self) -> "Answers[Answer]":
        """Return a shallow copy.

        Returns:
            The same answers, with the same truth value.

        Example:
            >>> bool(Answers([False]).copy())
            False
        """
        return Answers(self)

    def _repr_html_(self) -> str:
        return results_table(self)
