"""Stage 4 of matching, group: decide which of a batch's unmatched solutions are one class, by connected components.

The networkx graph has a node for each row that the earlier stages found to be CAZAC but gave no class, and one for each
known class that such a row reaches. An edge is a witness: a transform between two canonical forms or two families, or a
numerical continuation along a continuum. Each connected component is a class, and one that holds no known class gets a
draft: a new entry with no label.

Later batches are looked up against that draft, so the graph need not outlive its batch.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby
from math import inf
from typing import TYPE_CHECKING, NamedTuple, assert_never

import numpy as np

from ...catalogue.entry import Entry, Proof
from ...catalogue.index import are_joined_by_walk
from ...core.arrays import Complex, Ints, Mask, distance, phases_of
from ...core.limits import MAX_SHORT_LENGTH
from ...core.tolerances import SAME_POINT, SAME_SINGULAR_POINT
from ...families.construction import ConstructionMatch
from ...families.recognise import dimension_and_orbit_size
from ...families.structure.interleaving import InterleavedFamily
from ...families.structure.product import may_be_product
from ...families.templates.members import members_of
from ...families.templates.template import Template, template_record
from ...symmetry.canonical import may_be_symmetric
from ...symmetry.group import IDENTITY_TRANSFORM, apply_transforms, group_order
from ...symmetry.orbit_index import NOT_FOUND, equivalent_pairs
from .known_classes import KnownClasses
from .rows import (
    Interleaved,
    LongOrbit,
    Matched,
    Member,
    Origin,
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


def group(results: Sequence[StageResult], classes: KnownClasses) -> StageResult:
    """Give the points and members of `results` their classes, and add a draft to `classes` for each new one."""
    parts = [part for result in results for part in result.points if len(part)]
    members = {int(member.row.indices[0]): member for result in results for member in result.members}
    if not parts and not members:
        return StageResult()
    import networkx as nx  # a search that meets only simple roots never needs it

    graph: nx.Graph[_Node] = nx.Graph()
    points = concatenate_rows(parts) if parts else None
    if points is not None:
        _join_points(graph, points, classes)
    _join_members(graph, members, classes)
    numbers = _number_components(list(nx.connected_components(graph)), points, members, classes)

    found = [_match_member(member, numbers[index], graph, classes) for index, member in members.items()]
    if points is None:
        return StageResult(found)
    on_orbits, ambiguous = classes.match_to_orbits(points, np.array([numbers[i] for i in points.indices.tolist()]))
    return StageResult([*found, *on_orbits], ambiguous)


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


def _join_members(graph: "nx.Graph[_Node]", members: dict[int, Member], classes: KnownClasses) -> None:
    """Add to the grouping graph the rows that were recognised by a formula, a structure or a continuum.

    Each gets at most one edge, with its witness: to the first known class or earlier such row that is shown to be the
    same class. A row with an edge is not compared with later ones, since the other end of its edge stands for it.
    """
    unjoined: dict[_Node, Origin] = {}
    for index, member in members.items():
        graph.add_node(index)
        if edge := next(_witnesses(member.origin, unjoined, classes), None):
            graph.add_edge(index, edge[0], source=index, witness=edge[1])
        else:
            unjoined[index] = member.origin


def _witnesses(origin: Origin, others: dict[_Node, Origin], classes: KnownClasses) -> Iterator[tuple[_Node, Ints]]:
    """Yield (node, transform) for each known class, and each of `others`, that is shown to be the class of `origin`.

    An origin is what a row was recognised as: a formula, a long orbit, an interleaved family, a template or a
    continuum. `others` has those of earlier rows, by graph node.
    """
    if isinstance(origin, Interleaved) and (found := classes.interleaved.find(origin.family)):
        yield _KnownClass(found[0]), found[1]
    if isinstance(origin, SampledContinuum):
        number = classes.sample_joined_to(origin.point, origin.dimension)
        if number is not None:
            yield _KnownClass(number), IDENTITY_TRANSFORM
    long_classes = ((_KnownClass(number), known) for number, known in classes.long_classes.items())
    for node, other in chain(long_classes, others.items()):
        if (transform := _witness(origin, other)) is not None:
            yield node, transform


def _witness(origin: Origin, other: Origin) -> Ints | None:
    """Return a transform if two origins are shown to be one class, and otherwise None.

    An origin is the formula, long orbit, family or continuum that a row was recognised as. For two interleaved families
    the transform carries the first into the second. For any other kind it is the identity, since those are already in a
    standard form, or have no coordinates to be carried into.
    """
    match origin, other:
        case Interleaved(family=family), Interleaved(family=other_family):
            return family.transform_into(other_family)
        case ConstructionMatch(standard=formula), ConstructionMatch(standard=other_formula):
            is_same = repr(formula) == repr(other_formula)
        case LongOrbit(image=image), LongOrbit(image=other_image):
            is_same = bool(distance(image, other_image) < SAME_POINT)
        case SampledContinuum(point, dimension), SampledContinuum(other_point, other_dimension):
            is_same = dimension == other_dimension and are_joined_by_walk(point, other_point)
        case _:
            is_same = origin is other
    return IDENTITY_TRANSFORM if is_same else None


def _number_components(
    components: list[set[_Node]], points: RefinedRows | None, members: dict[int, Member], classes: KnownClasses
) -> dict[int, int]:
    """Return the class number of each row, by its index in the batch, from the components of the grouping graph.

    A component takes the number of the known class in it. If it has none, a new unlabelled entry is made from its first
    row, and added to `classes`.
    """
    rows = [sorted(node for node in component if isinstance(node, int)) for component in components]
    numbers = {
        own[0]: node.number
        for own, component in zip(rows, components, strict=True)
        for node in component
        if isinstance(node, _KnownClass)
    }
    firsts = sorted(own[0] for own in rows if own[0] not in numbers)
    for is_member, run in groupby(firsts, members.__contains__):  # classes are numbered in the order of their rows
        indices = list(run)
        if is_member:
            numbers |= {index: _add_member_class(members[index], classes) for index in indices}
        elif points is not None:
            some = points[np.searchsorted(points.indices, indices)]
            numbers.update(zip(indices, classes.add_orbits(_point_drafts(some), some.forms, some.keys), strict=True))
    return {index: numbers[own[0]] for own in rows for index in own}


def _match_member(member: Member, number: int, graph: "nx.Graph[_Node]", classes: KnownClasses) -> Matched:
    """Return the `Matched` record of a row that a formula, structure or continuum placed in class `number`.

    The transform, the exact sequence that it leads to, and the family's parameters are restated relative to the class's
    stored representative. For an interleaving, that uses the witness on the row's edge in `graph`.
    """
    transform, target = member.transform, member.target
    parameters: tuple[float, ...] | None = None
    match member.origin:
        case Interleaved():
            index = int(member.row.indices[0])
            witnesses = (edge["witness"] for edge in graph[index].values() if edge["source"] == index)
            transform = next(witnesses, transform)
            target = apply_transforms(target, transform[None])[0]
            parameters = tuple(phases_of(target)[classes.interleaved[number].pivots].tolist())
        case ConstructionMatch():
            parameters = member.origin.parameters
        case LongOrbit() if isinstance(first := classes.long_classes[number], LongOrbit):
            target = first.image
    distances = distance(apply_transforms(member.row.x, transform[None]), target)
    return Matched(member.row.indices, number, transform[None], target[None], distances, parameters)


def draft(x: Complex, dimension: int = 0, key: float | None = None, proof: Proof = "numerical") -> Entry:
    """Return a draft: a provisional catalogue entry, with no label, names or certificate, whose representative is x."""
    return Entry("", key, (), dimension, None, (), None, -inf, proof, tuple(phases_of(x).tolist()))


def is_generic(x: Complex) -> Mask:
    """Return a mask of the rows of x, all simple roots, that surely have no symmetry and no structure.

    No published construction can name such a row: an interleaving is singular, and any other construction but a product
    has a symmetry. The tests are cheap, so False proves nothing, and every row longer than MAX_SHORT_LENGTH gets False.
    """
    if x.shape[1] > MAX_SHORT_LENGTH:
        return np.zeros(len(x), dtype=np.bool_)
    return ~(may_be_symmetric(x) | may_be_product(x, SAME_POINT))


def _point_drafts(points: RefinedRows) -> list[Entry]:
    """Return a new unlabelled catalogue entry for each isolated solution, with its canonical form and look-up key.

    Only a simple root with surely no symmetry or structure gets its orbit size here, which is the group's order. A
    singular point's proof is marked "unsettled" unless it has a structure, since failing to find a continuum proves
    nothing.
    """
    sizes = np.where(points.is_regular & is_generic(points.forms), group_order(points.x.shape[1]), 0).tolist()
    is_settled = (points.is_regular | points.is_structured).tolist()
    columns = points.keys.tolist(), sizes, is_settled, phases_of(points.forms).tolist()
    return [
        Entry("", key, (), 0, size or None, (), None, -inf, "numerical" if settled else "unsettled", tuple(phases))
        for key, size, settled, phases in zip(*columns, strict=True)
    ]


def interleaved_draft(family: InterleavedFamily, dimension: int) -> Entry:
    """Return a new unlabelled catalogue entry for an interleaved family, represented by a generic member.

    It has a template unless it is longer than MAX_SHORT_LENGTH, or `dimension` exceeds the number of its free phases,
    as when a column lies on a continuum that is not affine.
    """
    entry = draft(family.generic(), dimension)
    if entry.n > MAX_SHORT_LENGTH or dimension != len(family.pivots):
        return entry
    return replace(entry, template=template_record(family.template()))


def _add_member_class(member: Member, classes: KnownClasses) -> int:
    """Add to `classes` a new unlabelled entry for the family, continuum, formula or long orbit that a row belongs to.

    Returns the number of the new class.
    """
    match origin := member.origin:
        case Interleaved(family, dimension):
            return classes.add(interleaved_draft(family, dimension))
        case SampledContinuum(point, dimension):
            return classes.add(draft(point, dimension))
        case Template():
            entry = draft(members_of(origin).generic(), len(origin.multiples))
            return classes.add(replace(entry, template=template_record(origin)))
        case ConstructionMatch():
            dimension, orbit_size = dimension_and_orbit_size(origin.standard, classes.n)
        case LongOrbit(dimension=dimension):
            orbit_size = None if dimension else origin.orbit_size
        case _:
            assert_never(origin)
    number = classes.add(replace(draft(member.target, dimension), orbit_size=orbit_size), searchable=False)
    classes.long_classes[number] = origin
    return number
