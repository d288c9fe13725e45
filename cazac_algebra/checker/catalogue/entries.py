"""Proving one entry of a catalogue, in ball and exact arithmetic.

Every key but those in schema.UNPROVED_KEYS is a claim, or the evidence for one.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import acb, arb

from ..balls import (
    Ball,
    Invalid,
    checked_list,
    cis,
    cis_turns,
    demand,
    demand_schema,
    malformed_is_invalid,
    precision,
    rational,
)
from ..certificate import FixesRoot, check_orbit, check_part, check_stabiliser
from ..equivalence.membership import OFFSET_ERROR, Family, enclosed_point, stored_point
from ..equivalence.novelty import LookUp
from ..equivalence.orbits import STORED_ACCURACY, near_transforms
from ..existence.isolation import passes_second_order_test
from ..existence.krawczyk import MAX_SYSTEM_LENGTH, check_root, passes_rank_test
from ..existence.number_fields import FieldPoint, is_prime
from ..existence.structure import TreeChecker, block_anchors
from ..existence.templates import read_family
from ..schema import ENTRY
from ..vectorised.fixed_point import PHASE_LIMIT
from .derived_fields import check_key, check_lobe_ratio, check_structure

ROOT_DECIMALS = 30
"""The decimals to which an entry's simple root is refined before Krawczyk's test proves it within _ROOT_RADIUS."""

_ROOT_RADIUS = "1e-20"
"""Krawczyk's test must prove a root within this many radians of a catalogue entry's refined phases.

It is small enough that the enclosure of the root's DFT is still far narrower than `equivalence.orbits.ACCURACY`.
"""

_MEMBER_ACCURACY = 2e-13
"""A family's entry is invalid unless its representative x is within this of its template's generic member y.

The measure is max |x(k) − y(k)|, and the generic member has the parameters 1, 4, 9, … radians.

It is looser than for an isolated class, because the member's phases are sums that run to tens of radians.
"""

_BITS, _RANK_BITS = 128, 256
"""The precisions, in bits, for proving a catalogue entry and for proving the rank of a family's Jacobian.

The first is ample for comparing with doubles. The second is twice that because it encloses a determinant, whose ball
grows with the length.
"""

_LABEL = re.compile(r"([1-9][0-9]*)\.(0|[1-9][0-9]*)\.([a-z]+|u-[0-9a-f]{12}(?:[0-9a-f]{3})?)")

_KEYS_BY_PROOF = {
    "contraction": ("key orbit_size", "template"),
    "field": ("key orbit_size exact", "template degree_above"),
    "template": ("template", "key orbit_size exact degree_above"),
    "structure": ("template", "key orbit_size exact degree_above"),
    "sampled": ("exact", "key orbit_size template degree_above"),
}
"""For each kind of `proof` of an entry: the JSON fields that it must have, and those that must be null or absent."""


class EvidenceSearch(NamedTuple):
    """Untrusted functions that find the evidence which a catalogue entry does not store.

    Each takes an entry's record. Whatever it returns is checked, so a wrong answer can only fail the proof.

    Attributes:
        root: Returns the phases of the entry's simple root, as strings of ROOT_DECIMALS decimals, or None.
        tree: Returns a structure tree (see existence/structure.py) of the entry's representative, or None.
    """

    root: Callable[[Any], Any]
    tree: Callable[[Any], Any]


def check_entry_format(entry: Any, n: int) -> None:
    """Raise Invalid unless a catalogue entry of length n is well formed. Nothing is proved here.

    This checks its schema, that its label agrees with its length and dimension, and that it has the keys for its
    `proof`.
    """
    demand_schema(entry, ENTRY, "entry")
    label, proof = _LABEL.fullmatch(entry["label"]), entry["proof"]
    is_labelled = label and (label[1], label[2]) == (str(n), str(entry["dimension"]))
    demand(is_labelled and len(entry["representative"]) == n, "its label, length and dimension disagree")
    demand(2 <= n <= MAX_SYSTEM_LENGTH, f"its length must be from 2 to {MAX_SYSTEM_LENGTH}")
    is_in_range = min(entry["representative"]) >= 0 and max(entry["representative"]) < PHASE_LIMIT
    demand(is_in_range, "its representative is out of range")
    demand(proof in _KEYS_BY_PROOF, "its proof is of no kind that a catalogue may hold")
    is_isolated, kind = proof in ("contraction", "field"), "a family" if entry["dimension"] else "an isolated class"
    demand(is_isolated == (entry["dimension"] == 0), f"its proof, {proof}, is not one that {kind} can have")
    needed, barred = _KEYS_BY_PROOF[proof]
    for key in needed.split():
        demand(entry.get(key) is not None, f"its proof, {proof}, needs `{key}`")
    for key in barred.split():
        demand(entry.get(key) is None, f"its proof, {proof}, does not go with `{key}`")


def check_entry(entry: Any, search: EvidenceSearch, look_up: LookUp) -> bool:
    """Prove every claim of a well-formed catalogue entry, or raise Invalid.

    Returns:
        False for a template that is not proved maximal, and so might lie in a family of higher dimension. Otherwise
        True.
    """
    with malformed_is_invalid(), precision(_BITS):
        is_maximal = True
        if entry["proof"] == "sampled":
            x = _check_sample(entry)
        elif entry["dimension"]:
            x, is_maximal = _check_family(entry, search)
        else:
            x = _check_isolated(entry, search)
        check_lobe_ratio(entry)
        if entry.get("structure") is not None:
            check_structure(entry["structure"], entry["representative"], look_up)
        _check_dual(entry, x, look_up)
        return is_maximal


def _check_stored(entry: Any, x: list[Ball], bound: float, failure: str) -> None:
    """Raise Invalid with `failure` unless exp(i·representative[k]) is within `bound` of the ball x[k] for every k."""
    gaps = (abs(value - cis(arb(phase))) for value, phase in zip(x, entry["representative"], strict=True))
    demand(all(gap < bound for gap in gaps), failure)


def _exact_point(entry: Any) -> FieldPoint:
    """Prove that an entry's `exact` form, in a number field, is CAZAC and matches its representative. Return it."""
    exact = FieldPoint(entry["exact"], len(entry["representative"]))
    exact.check_unimodular()
    _check_stored(entry, exact.values(), STORED_ACCURACY, "its exact form is another sequence")
    return exact


