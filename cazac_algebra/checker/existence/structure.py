"""Proofs that a sequence is CAZAC because of how it is built: from shorter sequences, or from a formula.

The evidence is a *structure tree* in JSON. Its inner nodes are interleavings and coprime products. Its leaves are
single entries, chirps, two-valued and cyclotomic sequences, and parts with a proof of their own. Each node is shown to
define a CAZAC sequence, which is enclosed in balls and rotated to start with 1. A part is at most half as long as its
parent, which is checked before recursing into it, so the depth is bounded.

docs/certificates.md proves that each kind of node is CAZAC.
"""

import re
from collections import Counter
from collections.abc import Callable
from itertools import combinations
from math import gcd, prod
from typing import Any

from flint import acb, acb_mat, arb, fmpq, fmpz_poly

from ..balls import (
    BITS_PER_DIGIT,
    Ball,
    checked_finite,
    checked_integers,
    checked_list,
    cis,
    cis_turns,
    demand,
    only_keys,
    precision,
    rational,
)
from .krawczyk import MAX_SYSTEM_LENGTH, MAX_WORK, check_contraction
from .number_fields import is_prime
from .templates import member_phases_in_turns

MAX_INDEX = 64
"""The most power-residue classes accepted in a proof of a cyclotomic sequence, which is constant on each class.

Its equations have up to the cube of this many terms.
"""

_MIN_DECIMALS, _SPARE_BITS = 20, 128
"""The fewest decimals accepted in the phases of a part of a built sequence, and the guard bits used to check them.

The first is the same as the minimum for a certificate's own phases.
"""

PartProof = Callable[[Any, list[Ball], Ball], object]
"""A function of (leaf, phases, radius) that proves a part of a built sequence from the part's own evidence.

It raises Invalid unless some CAZAC sequence has every phase within the radius of the given ones.
"""

Terms = list[Counter[tuple[int, int]]]
"""The autocorrelations of a sequence that is constant on power-residue classes, as one Counter for each lag.

It maps (a, b) to the number of terms x(j)/x(j − lag) with j in class a and j − lag in class b. The residue 0 has a
class of its own, numbered last.
"""


def _residues(values: Any, modulus: int) -> list[int]:
    """Return a JSON list of integers, once each is checked to lie in [0, modulus)."""
    residues = checked_integers(values)
    demand(all(0 <= residue < modulus for residue in residues), f"a residue does not lie in [0, {modulus})")
    return residues


def _modulated(x: list[Ball], modulation: Any) -> list[Ball]:
    """Enclose x(k) exp(2πimk/n), where m is `modulation`. Raise Invalid unless it is an integer in [0, n)."""
    (m,) = _residues([modulation], len(x))
    return [value * cis_turns(fmpq(m * k, len(x))) for k, value in enumerate(x)]


def _single(node: Any, n: int) -> list[Ball]:
    """Return [1] as a ball: the trivial CAZAC sequence of a "single" node in a recipe. Raise Invalid unless n is 1."""
    only_keys(node, "kind n")
    demand(n == 1, "a single entry has length 1")
    return [acb(1)]


def _chirp(node: Any, n: int) -> list[Ball]:
    """Check a "chirp" node and enclose x(k) = exp(πi(uk² + ck)/n), where u is its `root` and c its `linear` term.

    This is CAZAC when u is prime to n and un + c is even.
    """
    only_keys(node, "kind n root linear")
    (u,), (c,) = _residues([node["root"]], n), _residues([node["linear"]], 2 * n)
    demand(gcd(u, n) == 1, "a chirp's root shares a factor with its length")
    demand((u * n + c) % 2 == 0, "a chirp's parity is wrong, so it is not periodic")
    return [cis_turns(fmpq((u * k + c) * k % (2 * n), 2 * n)) for k in range(n)]


