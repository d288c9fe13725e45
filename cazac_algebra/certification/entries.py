"""From the draft of a class to a certified entry, for `explore`, `add_classes` and `prove`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from math import log10
from typing import cast

import numpy as np
from flint import arb

from ..catalogue.entry import Entry, FieldRecord, Proof
from ..catalogue.labels import user_label
from ..catalogue.simple_roots import (
    PROVED_DECIMALS,
    STORED_DECIMALS,
    SimpleRoot,
    simple_roots,
    stored_keys,
    stored_phases,
)
from ..checker.balls import precision, rational
from ..checker.existence.templates import read_family
from ..classification.matching.drafts import described, is_plain
from ..classification.matching.matcher import Matcher
from ..classification.matching.parts import Decomposer
from ..core.arrays import Complex, Mask, from_phases, phases_of, spectrum
from ..core.tolerances import EXACT_MEMBER, SAME_POINT
from ..families.recognise import recognise
from ..families.structure.decompose import structure_of
from ..families.structure.interleaving import InterleavedFamily, interleaved_family_of
from ..families.templates.discovery import canonical_template
from ..families.templates.members import members_of
from ..families.templates.sampled import algebraic_sample
from ..families.templates.template import Template, is_rational, template_of, template_record
from ..search.sidelobes import best_member, peak_sidelobes
from ..symmetry.canonical import stabiliser_transforms
from ..symmetry.group import group_order
from .certificates.certify import certify_sequence
from .decimals import bits_for
from .lattice import DEFAULT_DEGREE, find_field
from .newton import polish

_HASHED_DECIMALS = 9
"""A label hashes this much of an algebraic offset. Two users round that differently about once in a million."""

_OFFSET_DECIMALS = 30
"""Ample for rounding such an offset to a double."""

_MAX_FULL_LOBE_SEARCH_LENGTH = 27
"""Length 28 has hundreds with algebraic offsets. A full search of each one's lobe ratio would slow filing by half."""

_PAPER_LENGTH = 8

MapFunction = Callable[[Callable[[Entry], Entry | None], Sequence[Entry]], Iterable[Entry | None]]
"""A `map`, perhaps a parallel one."""


def _paper_names(x: Complex) -> tuple[str, ...]:
    if len(x) != _PAPER_LENGTH:  # this spares loading SymPy
        return ()
    from ..families.paper_classes import paper_names

    return paper_names(x)


def _decibels(n: int, sidelobe: float) -> float:
    return round(20 * log10(n / sidelobe), 3)


def _point_entry(root: SimpleRoot, x: Complex, key: float | None, sidelobe: float, dual: str | None) -> Entry:
    """Return the entry of a simple root, which x is as it is stored."""
    (phases, label), n = root.printed, len(x)
    return Entry(
        label=label,
        key=key,
        names=(),
        dimension=0,
        orbit_size=group_order(n) // len(root.stabiliser),
        stabiliser=root.stabiliser,
        dual=dual,
        lobe_ratio_db=_decibels(n, sidelobe),
        proof="contraction",
        representative=phases,
    )


def simple_entries(roots: Sequence[SimpleRoot], duals: Iterable[str | None]) -> list[Entry]:
    """Return the entries of some simple roots, which are canonical forms, with these duals but no names."""
    if not roots:
        return []
    phases = np.array([root.printed.phases for root in roots])
    x = from_phases(phases)
    return list(map(_point_entry, roots, x, stored_keys(phases), peak_sidelobes(x)[1].tolist(), duals))


def _certified_point(draft: Entry, point: Complex) -> Entry | None:
    """Return the entry of an isolated class or a sampled family, or None if balls cannot prove the point."""
    record = certify_sequence(point, digits=PROVED_DECIMALS).record
    if record["verdict"] != "proved" or record["isolated"] == bool(draft.dimension):
        return None
    digits = stored_phases(record["phases"], draft.dimension)
    x = from_phases(digits.phases)
    stabiliser = record["stabiliser"] if record["isolated"] else stabiliser_transforms(x).tolist()
    (entry,) = simple_entries([SimpleRoot(digits, tuple(map(tuple, stabiliser)))], [None])
    if record["method"] == "field":
        entry = replace(entry, proof="field", exact=cast(FieldRecord, record["evidence"]))
    if draft.dimension:
        return replace(entry, key=None, dimension=draft.dimension, orbit_size=None, proof="sampled")
    return entry


def _family_entry(draft: Entry, family: Template, proof: Proof, content: object) -> Entry:
    x = members_of(family).generic()
    is_brief = proof == "structure" and draft.n > _MAX_FULL_LOBE_SEARCH_LENGTH
    sidelobe = best_member(family, np.random.default_rng(0), is_brief)[1]
    return replace(
        draft,
        label=user_label(draft.n, draft.dimension, content),
        stabiliser=tuple(map(tuple, stabiliser_transforms(x).tolist())),
        lobe_ratio_db=_decibels(draft.n, sidelobe),
        proof=proof,
        representative=tuple(phases_of(x).round(STORED_DECIMALS).tolist()),
        template=template_record(family),
    )


