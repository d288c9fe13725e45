"""Building the orbit graph of a run, and reading the classes off its components.

Rows with equal canonical forms were merged by the matcher, so a million rows make a small graph. The rows
themselves are leaves, which change no component, and are hung on it only for a caller who asks for the graph.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..catalogue.entry import Entry
from ..catalogue.labels import label_sort_key
from ..core.arrays import from_phases
from ..core.tolerances import SAME_POINT
from ..symmetry.canonical import align, canonical_images
from ..symmetry.graph import OrbitGraph
from ..symmetry.group import Transform
from ..symmetry.orbit_index import OrbitIndex
from .results import Verdict

_BLUR = 4
"""Times a row's distance: how far apart the forms of two noisy copies of one member of a family may lie."""


@cache
def _identity(n: int) -> Transform:
    return Transform(n)


class Node(NamedTuple):
    """A merged canonical form or a family, by its length and its number in that length's index."""

    kind: str
    n: int
    number: int


class Grouping:
    """The orbit graph of a run, and the class at each of its forms and families."""

    def __init__(self) -> None:
        self.graph = OrbitGraph()
        self.entries: dict[Hashable, Entry] = {}

    def add(self, number: int, entry: Entry) -> Node:
        """Add a class that was met, joined to the catalogue's entry if it has one, and return its node."""
        node = Node("family" if entry.dimension else "form", entry.n, number)
        self.entries[node] = entry
        self.graph.graph.add_node(node)
        if entry.label:  # a form that the catalogue holds is the entry's representative itself
            self.graph.join(node, ("entry", entry.label), None if entry.dimension else _identity(entry.n))
        return node

    def classes(self) -> list[list[Node]]:
        """Return the forms and families of each component: the catalogue's by label, then the others as they came."""

        def rank(node: Node) -> tuple[int, bool, tuple[int, int, int, str] | int]:
            label = self.entries[node].label
            return node.n, not label, label_sort_key(label) if label else node.number

        groups = [sorted((n for n in nodes if isinstance(n, Node)), key=rank) for nodes in self.graph.components()]
        return sorted(groups, key=lambda group: rank(group[0]))

    def hang_rows(self, verdicts: Sequence[Verdict], nodes: Sequence[Node | None]) -> None:
        """Join each row that has a class to its form. A family holds many orbits, and each one met gets a form."""
        forms: dict[Node, OrbitIndex] = defaultdict(OrbitIndex)
        for row, (verdict, node) in enumerate(zip(verdicts, nodes, strict=True)):
            if node is None or verdict.witness is None or verdict.representative is None:
                continue
            if node.kind == "form":
                self.graph.join(row, node, verdict.witness)
                continue
            member, index = from_phases(verdict.representative), forms[node]
            (form,), _, (key,) = canonical_images(member[None])
            orbit = index.find(form, key, SAME_POINT + _BLUR * (verdict.distance or 0))
            if orbit is None:
                orbit = len(index)
                index.add([orbit], form[None], np.array([key]))
            own = ("form", node.n, node.number, orbit)
            self.graph.join(own, node)
            self.graph.join(row, own, align(member, index[orbit])[0] @ verdict.witness)