def is_hadamard_set(members: set[int], n: int) -> bool:
    """Say whether a set of residues modulo n is a Hadamard difference set.

    That is, whether the sequence that is 1 on the set and −1 off it has circular autocorrelation −1 at every non-zero
    lag.
    """
    signs = [1 if k in members else -1 for k in range(n)]
    lags = fmpz_poly(signs) * fmpz_poly(signs[::-1])
    return all(lags[n - 1 + k] + lags[k - 1] == -1 for k in range(1, n))


def _two_valued(node: Any, n: int) -> list[Ball]:
    """Check a "two-valued" node, and enclose its sequence.

    The sequence is 1 on a Hadamard difference set and (1 − n + 2i√n)/(n + 1) off it, and is then modulated.
    """
    only_keys(node, "kind n difference_set modulation")
    members = set(_residues(node["difference_set"], n))
    demand(node["difference_set"] == sorted(members), "a difference set must be listed in increasing order")
    demand(is_hadamard_set(members, n), "the set is no Hadamard difference set")
    other = acb(1 - n, 2 * arb(n).sqrt()) / (n + 1)
    return _modulated([acb(1) if k in members else other for k in range(n)], node["modulation"])


def power_classes(p: int, generator: int, index: int) -> tuple[list[int], Terms]:
    """Partition the residues modulo a prime p into `index` power-residue classes, and count the equations' terms.

    Returns:
        The class of each residue: generator^i is in class i mod `index`, and 0 is alone in class `index`. Then the
        `Terms` of the autocorrelation f_k at k = generator^c, for each c below `index`. Every other lag repeats one of
        those equations.
    """
    demand(is_prime(p), "power-residue classes need a prime length")
    demand(1 <= index <= MAX_INDEX and (p - 1) % index == 0, f"the index must divide p − 1, and be at most {MAX_INDEX}")
    exponents = {pow(generator, i, p): i for i in range(p - 1)}
    demand(set(exponents) == set(range(1, p)), "the generator is no primitive root")
    classes = [index] + [exponents[k] % index for k in range(1, p)]
    lags = [pow(generator, c, p) for c in range(index)]
    return classes, [Counter((classes[j], classes[j - lag]) for j in range(p)) for lag in lags]


def reduced_system(terms: Terms, phases: list[Ball]) -> tuple[Ball, Ball]:
    """Enclose the CAZAC equations of a sequence that is constant on power-residue classes, and their Jacobian.

    Args:
        terms: The equations' terms, from `power_classes`.
        phases: The phase of each of the d classes of non-zero residues. The phase of x(0) is 0.

    Returns:
        Ball matrices of shapes (d, 1) and (d, d).
    """
    x = [*map(cis, phases), acb(1)]
    ratios = [[a / b for b in x] for a in x]
    values, rows = [], []
    for counts in terms:
        value, row = acb(0), [acb(0)] * len(x)
        for (a, b), count in counts.items():
            term = count * ratios[a][b]
            value += term
            if a != b:
                row[a] += term
                row[b] -= term
        values.append([value])
        rows.append(row[:-1])
    return acb_mat(values), acb_mat(rows) * acb(0, 1)


