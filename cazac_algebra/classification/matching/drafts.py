"""Drafts: provisional catalogue entries, with no label or proof, for the classes that the group stage finds."""

from dataclasses import replace
from math import inf
from typing import assert_never

import numpy as np

from ...catalogue.entry import Entry, Proof
from ...core.arrays import Complex, Mask, phases_of
from ...core.limits import MAX_SHORT_LENGTH
from ...core.tolerances import SAME_POINT
from ...families.construction import ConstructionMatch
from ...families.recognise import dimension_and_orbit_size
from ...families.structure.interleaving import InterleavedFamily
from ...families.structure.product import may_be_product
from ...families.templates.members import members_of
from ...families.templates.template import Template, template_record
from ...symmetry.canonical import may_be_symmetric
from ...symmetry.group import group_order
from .known_classes import KnownClasses
from .rows import Interleaved, LongOrbit, RecognisedRow, RefinedRows, SampledContinuum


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


def point_drafts(points: RefinedRows) -> list[Entry]:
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


def add_draft_of(recognised: RecognisedRow, classes: KnownClasses) -> int:
    """Add to `classes` a new unlabelled entry for the family, continuum, formula or long orbit that a row belongs to.

    Returns the number of the new class.
    """
    match identity := recognised.class_identity:
        case Interleaved(family, dimension):
            return classes.add(interleaved_draft(family, dimension))
        case SampledContinuum(point, dimension):
            return classes.add(draft(point, dimension))
        case Template():
            entry = draft(members_of(identity).generic(), len(identity.multiples))
            return classes.add(replace(entry, template=template_record(identity)))
        case ConstructionMatch():
            dimension, orbit_size = dimension_and_orbit_size(identity.standard, classes.n)
        case LongOrbit(dimension=dimension):
            orbit_size = None if dimension else identity.orbit_size
        case _:
            assert_never(identity)
    number = classes.add(replace(draft(recognised.target, dimension), orbit_size=orbit_size), searchable=False)
    classes.long_classes[number] = identity
    return number
