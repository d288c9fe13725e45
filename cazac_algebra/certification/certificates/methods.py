"""Three methods of proving that a CAZAC sequence exists near a numerical solution.

They are Krawczyk's test at a simple root, exact arithmetic in a number field at a singular root, and membership of a
family's template. Each only proposes evidence, which the checker then accepts or rejects.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import prod, tau
from typing import Any

import numpy as np
from flint import arb, arb_mat

from ...catalogue.entry import FieldRecord
from ...checker.balls import (
    BITS_PER_DIGIT,
    Ball,
    Invalid,
    cis_turns,
    complex_ball,
    malformed_is_invalid,
    precision,
    rational,
)
from ...checker.certificate import HAAGERUP
from ...checker.existence.isolation import passes_second_order_test
from ...checker.existence.number_fields import FieldPoint, is_prime
from ...core.arrays import Complex, Real, distance, from_phases, to_unit_circle
from ...core.tolerances import EXACT_MEMBER, NEARBY, NEARLY_SINGULAR, SAME_SINGULAR_POINT
from ...families.structure.product import product_of
from ...families.templates.discovery import as_turns, tangent_directions
from ...families.templates.members import Members
from ...families.templates.sampled import PIN_ORDER
from ...families.templates.template import Template, template_record
from ..decimals import bits_for, printed_phases, trimmed_decimal
from ..lattice import DEFAULT_DEGREE, Refiner, find_field
from ..newton import polish, polish_deflated
from ..product_fields import product_field
from ..records import Evidence, MemberRecord, Method, NoEvidence
from .inputs import Candidate

_TIE_DECIMALS = 3
"""When the checker rejects a proof, it is tried once more with the phases printed to this number of extra decimals.