def _simple_root(entry: Any, search: EvidenceSearch) -> tuple[list[Ball], FixesRoot]:
    """Prove by Krawczyk's test that an entry's representative is at a simple root.

    Return the root's entries as balls, and a predicate that says whether a transform which maps the root near itself
    fixes it. That is always true: the root is unique in its neighbourhood, so an image or an `exact` form that is near
    it is equal to it.
    """
    found, radius = search.root(entry), arb(_ROOT_RADIUS)
    demand(found is not None, "no simple root was found at its representative")
    phases = [arb(rational(text)) for text in checked_list(found, len(entry["representative"]))]
    check_root(phases, radius)
    x = [cis(phase + arb(0, radius)) for phase in phases]
    _check_stored(entry, x, STORED_ACCURACY, "its representative is not accurate to 15 decimals")
    if entry.get("exact") is not None:
        _exact_point(entry)
    return x, lambda transform: True


def _singular_root(entry: Any) -> tuple[list[Ball], FixesRoot]:
    """Prove an isolated entry from its exact form in a number field.

    It is isolated by Haagerup's theorem at a prime length, and must pass the second-order test at any other.

    Return the root's entries as balls, and the predicate that decides in the number field whether a transform fixes it.
    """
    exact = _exact_point(entry)
    demand(is_prime(len(entry["representative"])) or passes_second_order_test(exact), "it is not isolated as stated")
    return exact.values(), exact.is_fixed_by


def _check_isolated(entry: Any, search: EvidenceSearch) -> list[Ball]:
    """Prove an isolated entry's root, stabiliser and orbit size, and return its sequence as balls.

    Also check that its representative is the canonical form, and that its look-up `key` is right.
    """
    x, fixes = _simple_root(entry, search) if entry["proof"] == "contraction" else _singular_root(entry)
    check_orbit(entry, enclosed_point(x), fixes)
    check_key(entry)
    return x


def _check_sample(entry: Any) -> list[Ball]:
    """Prove the one exact point that the catalogue stores for a family with no template, and return it as balls.

    The family's dimension is not proved. It is only checked to be at most the corank of the Jacobian at that point.
    """
    demand(not is_prime(len(entry["representative"])), "a prime length has no family, by Haagerup's theorem")
    exact = _exact_point(entry)
    corank = exact.corank()
    demand(corank, "its sample is an isolated root")
    demand(entry["dimension"] <= corank, f"no continuum through its sample has a dimension above {corank}")
    x = exact.values()
    check_stabiliser(entry, enclosed_point(x))
    return x


