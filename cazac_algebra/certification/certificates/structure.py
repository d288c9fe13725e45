"""Proof by structure: showing that a sequence is CAZAC because it is built from shorter CAZAC sequences.

The proof is a tree. Its inner nodes are interleavings and coprime products, and its leaves are chirps, two-valued or
cyclotomic sequences, or short sequences proved by another method. Only leaves are refined numerically, so the method
reaches long sequences and singular points. The free phases of an interleaving, its weights, are fitted to the input.
"""

from copy import deepcopy
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from math import gcd

import numpy as np
from flint import acb, arb

from ...checker.balls import Ball, Invalid, cis, complex_ball, precision, rational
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
from ...families.structure.detect import Structure, structure_of
from ...families.structure.interleaving import Interleaving
from ...families.structure.product import Product
from ...families.structure.two_valued import TwoValued
from ...families.templates.discovery import find_continuum
from ..decimals import bits_for, printed_phases, trimmed_decimal
from ..records import CertifiedNode, ChirpNode, CyclotomicNode, Node
from .inputs import Candidate, candidate_from_doubles
from .methods import ExistenceArgument, by_contraction, by_field, by_template, is_accepted, with_phases

_CACHE_KEY_DECIMALS, _LEAF_CACHE_SIZE = 10, 4096
"""The cache of proofs for the short parts of structured sequences: the decimals of its key, and its size.

A part is cached by its entries rounded to 10 decimals, since inputs that close refine to one root. The cache holds
4,096, since the families of one length share a few thousand distinct parts.
"""

_START_BITS, _SPARE_STEPS = 20, 2
"""These fix the number of Newton steps that refine the phases of a cyclotomic sequence.

The method is assumed to start with 20 correct bits and to double them at each step. It runs 2 steps more than that
predicts.
"""

DetectedStructure = Structure | ChirpNode

_LEAF_DECIMALS = 13
"""The smallest parts of a structured sequence, the leaves of its proof, are computed to this number of decimals more
than the whole, so that their error almost never affects how a final phase rounds.
"""

_SPARE_DECIMALS = 5
"""For high-precision input, the free phase of each column of an interleaving is recorded to this number of decimals
more than the sequence's phases, since the free phases of nested interleavings add up.
"""

_DOUBLE_DECIMALS, _DOUBLE_NOISE = 17, 1e-14
"""How the free phase of an interleaving's column, in turns, is recorded for double-precision input.

It becomes a simple fraction if one is within _DOUBLE_NOISE, the error that the input's rounding can cause. Otherwise it
is printed to _DOUBLE_DECIMALS places.
"""

_MAX_SIMPLE_DENOMINATOR = 4096
"""The fitted free phase of an interleaving's column, in turns, is recorded as a fraction with a denominator up to this,
if the two differ only by rounding noise.
"""


class UnprovedPart(Exception):
    """Raised when a sequence has a structure, but one of its parts could not be proved CAZAC. The message says why."""


def _chirp_of(x: Complex, tolerance: float) -> ChirpNode | None:
    """Return the parameters of the chirp exp(2πi(root·k² + linear·k)/2n) within `tolerance` of unimodular x, or None.

    The ratios x(k+1)/x(k) form a tone whose FFT peak gives `root`. A second FFT, after dechirping, gives `linear`.
    """
    n, k = len(x), np.arange(len(x))
    root = int(np.abs(np.fft.fft(np.roll(x, -1) * x.conj())).argmax())
    parity = root * n % 2
    tone = int(np.abs(np.fft.fft(x * roots_of_unity(-(root * k + parity) * k, 2 * n))).argmax())
    linear = parity + 2 * tone
    if gcd(root, n) > 1 or distance(x, roots_of_unity((root * k + linear) * k, 2 * n)) > tolerance:
        return None
    return {"kind": "chirp", "n": n, "root": root, "linear": linear}


