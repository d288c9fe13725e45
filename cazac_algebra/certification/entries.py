"""Turning a draft, the entry of a class that was found numerically, into a catalogue entry with a proof and label.

`explore`, `add_classes` and `prove` all certify their new classes here before storing them.
"""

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
from ..classification.describe import with_derived_fields
from ..classification.matcher import Matcher
from ..classification.matching.drafts import is_generic
from ..classification.matching.parts import Decomposer
from ..core.arrays import Complex, Mask, from_phases, phases_of, spectrum
from ..core.tolerances import EXACT_MEMBER, SAME_POINT
from ..families.recognise import recognise
from ..families.structure.detect import structure_of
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
"""The decimals of a family's irrational phase offsets that are hashed to make its label in a user's catalogue.

Two users' offsets round differently at this precision about once in a million.
"""

_OFFSET_DECIMALS = 30
"""The decimals to which a family's irrational phase offsets are proved: ample for rounding them correctly to doubles.
"""

_MAX_FULL_LOBE_SEARCH_LENGTH = 27
"""Above this length, the search for the member with the lowest sidelobes is cut short in a family with irrational
offsets.

Length 28 has hundreds of such families, and a full search of each would halve the rate of `explore`.
"""

_PAPER_LENGTH = 8

MapFunction = Callable[[Callable[[Entry], Entry | None], Sequence[Entry]], Iterable[Entry | None]]
"""A function that behaves like `map`, and may run its calls in parallel."""


def _paper_names(x: Complex) -> tuple[str, ...]:
    """Return the paper's names for the class of x, such as C_a. The paper names only classes of length 8."""
    if len(x) != _PAPER_LENGTH:  # this spares loading SymPy
        return ()
    from ..families.paper_classes import paper_names

    return paper_names(x)


def _decibels(n: int, sidelobe: float) -> float:
    return round(20 * log10(n / sidelobe), 3)


def _point_entry(root: SimpleRoot, x: Complex, key: float | None, sidelobe: float, dual: str | None) -> Entry:
    """Return the catalogue entry of a proved simple root, whose stored phases give the sequence x.

    `key` is the orbit invariant by which it is looked up, `sidelobe` the lowest peak aperiodic sidelobe in its orbit,
    and `dual` the label of its DFT.
    """
    (phases, label), n = root.stored, len(x)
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
    """Return an unnamed catalogue entry for each proved simple root, which must be in canonical form.

    `duals` gives, for each root, the label of its DFT's class or None.
    """
    if not roots:
        return []
    phases = np.array([root.stored.phases for root in roots])
    x = from_phases(phases)
    return list(map(_point_entry, roots, x, stored_keys(phases), peak_sidelobes(x)[1].tolist(), duals))


def _certified_point(draft: Entry, point: Complex) -> Entry | None:
    """Prove in ball arithmetic that a CAZAC sequence lies at `point`, and return the certified entry for `draft`.

    `draft` is the uncertified entry of an isolated class, or of a family with no formula, of which only this one member
    is then proved. Returns None if the proof fails, or contradicts the draft on whether the point is isolated.
    """
    record = certify_sequence(point, digits=PROVED_DECIMALS).record
    if record["verdict"] != "proved" or record["isolated"] == bool(draft.dimension):
        return None
    stored = stored_phases(record["phases"], draft.dimension)
    x = from_phases(stored.phases)
    stabiliser = record["stabiliser"] if record["isolated"] else stabiliser_transforms(x).tolist()
    (entry,) = simple_entries([SimpleRoot(stored, tuple(map(tuple, stabiliser)))], [None])
    if record["method"] == "field":
        entry = replace(entry, proof="field", exact=cast(FieldRecord, record["evidence"]))
    if draft.dimension:
        return replace(entry, key=None, dimension=draft.dimension, orbit_size=None, proof="sampled")
    return entry


def _family_entry(draft: Entry, family: Template, proof: Proof, content: object) -> Entry:
    """Complete `draft`, the uncertified entry of a family whose template has just been proved, and return it.

    It gains the template, a generic member as representative, that member's stabiliser, and the best sidelobe ratio
    that a search of the parameters finds. Its label is a hash of `content`, which identifies the family.
    """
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
    """Prove a family whose phase offsets are rational multiples of 2π, and return its certified catalogue entry.

    The template is put in canonical form. The checker and SymPy must then both confirm that it is CAZAC for all values
    of its parameters, or an exception is raised.
    """
    family = canonical_template(family)
    read_family(template_record(family), draft.n)
    if not family.is_identity():
        raise ArithmeticError("SymPy and the checker disagree on a template")
    return _family_entry(draft, family, "template", template_record(family))


def _with_proved_offsets(family: Template, phases: list[str], anchors: list[int]) -> Template:
    """Return a family's template with its floating-point offsets recomputed from a member's proved `phases`.

    Offset k is phases[k] − phases[anchors[k]], in turns, where anchors[k] is the first index that has the same free
    phase as k. The offsets are correctly rounded, so they do not depend on which member of the family was found.
    """
    with precision(bits_for(_OFFSET_DECIMALS)):
        turns = [arb(rational(phases[k]) - rational(phases[j])) / (2 * arb.pi()) for k, j in enumerate(anchors)]
        proved = [float(offset - offset.mid().floor()) for offset in turns]
    offsets = [new if isinstance(old, float) else old for old, new in zip(family.offsets, proved, strict=True)]
    return template_of(offsets, family.multiples)