class TreeChecker:
    """Proves that a structure tree, a recipe of interleavings, products and formulas, builds a CAZAC sequence.

    It encloses each node's sequence in balls. `prove_part` proves each "certified" leaf, which has no formula and
    carries its own evidence. All the leaves share one budget of MAX_WORK terms × decimals.
    """

    def __init__(self, prove_part: PartProof) -> None:
        self._prove_part, self._work = prove_part, 0

    def enclose(self, node: Any, n: int) -> list[Ball]:
        """Prove that one node of a recipe builds a CAZAC sequence of length n. Return it as balls, with x(0) = 1."""
        demand(checked_integers([node["n"]]) == [n], "a part has the wrong length")
        kinds = {
            "interleaved": self._interleaved,
            "product": self._product,
            "single": _single,
            "chirp": _chirp,
            "two-valued": _two_valued,
            "cyclotomic": self._cyclotomic,
            "certified": self._certified,
        }
        x = kinds[node["kind"]](node, n)
        return checked_finite([acb(1)] + [value / x[0] for value in x[1:]])

    def _interleaved(self, node: Any, n: int) -> list[Ball]:
        """Check an "interleaved" node, and enclose x(km + l) = exp(2πi(g_l + β_l k/sm)) v_l(k mod s).

        The m parts v_l are CAZAC of length s = n/m². The g_l are the node's `weights`, in turns, and the β_l are its
        `residues`, a permutation of 0, …, m − 1.
        """
        only_keys(node, "kind n residues weights parts")
        m = len(checked_list(node["parts"]))
        demand(m >= 2 and n % (m * m) == 0, "the square of the number of columns must divide the length")
        s, residues = n // (m * m), checked_integers(node["residues"], m)
        demand(sorted(residues) == list(range(m)), "the residues are not distinct modulo the number of columns")
        demand(isinstance(node["weights"], list) and len(node["weights"]) == m, "each column needs one weight")
        weights = [rational(text) for text in node["weights"]]
        demand(weights[0] == 0 and all(0 <= g < 1 for g in weights), "the weights must lie in [0, 1), the first 0")
        columns = []
        for weight, part in zip(map(cis_turns, weights), node["parts"], strict=True):
            columns.append([weight * value for value in self.enclose(part, s)])
        tones = [cis_turns(fmpq(k, s * m)) for k in range(s * m)]
        return [
            column[k % s] * tones[residue * k % (s * m)]
            for k in range(s * m)
            for column, residue in zip(columns, residues, strict=True)
        ]

    def _product(self, node: Any, n: int) -> list[Ball]:
        """Check a "product" node, and enclose x(k) = a(k mod p) b(k mod q) …, for CAZAC parts of coprime lengths."""
        only_keys(node, "kind n parts")
        demand(2 <= len(checked_list(node["parts"])) <= n.bit_length(), "a product has too few factors, or too many")
        lengths = _residues([part["n"] for part in node["parts"]], n)
        demand(prod(lengths) == n and 1 not in lengths, "the lengths of the factors do not make the length")
        demand(all(gcd(p, q) == 1 for p, q in combinations(lengths, 2)), "the lengths of the factors are not coprime")
        factors = [self.enclose(part, length) for part, length in zip(node["parts"], lengths, strict=True)]
        return [prod(factor[k % len(factor)] for factor in factors) for k in range(n)]

    def _cyclotomic(self, node: Any, n: int) -> list[Ball]:
        """Check a "cyclotomic" node, and enclose x(centre + k) = exp(2πi·modulation·k/n) y(k).

        y(0) = 1, and y is constant on each power-residue class modulo the prime n. Krawczyk's test on the reduced
        system proves that the true phases of the classes are within half the last digit of the node's `phases`.
        """
        only_keys(node, "kind n generator index centre modulation phases")
        generator, index, centre = _residues([node["generator"], node["index"], node["centre"]], n)
        classes, terms = power_classes(n, generator, index)
        decimals = self._decimals(node["phases"], index, sum(map(len, terms)))
        with precision(int(BITS_PER_DIGIT * decimals) + _SPARE_BITS):
            phases, radius = _phases_and_radius(node["phases"], decimals)
            disc = acb(arb(0, radius), arb(0, radius))
            values, jacobian = reduced_system(terms, phases)[0], reduced_system(terms, [p + disc for p in phases])[1]
            check_contraction(values, jacobian, radius)
            entries = [*_enclose_entries(phases, radius), acb(1)]
        y = _modulated([entries[class_index] for class_index in classes], node["modulation"])
        return [y[k - centre] for k in range(n)]

    def _certified(self, node: Any, n: int) -> list[Ball]:
        """Prove a "certified" leaf of a recipe CAZAC, and enclose its sequence in balls.

        Such a leaf is a part with no formula or shorter parts. Like a certificate, it has its own `phases`, `method`
        and `evidence`.
        """
        only_keys(node, "kind n method evidence phases")
        demand(
            2 <= n <= MAX_SYSTEM_LENGTH, f"a part with no structure must have a length from 2 to {MAX_SYSTEM_LENGTH}"
        )
        decimals = self._decimals(node["phases"], n, n * n)
        with precision(int(BITS_PER_DIGIT * decimals) + _SPARE_BITS):
            phases, radius = _phases_and_radius(node["phases"], decimals)
            demand(phases[0] == 0, "a part's first phase must be 0")
            self._prove_part(node, phases, radius)
            return _enclose_entries(phases, radius)

    def _decimals(self, texts: Any, count: int, terms: int) -> int:
        """Validate the `count` phase strings of a leaf, and return their number of decimals.

        `terms` is the number of terms in the leaf's equations. terms × decimals is charged to the tree's budget of
        work.
        """
        demand(isinstance(texts, list) and len(texts) == count, f"a part needs {count} phases")
        decimals = len(texts[0]) - 2
        self._work += terms * decimals
        demand(decimals >= _MIN_DECIMALS and self._work <= MAX_WORK, "the parts have too few digits, or too many")
        demand(
            all(re.fullmatch(rf"[0-6]\.[0-9]{{{decimals}}}", text) for text in texts),
            "a part's phases must each be a digit from 0 to 6, a point, and the same number of decimals",
        )
        return decimals


