"""Finding the tree that proves a sequence by its structure. Only its leaves are refined."""

from copy import deepcopy
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from math import gcd

import numpy as np
from flint import acb, arb

from ...checker.balls import Ball, Invalid, cis, complex_ball, malformed_is_invalid, precision, rational
from ...checker.certificate import check_part
from ...checker.existence.structure import MAX_INDEX, Terms, TreeChecker, block_anchors, power_classes, reduced_system
from ...core.arrays import Complex, Real, distance, from_phases, roots_of_unity, to_unit_circle
from ...core.equations import least_singular_value, residual
from ...core.inputs.precision import default_tolerance
from ...core.integers import primitive_root
from ...core.limits import MAX_CERTIFIED_LENGTH
from ...core.measures import autocorrelation
from ...core.refine import refine_phases
from ...core.tolerances import EXACT_MEMBER, NEARBY, NEARLY_SINGULAR, STALLED
from ...families.structure.cyclotomic import Cyclotomic
from ...families.structure.decompose import Structure, structure_of
from ...families.structure.interleaving import Interleaving
from ...families.structure.product import Product
from ...families.structure.two_valued import TwoValued
from ...families.templates.discovery import find_continuum
from ..decimals import bits_for, printed_phases, trimmed_decimal
from ..records import CertifiedNode, ChirpNode, CyclotomicNode, Node
from .inputs import Candidate, candidate_from_doubles
from .methods import TIE_DECIMALS, ExistenceArgument, by_contraction, by_field, by_template, rounded_phases

_CACHE_KEY_DECIMALS, _LEAF_CACHE_SIZE = 10, 4096
"""Leaves that agree to so many decimals refine to one root, and the families of a length share a few thousand."""

_START_BITS, _SPARE_STEPS = 20, 2
"""Newton's method starts with at least so many bits right, and takes these steps more than doubling them needs."""

DetectedStructure = Structure | ChirpNode


class UnprovedPart(Exception):
    """A sequence has a structure, but one of its parts could not be proved. The message says why."""


def _chirp_of(x: Complex, tolerance: float) -> ChirpNode | None:
    """Return the chirp that unit-modulus x is, if it is one. The ratios of its entries are a tone at its root."""
    n, k = len(x), np.arange(len(x))
    root = int(np.abs(np.fft.fft(np.roll(x, -1) * x.conj())).argmax())
    parity = root * n % 2
    tone = int(np.abs(np.fft.fft(x * roots_of_unity(-(root * k + parity) * k, 2 * n))).argmax())
    linear = parity + 2 * tone
    if gcd(root, n) > 1 or distance(x, roots_of_unity((root * k + linear) * k, 2 * n)) > tolerance:
        return None
    return {"kind": "chirp", "n": n, "root": root, "linear": linear}


def structure_near(x: Complex, rounding: float, *, loose: bool) -> DetectedStructure | None:
    """Return the structure of x, one level deep, at the first of some rising tolerances that shows one.

    The first is what rounding explains, and the next what the discrepancy does at a regular point. The loose one
    reaches from beside a singular point too, but may take a regular root for a family that passes near it.
    """
    x = to_unit_circle(x)
    size, least = float(np.abs(autocorrelation(x)[1:]).max()), 3 * rounding + EXACT_MEMBER
    tolerances = [least, size + least]
    if loose:
        tolerances.append(float(default_tolerance(np.array(size), np.array(rounding))))
    for tolerance in sorted({min(NEARBY, tolerance) for tolerance in tolerances}):
        found = structure_of(x, tolerance)
        if isinstance(found, Interleaving):  # a chirp may be one too, but that form would hide its free phases
            return found
        if simplest := _chirp_of(x, tolerance) or found:
            return simplest
    return None


def _proof_tree(found: DetectedStructure, rounding: float, decimals: int) -> Node:
    """Return the tree of a structure, with the weights still as rough as doubles. Raises Unproved."""
    if isinstance(found, Interleaving):
        return {
            "kind": "interleaved",
            "n": found.s * found.m**2,
            "residues": found.residues.tolist(),
            "weights": [f"{weight:.15f}" for weight in found.weights],
            "parts": [_subtree(column, rounding, decimals) for column in found.parts],
        }
    if isinstance(found, Product):
        parts = [_subtree(factor, rounding, decimals) for factor in found.parts]
        return {"kind": "product", "n": len(found.sequence()), "parts": parts}
    if isinstance(found, TwoValued):
        members = np.flatnonzero(found.members).tolist()
        n = len(found.members)
        return {"kind": "two-valued", "n": n, "difference_set": members, "modulation": found.modulation}
    if isinstance(found, Cyclotomic):
        return _cyclotomic_leaf(found, decimals)
    return found


