"""The ways to prove that a CAZAC sequence lies at a refined solution. They only propose; the checker decides."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import tau

import numpy as np
from flint import arb, arb_mat

from ...checker.balls import BITS_PER_DIGIT, Ball, cis_turns, complex_ball, precision, rational
from ...checker.certificate import HAAGERUP
from ...checker.existence.number_fields import FieldPoint, is_prime
from ...core.arrays import Complex, Real, distance, from_phases, to_unit_circle
from ...core.tolerances import EXACT_MEMBER, NEARBY, NEARLY_SINGULAR
from ...families.templates.discovery import as_turns, tangent_directions
from ...families.templates.members import Members
from ...families.templates.sampled import PIN_ORDER
from ...families.templates.template import Template, template_record
from ..decimals import bits_for, printed_phases, trimmed_decimal
from ..lattice import Refiner, find_field
from ..newton import polish, polish_deflated, polish_pinned
from ..records import Evidence, MemberRecord, Method, NoEvidence
from .inputs import Candidate

TIE_DECIMALS = 3
"""A phase all but halfway between two printed values leaves a proof no margin. This many more digits restore it."""

_SPARE_BITS, _PRINTING_BITS = 16, 128
"""A root is found this far beyond its last decimal, and its arguments are taken this much further still."""

_ON_CIRCLE = 1e-15
"""A polished root with a modulus further than this from 1 is a complex root, and no sequence."""

_SIMPLE_PARAMETER = 1e-13
"""A parameter this near to a simple fraction of a turn is that fraction, with the rounding errors of a fit."""

_DOUBLE_DENOMINATOR = 10**16
"""Any other parameter that is fitted in doubles is a whole number of these parts of a turn."""

_SPARE_DECIMALS = 5
"""A parameter is fitted to a precise input this far beyond the phases, since whole multiples of it are taken."""


@dataclass(frozen=True)
class ExistenceArgument:
    """What a certificate of existence rests on, and `digits`, which gives the sequence to any precision."""

    method: Method
    evidence: Evidence
    digits: Refiner
    isolated: bool
    words: str
    theorems: tuple[str, ...] = ()


def rounded_phases(argument: ExistenceArgument, x: Complex, decimals: int) -> list[str] | None:
    """Return the phases that an argument leads to, or None if it leads to no sequence near x."""
    bits = int(BITS_PER_DIGIT * decimals) + _SPARE_BITS
    with precision(bits + _PRINTING_BITS):
        values = argument.digits(bits)
        if values is None or not all(abs(abs(value) - 1) < _ON_CIRCLE for value in values):
            return None
        phases = printed_phases(values, decimals)
    return phases if distance(np.array([complex(value) for value in values]), x) <= NEARBY else None


# Each route yields its argument if it has one, and does no work until it is asked.


def by_contraction(phases: Real) -> Iterator[ExistenceArgument]:
    """Yield the argument for a simple root."""
    words = "a simple isolated root, by Krawczyk's test"
    yield ExistenceArgument("contraction", NoEvidence(), lambda bits: polish(from_phases(phases), bits), True, words)


def by_field(phases: Real, on_continuum: bool) -> Iterator[ExistenceArgument]:
    """Yield the argument for a root in a number field, if one is found."""
    y = from_phases(phases)
    field = find_field(y, _singular_refiner(phases, on_continuum))
    if field is None:
        return

    def digits(bits: int) -> list[Ball]:
        return FieldPoint(field, len(y)).values()

    words = f"a singular root, exact in a field of degree {len(field['polynomial']) - 1}"
    if is_prime(len(y)):
        yield ExistenceArgument("field", field, digits, True, f"{words}, isolated by Haagerup's theorem", (HAAGERUP,))
    else:
        yield ExistenceArgument("field", field, digits, False, f"{words}; isolation is not proved")


def _singular_refiner(phases: Real, on_continuum: bool) -> Refiner:
    """Return the way to more digits at a singular solution: deflation, or pinning its roots of unity."""
    x = from_phases(phases - phases[0])
    if not on_continuum:
        corank = len(tangent_directions(phases, threshold=NEARLY_SINGULAR))
        return lambda bits: polish_deflated(x, bits, corank)
    places = [k for k in range(1, len(x)) if abs(x[k] ** PIN_ORDER - 1) < EXACT_MEMBER]
    pinned = {k: Fraction(round(np.angle(x[k]) / tau * PIN_ORDER), PIN_ORDER) for k in places[: len(x) - 2]}
    return lambda bits: polish_pinned(x, bits, pinned)


def by_template(family: Template | None, candidate: Candidate, decimals: int) -> Iterator[ExistenceArgument]:
    """Yield the argument for the member of a family that is nearest to the input, if there is a family."""
    if family is None:
        return
    parameters = _fit_parameters(family, candidate.x)
    if candidate.precise:
        parameters = _refine_parameters(family, parameters, candidate, decimals + _SPARE_DECIMALS)
    evidence: MemberRecord = {**template_record(family), "parameters": parameters}
    words = f"a member of a family of dimension {len(parameters)}, whose template is CAZAC for all parameters"
    yield ExistenceArgument("template", evidence, lambda bits: _enclose_member(family, parameters), False, words)


def _enclose_member(family: Template, parameters: list[str]) -> list[Ball]:
    """Enclose the member whose parameters are so many turns."""
    values = [rational(text) for text in parameters]
    return [
        cis_turns(rational(str(offset)) + sum(t * row[k] for t, row in zip(values, family.multiples, strict=True)))
        for k, offset in enumerate(family.offsets)
    ]


def _fit_parameters(family: Template, x: Complex) -> list[str]:
    """Return the parameters of the nearest member in turns, as well as doubles can tell."""
    fitted = Members(family).fit(to_unit_circle(x)[None])[0]
    if simple := as_turns(fitted, _SIMPLE_PARAMETER):
        return list(map(str, simple))
    return [str(Fraction(round(value / tau * _DOUBLE_DENOMINATOR), _DOUBLE_DENOMINATOR)) for value in fitted]


def _refine_parameters(family: Template, parameters: list[str], candidate: Candidate, decimals: int) -> list[str]:
    """Correct the parameters by least squares on all the input's digits. The phases are linear in them."""
    with precision(bits_for(decimals)):
        x = [complex_ball(pair) for pair in candidate.recorded]
        member = _enclose_member(family, parameters)
        gaps = arb_mat([[(a / (b * x[0])).mid().arg() / (2 * arb.pi())] for a, b in zip(x, member, strict=True)])
        directions = arb_mat([*map(list, family.multiples), [1] * family.n])  # the last is the rotation
        change = (directions * directions.transpose()).solve(directions * gaps)
        unexplained = max(abs(gap).mid() for gap in (gaps - directions.transpose() * change).entries())
        corrections = change.entries()[:-1]
        # A correction that is lost in the input's own error would only spoil a simple fraction.
        if all(abs(correction).mid() < unexplained + arb(10) ** -decimals for correction in corrections):
            return parameters
        return [trimmed_decimal(rational(text) + c, decimals) for text, c in zip(parameters, corrections, strict=True)]
