"""The orbit graph of a whole run, whose connected components are the classes that `classify` reports.

Each batch was grouped on a graph of its own, in matching/grouping.py, and each of those components is one node here. So
a million rows make a small graph. The rows themselves are leaves, which are added only if the caller asks for the
graph.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..catalogue.labels import label_sort_key
from ..core.arrays import from_phases
from ..core.tolerances import SAME_POINT
from ..symmetry.canonical import align, canonical_images
from ..symmetry.graph import OrbitGraph
from ..symmetry.group import Transform
from ..symmetry.orbit_index import OrbitIndex
from .describe import ClassSummary
from .results import Verdict

_NOISE_FACTOR = 4
"""Decides whether two rows of one family share an orbit node in `add_rows`.

They do if their canonical forms are within this many times the row's `distance` (its error from the exact member), plus
SAME_POINT. Noise moves the forms of two copies of one member up to that far apart.
"""


@cache
def _identity(n: int) -> Transform:
    return Transform(n)


class Node(NamedTuple):
    """The node of a class in the orbit graph.

    `kind` is "form" for an isolated class or "family" for a family, and `number` is its index among the classes of
    length n that the run knows.
    """

    kind: str
    n: int
    number: int


def add_class(graph: OrbitGraph, n: int, number: int, summary: ClassSummary) -> Node:
    """Add the node of a class, with an edge to its catalogue entry if it has a label, and return that node."""
    node = Node("family" if summary.dimension else "form", n, number)
    if summary.label:  # a form that the catalogue holds is the entry's representative itself
        graph.join(node, ("entry", summary.label), None if summary.dimension else _identity(n))
    else:
        graph.graph.add_node(node)
    return node


def class_components(graph: OrbitGraph, classes: Mapping[Node, ClassSummary]) -> list[list[Node]]:
    """Return the class nodes of each connected component of the orbit graph, leaving out its other nodes.

    The nodes, and the components by their first nodes, are sorted by length and then by label, the unlabelled last.
    """

    def rank(node: Node) -> tuple[int, bool, tuple[int, int, int, str] | int]:
        label = classes[node].label
        return node.n, not label, label_sort_key(label) if label else node.number

    components = [[node for node in nodes if isinstance(node, Node)] for nodes in graph.components()]
    for nodes in components:
        if len(nodes) > 1:
            nodes.sort(key=rank)
    return sorted(components, key=lambda nodes: rank(nodes[0]))


def add_rows(graph: OrbitGraph, verdicts: Sequence[Verdict], nodes: Sequence[Node | None]) -> None:
    """Add each classified row to the orbit graph, with an edge that carries the witness to its canonical form.

    `nodes` has each row's class node, or None. An isolated class's node is its form. A family holds many orbits, so
    each one that a row lies in gets a form node of its own, joined to the family's node.
    """
    forms: dict[Node, OrbitIndex] = defaultdict(OrbitIndex)
    for row, (verdict, node) in enumerate(zip(verdicts, nodes, strict=True)):
        if node is None or verdict.witness is None or verdict.representative is None:
            continue
        if node.kind == "form":
            graph.join(row, node, verdict.witness)
            continue
        member, index = from_phases(verdict.representative), forms[node]
        (form,), _, (key,) = canonical_images(member[None])
        orbit = index.find(form, key, SAME_POINT + _NOISE_FACTOR * (verdict.distance or 0))
        if orbit is None:
            orbit = len(index)
            index.add([orbit], form[None], np.array([key]))
        form_node = ("form", node.n, node.number, orbit)
        graph.join(form_node, node)
        graph.join(row, form_node, align(member, index[orbit])[0] @ verdict.witness)