def _certified_template(draft: Entry, family: Template) -> Entry:
    """Return the entry of a family whose offsets are roots of unity. SymPy and the checker both prove its identity."""
    family = canonical_template(family)
    read_family(template_record(family), draft.n)
    if not family.is_identity():
        raise ArithmeticError("SymPy and the checker disagree on a template")
    return _family_entry(draft, family, "template", template_record(family))


def _with_proved_offsets(family: Template, phases: list[str], anchors: list[int]) -> Template:
    """Return a template whose algebraic offsets are correctly rounded, and so do not depend on where it was met."""
    with precision(bits_for(_OFFSET_DECIMALS)):
        turns = [
            arb(rational(own) - rational(phases[k])) / (2 * arb.pi()) for own, k in zip(phases, anchors, strict=True)
        ]
        proved = [float(own - own.mid().floor()) for own in turns]
    offsets = [own if isinstance(old, float) else old for old, own in zip(family.offsets, proved, strict=True)]
    return template_of(offsets, family.multiples)


def _certified_interleaving(draft: Entry, interleaved: InterleavedFamily) -> Entry | None:
    """Return the entry of a family with algebraic offsets. What proves one member by its structure proves them all."""
    canonical = interleaved.canonical()
    rough = canonical.template()
    record = certify_sequence(members_of(rough).generic(), digits=_OFFSET_DECIMALS).record
    if record["verdict"] != "proved" or record["method"] != "structure":
        return None
    family = _with_proved_offsets(rough, record["phases"], canonical.anchors.tolist())
    content = [f"{float(offset):.{_HASHED_DECIMALS}f}" for offset in family.offsets], family.multiples
    return _family_entry(draft, family, "structure", content)


def certify_draft(draft: Entry) -> Entry | None:
    """Return a draft with its proof and its label, but not yet its names or its dual. None if it cannot be proved."""
    if not draft.dimension:
        return _certified_point(draft, draft.sequence)
    if (family := draft.family) and is_rational(family):
        return _certified_template(draft, family)
    if family and (interleaved := interleaved_family_of(draft.sequence)):
        return _certified_interleaving(draft, interleaved)
    sample = algebraic_sample(np.array(draft.representative), draft.dimension)
    return None if sample is None else _certified_point(draft, from_phases(sample))


def _certify_batch(drafts: Sequence[Entry], spread: MapFunction) -> list[Entry | None]:
    """Return what `certify_draft` does for each draft. Doubles prove the simple roots, and leave the rest to it."""
    regular = [place for place, draft in enumerate(drafts) if draft.key is not None and draft.proof == "numerical"]
    roots = simple_roots(np.array([drafts[place].representative for place in regular])) if regular else []
    proved = {place: root for place, root in zip(regular, roots, strict=True) if root}
    entries = dict(zip(proved, simple_entries(list(proved.values()), repeat(None)), strict=True))
    others = iter(spread(certify_draft, [draft for place, draft in enumerate(drafts) if place not in entries]))
    return [entries.get(place) or next(others) for place in range(len(drafts))]


def may_be_named(x: Complex) -> Mask:
    """Say for which regular solutions `with_names` could find a name or a structure. That takes no catalogue."""

    def is_built(y: Complex) -> bool:
        return bool(structure_of(y, SAME_POINT) or recognise(y, EXACT_MEMBER))

    possible = ~is_plain(x)
    possible[possible] = [is_built(y) or is_built(spectrum(y)) for y in x[possible]]
    return np.asarray(possible | (x.shape[1] == _PAPER_LENGTH))


def with_names(entry: Entry, decomposer: Decomposer) -> Entry:
    """Return a certified entry with its structure, and with the paper's name for it and those of its constructions."""
    entry = described(replace(entry, names=(), structure=None), decomposer)
    return replace(entry, names=_paper_names(entry.sequence) + entry.names)


def with_exact(entry: Entry) -> Entry:
    """Return an isolated entry with its number field, or with the degree up to which none was found."""
    record = find_field(entry.sequence, lambda bits: polish(entry.sequence, bits))
    return replace(entry, exact=record, degree_above=None if record else DEFAULT_DEGREE)


def certify_drafts(matcher: Matcher, numbers: Iterable[int], spread: MapFunction = map) -> tuple[list[Entry], int]:
    """Certify those of a matcher's classes that are drafts, and their duals, and put the entries in their place.

    Returns the entries, and how many drafts could not be proved.
    """
    index = matcher.index
    duals: dict[int, int] = {}
    unproved: set[int] = set()
    for _ in range(2):  # the classes, and then their duals
        drafts = [k for k in dict.fromkeys(numbers) if k >= 0 and not index[k].label and k not in unproved]
        proved = []
        for number, entry in zip(drafts, _certify_batch([index[k] for k in drafts], spread), strict=True):
            if entry is None:
                unproved.add(number)
                index.withdraw(number)
            else:
                proved.append(number)
                index[number] = with_names(entry, matcher.decomposer)
        numbers = matcher.classes_of(spectrum(np.array([index[k].sequence for k in proved]))) if proved else []
        duals |= zip(proved, numbers, strict=True)
    for number, dual in duals.items():
        if dual >= 0 and index[dual].label:
            index[number] = replace(index[number], dual=index[dual].label)
        else:
            index.withdraw(dual)
    return [index[number] for number in duals], len(unproved)
