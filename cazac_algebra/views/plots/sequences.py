"""Plots of one sequence: its constellation, its autocorrelations and its ambiguity function."""

from math import tau

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.arrays import Complex, from_phases
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.inputs.coerce import Sequences, as_single_batch
from ...core.inputs.precision import rescale
from ...core.measures import ambiguity, aperiodic_autocorrelation, autocorrelation, lobe_ratio
from ...core.tolerances import TINY
from .figure import BLUE, RED, figure_with_axes, max_pooled, with_title

MAX_AMBIGUITY_LENGTH = 2048
"""The greatest length n whose ambiguity function is plotted. Its n² complex values then take 64 MB."""

_FLOOR_DB = -80
"""The lowest level of an autocorrelation plot, in dB. An exact zero comes out as rounding noise far below this."""

_MAX_NUMBERED_LENGTH = 32
"""The greatest length at which a constellation has room to caption each entry with its index."""

_MAX_MARKER_LENGTH = 64
"""The longest sequence that is plotted with full-sized markers.

Beyond it they would overlap, so a constellation gets small dots, and an autocorrelation a line with no markers.
"""

_MAX_VECTOR_POINTS = 2000
"""A constellation with more points than this is rasterised, which keeps an SVG or PDF file small."""

_CAPTION_MERGE_DISTANCE = 0.12
"""Constellation points closer than this in the complex plane share one caption, since two would overlap."""

_CENTRED_CAPTION_LIMIT = 0.3
"""A constellation point's caption is centred if |Re z| is at most this, and otherwise aligned away from the circle."""


def _normalised(x: Sequences) -> tuple[Complex, str]:
    """Return the entries of the single sequence x, divided by their common modulus, and its name or label, if any."""
    batch = as_single_batch(x)
    rows, _ = rescale(batch.x, batch.rounding)
    return rows[0], batch.name(0)


def _number_entries(axes: Axes, x: Complex) -> None:
    """Caption each point of a constellation with its index k. Points that nearly coincide share one caption."""
    captions: dict[complex, list[str]] = {}
    for k, z in enumerate(x.tolist()):
        near = next((point for point in captions if abs(point - z) < _CAPTION_MERGE_DISTANCE), z)
        captions.setdefault(near, []).append(str(k))
    for z, indices in captions.items():
        alignment = "center"
        if abs(z.real) > _CENTRED_CAPTION_LIMIT:
            alignment = "left" if z.real > 0 else "right"
        axes.text(1.12 * z.real, 1.12 * z.imag, ",".join(indices), ha=alignment, va="center", fontsize=9)


@check_arguments
def plot_constellation(x: Sequences, title: str | None = None) -> Figure:
    """Draw the entries x(k) = I + iQ in the complex plane, with the unit circle. Up to length 32, each shows its k.

    Args:
        x: One sequence. A common modulus is divided out.
        title: By default the sequence's name or label, if it has one.

    Returns:
        A Matplotlib figure. A notebook shows it, and its `savefig` writes it.

    Example:
        >>> plot_constellation("8.0.c").get_suptitle()
        '8.0.c'
    """
    entries, name = _normalised(x)
    n = len(entries)
    figure, axes = figure_with_axes(width=4.8, height=4.8)
    circle = from_phases(np.linspace(0, tau, 200))
    axes.plot(circle.real, circle.imag, color="gray", linewidth=0.8)
    size = 6 if n <= _MAX_MARKER_LENGTH else 2
    axes.plot(entries.real, entries.imag, "o", color=BLUE, markersize=size, rasterized=n > _MAX_VECTOR_POINTS)
    if n <= _MAX_NUMBERED_LENGTH:
        _number_entries(axes, entries)
    axis_limit = 1.45 * max(1.0, float(np.abs(entries).max()))
    axes.set(xlabel="I", ylabel="Q", aspect="equal", xlim=(-axis_limit, axis_limit), ylim=(-axis_limit, axis_limit))
    return with_title(figure, title, name or "Constellation")


def _draw_lobes(axes: Axes, name: str, correlation: Complex) -> None:
    """Plot an autocorrelation in dB relative to its peak, at lags 1 − n to n − 1, from its values at 0 to n − 1."""
    n = len(correlation)
    relative = np.abs(correlation) / max(abs(correlation[0]), TINY)
    level = 20 * np.log10(np.maximum(relative, 10 ** (_FLOOR_DB / 20)))
    both_sides = np.concatenate([level[:0:-1], level])
    style = "o-" if n <= _MAX_MARKER_LENGTH else "-"
    axes.plot(np.arange(1 - n, n), both_sides, style, color=BLUE, markersize=3, linewidth=1)
    axes.set(title=name, xlabel="Lag", ylabel=f"dB below the peak (cut at {-_FLOOR_DB})", ylim=(_FLOOR_DB - 3, 3))


@check_arguments
def plot_autocorrelation(x: Sequences, title: str | None = None) -> Figure:
    """Draw 20 log10 |R(k)/R(0)| against the lag k, for the circular and for the aperiodic autocorrelation.

    Args:
        x: One sequence.
        title: By default the sequence's name or label, if it has one.

    Returns:
        A Matplotlib figure with two axes, clipped at −80 dB. The second has a line at the highest sidelobe.

    Example:
        >>> [axes.get_title() for axes in plot_autocorrelation([1, 1, 1, -1]).axes]
        ['Circular', 'Aperiodic']
    """
    entries, name = _normalised(x)
    figure, (circular, aperiodic) = figure_with_axes(2, 9, 3.8)
    _draw_lobes(circular, "Circular", autocorrelation(entries))
    _draw_lobes(aperiodic, "Aperiodic", aperiodic_autocorrelation(entries))
    rho = float(lobe_ratio(entries))
    if np.isfinite(rho):
        aperiodic.axhline(-rho, color=RED, linestyle="--", linewidth=1, label=f"ρ = {rho:.2f} dB")
        aperiodic.legend(loc="lower right")
    return with_title(figure, title, name or "Autocorrelation")


@check_arguments
def plot_ambiguity(x: Sequences, title: str | None = None) -> Figure:
    """Draw the periodic ambiguity |Σ x(k + r) conj x(k) exp(−2πimk/n)| / n against the delay r and the Doppler m.

    Args:
        x: One sequence, of length up to 2,048. A common modulus is divided out.
        title: By default the sequence's name or label, if it has one.

    Returns:
        A Matplotlib figure, with r = m = 0 at its centre. Beyond length 256, a cell is the highest of several values.

    Example:
        >>> plot_ambiguity([1, 1, 1, -1]).axes[0].images[0].get_array().shape
        (4, 4)
    """
    entries, name = _normalised(x)
    n = len(entries)
    require(
        n <= MAX_AMBIGUITY_LENGTH, f"the ambiguity function is drawn up to length {MAX_AMBIGUITY_LENGTH:,}, not {n:,}"
    )
    figure, axes = figure_with_axes(width=5.6, height=4.8)
    values = max_pooled(np.fft.fftshift(ambiguity(entries)).T)
    low = -(n // 2) - 0.5
    extent = (low, low + n, low, low + n)
    image = axes.imshow(values, origin="lower", extent=extent, vmin=0, vmax=1, interpolation="nearest")
    axes.grid(False)
    axes.set(xlabel="Delay, samples", ylabel="Doppler, bins")
    figure.colorbar(image, label="|A| / n")
    return with_title(figure, title, name or "Ambiguity function")