def _nearby_root(x: Complex) -> Real | None:
    """Return the phases of the solution that x refines to, if that is near it."""
    phases = refine_phases(np.angle(x)[None])[0][0]
    is_root = np.abs(residual(phases)).max() < STALLED
    return phases if is_root and distance(x, from_phases(phases)) <= NEARBY else None


def _subtree(x: Complex, rounding: float, decimals: int) -> Node:
    """Return the tree of a column or a factor."""
    n = len(x)
    if n == 1:
        return {"kind": "single", "n": 1}
    found = structure_near(x, rounding, loose=False)
    if n > MAX_CERTIFIED_LENGTH:
        found = found or structure_near(x, rounding, loose=True)
        if found is None:
            raise UnprovedPart(
                f"a part of length {n} has none, and is past the limit of {MAX_CERTIFIED_LENGTH} for that"
            )
        return _proof_tree(found, rounding, decimals)
    if found is None and ((root := _nearby_root(x)) is None or least_singular_value(root) < NEARLY_SINGULAR):
        found = structure_near(x, rounding, loose=True)
    if found is not None:
        try:
            return _proof_tree(found, rounding, decimals)
        except UnprovedPart:
            if not isinstance(found, Cyclotomic):  # at a singular root, only a number field can prove that form
                raise
    leaf = _certified_leaf(tuple(x.round(_CACHE_KEY_DECIMALS).tolist()), decimals)
    if leaf is None:
        raise UnprovedPart(f"no CAZAC sequence was proved near a part of length {n}")
    return deepcopy(leaf)


def _checker_accepts_leaf(leaf: Node) -> bool:
    try:
        with malformed_is_invalid():
            TreeChecker(check_part).enclose(leaf, leaf["n"])
    except Invalid:
        return False
    return True


@lru_cache(maxsize=_LEAF_CACHE_SIZE)
def _certified_leaf(entries: tuple[complex, ...], decimals: int) -> CertifiedNode | None:
    """Return a leaf that the other methods prove, or None."""
    x = np.array(entries)
    root = _nearby_root(x)
    if root is None:
        return None
    component = find_continuum(root) if least_singular_value(root) < NEARLY_SINGULAR else None
    family = component.family if component else None
    routes = (
        by_template(family, candidate_from_doubles(x, 0.0), decimals),
        by_contraction(root),
        by_field(root, on_continuum=component is not None),
    )
    for argument in chain(*routes):
        for printed in (decimals, decimals + TIE_DECIMALS):
            phases = rounded_phases(argument, x, printed)
            if phases is None:
                break
            leaf: CertifiedNode = {
                "kind": "certified",
                "n": len(x),
                "method": argument.method,
                "evidence": argument.evidence,
                "phases": phases,
            }
            if _checker_accepts_leaf(leaf):
                return leaf
    return None


def _cyclotomic_leaf(form: Cyclotomic, decimals: int) -> CyclotomicNode:
    if form.index > MAX_INDEX:
        raise UnprovedPart(f"its {form.index} power-residue classes are past the limit of {MAX_INDEX}")
    generator = primitive_root(form.n)
    terms = power_classes(form.n, generator, form.index)[1]
    with precision(bits_for(decimals)):
        phases = _refine_class_phases(terms, np.angle(form.values), bits_for(decimals))
        leaf: CyclotomicNode = {
            "kind": "cyclotomic",
            "n": form.n,
            "generator": generator,
            "index": form.index,
            "centre": form.centre,
            "modulation": form.modulation,
            "phases": printed_phases([cis(phase) for phase in phases], decimals),
        }
    if not _checker_accepts_leaf(leaf):
        raise UnprovedPart(
            f"its equations on {form.index} power-residue classes are singular, or too large at these digits"
        )
    return leaf