A phase almost halfway between two printed values leaves no margin inside the stated radius, and more decimals restore
one.
"""

_SPARE_BITS, _PRINTING_BITS = 16, 128
"""Precision for printing a certificate's phases: the root is refined to 16 bits beyond the last printed decimal, and
the arithmetic that turns it into phases works with a further 128 bits.
"""

_ON_CIRCLE = 1e-15
"""A proposed proof is dropped before it reaches the checker if its refined root has an entry whose modulus differs from
1 by this or more.
"""

_SIMPLE_PARAMETER = 1e-13
"""The parameters fitted to a member of a family are recorded as simple fractions of a turn, such as 1/3, if every one
is within this distance of such a fraction.
"""

_DOUBLE_DENOMINATOR = 10**16
"""A family parameter that is fitted in double precision, and is no simple fraction, is rounded to a multiple of 1e-16
turn.
"""

_SPARE_DECIMALS = 5
"""For high-precision input, family parameters get this number of decimals more than the phases, since the phases take
integer multiples of them.
"""


@dataclass(frozen=True)
class ExistenceArgument:
    """A proposed proof that a CAZAC sequence exists, not yet checked.

    Attributes:
        method: The name of the method of proof.
        evidence: The JSON data that the checker needs for that method.
        refiner: Computes the sequence to a given number of bits.
        isolated: Whether the method also proves that the sequence lies on no continuum of solutions.
        description: The argument in words, for the certificate's reason.
        theorems: The published theorems that the argument relies on.
    """

    method: Method
    evidence: Evidence
    refiner: Refiner
    isolated: bool
    description: str
    theorems: tuple[str, ...] = ()


def rounded_phases(argument: ExistenceArgument, x: Complex, decimals: int) -> list[str] | None:
    """Compute the sequence of a proposed proof, and return its phases as strings with `decimals` decimal places.

    Returns None if refinement fails, or if the result is not unimodular or not near the input x.
    """
    bits = int(BITS_PER_DIGIT * decimals) + _SPARE_BITS
    with precision(bits + _PRINTING_BITS):
        values = argument.refiner(bits)
        if values is None or not all(abs(abs(value) - 1) < _ON_CIRCLE for value in values):
            return None
        phases = printed_phases(values, decimals)
    return phases if distance(np.array([complex(value) for value in values]), x) <= NEARBY else None


def with_phases(
    arguments: Iterable[ExistenceArgument], x: Complex, decimals: int
) -> Iterator[tuple[ExistenceArgument, list[str]]]:
    """Yield each proposed proof with its sequence's phases as strings, for the caller to put to the checker in turn.

    A proof is yielded with `decimals` places, and then again with three more, in case the first rounding was a near
    tie. It is skipped if its sequence cannot be computed, or is not near the input x.
    """
    for argument in arguments:
        for printed_decimals in (decimals, decimals + _TIE_DECIMALS):
            phases = rounded_phases(argument, x, printed_decimals)
            if phases is None:
                break
            yield argument, phases


def is_accepted(check: Callable[..., object], *claim: Any) -> bool:
    """Return whether `check`, a function of the checker, accepts the arguments `claim` instead of raising Invalid."""
    try:
        with malformed_is_invalid():
            check(*claim)
    except Invalid:
        return False
    return True


# Each method is a generator of at most one argument, so that it does no work unless the methods before it have failed.


def by_contraction(phases: Real) -> Iterator[ExistenceArgument]:
    """Yield a proposed proof, by Krawczyk's interval test, that a simple root of the CAZAC equations lies near
    `phases`.
    """
    description = "a simple isolated root, by Krawczyk's test"
    yield ExistenceArgument("contraction", NoEvidence(), partial(polish, from_phases(phases)), True, description)


def by_field(phases: Real, on_continuum: bool) -> Iterator[ExistenceArgument]:
    """Yield a proposed proof that the singular root near `phases` is CAZAC, by exact arithmetic in a number field.

    Nothing is yielded if no field is found. At a prime length, Haagerup's theorem also shows the root to be isolated.
    At any other, the second-order test may.
    """
    y = from_phases(phases)
    field = _field_of(phases, on_continuum)
    if field is None:
        return

    def refiner(bits: int) -> list[Ball]:
        return FieldPoint(field, len(y)).values()

    description = f"a singular root, exact in a field of degree {len(field['polynomial']) - 1}"
    if is_prime(len(y)):
        description += ", isolated by Haagerup's theorem"
        yield ExistenceArgument("field", field, refiner, True, description, (HAAGERUP,))
    elif not on_continuum and _is_isolated(field):
        yield ExistenceArgument("field", field, refiner, True, f"{description}, isolated by the second-order test")
    else:
        yield ExistenceArgument("field", field, refiner, False, f"{description}; isolation is not proved")


def _field_of(phases: Real, on_continuum: bool) -> FieldRecord | None:
    """Guess a number field of degree up to DEFAULT_DEGREE for the solution at `phases`, or return None.

    The field of a coprime product that lies on no known continuum is built from those of its factors.
    """
    x = from_phases(phases)
    if on_continuum or not (product := product_of(x, SAME_SINGULAR_POINT)):
        return find_field(x, _singular_refiner(phases, on_continuum))
    fields = []
    for factor in product.parts:
        if (field := _field_of(np.angle(factor), on_continuum=False)) is None:
            return None
        fields.append(field)
    return product_field(fields) if prod(len(field["polynomial"]) - 1 for field in fields) <= DEFAULT_DEGREE else None


def _is_isolated(field: FieldRecord) -> bool:
    """Return whether the checker accepts a number-field record as a root, and its second-order test isolates it."""
    try:
        return passes_second_order_test(FieldPoint(field, len(field["numerators"])))
    except Invalid:
        return False


def _singular_refiner(phases: Real, on_continuum: bool) -> Refiner:
    """Return a function that refines the singular solution at `phases` to a given number of bits.

    An isolated solution is refined by deflation. On a continuum, the entries that are roots of unity are held fixed,
    which selects one point.
    """
    x = from_phases(phases - phases[0])
    if not on_continuum:
        corank = len(tangent_directions(phases, threshold=NEARLY_SINGULAR))
        return lambda bits: polish_deflated(x, bits, corank)
    indices = [k for k in range(1, len(x)) if abs(x[k] ** PIN_ORDER - 1) < EXACT_MEMBER]
    pinned = {k: Fraction(round(np.angle(x[k]) / tau * PIN_ORDER), PIN_ORDER) for k in indices[: len(x) - 2]}
    return lambda bits: polish(x, bits, pinned)


def by_template(family: Template | None, candidate: Candidate, decimals: int) -> Iterator[ExistenceArgument]:
    """Yield a proposed proof for the member of `family` nearest to the candidate: the template and its fitted
    parameters.

    Nothing is yielded if `family` is None.
    """
    if family is None:
        return
    parameters = _fit_parameters(family, candidate.x)
    if candidate.precise:
        parameters = _refine_parameters(family, parameters, candidate, decimals + _SPARE_DECIMALS)
    evidence: MemberRecord = {**template_record(family), "parameters": parameters}
    description = f"a member of a family of dimension {len(parameters)}, whose template is CAZAC for all parameters"
    yield ExistenceArgument("template", evidence, lambda bits: _enclose_member(family, parameters), False, description)


def _enclose_member(family: Template, parameters: list[str]) -> list[Ball]:
    """Return the entries, as balls, of the family's member with the given `parameters`, which are strings in turns."""
    values = [rational(text) for text in parameters]
    return [
        cis_turns(rational(str(offset)) + sum(t * row[k] for t, row in zip(values, family.multiples, strict=True)))
        for k, offset in enumerate(family.offsets)
    ]


def _fit_parameters(family: Template, x: Complex) -> list[str]:
    """Fit a family's parameters to x in double precision, and return them as strings of fractions of a turn."""
    fitted = Members(family).fit(to_unit_circle(x)[None])[0]
    if simple := as_turns(fitted, _SIMPLE_PARAMETER):
        return list(map(str, simple))
    return [str(Fraction(round(value / tau * _DOUBLE_DENOMINATOR), _DOUBLE_DENOMINATOR)) for value in fitted]


def _refine_parameters(family: Template, parameters: list[str], candidate: Candidate, decimals: int) -> list[str]:
    """Correct a family's fitted parameters by least squares on all digits of the candidate, to `decimals` places.

    The phases are linear in the parameters, so one step suffices.
    """
    with precision(bits_for(decimals)):
        x = [complex_ball(pair) for pair in candidate.recorded]
        member = _enclose_member(family, parameters)
        gaps = arb_mat([[(a / (b * x[0])).mid().arg() / (2 * arb.pi())] for a, b in zip(x, member, strict=True)])
        directions = arb_mat([*map(list, family.multiples), [1] * family.n])  # the last is the rotation
        change = (directions * directions.transpose()).solve(directions * gaps)
        unexplained = max(abs(gap).mid() for gap in (gaps - directions.transpose() * change).entries())
        corrections = change.entries()[:-1]
        # Corrections smaller than the fit's residual are noise, and would only spoil a simple fraction.
        if all(abs(correction).mid() < unexplained + arb(10) ** -decimals for correction in corrections):
            return parameters
        return [trimmed_decimal(rational(text) + c, decimals) for text, c in zip(parameters, corrections, strict=True)]
