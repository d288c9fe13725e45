"""Checking one certificate: that a CAZAC sequence exists near the input, or that none does.

Every key but those in FREE_TEXT_KEYS is a claim or its evidence. `input` and `rounding` state the question: they are
read as numbers, and the claims are proved of those numbers. The key `catalogue` makes a claim about a catalogue, and is
checked in equivalence/novelty.py.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from flint import arb, fmpq

from .balls import (
    BITS_PER_DIGIT,
    Ball,
    checked_integers,
    checked_list,
    cis,
    cis_turns,
    complex_ball,
    demand,
    demand_schema,
    malformed_is_invalid,
    only_keys,
    precision,
    rational,
)
from .equivalence.orbits import Point, decimations, near_transforms, to_point
from .existence.isolation import passes_second_order_test
from .existence.krawczyk import MAX_SYSTEM_LENGTH, MAX_WORK, check_exclusion, check_root
from .existence.number_fields import FieldPoint, is_prime
from .existence.structure import TreeChecker
from .existence.templates import member_phases_in_turns
from .schema import FIELD, TEMPLATE, Numeral, Schema, is_numeral

MAX_TREE_LENGTH, MAX_TREE_WORK = 20_000, 2_500_000
"""The largest length, and the largest length × decimals, accepted in a certificate with the method "structure".

That method proves a sequence from how it is built, and its cost is linear in the length.
"""

MIN_DECIMALS = 20
"""The fewest decimals that a certificate's phases may have.

Their error is then far below the 2e-15 radians that comparing two roots allows (`equivalence.orbits.ACCURACY`).
"""

_BITS = 128
"""The working precision, in bits, for a certificate's claims about its input.

It is also the number of guard bits that are added to the precision of the certificate's phases.
"""

HAAGERUP = "Haagerup 2008: for prime p there are C(2p-2, p-1) cyclic p-roots, counted with multiplicity"

FREE_TEXT_KEYS = ("reason", "source")
"""The keys of a certificate that hold text for people. `verify` neither relies on that text nor prints it."""

_COMMON_KEYS = "n verdict reason source input rounding "

_EVIDENCE: dict[str, Schema] = {
    **{f"{key}?": schema for key, schema in (TEMPLATE | FIELD).items()},
    "parameters?": [Numeral],
}
"""The schema of a certificate's `evidence` for every method but "structure".

