"""Stage 4, group: decide which of a batch's unmatched solutions are one class, by connected components.

The networkx graph has a node for each row that the earlier stages found to be CAZAC but gave no class, and one for each
known class that such a row reaches. An edge is a witness: a transform between two canonical forms or two families, or a
numerical continuation along a continuum. Each connected component is a class, and one that holds no known class gets a
draft: a new entry with no label.

Later batches are looked up against that draft, so the graph need not outlive its batch.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...catalogue.index import are_joined_by_walk
from ...core.arrays import Ints, distance, phases_of
from ...core.tolerances import SAME_POINT, SAME_SINGULAR_POINT
from ...families.construction import ConstructionMatch
from ...symmetry.group import IDENTITY_TRANSFORM, apply_transforms
from ...symmetry.orbit_index import NOT_FOUND, equivalent_pairs
from .drafts import add_draft_of, point_drafts
from .known_classes import KnownClasses
from .rows import (
    ClassIdentity,
    Interleaved,
    LongOrbit,
    MatchedRows,
    RecognisedRow,
    RefinedRows,
    SampledContinuum,
    StageResult,
    concatenate_rows,
)

if TYPE_CHECKING:
    import networkx as nx


class _KnownClass(NamedTuple):
    """A node of the grouping graph that stands for an already known class, by its number.

    The wrapper tells it from a row's node, which is a plain int: the row's index in the batch.
    """

    number: int


_Node = int | _KnownClass

_Edge = tuple[_Node, Ints]
"""The node that a row is joined to, and the witness: the transform from the row's family into that node's."""


def group(results: Sequence[StageResult], classes: KnownClasses) -> StageResult:
    """Give the points and recognised rows of `results` their classes, adding to `classes` a draft of each new one."""
    parts = [part for result in results for part in result.points if len(part)]
    recognised = {int(one.row.indices[0]): one for result in results for one in result.recognised}
    if not parts and not recognised:
        return StageResult()
    import networkx as nx  # a search that meets only simple roots never needs it

    graph: nx.Graph[_Node] = nx.Graph()
    points = concatenate_rows(parts) if parts else None
    if points is not None:
        _join_points(graph, points, classes)
    edges = _join_recognised(graph, recognised, classes)
    numbers = _number_components(list(nx.connected_components(graph)), points, recognised, classes)

    found = [_match_recognised(one, numbers[i], edges.get(i), classes) for i, one in recognised.items()]
    if points is None:
        return StageResult(found)
    on_orbits = classes.match_to_orbits(points, np.array([numbers[i] for i in points.indices.tolist()]))
    return StageResult([*found, *on_orbits])


def _join_points(graph: "nx.Graph[_Node]", points: RefinedRows, classes: KnownClasses) -> None:
    """Add the rows at isolated solutions to the grouping graph, with edges between those that are in one orbit.

    Each also gets an edge to the known class that it lies in, if any. Orbits are compared by canonical form, to within
    the accuracy of refinement.
    """
    graph.add_nodes_from(points.indices.tolist())
    for some, radius in (points[points.is_regular], SAME_POINT), (points[~points.is_regular], SAME_SINGULAR_POINT):
        graph.add_edges_from(some.indices[equivalent_pairs(some.forms, some.keys, radius)].tolist())
    numbers = classes.orbits.find_all(points.forms, points.keys, points.accuracy)
    is_known = numbers != NOT_FOUND
    graph.add_edges_from(
        zip(points.indices[is_known].tolist(), map(_KnownClass, numbers[is_known].tolist()), strict=True)
    )


def _join_recognised(
    graph: "nx.Graph[_Node]", recognised: dict[int, RecognisedRow], classes: KnownClasses
) -> dict[int, _Edge]:
    """Add to the grouping graph the rows that were recognised by a formula, a structure or a continuum.

    Each gets at most one edge: to the first known class or earlier such row that is shown to be the same class. A row
    with an edge is not compared with later ones, since the other end of its edge stands for it.

    Returns each row's edge, by its index in the batch.
    """
    unjoined: dict[_Node, ClassIdentity] = {}
    edges = {}
    for index, one in recognised.items():
        graph.add_node(index)
        if edge := next(_witnesses(one.class_identity, unjoined, classes), None):
            graph.add_edge(index, edge[0])
            edges[index] = edge
        else:
            unjoined[index] = one.class_identity
    return edges


def _witnesses(
    class_identity: ClassIdentity, others: dict[_Node, ClassIdentity], classes: KnownClasses
) -> Iterator[_Edge]:
    """Yield (node, transform) for each known class, and each of `others`, that `class_identity` is shown to be.

    A class identity is what a row was recognised as: a formula, a long orbit, an interleaved family, a template or a
    continuum. `others` has those of earlier rows, by graph node.
    """
    if isinstance(class_identity, Interleaved) and (found := classes.interleaved.find(class_identity.family)):
        yield _KnownClass(found[0]), found[1]
    if isinstance(class_identity, SampledContinuum):
        number = classes.sample_joined_to(class_identity.point, class_identity.dimension)
        if number is not None:
            yield _KnownClass(number), IDENTITY_TRANSFORM
    long_classes = ((_KnownClass(number), known) for number, known in classes.long_classes.items())
    for node, other in chain(long_classes, others.items()):
        if (transform := _witness(class_identity, other)) is not None:
            yield node, transform


def _witness(class_identity: ClassIdentity, other: ClassIdentity) -> Ints | None:
    """Return a transform if two class identities are shown to be one class, and otherwise None.

    A class identity is the formula, long orbit, family or continuum that a row was recognised as. For two interleaved
    families the transform carries the first into the second. For any other kind it is the identity transform, since the
    row's own transform is the one that is reported.
    """
    match class_identity, other:
        case Interleaved(family=family), Interleaved(family=other_family):
            return family.transform_into(other_family)
        case ConstructionMatch(standard=formula), ConstructionMatch(standard=other_formula):
            is_same = formula == other_formula
        case LongOrbit(image=image), LongOrbit(image=other_image):
            is_same = bool(distance(image, other_image) < SAME_POINT)
        case SampledContinuum(point, dimension), SampledContinuum(other_point, other_dimension):
            is_same = dimension == other_dimension and are_joined_by_walk(point, other_point)
        case _:
            is_same = class_identity is other
    return IDENTITY_TRANSFORM if is_same else None


def _number_components(
    components: list[set[_Node]],
    points: RefinedRows | None,
    recognised: dict[int, RecognisedRow],
    classes: KnownClasses,
) -> dict[int, int]:
    """Return the class number of each row, by its index in the batch, from the components of the grouping graph.

    A component takes the number of the known class in it. If it has none, a new unlabelled entry is made from its first
    row, and added to `classes`.
    """
    rows = [sorted(node for node in component if isinstance(node, int)) for component in components]
    numbers = {
        own[0]: min(known).number  # known classes lie further apart than an edge reaches, so there is one at most
        for own, component in zip(rows, components, strict=True)
        if (known := [node for node in component if isinstance(node, _KnownClass)])
    }
    firsts = sorted(own[0] for own in rows if own[0] not in numbers)
    for is_recognised, run in groupby(
        firsts, recognised.__contains__
    ):  # classes are numbered in the order of their rows
        indices = list(run)
        if is_recognised:
            numbers |= {index: add_draft_of(recognised[index], classes) for index in indices}
        elif points is not None:
            some = points[np.searchsorted(points.indices, indices)]
            numbers.update(zip(indices, classes.add_orbits(point_drafts(some), some.forms, some.keys), strict=True))
    return {index: numbers[own[0]] for own in rows for index in own}


def _match_recognised(recognised: RecognisedRow, number: int, edge: _Edge | None, classes: KnownClasses) -> MatchedRows:
    """Return the match of a row that a formula, structure or continuum placed in class `number`.

    The transform, the exact sequence that it leads to, and the family's parameters are restated relative to the class's
    stored representative. `edge` is the row's edge in the grouping graph, if it has one.
    """
    transform, target = recognised.transform, recognised.target
    parameters: tuple[float, ...] | None = None
    match recognised.class_identity:
        case Interleaved(family=family):
            node, transform = edge or (None, IDENTITY_TRANSFORM)  # with no edge, the class was made from this row
            # Of several witnesses, give the one that a later batch would get: that to the class, not to the other row.
            if isinstance(node, int) and (into_class := family.transform_into(classes.interleaved[number])) is not None:
                transform = into_class
            target = apply_transforms(target, transform[None])[0]
            parameters = tuple(phases_of(target)[classes.interleaved[number].pivots].tolist())
        case ConstructionMatch():
            parameters = recognised.class_identity.parameters
        case LongOrbit() if isinstance(first := classes.long_classes[number], LongOrbit):
            target = first.image
    distances = distance(apply_transforms(recognised.row.x, transform[None]), target)
    return MatchedRows(recognised.row.indices, number, transform[None], target[None], distances, parameters)
