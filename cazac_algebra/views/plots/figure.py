"""What all plots share: creating a Matplotlib figure without pyplot, its title, the colours, and saving it."""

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
"""The file extensions in which a figure can be saved."""

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F")
"""Colours that a colour-blind reader can tell apart."""

BLUE, RED, GREEN, PINK = COLOURS[:4]

_MAX_CELLS = 256
"""The most values along one axis of a heat map, so that each is at least one pixel wide.

A larger array is reduced to the maximum of each block before it is drawn.
"""

_MAX_TITLE_LENGTH = 80
"""The most characters of a title that fit a figure. A longer one keeps its end, where file paths differ most."""


class NotebookFigure(Figure):
    """A Matplotlib figure that displays itself in Jupyter, which a plain `Figure` does only once pyplot is set up."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self, self.dpi)


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches. It needs no display, and is not registered with pyplot."""
    return NotebookFigure((width, height), layout="constrained")


def figure_with_axes(columns: int = 1, width: float = 6.4, height: float = 4.2) -> tuple[Figure, Any]:
    """Return a new figure and its axes, each with a faint grid. With several `columns`, the axes are an array."""
    figure = new_figure(width, height)
    axes = figure.subplots(1, columns)
    for panel in figure.axes:
        panel.grid(alpha=0.25)
    return figure, axes


def with_title(figure: Figure, title: str | None, default: str) -> Figure:
    """Set a figure's title to `title`, or to `default` if that is None, and return the figure.

    A long title is cut to its end. The title may come from a user's file, so control characters are escaped, and `$`
    does not start mathematics.
    """
    text = printable(default if title is None else title)
    if len(text) > _MAX_TITLE_LENGTH:
        text = "…" + text[1 - _MAX_TITLE_LENGTH :]
    figure.suptitle(text, parse_math=False)
    return figure


def max_pooled(values: Real) -> Real:
    """Downsample a square array to at most 256 × 256 by the maximum of each block, so that thin ridges survive."""
    block_starts = np.arange(0, len(values), ceil(len(values) / _MAX_CELLS))
    rows = np.maximum.reduceat(values, block_starts, 0)
    return np.maximum.reduceat(rows, block_starts, 1)


def png_bytes(figure: Figure, dpi: float) -> bytes:
    """Return the bytes of a figure rendered as a PNG image, at `dpi` dots per inch."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi)
    return stream.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure atomically, in the format of the path's extension."""
    with atomic_write(path) as stream, rc_context({"svg.hashsalt": "cazac"}):
        figure.savefig(stream, format=path.suffix.lower()[1:], dpi=130)