All keys are optional here. Each method then requires its own keys, and refuses the rest.
"""

_NODE: dict[str, Schema] = {
    "kind": {"interleaved", "product", "single", "chirp", "two-valued", "cyclotomic", "certified"},
    "n": int,
    **dict.fromkeys(["root?", "linear?", "modulation?", "generator?", "index?", "centre?"], int),
    "residues?": [int],
    "difference_set?": [int],
    "weights?": [Numeral],
    "phases?": [Numeral],
    "method?": {"contraction", "template", "field"},
    "evidence?": _EVIDENCE,
}
_NODE["parts?"] = [_NODE]

_COMMON_SCHEMA = {
    "n": int,
    "verdict": {"proved", "refuted", "undecided"},
    "reason": str,
    "source?": str,
    "input": [[Numeral]],
    "rounding": Numeral,
}
_REFUTED_SCHEMA = {"radius": Numeral, "multipliers": [[Numeral]]}
_PROVED_SCHEMA = {
    "isolated": bool,
    "phases": [Numeral],
    "radius": str,  # its exponent grows with the phases
    "method": {"contraction", "template", "field", "structure"},
    "evidence": {},
    "theorems": [str],
    "rotation": Numeral,
    "distance": Numeral,
    "stabiliser?": [[int]],
    "orbit_size?": int,
    "none_within?": Numeral,
    "multipliers?": [[Numeral]],
}


def certificates_of(document: Any) -> list[Any]:
    """Return the list of certificates in a parsed certificate file. Raise Invalid if it is empty.

    The caller has already checked the file's format and version.
    """
    only_keys(document, "format version certificates")
    demand(checked_list(document["certificates"]), "it holds no certificate")
    return checked_list(document["certificates"])


def check_certificate(record: Any) -> str:
    """Check every claim of a certificate and return its verdict, or raise Invalid if a claim is not proved.

    The verdict is "proved" (a CAZAC sequence is near the input), "refuted" (none is) or "undecided".
    """
    with malformed_is_invalid(), precision(_BITS):
        _check_fields(record)
        n = record["n"]
        demand(2 <= n <= MAX_TREE_LENGTH and len(record["input"]) == n, "the length does not fit the input")
        demand(rational(record["rounding"]) >= 0, "the input's rounding is negative")
        x = [complex_ball(pair) for pair in record["input"]]
        if record["verdict"] == "proved":
            _check_proved(record, x)
        elif record["verdict"] == "refuted":
            only_keys(record, _COMMON_KEYS + "radius multipliers")
            _check_refuted(record, x, record["radius"])
        else:
            only_keys(record, _COMMON_KEYS)
        return str(record["verdict"])


def _check_fields(record: Any) -> None:
    """Raise Invalid, naming the first field of a certificate that is missing or has the wrong type.

    Unexpected keys are allowed here. They are refused later, by the code that reads each part of the certificate.
    """
    demand_schema(record, _COMMON_SCHEMA, "certificate", other_keys=True)
    if record["verdict"] == "refuted":
        demand_schema(record, _REFUTED_SCHEMA, "certificate", other_keys=True)
    elif record["verdict"] == "proved":
        demand_schema(record, _PROVED_SCHEMA, "certificate", other_keys=True)
        schema = _NODE if record["method"] == "structure" else _EVIDENCE
        demand_schema(record["evidence"], schema, "certificate.evidence", other_keys=True)


def _check_refuted(record: Any, x: list[Ball], radius: object) -> None:
    """Prove that no CAZAC sequence has every entry within `radius` of x, or raise Invalid.

    The certificate's `multipliers` weight the autocorrelations in a sum that is shown not to vanish that near x.
    """
    demand(len(x) <= MAX_SYSTEM_LENGTH, "the input is too long for a refutation")
    demand(rational(radius) >= rational(record["rounding"]), "the radius does not cover the input's rounding")
    check_exclusion(x, arb(rational(radius)), [complex_ball(pair) for pair in checked_list(record["multipliers"])])


def _check_proved(record: Any, x: list[Ball]) -> None:
    """Check every claim of a certificate that a CAZAC sequence lies near its input, or raise Invalid.

    The claims are the sequence's existence at the stated phases, its distance from the input, the theorems used and, if
    it is isolated, its stabiliser and orbit size. x encloses the input.
    """
    n, isolated = len(x), record["isolated"]
    claims = "phases radius isolated method evidence theorems rotation distance "
    if isolated is True:
        claims += "stabiliser orbit_size "
    if "none_within" in record:
        claims += "none_within multipliers"
    only_keys(record, _COMMON_KEYS + claims)
    # The phases are correctly rounded, so no digit of them and no other radius can be substituted.
    demand(len(record["phases"]) == n and rational(record["phases"][0]) == 0, "it needs n phases, the first 0")
    decimals = len(record["phases"][0]) - 2
    if record["method"] == "structure":
        affordable = n * decimals <= MAX_TREE_WORK
    else:
        demand(n <= MAX_SYSTEM_LENGTH, "the input is too long for this method")
        affordable = n * n * decimals <= MAX_WORK
    demand(decimals >= MIN_DECIMALS and affordable, "the number of digits is out of range")
    demand(
        all(re.fullmatch(rf"[0-6]\.[0-9]{{{decimals}}}", p) for p in record["phases"]),
        "the phases must each be a digit from 0 to 6, a point, and the same number of decimals",
    )
    stated, half = record["radius"], fmpq(10) ** -decimals / 2
    is_half = stated == f"5e-{decimals + 1}" or (is_numeral(stated) and rational(stated) == half)
    demand(is_half, f"the radius is not half the last digit, 5e-{decimals + 1}")
    with precision(int(BITS_PER_DIGIT * decimals) + _BITS):
        phases, radius = [arb(rational(text)) for text in record["phases"]], arb(half)
        by_field = partial(_by_field, claims_isolation=isolated)
        methods: dict[str, _Method] = {**_WITHOUT_STRUCTURE, "field": by_field, "structure": _by_structure}
        fixes, theorems = methods[record["method"]](record["evidence"], phases, radius)
    demand(isolated is (fixes is not None), "the claim `isolated` is not what the evidence proves")
    demand(record["theorems"] == theorems, "the outside theorems are not the ones that the proof uses")
    rotation, distance = arb(rational(record["rotation"])), arb(rational(record["distance"]))
    gaps = (abs(value - cis(phase + rotation)) + radius for value, phase in zip(x, phases, strict=True))
    demand(all(gap < distance for gap in gaps), "the input is not within `distance` of the phases")
    if "none_within" in record:
        _check_refuted(record, x, record["none_within"])
    if fixes is not None:
        check_orbit(record, to_point(phases), fixes)


FixesRoot = Callable[[list[int]], bool]
"""A predicate on a transform (translation, decimation, modulation, inverted) that is known to map a root near itself.