def structure_near(x: Complex, rounding: float, *, loose: bool) -> DetectedStructure | None:
    """Detect the outermost structure of x (interleaving, chirp, product, two-valued or cyclotomic), or return None.

    Rising tolerances are tried until one gives a match. The first covers the input's `rounding`. The second adds the
    discrepancy, which estimates the distance to a regular root. `loose` adds a third that also covers the distance to a
    singular root, but may mistake a regular root for a member of a family that passes near it.
    """
    x = to_unit_circle(x)
    discrepancy, from_rounding = float(np.abs(autocorrelation(x)[1:]).max()), 3 * rounding + EXACT_MEMBER
    tolerances = [from_rounding, discrepancy + from_rounding]
    if loose:
        tolerances.append(float(default_tolerance(np.array(discrepancy), np.array(rounding))))
    for tolerance in sorted({min(NEARBY, tolerance) for tolerance in tolerances}):
        found = structure_of(x, tolerance)
        if isinstance(found, Interleaving):  # a chirp may be one too, but that form would hide its free phases
            return found
        if simplest := _chirp_of(x, tolerance) or found:
            return simplest
    return None


def _proof_tree(found: DetectedStructure, rounding: float, decimals: int) -> Node:
    """Build the proof tree of a detected structure, with leaves to `decimals` places, by recursion on its parts.

    Its inner nodes are interleavings and products of shorter sequences. The free phases of an interleaving's columns
    have only double precision as yet. Raises UnprovedPart if a part cannot be proved.
    """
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
    """Refine x in double precision, and return the phases of the CAZAC solution reached, or None if there is none near
    x.
    """
    phases = refine_phases(np.angle(x)[None])[0][0]
    is_root = np.abs(residual(phases)).max() < STALLED
    return phases if is_root and distance(x, from_phases(phases)) <= NEARBY else None