def _check_family(entry: Any, search: EvidenceSearch) -> tuple[list[Ball], bool]:
    """Prove that an entry's template is a CAZAC family with the stated dimension, representative and stabiliser.

    Return its generic member, at the parameters 1, 4, 9, … radians, as balls. Also return whether the family is proved
    to lie in none of higher dimension.
    """
    n = len(entry["representative"])
    family = Family(entry["template"], n)
    demand(entry["dimension"] == len(family.directions), "its dimension is not its template's")
    demand(
        all(family.offsets[pivot] == 0 for pivot in family.pivots), "its offsets are not 0 at its parameters' pivots"
    )
    # The generic member has the parameters 1, 4, 9, … radians.
    shifts = [sum(j * j * row[k] for j, row in enumerate(family.directions, 1)) for k in range(n)]
    origin = stated = [cis_turns(offset) for offset in family.offsets]
    if entry["proof"] == "template":
        read_family(entry["template"], n)
        with precision(_RANK_BITS):
            is_maximal = _has_full_rank(family, [cis_turns(offset) for offset in family.offsets], shifts)
        if not is_maximal:
            _check_whole_interleaving(entry, family, search)
    else:
        with precision(_RANK_BITS):
            origin = _interleaved_origin(entry, family, search)
            is_maximal = _has_full_rank(family, origin, shifts)
    member = [value * cis(shift) for value, shift in zip(stated, shifts, strict=True)]
    _check_stored(entry, member, _MEMBER_ACCURACY, "its representative is not its generic member")
    x = [value * cis(shift) for value, shift in zip(origin, shifts, strict=True)]
    check_stabiliser(entry, enclosed_point(x))
    return x, is_maximal


def _has_full_rank(family: Family, origin: list[Ball], shifts: list[int]) -> bool:
    """Say whether the Jacobian at one member of a family is proved to have rank n − 1 − dimension.

    If so, no continuum of higher dimension contains the family. The member is origin(k) exp(i·shifts[k]), where
    `origin` encloses the true member whose parameters are 0, and not one made of rounded offsets.
    """
    member = [value * cis(shift) for value, shift in zip(origin, shifts, strict=True)]
    return passes_rank_test(member, [k for k in range(1, family.n) if k not in family.pivots])


def _check_whole_interleaving(entry: Any, family: Family, search: EvidenceSearch) -> None:
    """Raise Invalid unless a template is the whole family made by interleaving shorter CAZAC sequences.

    Each interleaved subsequence may be multiplied by a free unit constant, and the template must have a parameter for
    each. Only such a template is accepted when its Jacobian's nullity is not proved equal to its dimension.
    """
    try:
        _interleaved_origin(entry, family, search)
    except Invalid:
        raise Invalid("the dimension is not proved") from None


def _interleaved_origin(entry: Any, family: Family, search: EvidenceSearch) -> list[Ball]:
    """Prove that a template is the family of interleavings of shorter sequences, each times a free unit constant.

    A recipe (structure tree) for the entry's representative is found and checked. The sets of indices that share a
    constant must be the template's directions, and its phases the template's offsets. Return the member whose
    parameters are all 0, as balls.
    """
    tree = search.tree(entry)
    demand(tree is not None, "its representative has no structure that could be proved")
    x, anchors = TreeChecker(check_part).enclose(tree, family.n), block_anchors(tree)
    blocks = [[int(anchor == first) for anchor in anchors] for first in set(anchors) - {0}]
    demand(sorted(family.directions) == sorted(blocks), "its directions are not the blocks of its structure")
    origin = [value / x[anchor] for value, anchor in zip(x, anchors, strict=True)]
    gaps = (abs(cis_turns(offset) - value) for offset, value in zip(family.offsets, origin, strict=True))
    demand(all(gap < OFFSET_ERROR for gap in gaps), "its offsets are not those of its structure")
    return origin


def _check_dual(entry: Any, x: list[Ball], look_up: LookUp) -> None:
    """Check that the DFT of x, the entry's sequence, lies in the class that the entry names as its `dual`.

    If the entry or its dual is a sampled family, one known only by a single point, check only that both are families of
    the same length. Only a sampled family may name no dual.
    """
    if entry["dual"] is None:
        demand(entry["proof"] == "sampled", "it has no dual")
        return
    dual, failure = look_up(entry["dual"]), f"its dual is not {entry['dual']:.60}"
    demand(dual and len(dual["representative"]) == len(x), failure)
    if "sampled" in (entry["proof"], dual["proof"]):
        demand(entry["dimension"] and dual["dimension"], failure)
        return
    demand(dual["dimension"] == entry["dimension"], failure)
    spectrum = enclosed_point(acb.dft(x))
    if dual["dimension"]:
        demand(Family(dual["template"], len(x)).is_near(spectrum), failure)
    else:
        demand(near_transforms(spectrum, stored_point(dual["representative"])), failure)
