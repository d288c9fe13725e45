"""Stage 4, group: let networkx decide which of a batch's unmatched solutions are one class.

The graph has a node for each row that the earlier stages found to be CAZAC, and one for each known class that such a
row reaches. An edge is a witness: a transform between two forms or two families, or a walk along a continuum. Each
connected component is a class, and one that holds no known class gets a draft entry.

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
    """The node of a class that already has a number. A row's node is its index in the batch."""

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
    """Add each isolated point, with edges to the points and the known class whose orbits lie within its accuracy."""
    graph.add_nodes_from(points.indices.tolist())
    for some, radius in (points[points.is_regular], SAME_POINT), (points[~points.is_regular], SAME_SINGULAR_POINT):
        graph.add_edges_from(some.indices[equivalent_pairs(some.forms, some.keys, radius)].tolist())
    numbers = classes.orbits.find_all(points.forms, points.keys, points.accuracy)
    is_known = numbers != NOT_FOUND
    graph.add_edges_from(
        zip(points.indices[is_known].tolist(), map(_KnownClass, numbers[is_known].tolist()), strict=True)
    )


def _join_members(graph: "nx.Graph[_Node]", members: dict[int, Member], classes: KnownClasses) -> None:
    """Add each member, with an edge to the first known class or earlier member to which it has a witness.

    A member that has such an edge is not compared with later ones, since the other end of its edge stands for it.
    """
    unjoined: dict[_Node, Origin] = {}
    for index, member in members.items():
        graph.add_node(index)
        if edge := next(_witnesses(member.origin, unjoined, classes), None):
            graph.add_edge(index, edge[0], source=index, witness=edge[1])
        else:
            unjoined[index] = member.origin


def _witnesses(origin: Origin, others: dict[_Node, Origin], classes: KnownClasses) -> Iterator[tuple[_Node, Ints]]:
    """Yield each known class, and each of `others`, that is the class of `origin`, with the witness to it."""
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
    """Return the transform from one origin to another if they are one class, or else None.

    Only interleaved families need a transform. Every other kind has one standard form, or no frame to be carried into.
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
    """Return each row's class number. A component with no known class gets a draft, made from its first row."""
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
    """Return a member as matched to its class, with its target and parameters in that class's frame."""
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
    """Return an entry with no label, names or proof for the class whose representative is x."""
    return Entry("", key, (), dimension, None, (), None, -inf, proof, tuple(phases_of(x).tolist()))


def is_generic(x: Complex) -> Mask:
    """Say which simple roots surely have no symmetry and no structure, and so no name.

    An interleaving is singular, and any other construction but a product has a symmetry.
    """
    if x.shape[1] > MAX_SHORT_LENGTH:
        return np.zeros(len(x), dtype=np.bool_)
    return ~(may_be_symmetric(x) | may_be_product(x, SAME_POINT))


def _point_drafts(points: RefinedRows) -> list[Entry]:
    """Return the drafts of isolated points. Only a generic root gets its orbit size here, which is the group's order.

    A singular point is "unsettled" unless it has a structure, since a walk that finds no continuum proves nothing.
    """
    sizes = np.where(points.is_regular & is_generic(points.forms), group_order(points.x.shape[1]), 0).tolist()
    is_settled = (points.is_regular | points.is_structured).tolist()
    columns = points.keys.tolist(), sizes, is_settled, phases_of(points.forms).tolist()
    return [
        Entry("", key, (), 0, size or None, (), None, -inf, "numerical" if settled else "unsettled", tuple(phases))
        for key, size, settled, phases in zip(*columns, strict=True)
    ]


def interleaved_draft(family: InterleavedFamily, dimension: int) -> Entry:
    """Return the draft of an interleaved family. It has a template unless it is long, or a column is curved."""
    entry = draft(family.generic(), dimension)
    if entry.n > MAX_SHORT_LENGTH or dimension != len(family.pivots):
        return entry
    return replace(entry, template=template_record(family.template()))


def _add_member_class(member: Member, classes: KnownClasses) -> int:
    """Add the draft of the class that a member belongs to, and return its number."""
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