def _certified_interleaving(draft: Entry, interleaved: InterleavedFamily) -> Entry | None:
    """Return the entry of an interleaved family with algebraic offsets, or None if it cannot be proved.

    The proof by structure of one member holds for every value of the free phases.
    """
    canonical = interleaved.canonical()
    rough = canonical.template()
    record = certify_sequence(members_of(rough).generic(), digits=_OFFSET_DECIMALS).record
    if record["verdict"] != "proved" or record["method"] != "structure":
        return None
    family = _with_proved_offsets(rough, record["phases"], canonical.anchors.tolist())
    content = [f"{float(offset):.{_HASHED_DECIMALS}f}" for offset in family.offsets], family.multiples
    return _family_entry(draft, family, "structure", content)


def certify_draft(draft: Entry) -> Entry | None:
    """Prove a draft, the entry of a class that was found only numerically, and return it with its proof and label.

    Its names and the label of its DFT are not filled in yet. Returns None if it cannot be proved.
    """
    if not draft.dimension:
        return _certified_point(draft, draft.sequence)
    if (family := draft.family) and is_rational(family):
        return _certified_template(draft, family)
    if family and (interleaved := interleaved_family_of(draft.sequence)):
        return _certified_interleaving(draft, interleaved)
    sample = algebraic_sample(np.array(draft.representative), draft.dimension)
    return None if sample is None else _certified_point(draft, from_phases(sample))


def _certify_batch(drafts: Sequence[Entry], map_function: MapFunction) -> list[Entry | None]:
    """Prove some drafts (entries of classes found only numerically). Return each one's certified entry, or None.

    Simple roots are first tried all at once, in double precision. The rest go to `certify_draft` by `map_function`.
    """
    regular = [index for index, draft in enumerate(drafts) if draft.key is not None and draft.proof == "numerical"]
    roots = simple_roots(np.array([drafts[index].representative for index in regular])) if regular else []
    proved = {index: root for index, root in zip(regular, roots, strict=True) if root}
    entries = dict(zip(proved, simple_entries(list(proved.values()), repeat(None)), strict=True))
    others = iter(map_function(certify_draft, [draft for index, draft in enumerate(drafts) if index not in entries]))
    return [entries.get(index) or next(others) for index in range(len(drafts))]


def may_be_named(x: Complex) -> Mask:
    """Return a mask of the rows of x, which are simple roots, that might have a construction's name or a structure.

    It needs no catalogue, so a worker can use it to choose the rows on which the slower `with_names` must run.
    """

    def is_built(y: Complex) -> bool:
        return bool(structure_of(y, SAME_POINT) or recognise(y, EXACT_MEMBER))

    possible = ~is_generic(x)
    possible[possible] = [is_built(y) or is_built(spectrum(y)) for y in x[possible]]
    return np.asarray(possible | (x.shape[1] == _PAPER_LENGTH))


def with_names(entry: Entry, decomposer: Decomposer) -> Entry:
    """Return a certified entry with its structure and its names: the paper's, and then those of its constructions."""
    entry = with_derived_fields(replace(entry, names=(), structure=None), decomposer)
    return replace(entry, names=_paper_names(entry.sequence) + entry.names)


def with_exact(entry: Entry) -> Entry:
    """Search for the number field of an isolated entry. Return the entry with that field, or with the degree searched
    to.
    """
    record = find_field(entry.sequence, lambda bits: polish(entry.sequence, bits))
    return replace(entry, exact=record, degree_above=None if record else DEFAULT_DEGREE)


def certify_drafts(
    matcher: Matcher, n: int, numbers: Iterable[int | None], map_function: MapFunction = map
) -> tuple[list[Entry], int]:
    """Certify the drafts (uncertified classes) among some classes of length n that a matcher found, and their DFTs'
    classes.

    `numbers` are the matcher's class numbers, and None is skipped. Each proved draft is replaced in the matcher by its
    entry. Returns the new entries, and the number of drafts that could not be proved.
    """
    classes = matcher.classes(n)
    duals: dict[int, int | None] = {}
    unproved: set[int] = set()
    for _ in range(2):  # the classes, and then their duals
        drafts = [k for k in dict.fromkeys(numbers) if k is not None and not classes[k].label and k not in unproved]
        proved = []
        for number, entry in zip(drafts, _certify_batch([classes[k] for k in drafts], map_function), strict=True):
            if entry is None:
                unproved.add(number)
                classes.withdraw(number)
            else:
                proved.append(number)
                classes.update(number, with_names(entry, matcher.decomposer))
        numbers = matcher.classes_of(spectrum(np.array([classes[k].sequence for k in proved]))) if proved else []
        duals |= zip(proved, numbers, strict=True)
    for number, dual in duals.items():
        if dual is not None and classes[dual].label:
            classes.update(number, replace(classes[number], dual=classes[dual].label))
        elif dual is not None:
            classes.withdraw(dual)
    return [classes[number] for number in duals], len(unproved)
