"""Stage 6, describe: work out what is reported of each class and each matched row, as data and not yet as words."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..catalogue.entry import Entry
from ..core.arrays import Complex, Real, distance, from_phases, phases_of, spectrum
from ..core.inputs.batch import Batch
from ..core.limits import MAX_SHORT_LENGTH
from ..core.tolerances import EXACT_MEMBER, ROUNDING_PER_ENTRY, SAME_FORMULA, SAME_POINT, SAME_SINGULAR_POINT
from ..families.construction import Formula
from ..families.recognise import (
    class_names,
    construction_names,
    construction_of,
    equivalent_titles,
    has_recognisable_name,
    match_directly,
    searched_constructions,
)
from ..families.registry import build, constructions
from ..families.structure.interleaving import interleaved_family_of
from ..families.structure.records import Status
from ..symmetry.canonical import orbit_size_of
from ..symmetry.group import Transform, apply_transforms, group_order
from .matching.drafts import is_generic
from .matching.known_classes import KnownClasses
from .matching.parts import ClassDescription, Decomposer, Decomposition, standard_image_of
from .matching.rows import BatchResult, Rows

GENERAL_NAMES = {"interleaved": "Gabidulin interleaving", "product": "coprime product"}
"""The fallback name of a class that is an interleaving or a product, by the kind of structure.

It is given only if all the columns or factors are in known classes, and no more specific construction names the class.
"""


def describe_class(classes: KnownClasses, number: int, decomposer: Decomposer) -> ClassDescription:
    """Return the `ClassDescription` of class `number`: its entry with names filled in, its status and its dimension.

    The status is "known" if it has a label or a construction's name, and otherwise "new". But if the catalogue is
    proved complete at this length nothing can be new, so it is "undecided" instead.
    """
    entry = classes[number]
    if not entry.label and not _is_generic_draft(entry):
        entry = with_derived_fields(entry, decomposer)
    status: Status = "known" if entry.label or entry.names else "undecided" if classes.is_complete else "new"
    dimension = None if entry.proof == "unsettled" else entry.dimension
    if entry.proof == "sampled" and (decomposition := decomposer.decompose(entry.sequence)):
        dimension = decomposition.dimension or dimension  # release 0.1.0 stored the nullity, which may be larger
    return ClassDescription(entry, status, dimension)


class ClassSummary(NamedTuple):
    """What the table of classes shows of one class, with the status of its rows. Its label is empty if it has none."""

    label: str
    names: tuple[str, ...]
    dimension: int | None
    orbit_size: int | None
    status: Status


def summarise_class(description: ClassDescription) -> ClassSummary:
    """Return the part of a class's description that the table of classes shows."""
    entry = description.entry
    return ClassSummary(entry.label, entry.names, description.dimension, entry.orbit_size, description.status)


def _is_generic_draft(entry: Entry) -> bool:
    """Say whether an entry is an uncatalogued simple root that is already known to have no symmetry or structure.

    Such an entry has no label, but has a look-up key and an orbit size. The search for its names can be skipped.
    """
    return not entry.label and entry.key is not None and entry.orbit_size is not None


def _accuracy(entry: Entry) -> float:
    """Return the tolerance for finding the symmetries and structure of an entry's representative.

    It is how far that may be from an exact CAZAC sequence, which is further for an "unsettled" entry: a singular
    solution of unknown dimension.
    """
    return SAME_SINGULAR_POINT if entry.proof == "unsettled" else SAME_POINT


def with_derived_fields(entry: Entry, decomposer: Decomposer) -> Entry:
    """Return an entry with the orbit size, names and structure that follow from its representative."""
    x = entry.sequence
    size = None if entry.dimension else entry.orbit_size or orbit_size_of(x, _accuracy(entry))
    decomposition = decomposer.decompose(x, _accuracy(entry))
    if decomposition is None and size == group_order(entry.n):  # every construction has a structure or a symmetry
        return replace(entry, orbit_size=size)
    names = _construction_names(x, decomposition, decomposer)
    if not names and not (decomposition and decomposition.parts):  # the DFT of a published sequence is no discovery
        dual = spectrum(x)
        names = tuple(f"DFT of {name}" for name in _construction_names(dual, decomposer.decompose(dual), decomposer))
    return replace(entry, orbit_size=size, names=names, structure=decomposition.record() if decomposition else None)