It says whether the transform is proved to fix the root exactly.
"""

MethodResult = tuple[FixesRoot | None, list[str]]
"""What each way of proving a certificate returns: a predicate, and the names of the published theorems that it used.

The predicate says whether a transform that maps the root near itself fixes it exactly. It is None unless the root is
proved isolated.
"""

_Method = Callable[[Any, list[Ball], Ball], MethodResult]
"""A way of proving a certificate, as a function of its evidence, phases and radius."""


def check_stabiliser(record: Any, root: Point) -> list[list[int]]:
    """Check that the `stabiliser` of a certificate or entry lists exactly the transforms that map `root` near itself.

    Return that list. Whether those transforms fix the root exactly is left to the caller.
    """
    transforms = [checked_integers(transform) for transform in checked_list(record["stabiliser"])]
    demand(transforms == [list(transform[:4]) for transform in near_transforms(root, root)], "the stabiliser is wrong")
    return transforms


def check_orbit(record: Any, root: Point, fixes: FixesRoot) -> None:
    """Prove the `stabiliser` and `orbit_size` that a certificate or an entry gives for an isolated root.

    `fixes` must confirm each listed transform, and orbit size × stabiliser size must be the group's order, 2n²φ(n).
    """
    n, transforms = root.shape[1], check_stabiliser(record, root)
    demand(all(map(fixes, transforms)), "the stabiliser is wrong")
    (size,) = checked_integers([record["orbit_size"]])
    demand(size * len(transforms) == 2 * n * n * len(decimations(n)), "the orbit size is wrong")


def _check_close(values: list[Ball], phases: list[Ball], radius: Ball) -> None:
    """Prove that the argument of each ball in `values` is within `radius` of the corresponding phase."""
    gaps = (abs((value * cis(-phase)).arg()) for value, phase in zip(values, phases, strict=True))
    demand(all(gap < radius for gap in gaps), "the exact sequence is not within the radius of the phases")


def _by_contraction(evidence: Any, phases: list[Ball], radius: Ball) -> MethodResult:
    """Prove by Krawczyk's test that a simple, and so isolated, root has every phase within `radius` of `phases`."""
    only_keys(evidence, "")
    check_root(phases, radius)
    return (lambda transform: True), []  # the image is a root in the polydisc where there is only one


def _by_template(evidence: Any, phases: list[Ball], radius: Ball) -> MethodResult:
    """Prove that a member of the CAZAC family in `evidence` has every phase within `radius` of `phases`."""
    _check_close(
        [cis_turns(phase_in_turns) for phase_in_turns in member_phases_in_turns(evidence, len(phases))], phases, radius
    )
    return None, []


def _by_field(evidence: Any, phases: list[Ball], radius: Ball, claims_isolation: bool = False) -> MethodResult:
    """Prove that the number-field sequence in `evidence` is CAZAC, and has every phase within `radius` of `phases`.

    At a prime length, Haagerup's theorem also shows that it is isolated. At any other, the second-order test may, and
    it is run only if the certificate `claims_isolation`.
    """
    exact = FieldPoint(evidence, len(phases))
    exact.check_unimodular()
    _check_close(exact.values(), phases, radius)
    if is_prime(len(phases)):
        return exact.is_fixed_by, [HAAGERUP]
    return (exact.is_fixed_by if claims_isolation and passes_second_order_test(exact) else None), []


_WITHOUT_STRUCTURE: dict[str, _Method] = {"contraction": _by_contraction, "template": _by_template, "field": _by_field}


def check_part(leaf: Any, phases: list[Ball], radius: Ball) -> None:
    """Prove that a CAZAC sequence has every phase within `radius` of `phases`, for one part of a longer sequence.

    The part is a leaf of a structure tree, the recipe that builds that sequence, and has its own `method` and
    `evidence`. Isolation is not claimed, so no published theorem is needed.
    """
    _WITHOUT_STRUCTURE[leaf["method"]](leaf["evidence"], phases, radius)


def _by_structure(evidence: Any, phases: list[Ball], radius: Ball) -> MethodResult:
    """Prove that the recipe in `evidence` builds a CAZAC sequence with every phase within `radius` of `phases`.

    The recipe is a structure tree: interleavings and products of shorter sequences and formulas. Isolation is not
    claimed.
    """
    _check_close(TreeChecker(check_part).enclose(evidence, len(phases)), phases, radius)
    return None, []
