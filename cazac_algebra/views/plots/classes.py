"""Plots of how sequences fall into classes: the orbit graph, and a scatter plot of their phases."""

from collections.abc import Hashable
from math import ceil, tau
from typing import Literal

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...catalogue.catalogue import Catalogue
from ...classification.class_graph import Node
from ...classification.classify import classify, classify_with_graph
from ...classification.results import Classification, SequenceClass
from ...core.arrays import Real, phases_of
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.inputs.batch import in_input_order
from ...core.inputs.coerce import Sequences, as_batches
from ...core.util.progress import Progress, silent
from ...symmetry.graph import OrbitGraph
from .figure import BLUE, COLOURS, GREEN, PINK, RED, figure_with_axes, new_figure, with_title

MAX_GRAPH_CLASSES, MAX_GRAPH_ROWS = 24, 60
"""The most classes that an orbit-graph figure shows, and the most input rows of each, so that it stays legible."""

_SKETCHED_FORMS, _SKETCHED_ROWS = 6, 3
"""The most canonical forms drawn in the HTML report's small graph of a class, and the most input rows for each form.

These limits leave room to print the number of every row.
"""

_NUMBER_OFFSET = 11
"""The distance from a row's marker to its printed number, in points: enough for three digits to clear the marker."""

EdgeKind = Literal["witness", "membership", "dual"]
"""What an edge of the orbit graph stands for: a transform, membership of a family, or duality under the DFT."""

_NODE_STYLES = {"row": ("o", BLUE, 4), "form": ("s", RED, 5), "family": ("D", GREEN, 8), "entry": ("*", PINK, 14)}
"""The Matplotlib marker, colour and size of each kind of node in the orbit graph."""

_EDGE_STYLES: dict[EdgeKind, Literal["-", ":", "--"]] = {"witness": "-", "membership": ":", "dual": "--"}

_ENTRY_EDGE_LENGTH, _DUAL_EDGE_LENGTH = 1.6, 3.0
"""The target lengths of two kinds of edge when the orbit graph is laid out for drawing. Other edges have length 1.

The first is for an edge to a catalogue entry, and keeps the entry clear of the input rows. The second is for an edge
between a class and its DFT (its dual), and keeps the two apart.
"""

_MARKERS = "*+oxsD^"

_WRAP_MARGIN = 0.05
"""Phases within this many radians below 2π are plotted just below 0, so that a noisy cluster at 0 is not split."""


def class_name(sequence_class: SequenceClass, index: int) -> str:
    """Return a caption for a class: its labels, or else its `index` in the classification, and then its first name."""
    name = " + ".join(sequence_class.labels) or f"class {index}, n = {sequence_class.n}"
    return f"{name} ({sequence_class.names[0]})" if sequence_class.names else name


def _node_kind(node: Hashable) -> str:
    return str(node[0]) if isinstance(node, tuple) else "row"


def _edge_kind(graph: OrbitGraph, a: Hashable, b: Hashable) -> EdgeKind:
    if graph.graph.edges[a, b]["witness"] is not None:
        return "witness"
    return "dual" if isinstance(a, Node) and isinstance(b, Node) else "membership"


def _drawn_subgraph(graph: OrbitGraph, rows: list[int]) -> "nx.Graph[Hashable]":
    """Return the part of the orbit graph to draw for some input rows of one class.

    It holds those rows, their canonical forms, and the class's own nodes and catalogue entries. The class's other rows
    are left out, with any forms that only they have. Each edge gets a `kind`, and a `length` for the layout.
    """
    forms = {form for row in rows for form in graph.graph[row]}
    component = nx.node_connected_component(graph.graph, rows[0])
    class_nodes = {node for node in component if isinstance(node, Node) or _node_kind(node) == "entry"}
    subgraph: nx.Graph[Hashable] = nx.Graph()
    subgraph.add_nodes_from([*sorted(class_nodes | forms, key=str), *rows])  # the layout depends on their order
    for a, b in graph.graph.subgraph(subgraph).edges:
        kind, length = _edge_kind(graph, a, b), 1.0
        if kind == "dual":
            length = _DUAL_EDGE_LENGTH
        elif "entry" in (_node_kind(a), _node_kind(b)):
            length = _ENTRY_EDGE_LENGTH
        subgraph.add_edge(a, b, kind=kind, length=length)
    return subgraph