def _construction_names(x: Complex, decomposition: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    """Return the titles of the published constructions that have a member in the class of x, the most specific first.

    Fixed formulas come first. Constructions that are defined by a structure, such as Mow's interleavings, are added
    only if every column or factor in `decomposition` is in a known class.
    """
    names = _formula_names(x, decomposition, decomposer)
    if decomposition is None or not decomposition.is_of_known_parts:
        return names
    names += tuple(c.title for c in constructions() if c.title not in names and c.covers(decomposition.structure))
    general = GENERAL_NAMES.get(decomposition.structure.kind)
    return names or ((general,) if general else ())


def _formula_names(x: Complex, decomposition: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    """Return the titles of the constructions that have one of their example formulas in the class of the exact x.

    The cheapest test that applies is used: fitting a chirp, comparing interleaved families, comparing the images that
    represent long structured orbits, or else searching the symmetry group.
    """
    n = len(x)
    if match := match_directly(x, EXACT_MEMBER):
        return class_names(match.standard, n)
    if family := interleaved_family_of(x):

        def is_member(y: Complex) -> bool:
            other = interleaved_family_of(y)
            return other is not None and other.transform_into(family) is not None

    elif decomposition and n > MAX_SHORT_LENGTH:
        image = apply_transforms(x, standard_image_of(decomposition).transform[None])

        def is_member(y: Complex) -> bool:
            other = decomposer.decompose(y)
            if other is None or other.dimension or other.structure.kind != decomposition.structure.kind:
                return False
            return bool(distance(apply_transforms(y, standard_image_of(other).transform[None]), image)[0] < SAME_POINT)

    else:
        return construction_names(x)
    candidates = (c for c in searched_constructions() if not c.lies_in)
    return tuple(c.title for c in candidates if any(is_member(build(formula, n)) for formula in c.examples(n)))


@dataclass(frozen=True, eq=False)
class ClassifiedBatch:
    """A batch of input, and what the matching stages found for it.

    Attributes:
        batch: The input as it was read.
        scales: The common modulus of each row.
        x: The rows with that modulus divided out.
        rows: Those rows as the stages saw them, with their tolerances.
        matches: The outcome of each row, and its class if it has one.
        classes: The classes of the batch's length, by number.
    """

    batch: Batch
    scales: Real
    x: Complex
    rows: Rows
    matches: BatchResult
    classes: KnownClasses


@dataclass(frozen=True, eq=False)
class RowDescription:
    """What is reported of a row that has a class.

    Attributes:
        own_class: That class.
        representative: The phases, the first one 0, of the class's canonical form or the family's nearest member.
        witness: Carries the row to the representative, rotation included.
        distance: A bound on the remaining error, in both the entries and the phases.
        parameters: The row's free phases in its family, in radians.
        decomposition: The structure of the exact sequence next to the row, if it has one.
        formula: The construction that gives the row itself up to rotation, if there is one.
        equivalents: The constructions of which the row, a member of a family, is an image.
    """

    own_class: ClassDescription
    representative: Real
    witness: Transform
    distance: float
    parameters: tuple[float, ...] | None
    decomposition: Decomposition | None
    formula: Formula | None
    equivalents: list[str]


def describe_rows(
    matched: ClassifiedBatch, descriptions: Mapping[int, ClassDescription], decomposer: Decomposer
) -> Iterator[RowDescription | None]:
    """Yield a `RowDescription` (witness, distance, parameters, structure, formula) for each row of a matched batch.

    A row with no class yields None. `descriptions` maps each class number in the batch to that class's description.
    """
    x, rows, matches, classes = matched.x, matched.rows, matched.matches, matched.classes
    images, representatives = apply_transforms(x, matches.transforms), phases_of(matches.targets)
    rotations = -np.angle(images[:, 0])
    images, targets = images * from_phases(rotations)[:, None], from_phases(representatives)
    errors = np.maximum(np.abs(images - targets), np.abs(np.angle(images * targets.conj())))
    distances = (errors.max(1) + ROUNDING_PER_ENTRY * classes.n).tolist()

    # All the sequences of an orbit have a structure, or none has.
    roots = {k: own.entry for k, own in descriptions.items() if own.entry.proof == "contraction"}
    forms = from_phases(np.array([entry.representative for entry in roots.values()]).reshape(-1, classes.n))
    without_structure = set(compress(roots, is_generic(forms)))
    for i, number in enumerate(matches.class_numbers):
        if number is None:
            yield None
            continue
        own_class, representative = descriptions[number], representatives[i].copy()
        entry, decomposition = own_class.entry, None
        if number not in without_structure and not _is_generic_draft(classes[number]):
            decomposition = decomposer.decompose(matches.exact_sequence(i), _accuracy(entry))
            if decomposition is None and not entry.dimension:
                without_structure.add(number)

        formula, equivalents = None, []
        if has_recognisable_name(entry.names):
            accuracy = min(rows.tolerance[i], 2 * (matches.distances[i] + rows.rounding[i]) + SAME_FORMULA)
            formula = construction_of(rows.x[i], accuracy)
            equivalents = equivalent_titles(rows.x[i], entry.names, accuracy) if entry.dimension else []

        members = classes.members(number)
        parameters = tuple(representative[members.pivots].tolist()) if members else matches.parameters.get(i)
        r, d, m, conjugate = matches.transforms[i].tolist()
        witness = Transform(classes.n, r, d, m, conjugate, rotations[i])
        yield RowDescription(
            own_class, representative, witness, distances[i], parameters or None, decomposition, formula, equivalents
        )
