"""What all the pictures share: a figure that a notebook can show, its title and colours, and saving it."""

import io
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from ...core.arrays import Real
from ...core.util.atomic import atomic_write
from ...core.util.text import printable

SUFFIXES = (".png", ".svg", ".pdf")

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F")
"""Colours that a colour-blind reader can tell apart."""

BLUE, RED, GREEN, PINK = COLOURS[:4]

_MAX_CELLS = 256
"""The most cells along an axis of an image, so that each is at least one pixel wide."""

_MAX_TITLE_LENGTH = 80
"""A longer title would run off the figure. Its end is kept, since a path differs most there."""


class NotebookFigure(Figure):
    """A figure that shows itself in Jupyter. A bare one is shown only once pyplot has set up its backend."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self, self.dpi)


def new_figure(width: float, height: float) -> Figure:
    """Return a figure of this size in inches. It needs no display, and pyplot does not hold it."""
    return NotebookFigure((width, height), layout="constrained")


def figure_with_axes(columns: int = 1, width: float = 6.4, height: float = 4.2) -> tuple[Figure, Any]:
    """Return a figure and its axes, or a row of them, each with a faint grid."""
    figure = new_figure(width, height)
    axes = figure.subplots(1, columns)
    for one in figure.axes:
        one.grid(alpha=0.25)
    return figure, axes


def with_title(figure: Figure, title: str | None, default: str) -> Figure:
    """Give a figure its title, as plain text: it may come from a user's file."""
    text = printable(default if title is None else title)
    if len(text) > _MAX_TITLE_LENGTH:
        text = "…" + text[1 - _MAX_TITLE_LENGTH :]
    figure.suptitle(text, parse_math=False)
    return figure


def max_pooled(values: Real) -> Real:
    """Shrink a square array. Each cell takes the highest value under it, so that a thin ridge cannot vanish."""
    cuts = np.arange(0, len(values), ceil(len(values) / _MAX_CELLS))
    rows = np.maximum.reduceat(values, cuts, 0)
    return np.maximum.reduceat(rows, cuts, 1)


def png_bytes(figure: Figure, dpi: float) -> bytes:
    """Return a figure as a PNG image."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi)
    return stream.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure atomically, in the format of the path's extension."""
    with atomic_write(path) as stream, rc_context({"svg.hashsalt": "cazac"}):
        figure.savefig(stream, format=path.suffix.lower()[1:], dpi=130)
