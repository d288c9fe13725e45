"""The plot of a signal's correlation with the Zadoff-Chu sequences, as `identify` sees it."""

import numpy as np
from matplotlib.figure import Figure

from ...catalogue.catalogue import Catalogue
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.inputs.coerce import Sequences
from ...core.util.progress import Progress, silent
from ...signals.identify import correlation_surface, search_settings
from .figure import BLUE, RED, max_pooled, new_figure, with_title


@check_arguments
def plot_correlation(
    signal: Sequences,
    title: str | None = None,
    *,
    length: int | None = None,
    fft_size: float | None = None,
    row: int = 1,
    progress: Progress = silent,
) -> Figure:
    """Draw a signal's correlation with the Zadoff-Chu sequence of every root and shift, and mark its best match.

    What is correlated is the sequence that `identify` extracts from the signal, with the frequency offset and any ±1
    cover code removed. If `identify` finds no Zadoff-Chu root, the raw samples are correlated.

    Args:
        signal: A signal or a recording, as `identify` takes it.
        title: By default the length and the root.
        length: The sequence's length, up to 4,096, if it is known.
        fft_size: The FFT size, if the signal is to be scanned for a symbol.
        row: Which of several signals to draw, counted from 1.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A Matplotlib figure: the correlation against shift and root, and beside it the highest for each root.
        Beyond length 256, a cell is the highest of several values.

    Example:
        >>> import cazac_algebra as cz
        >>> plot_correlation(cz.construct("zadoff-chu", 63, root=25, shift=4)).get_suptitle()
        'Length 63: root 25, shift 4'
    """
    require(row >= 1, f"--row is counted from 1, not {row}")
    correlations, match = correlation_surface(signal, search_settings(length, fft_size, Catalogue()), row, progress)
    n = len(correlations)
    figure = new_figure(7.6, 4.8)
    surface, peaks = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1))
    extent = (-0.5, n - 0.5, -0.5, n - 0.5)
    image = surface.imshow(
        max_pooled(correlations), origin="lower", extent=extent, vmin=0, aspect="auto", interpolation="nearest"
    )
    surface.set(xlabel="Cyclic shift", ylabel="Root")
    peaks.hlines(np.arange(n), 0, correlations.max(1), color=BLUE, linewidth=1)
    peaks.set(xlabel="Highest correlation", xlim=(0, 1.05))
    peaks.grid(alpha=0.25)
    figure.colorbar(image, ax=surface, label="Correlation", location="top", aspect=40)
    if match is None:
        return with_title(figure, title, f"Length {n}: no root stands out from noise")
    surface.plot(match.shift, match.root, "o", markersize=14, markerfacecolor="none", color=RED, clip_on=False)
    return with_title(figure, title, f"Length {n}: root {match.root}, shift {match.shift}")
