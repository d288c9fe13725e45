"""Entries for classes that a run has met and no catalogue holds. Certifying a draft makes it fit to be filed."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from ...catalogue.entry import Entry, Proof
from ...core.arrays import Complex, Mask, Real, distance, phases_of, spectrum
from ...core.limits import MAX_SHORT_LENGTH
from ...core.tolerances import EXACT_MEMBER, SAME_POINT, SAME_SINGULAR_POINT
from ...families.construction import Construction, ConstructionMatch
from ...families.recognise import (
    class_names,
    construction_names,
    dimension_and_orbit_size,
    match_directly,
    searched_constructions,
)
from ...families.registry import build, constructions
from ...families.structure.interleaving import InterleavedFamily, interleaved_family_of
from ...families.structure.product import may_be_product
from ...families.templates.members import members_of
from ...families.templates.template import Template, template_record
from ...symmetry.canonical import may_be_symmetric, orbit_size_of
from ...symmetry.group import apply_transforms, group_order
from .decomposition import Decomposition
from .parts import Decomposer, standard_of


def _draft(x: Complex, dimension: int = 0, key: float | None = None, proof: Proof = "numerical") -> Entry:
    return Entry("", key, (), dimension, None, (), None, -inf, proof, tuple(phases_of(x).tolist()))


def orbit_draft(form: Complex, key: float, singular: bool) -> Entry:
    """Return the draft of a point through which no continuum was found."""
    return _draft(form, key=key, proof="unsettled" if singular else "numerical")


def is_plain(x: Complex) -> Mask:
    """Say which regular solutions surely have no symmetry and no structure, and so no name.

    An interleaving is singular, and any other construction but a product has a symmetry.
    """
    if x.shape[1] > MAX_SHORT_LENGTH:
        return np.zeros(len(x), dtype=np.bool_)
    return ~(may_be_symmetric(x) | may_be_product(x, SAME_POINT))


def orbit_drafts(forms: Complex, keys: Real) -> list[Entry]:
    """Return the drafts of regular solutions. A plain one has its orbit size, and needs no more describing."""
    sizes = np.where(is_plain(forms), group_order(forms.shape[1]), 0).tolist()
    return [
        Entry("", key, (), 0, size or None, (), None, -inf, "numerical", tuple(phases))
        for key, size, phases in zip(keys.tolist(), sizes, phases_of(forms).tolist(), strict=True)
    ]


def family_draft(family: Template) -> Entry:
    """Return the draft of a straight family that a walk found."""
    return replace(_draft(members_of(family).generic(), len(family.multiples)), template=template_record(family))


def interleaved_draft(family: InterleavedFamily, dimension: int) -> Entry:
    """Return the draft of an interleaved family. It has a template unless it is long, or a column is curved."""
    draft = _draft(family.generic(), dimension)
    if draft.n > MAX_SHORT_LENGTH or dimension != len(family.pivots):
        return draft
    return replace(draft, template=template_record(family.template()))


def sampled_draft(point: Complex, dimension: int) -> Entry:
    """Return the draft of a continuum that has no template, from a regular point of it."""
    return _draft(point, dimension)


def standard_draft(form: Complex, dimension: int, orbit_size: int) -> Entry:
    """Return the draft of a long sequence with a structure, from its standard image."""
    return replace(_draft(form, dimension), orbit_size=None if dimension else orbit_size)


def classical_draft(found: ConstructionMatch) -> Entry:
    """Return the draft of a construction's class."""
    dimension, orbit_size = dimension_and_orbit_size(found.standard, len(found.member))
    return replace(_draft(found.member, dimension), orbit_size=orbit_size)


def accuracy_of(entry: Entry) -> float:
    """Return how near an entry's representative is to an exact sequence."""
    return SAME_SINGULAR_POINT if entry.proof == "unsettled" else SAME_POINT


def described(entry: Entry, decomposer: Decomposer) -> Entry:
    """Return an entry with the orbit size, names and structure that follow from its representative."""
    x = entry.sequence
    size = None if entry.dimension else entry.orbit_size or orbit_size_of(x, accuracy_of(entry))
    found = decomposer.of(x, accuracy_of(entry))
    if found is None and size == group_order(entry.n):  # any other construction has a symmetry
        return replace(entry, orbit_size=size)
    structure = found.record() if found else None
    return replace(entry, orbit_size=size, names=names_for(x, found, decomposer), structure=structure)


# The names of a class: the constructions that have a member in it, the most specific first.


GENERAL_NAMES = {"interleaved": "Gabidulin interleaving", "product": "coprime product"}
"""What a structure of known parts is called when no more specific construction covers it."""


def _examples(construction: Construction, n: int) -> Iterator[Complex]:
    return (build(formula, n) for formula in construction.examples(n))


def _formula_names(x: Complex, found: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    """Return the constructions with an example in the class, by the cheapest test that its structure allows."""
    n = len(x)
    if placement := match_directly(x, EXACT_MEMBER):
        return class_names(placement.standard, n)
    if family := interleaved_family_of(x):

        def is_member(y: Complex) -> bool:
            other = interleaved_family_of(y)
            return other is not None and other.move_into(family) is not None

    elif found and n > MAX_SHORT_LENGTH:
        form = apply_transforms(x, standard_of(found).move[None])

        def is_member(y: Complex) -> bool:
            other = decomposer.of(y)
            if other is None or other.dimension or other.structure.kind != found.structure.kind:
                return False
            return bool(distance(apply_transforms(y, standard_of(other).move[None]), form)[0] < SAME_POINT)

    else:
        return construction_names(x)
    return tuple(c.title for c in searched_constructions() if not c.lies_in and any(map(is_member, _examples(c, n))))


def names_for(x: Complex, found: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    """Return the names of the class of an exact sequence. One that has a new part is no published one, and has none.

    The DFT of a published sequence is no discovery either, so a class with no name may take its dual's.
    """
    names = _own_names(x, found, decomposer)
    if names or (found and found.parts):
        return names
    dual = spectrum(x)
    return tuple(f"DFT of {name}" for name in _own_names(dual, decomposer.of(dual), decomposer))


def _own_names(x: Complex, found: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    names = _formula_names(x, found, decomposer)
    if found is None or not found.is_of_known_parts:
        return names
    names += tuple(c.title for c in constructions() if c.title not in names and c.covers(found.structure))
    general = GENERAL_NAMES.get(found.structure.kind)
    return names or ((general,) if general else ())