def _refine_class_phases(terms: Terms, start: Real, bits: int) -> list[Ball]:
    """Return the phases of the classes after Newton's method, which may have failed: the checker decides."""
    phases = [arb(phase) for phase in start.tolist()]
    for _ in range((bits // _START_BITS).bit_length() + _SPARE_STEPS):
        values, jacobian = reduced_system(terms, phases)
        try:
            steps = jacobian.mid().solve(values.mid(), algorithm="approx").entries()
        except ZeroDivisionError:  # the matrix is singular
            break
        if not all(abs(step) < NEARBY for step in steps):
            break
        phases = [(phase - acb(step).real).mid() for phase, step in zip(phases, steps, strict=True)]
    return phases


# The argument by structure: a tree, with its weights fitted to the input, and what it says in words.


_LEAF_DECIMALS = 13
"""Leaves have so many more decimals than the whole, so that their error all but never decides how a phase rounds."""

_SPARE_DECIMALS = 5
"""A weight is fitted to a precise input this far beyond the phases, since those of nested columns add up."""

_DOUBLE_DECIMALS, _DOUBLE_NOISE = 17, 1e-14
"""In turns, the decimals of a weight that is fitted to doubles, and how far their errors can move it."""

_MAX_SIMPLE_DENOMINATOR = 4096
"""A weight that differs only by noise from a fraction with a denominator up to this is given as that fraction."""


def by_structure(found: DetectedStructure, candidate: Candidate, decimals: int) -> ExistenceArgument:
    """Return the argument for the sequence of this structure that is nearest to the input. Raises Unproved."""
    tree = _proof_tree(found, candidate.rounding, decimals + _LEAF_DECIMALS)
    try:
        with precision(bits_for(decimals + _LEAF_DECIMALS)):
            if tree["kind"] == "interleaved":
                _fit_weights(tree, candidate, decimals)
            values = _enclose_tree(tree)
    except Invalid as failure:
        raise UnprovedPart(str(failure)) from None
    words = f"{_describe_tree(tree)}, which is CAZAC by its structure; isolation is not claimed"
    return ExistenceArgument("structure", tree, lambda bits: values, False, words)


def _enclose_tree(tree: Node) -> list[Ball]:
    """Enclose the sequence. Its certified leaves were checked when they were made, and will be again."""
    return TreeChecker(lambda leaf, phases, radius: None).enclose(tree, tree["n"])


def _fit_weights(tree: Node, candidate: Candidate, decimals: int) -> None:
    """Correct the weights by least squares on all the input's digits. The phases are linear in them."""
    ratios = [complex_ball(pair) / value for pair, value in zip(candidate.recorded, _enclose_tree(tree), strict=True)]
    rotation: Ball = sum(ratios)
    back, full_turn = rotation.conjugate(), 2 * arb.pi()
    gaps = [(ratio * back).mid().arg() / full_turn for ratio in ratios]
    if candidate.precise:
        _correct_weights(tree, gaps, decimals + _SPARE_DECIMALS, arb(10) ** -(decimals + _SPARE_DECIMALS))
    else:
        _correct_weights(tree, gaps, _DOUBLE_DECIMALS, arb(_DOUBLE_NOISE))


def _correct_weights(node: Node, gaps: list[Ball], decimals: int, noise: Ball) -> Ball:
    """Turn each block of a node by the mean of its gaps, but for the block of entry 0, whose mean is returned."""
    if node["kind"] != "interleaved":
        return sum(gaps) / len(gaps)
    m, period = len(node["parts"]), len(gaps) // len(node["parts"])
    means = [sum(gaps[j::period]) / m for j in range(period)]
    shifts = [_correct_weights(part, means[place::m], decimals, noise) for place, part in enumerate(node["parts"])]
    turns = [rational(text) + shift - shifts[0] for text, shift in zip(node["weights"], shifts, strict=True)]
    node["weights"] = [_format_weight(value.mid(), decimals, noise) for value in turns]
    return shifts[0]


def _format_weight(turns: Ball, decimals: int, noise: Ball) -> str:
    """Print a number of turns in [0, 1). The noise is at least the last decimal, so none rounds up to 1."""
    simple = Fraction(float(turns)).limit_denominator(_MAX_SIMPLE_DENOMINATOR)
    if abs(turns - rational(str(simple))) < noise:
        return str(simple % 1)
    return trimmed_decimal(turns - turns.floor(), decimals)


def is_singular(node: Node) -> bool:
    """Say whether a tree has a free weight or a singular leaf, either of which dooms Krawczyk's test on the whole."""
    if node["kind"] == "product":
        return any(map(is_singular, node["parts"]))
    if node["kind"] == "certified":
        return node["method"] != "contraction"
    return node["kind"] == "interleaved"


def _describe_tree(tree: Node) -> str:
    if tree["kind"] == "interleaved":
        columns, free = len(tree["parts"]), len(set(block_anchors(tree))) - 1
        return f"a member of a family of dimension {free}, an interleaving of {columns} columns"
    if tree["kind"] == "product":
        return f"a product of factors of lengths {' and '.join(str(part['n']) for part in tree['parts'])}"
    if tree["kind"] == "cyclotomic":
        return f"a sequence that is constant on {tree['index']} power-residue classes"
    if tree["kind"] == "two-valued":
        return "a two-valued sequence on a difference set"
    return "a chirp"