def _subtree(x: Complex, rounding: float, decimals: int) -> Node:
    """Return the proof tree of one column of an interleaving or one factor of a product. Raises UnprovedPart on
    failure.
    """
    n = len(x)
    if n == 1:
        return {"kind": "single", "n": 1}
    found = structure_near(x, rounding, loose=False)
    if n > MAX_CERTIFIED_LENGTH:
        found = found or structure_near(x, rounding, loose=True)
        if found is None:
            raise UnprovedPart(
                f"a part of length {n} has none, and other methods stop at length {MAX_CERTIFIED_LENGTH}"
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


@lru_cache(maxsize=_LEAF_CACHE_SIZE)
def _certified_leaf(entries: tuple[complex, ...], decimals: int) -> CertifiedNode | None:
    """Prove a part that has no usable structure, by a template, Krawczyk's test or a number field.

    Returns the leaf of the proof tree, once the checker accepts it, or None.
    """
    x = np.array(entries)
    root = _nearby_root(x)
    if root is None:
        return None
    continuum = find_continuum(root) if least_singular_value(root) < NEARLY_SINGULAR else None
    family = continuum.family if continuum else None
    methods = (
        by_template(family, candidate_from_doubles(x, 0.0), decimals),
        by_contraction(root),
        by_field(root, on_continuum=continuum is not None),
    )
    for proof, phases in with_phases(chain(*methods), x, decimals):
        leaf = CertifiedNode(kind="certified", n=len(x), method=proof.method, evidence=proof.evidence, phases=phases)
        if is_accepted(TreeChecker(check_part).enclose, leaf, len(x)):
            return leaf
    return None


def _cyclotomic_leaf(form: Cyclotomic, decimals: int) -> CyclotomicNode:
    """Return the checked leaf for a sequence that is constant on power-residue classes, with its phases refined to
    `decimals` places.
    """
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
    if not is_accepted(TreeChecker(check_part).enclose, leaf, form.n):
        raise UnprovedPart(
            f"its equations on {form.index} power-residue classes are singular, or too large at these digits"
        )
    return leaf


def _refine_class_phases(terms: Terms, start: Real, bits: int) -> list[Ball]:
    """Refine the phases of a cyclotomic sequence, one for each power-residue class, by Newton's method to `bits` bits.

    Convergence is not tested here: the checker rejects a wrong result.
    """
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


def by_structure(found: DetectedStructure, candidate: Candidate, decimals: int) -> ExistenceArgument:
    """Return a proposed proof for the CAZAC sequence with the structure `found` that is nearest to the candidate.

    Raises UnprovedPart if one of its parts cannot be proved.
    """
    tree = _proof_tree(found, candidate.rounding, decimals + _LEAF_DECIMALS)
    try:
        with precision(bits_for(decimals + _LEAF_DECIMALS)):
            if tree["kind"] == "interleaved":
                _fit_weights(tree, candidate, decimals)
            values = _enclose_tree(tree)
    except Invalid as failure:
        raise UnprovedPart(str(failure)) from None
    description = f"{_describe_tree(tree)}, which is CAZAC by its structure; isolation is not claimed"
    return ExistenceArgument("structure", tree, lambda bits: values, False, description)


def _enclose_tree(tree: Node) -> list[Ball]:
    """Return the entries, as balls, of the sequence that a proof tree describes.

    The proofs of its leaves are not checked here. They were checked when they were built, and will be again with the
    certificate.
    """
    return TreeChecker(lambda leaf, phases, radius: None).enclose(tree, tree["n"])


def _fit_weights(tree: Node, candidate: Candidate, decimals: int) -> None:
    """Adjust in place the weights (free column phases) of an interleaving's proof tree, to fit all digits of the
    candidate.

    The phases are linear in the weights, so one least-squares step suffices.
    """
    ratios = [complex_ball(pair) / value for pair, value in zip(candidate.recorded, _enclose_tree(tree), strict=True)]
    rotation: Ball = sum(ratios)
    back, full_turn = rotation.conjugate(), 2 * arb.pi()
    gaps = [(ratio * back).mid().arg() / full_turn for ratio in ratios]
    if candidate.precise:
        _correct_weights(tree, gaps, decimals + _SPARE_DECIMALS, arb(10) ** -(decimals + _SPARE_DECIMALS))
    else:
        _correct_weights(tree, gaps, _DOUBLE_DECIMALS, arb(_DOUBLE_NOISE))


def _correct_weights(node: Node, gaps: list[Ball], decimals: int, noise: Ball) -> Ball:
    """Add to the weight (free phase) of each column of an interleaving the mean phase error of that column, relative to
    column 0. Recurses into nested interleavings.

    `gaps` holds the phase error of each entry of the node's sequence, in turns. The node is changed in place. Returns
    the mean error of the entries that share entry 0's weight, which the parent node absorbs.
    """
    if node["kind"] != "interleaved":
        return sum(gaps) / len(gaps)
    m, period = len(node["parts"]), len(gaps) // len(node["parts"])
    means = [sum(gaps[j::period]) / m for j in range(period)]
    shifts = [_correct_weights(part, means[column::m], decimals, noise) for column, part in enumerate(node["parts"])]
    turns = [rational(text) + shift - shifts[0] for text, shift in zip(node["weights"], shifts, strict=True)]
    node["weights"] = [_format_weight(value.mid(), decimals, noise) for value in turns]
    return shifts[0]


def _format_weight(turns: Ball, decimals: int, noise: Ball) -> str:
    """Format a phase in turns as a string in [0, 1): a simple fraction if one is within `noise`, and otherwise a
    decimal.

    `noise` is at least one unit of the last decimal, so no value rounds up to 1.
    """
    simple = Fraction(float(turns)).limit_denominator(_MAX_SIMPLE_DENOMINATOR)
    if abs(turns - rational(str(simple))) < noise:
        return str(simple % 1)
    return trimmed_decimal(turns - turns.floor(), decimals)


def is_singular(node: Node) -> bool:
    """Return whether a proof tree describes a singular root, at which Krawczyk's test of the whole sequence must fail.

    That is so if the tree contains an interleaving, whose weights are free, or a leaf that is itself singular.
    """
    if node["kind"] == "product":
        return any(map(is_singular, node["parts"]))
    if node["kind"] == "certified":
        return node["method"] != "contraction"
    return node["kind"] == "interleaved"


def has_free_phase(node: Node) -> bool:
    """Return whether a proof tree shows its sequence to lie on a continuum: it has an interleaving or a template."""
    if node["kind"] == "product":
        return any(map(has_free_phase, node["parts"]))
    return node["kind"] == "interleaved" or (node["kind"] == "certified" and node["method"] == "template")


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