def block_anchors(node: Any) -> list[int]:
    """Return, for each index of the sequence of a checked recipe (structure tree), the first index of its block.

    An interleaving multiplies each of its subsequences by a free unit constant. A block is a set of entries that share
    the same such constants, through any nested interleavings. A tree whose root is no interleaving has one block.
    """
    if node["kind"] != "interleaved":
        return [0] * int(node["n"])
    m, part_anchors = len(node["parts"]), [block_anchors(part) for part in node["parts"]]
    return [
        column[k % len(column)] * m + column_index
        for k in range(node["n"] // m)
        for column_index, column in enumerate(part_anchors)
    ]


def tree_phases_in_turns(node: Any) -> list[Any] | None:
    """Return the phases that a checked recipe (structure tree) builds, as exact fractions of a turn, the first being 0.

    Return None unless every leaf has rational phases by its kind: a single entry, a chirp, or a member of a template.
    """
    n, kind = node["n"], node["kind"]
    if kind == "single":
        return [fmpq(0)]
    if kind == "chirp":
        return [fmpq((node["root"] * k + node["linear"]) * k, 2 * n) for k in range(n)]
    if kind == "certified" and node["method"] == "template":
        return member_phases_in_turns(node["evidence"], n)
    if kind not in ("product", "interleaved"):
        return None
    parts = [turns for part in node["parts"] if (turns := tree_phases_in_turns(part))]
    if len(parts) < len(node["parts"]):
        return None
    if kind == "product":
        return [sum(part[k % len(part)] for part in parts) for k in range(n)]
    period = n // len(parts)
    columns = list(zip(map(rational, node["weights"]), node["residues"], parts, strict=True))
    return [
        weight + fmpq(residue * k, period) + part[k % len(part)]
        for k in range(period)
        for weight, residue, part in columns
    ]


def _phases_and_radius(texts: list[str], decimals: int) -> tuple[list[Ball], Ball]:
    """Return phases given as decimal strings as balls, and the radius 10^−decimals / 2: half their last digit."""
    return [arb(rational(text)) for text in texts], arb(fmpq(10) ** -decimals / 2)


def _enclose_entries(phases: list[Ball], radius: Ball) -> list[Ball]:
    """Return balls that enclose exp(iθ(k)) for all real θ(k) within `radius` of `phases[k]`."""
    return [cis(phase + arb(0, radius)) for phase in phases]
