"""The argument by structure: a tree, with its weights fitted to the input, and what it says in words."""

from fractions import Fraction

from flint import arb

from ..checker.balls import Ball, Invalid, complex_ball, precision, rational
from ..checker.existence.structure import TreeChecker, block_anchors
from .decimals import bits_for, trimmed_decimal
from .inputs import Candidate
from .records import Node
from .routes import ExistenceArgument
from .trees import DetectedStructure, UnprovedPart, _proof_tree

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
