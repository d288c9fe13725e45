"""Sequences that are CAZAC by the way they are put together. Write e(t) = exp(2πit).

The evidence is a tree. Each node is shown to define a CAZAC sequence, and is enclosed, rotated to start with 1.
A part is at most half as long as its whole, and is entered only once that is known, which bounds the depth.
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
"""The most power-residue classes. The reduced system has up to the cube of this many terms."""

_MIN_DECIMALS, _SPARE_BITS = 20, 128
"""A leaf's phases are at least as fine as any certificate's, and are checked this far beyond their last decimal."""

PartProof = Callable[[Any, list[Ball], Ball], object]
"""Given a leaf, its phases and a radius, raises Invalid unless a CAZAC sequence is that near in every phase."""

Terms = list[Counter[tuple[int, int]]]
"""For each equation, how often each ratio of two classes occurs in it. The last class holds 0 alone."""


def _residues(values: Any, modulus: int) -> list[int]:
    residues = checked_integers(values)
    demand(all(0 <= residue < modulus for residue in residues), f"a residue does not lie in [0, {modulus})")
    return residues


def _modulated(x: list[Ball], modulation: Any) -> list[Ball]:
    (m,) = _residues([modulation], len(x))
    return [value * cis_turns(fmpq(m * k, len(x))) for k, value in enumerate(x)]


def _single(node: Any, n: int) -> list[Ball]:
    only_keys(node, "kind n")
    demand(n == 1, "a single entry has length 1")
    return [acb(1)]


def _chirp(node: Any, n: int) -> list[Ball]:
    """x(k) = e((uk² + ck)/2n)."""
    only_keys(node, "kind n root linear")
    (u,), (c,) = _residues([node["root"]], n), _residues([node["linear"]], 2 * n)
    demand(gcd(u, n) == 1, "a chirp's root shares a factor with its length")
    demand((u * n + c) % 2 == 0, "a chirp's parity is wrong, so it is not periodic")
    return [cis_turns(fmpq((u * k + c) * k % (2 * n), 2 * n)) for k in range(n)]


def is_hadamard_set(members: set[int], n: int) -> bool:
    """Say whether the sequence that is 1 on a set of residues and −1 off it has every sidelobe −1."""
    signs = [1 if k in members else -1 for k in range(n)]
    lags = fmpz_poly(signs) * fmpz_poly(signs[::-1])
    return all(lags[n - 1 + k] + lags[k - 1] == -1 for k in range(1, n))


def _two_valued(node: Any, n: int) -> list[Ball]:
    """x is 1 on a set and (1 − n + 2i√n)/(n + 1) off it, and is then modulated."""
    only_keys(node, "kind n difference_set modulation")
    members = set(_residues(node["difference_set"], n))
    demand(node["difference_set"] == sorted(members), "a difference set must be listed in increasing order")
    demand(is_hadamard_set(members, n), "the set is no Hadamard difference set")
    other = acb(1 - n, 2 * arb(n).sqrt()) / (n + 1)
    return _modulated([acb(1) if k in members else other for k in range(n)], node["modulation"])


def power_classes(p: int, generator: int, index: int) -> tuple[list[int], Terms]:
    """Return the class of each residue, and the terms of f_k at k = generator^c for each c below the index."""
    demand(is_prime(p), "power-residue classes need a prime length")
    demand(1 <= index <= MAX_INDEX and (p - 1) % index == 0, f"the index must divide p − 1, and be at most {MAX_INDEX}")
    exponents = {pow(generator, i, p): i for i in range(p - 1)}
    demand(set(exponents) == set(range(1, p)), "the generator is no primitive root")
    classes = [index] + [exponents[k] % index for k in range(1, p)]
    lags = [pow(generator, c, p) for c in range(index)]
    return classes, [Counter((classes[j], classes[j - lag]) for j in range(p)) for lag in lags]


def reduced_system(terms: Terms, phases: list[Ball]) -> tuple[Ball, Ball]:
    """Enclose the reduced equations and their Jacobian, at these phases of the classes."""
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
    """Checks and encloses the nodes of one tree. All its leaves share one allowance of work."""

    def __init__(self, prove_part: PartProof) -> None:
        self._prove_part, self._work = prove_part, 0

    def enclose(self, node: Any, n: int) -> list[Ball]:
        """Prove that a node defines a CAZAC sequence of length n, and enclose it."""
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
        """x(km + l) = e(g_l + β_l k/sm) v_l(k mod s)."""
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
        """x(k) = a(k mod p) b(k mod q) …"""
        only_keys(node, "kind n parts")
        demand(2 <= len(checked_list(node["parts"])) <= n.bit_length(), "a product has too few factors, or too many")
        lengths = _residues([part["n"] for part in node["parts"]], n)
        demand(prod(lengths) == n and 1 not in lengths, "the lengths of the factors do not make the length")
        demand(all(gcd(p, q) == 1 for p, q in combinations(lengths, 2)), "the lengths of the factors are not coprime")
        factors = [self.enclose(part, length) for part, length in zip(node["parts"], lengths, strict=True)]
        return [prod(factor[k % len(factor)] for factor in factors) for k in range(n)]

    def _cyclotomic(self, node: Any, n: int) -> list[Ball]:
        """x(centre + k) = e(modulation·k/n) y(k), where y(0) = 1 and y has one phase on each class."""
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
        y = _modulated([entries[own] for own in classes], node["modulation"])
        return [y[k - centre] for k in range(n)]

    def _certified(self, node: Any, n: int) -> list[Ball]:
        """A part with no structure, which has the phases and the evidence of a certificate."""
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
        """Return the decimals of a leaf's phases, and charge for equations with so many terms."""
        demand(isinstance(texts, list) and len(texts) == count, f"a part needs {count} phases")
        decimals = len(texts[0]) - 2
        self._work += terms * decimals
        demand(decimals >= _MIN_DECIMALS and self._work <= MAX_WORK, "the parts have too few digits, or too many")
        demand(all(re.fullmatch(rf"[0-6]\.[0-9]{{{decimals}}}", text) for text in texts), "a phase is misprinted")
        return decimals


def block_anchors(node: Any) -> list[int]:
    """Return for each entry of a checked tree the first entry of its block: those that the same weights turn."""
    if node["kind"] != "interleaved":
        return [0] * int(node["n"])
    m, within = len(node["parts"]), [block_anchors(part) for part in node["parts"]]
    return [column[k % len(column)] * m + place for k in range(node["n"] // m) for place, column in enumerate(within)]


def tree_phases_in_turns(node: Any) -> list[Any] | None:
    """Return the phases of a checked tree as fractions of a turn, the first 0. None if a leaf's are not given so."""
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
    """Return printed phases, and half their last digit."""
    return [arb(rational(text)) for text in texts], arb(fmpq(10) ** -decimals / 2)


def _enclose_entries(phases: list[Ball], radius: Ball) -> list[Ball]:
    """Enclose every sequence whose phases are real and within the radius of these."""
    return [cis(phase + arb(0, radius)) for phase in phases]