def _draw_graph(axes: Axes, subgraph: "nx.Graph[Hashable]") -> dict[Hashable, Real]:
    """Draw a subgraph of the orbit graph with the Kamada-Kawai layout, and return the (x, y) position of each node."""
    position = nx.kamada_kawai_layout(subgraph, weight="length")
    for kind, style in _EDGE_STYLES.items():
        segments = [(position[a], position[b]) for a, b in subgraph.edges if subgraph.edges[a, b]["kind"] == kind]
        axes.add_collection(LineCollection(segments, linestyles=style, colors="gray", linewidths=0.7, label=kind))
    for name, (marker, colour, size) in _NODE_STYLES.items():
        points = np.reshape([position[node] for node in subgraph if _node_kind(node) == name], (-1, 2))
        axes.plot(points[:, 0], points[:, 1], marker, color=colour, markersize=size, label=name)
    for node, (x, y) in position.items():
        if isinstance(node, tuple) and _node_kind(node) == "entry":
            axes.annotate(
                node[1], (x, y), (0, 8), textcoords="offset points", ha="center", fontsize=8, parse_math=False
            )
    axes.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    axes.axis("off")
    return position


def _graph_legend() -> list[Line2D]:
    nodes = [
        Line2D([], [], linestyle="", marker=marker, color=colour, markersize=size, label=name)
        for name, (marker, colour, size) in _NODE_STYLES.items()
    ]
    return nodes + [Line2D([], [], linestyle=style, color="gray", label=kind) for kind, style in _EDGE_STYLES.items()]


def rows_by_form(graph: OrbitGraph, rows: list[int]) -> list[list[int]]:
    """Group the indices of input rows by their canonical form in the orbit graph, the largest group first."""
    forms: dict[Hashable, list[int]] = {}
    for row in rows:
        (form,) = graph.graph[row]
        forms.setdefault(form, []).append(row)
    return sorted(forms.values(), key=len, reverse=True)


