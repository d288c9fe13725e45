"""Plots of how searches performed.

They show the convergence of IPUC (the iterative-projection search), the best peak-to-sidelobe ratio at each length, and
the number of classes found against the number of random starts.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

import numpy as np
from matplotlib.figure import Figure

from ...catalogue.catalogue import Catalogue, Length
from ...core.errors import InputError, require
from ...core.inputs.arguments import FilePath, as_int, check_arguments
from ...core.measures import lobe_ratio
from ...families.constructions.zadoff_chu import zadoff_chu
from ...search.ipuc import IpucRun
from ...search.sidelobes import peak_sidelobes
from ...symmetry.group import units
from ...waveforms.radar import RadarSequence
from ...waveforms.sweep import best_known
from .figure import BLUE, RED, figure_with_axes, with_title

Result = TypeVar("Result")

_TRAJECTORY_POINTS = 400
"""The most points in the convergence curve of one run of IPUC, the iterative-projection search.

The iterations plotted are evenly spaced on the logarithmic axis, about a pixel apart.
"""

_DEFAULT_LENGTHS = 8
"""How many of the catalogue's longest lengths the plot of classes found against random starts shows by default.

They are few enough for each curve to have its own colour.
"""


def _as_result_list(given: object, result_type: type[Result], description: str) -> list[Result]:
    """Return an argument that is one result, or an iterable of results, as a list.

    If the list is empty or an item is not a `result_type`, raise InputError with the message "expected DESCRIPTION".
    """
    items = list(given) if isinstance(given, Iterable) else [given]
    results = [item for item in items if isinstance(item, result_type)]
    require(results and len(results) == len(items), f"expected {description}")
    return results


@check_arguments
def plot_trajectories(runs: IpucRun | Iterable[IpucRun], *, title: str | None = None) -> Figure:
    """Draw the paper's Figure 1: D = max | |x(k)| − 1 | + max |R(k)| against the iteration, on logarithmic axes.

    Args:
        runs: What `ipuc(n, trajectory=True)` returned, or several of those. The paper's runs have `restarts=0`.
        title: By default, the number of runs and their length.

    Returns:
        A Matplotlib figure with a curve for each run, coloured by whether it converged. The random start is plotted
        at iteration 1.

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, Figure 1.

    Example:
        >>> from cazac_algebra import ipuc
        >>> plot_trajectories(ipuc(8, seed=seed, trajectory=True) for seed in range(3)).get_suptitle()
        'IPUC from 3 random starts, n = 8'
    """
    all_runs = _as_result_list(runs, IpucRun, "one or more results of ipuc(n, trajectory=True)")
    figure, axes = figure_with_axes()
    for run in all_runs:
        if run.trajectory is None:
            raise InputError("a run has no trajectory; call ipuc with trajectory=True")
        iterations = np.unique(np.geomspace(1, len(run.trajectory), _TRAJECTORY_POINTS).round().astype(int))
        axes.loglog(
            iterations, run.trajectory[iterations - 1], color=BLUE if run.converged else RED, linewidth=1, alpha=0.8
        )
    reached = sum(run.converged for run in all_runs)
    axes.plot([], [], color=BLUE, label=f"reached the target ({reached})")
    axes.plot([], [], color=RED, label=f"did not ({len(all_runs) - reached})")
    for target in sorted({run.tolerance for run in all_runs}):
        axes.axhline(target, color="black", linestyle="--", linewidth=0.8, label=f"target, {target:g}")
    axes.set(xlabel="Iteration", ylabel="Discrepancy D")
    axes.legend()
    lengths = ", ".join(map(str, sorted({len(run.sequence) for run in all_runs})))
    return with_title(figure, title, f"IPUC from {len(all_runs)} random starts, n = {lengths}")


def _best_chirp_ratio(n: int) -> float:
    """Return the best aperiodic peak-to-sidelobe ratio, in dB, in the orbit of any Zadoff-Chu sequence of length n."""
    chirps = np.array([zadoff_chu(n, root) for root in units(n).tolist()])
    images, _ = peak_sidelobes(chirps)
    return float(lobe_ratio(images).max())


@check_arguments
def plot_lobe_ratios(
    results: RadarSequence | Iterable[RadarSequence] | FilePath | None = None, *, title: str | None = None
) -> Figure:
    """Draw the paper's Figure 2: the lobe ratio ρ = 20 log10(|C(0)| / max |C(τ)|) against the length.

    Args:
        results: What `radar` returned, several of those, or the path of a file that `cazac sweep` wrote. By
            default, the sweep that ships.
        title: By default, a description of ρ.

    Returns:
        A Matplotlib figure with three curves: the bound 20 log10 n, the results, and the best sequence that is
        equivalent to a Zadoff-Chu sequence.

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, Figure 2.

    Example:
        >>> from cazac_algebra import radar
        >>> plot_lobe_ratios([radar(n, rounds=0) for n in (5, 7)]).axes[0].lines[1].get_ydata().round(2)
        array([13.98, 16.9 ])
    """
    if results is None:
        best = best_known()
    elif isinstance(results, str | os.PathLike):
        best = best_known(Path(results))
        require(best, f"{results}: there is no such sweep file")
    else:
        best = _as_result_list(results, RadarSequence, "one or more results of radar(n), or the path of a sweep file")
    best.sort(key=lambda result: result.n)
    n, bounds, ratios = np.array([(result.n, result.bound_db, result.rho_db) for result in best]).T
    chirps = [_best_chirp_ratio(result.n) for result in best]
    figure, axes = figure_with_axes()
    axes.plot(n, bounds, "k--", linewidth=1, label="bound, 20 log₁₀ n")
    axes.plot(n, ratios, "o-", color=BLUE, markersize=4, label="best exact CAZAC found")
    axes.plot(n, chirps, "s", color=RED, markersize=3, label="best image of a Zadoff-Chu sequence")
    axes.set(xlabel="Length n", ylabel="Lobe ratio ρ, dB")
    axes.legend()
    return with_title(figure, title, "Main lobe over highest aperiodic sidelobe")


@check_arguments
def plot_discovery(
    lengths: int | Length | Iterable[int | Length] | None = None,
    *,
    catalogue: Catalogue | None = None,
    title: str | None = None,
) -> Figure:
    """Draw the number of classes found against the number of random starts. A level curve suggests that few remain.

    Args:
        lengths: A length, what `explore` returned, or several of those. By default the catalogue's eight longest.
        catalogue: Where the explorations of a length are recorded; the shipped catalogue by default.
        title: By default "Discovery curve".

    Returns:
        A Matplotlib figure with a curve for each length and seed, on logarithmic axes.

    Example:
        >>> plot_discovery(10).axes[0].get_ylabel()
        'Classes met'
    """
    catalogue = catalogue or Catalogue()
    if lengths is None:
        lengths = catalogue.lengths()[-_DEFAULT_LENGTHS:]
    given = list(lengths) if isinstance(lengths, Iterable) else [lengths]
    explored = [item if isinstance(item, Length) else catalogue.length(as_int(item, "each length")) for item in given]
    runs = [(length.n, run) for length in explored for run in length.runs]
    require(runs, "the catalogue records no exploration of that length")
    figure, axes = figure_with_axes()
    for n, run in runs:
        starts, found = np.array(run["discovery"]).T
        axes.loglog(starts, found, "o-", markersize=3, label=f"n = {n}, seed {run['seed']}: {found[-1]:,}")
    axes.set(xlabel="Random starts", ylabel="Classes met")
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return with_title(figure, title, "Discovery curve")