def class_sketch(graph: OrbitGraph, result: Classification, forms: list[list[int]]) -> Figure:
    """Return a small figure for the HTML report: a graph that joins one class's input rows to their canonical forms.

    `forms` holds the class's rows as `rows_by_form` groups them. The first rows of the largest groups are drawn,
    each with its row number.
    """
    kept = [row for rows in forms[:_SKETCHED_FORMS] for row in rows[:_SKETCHED_ROWS]]
    figure = new_figure(2.8, 2.8)
    axes = figure.add_subplot()
    position = _draw_graph(axes, _drawn_subgraph(graph, kept))
    for row in kept:
        (form,) = graph.graph[row]
        outward = position[row] - position[form]
        axes.annotate(
            str(result.sequences[row].row),
            tuple(position[row]),
            tuple(_NUMBER_OFFSET * outward / np.hypot(*outward)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9,
        )
    axes.set(aspect="auto")
    axes.margins(0.15)
    axes.autoscale()
    return figure


@check_arguments
def plot_orbits(
    sequences: Sequences,
    *,
    dft: bool = False,
    tolerance: float | None = None,
    catalogue: Catalogue | None = None,
    title: str | None = None,
    progress: Progress = silent,
) -> Figure:
    """Draw the graph that `orbit_graph` returns, whose components are the classes.

    A row x is joined to its canonical form g(x) by the witness g. A form is joined to its catalogue entry, or else to
    its family, which is joined to the entry.

    Args:
        sequences: One sequence or several, of any lengths.
        dft: Add an edge between each class and its dual.
        tolerance: As for `classify`.
        catalogue: The classes that have labels; the shipped ones by default.
        title: By default, how many classes are shown.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A Matplotlib figure with an axes for each of the 24 largest classes, each with its first 60 rows.

    Example:
        >>> plot_orbits(["8.0.a", "8.0.b", "8.0.a"]).get_suptitle()
        'Orbit graph: 2 of 2 classes'
    """
    result, graph = classify_with_graph(sequences, dft=dft, tolerance=tolerance, catalogue=catalogue, progress=progress)
    components = graph.classes()
    require(components, "no row has a class, so there is no graph to draw")
    shown = sorted(components, key=len, reverse=True)[:MAX_GRAPH_CLASSES]
    columns = min(len(shown), 4 if len(shown) <= 12 else 6)
    panel_rows = ceil(len(shown) / columns)
    figure = new_figure(max(7.0, 2.8 * columns), 3.2 * panel_rows + 1.0)
    for panel, rows in enumerate(shown, 1):
        axes, kept = figure.add_subplot(panel_rows, columns, panel), rows[:MAX_GRAPH_ROWS]
        _draw_graph(axes, _drawn_subgraph(graph, kept))
        index = result.sequences[rows[0]].class_index
        assert index is not None
        heading = f"{class_name(result.classes[index], index)}\n{len(kept)} of {len(rows):,} rows"
        axes.set_title(heading, fontsize=10, parse_math=False)
    legend = _graph_legend()
    figure.legend(handles=legend, loc="outside lower center", ncols=len(legend), fontsize=8, frameon=False)
    return with_title(figure, title, f"Orbit graph: {len(shown)} of {len(components):,} classes")


def _draw_phase_pair(axes: Axes, phases: Real, pair: tuple[int, int], result: Classification) -> None:
    """Scatter θ(pair[1]) against θ(pair[0]) for every sequence. `phases` has a row of radians for each sequence.

    The seven classes with most rows each get a colour and a marker. The other rows are grey.
    """
    x, y = phases[:, pair[0]], phases[:, pair[1]]
    class_indices = np.array(
        [-1 if verdict.class_index is None else verdict.class_index for verdict in result.sequences]
    )
    commonest = sorted(range(len(result.classes)), key=lambda index: -result.classes[index].count)[: len(COLOURS)]
    rest = ~np.isin(class_indices, commonest)
    if rest.any():
        axes.plot(x[rest], y[rest], ".", color="lightgray", markersize=2, label="other rows", rasterized=True)
    families = [sequence_class for sequence_class in result.classes if sequence_class.dimension]
    for style, index in enumerate(sorted(commonest)):
        sequence_class, in_class = result.classes[index], class_indices == index
        marker, size, colour = _MARKERS[style], 6, COLOURS[style]
        if sequence_class.dimension:  # its members trace lines, which large markers would blur
            marker, size = ".", 2
            if len(families) == 1:
                colour = "black"
        axes.plot(
            x[in_class],
            y[in_class],
            marker,
            color=colour,
            markersize=size,
            fillstyle="none",
            markeredgewidth=0.7,
            label=f"{class_name(sequence_class, index)}: {sequence_class.count / len(phases):.0%}",
            rasterized=True,
        )
    ticks, names = np.arange(5) * tau / 4, ["0", "π/2", "π", "3π/2", "2π"]
    axes.set_xticks(ticks, names)
    axes.set_yticks(ticks, names)
    axes.set(xlabel=f"θ({pair[0]})", ylabel=f"θ({pair[1]})", aspect="equal")


@check_arguments
def plot_phases(
    sequences: Sequences,
    *,
    tolerance: float | None = None,
    catalogue: Catalogue | None = None,
    title: str | None = None,
    progress: Progress = silent,
) -> Figure:
    """Draw the paper's Figure 3: θ(5) against θ(1) and θ(3) against θ(2), by class, for θ(k) = arg x(k)/x(0).

    Args:
        sequences: Sequences of one length, at least 4. Below length 6, the last phase stands for θ(5).
        tolerance: As for `classify`.
        catalogue: The classes that have labels; the shipped ones by default.
        title: By default, the number of sequences and their length.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A Matplotlib figure with two axes. The seven commonest classes are named, and other rows are grey.

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, Figure 3.

    Example:
        >>> from cazac_algebra import generate
        >>> plot_phases(generate(8, 100)).get_suptitle()
        '100 sequences of length 8, by class'
    """
    catalogue = catalogue or Catalogue()
    batches = list(as_batches(sequences, catalogue.__getitem__))
    lengths = sorted({batch.n for batch in batches})
    require(lengths, "expected a sequence, found none")
    require(len(lengths) == 1, f"the sequences must have one length here, not {', '.join(map(str, lengths[:5]))}")
    n = lengths[0]
    require(n >= 4, "the phase scatter needs a length of at least 4")
    result = classify(batches, tolerance=tolerance, catalogue=catalogue, progress=progress)
    x = np.array([batch.x[index] for batch, index in in_input_order(batches)])
    phases = (phases_of(x) + _WRAP_MARGIN) % tau - _WRAP_MARGIN
    figure, (left, right) = figure_with_axes(2, 10, 5.2)
    _draw_phase_pair(left, phases, (1, min(5, n - 1)), result)
    _draw_phase_pair(right, phases, (2, 3), result)
    legend = figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4, markerscale=1.5)
    for text in legend.get_texts():  # a user's catalogue supplies the names
        text.set_parse_math(False)
    return with_title(figure, title, f"{len(x):,} sequences of length {n}, by class")
