"""Closed forms through structure: the phases of a whole, from published formulas and from those of its parts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np
import sympy

from ...catalogue.catalogue import Catalogue
from ...catalogue.entry import Entry
from ...classification.classify import classify
from ...core.arrays import Complex, from_phases, phases_of
from ...core.tolerances import EXACT_MEMBER
from ...families.structure.cyclotomic import Cyclotomic, cubic_parameters, residue_classes
from ...families.structure.decompose import structure_of
from ...families.structure.interleaving import Interleaving
from ...families.structure.product import Product
from ...families.structure.two_valued import TwoValued
from ...families.templates.discovery import as_turns
from ...families.templates.members import members_of
from ...families.templates.template import Expression, Template, template_of
from .closed_forms import STORED_ENTRY_TOLERANCE
from .symmetric_forms import reduced_equations

_CHECKED = "checked against the certified digits"

_DOUBLE_DIGITS = 20
"""A phase that is worked out to so many digits is right in double precision."""


@dataclass(frozen=True)
class ClosedPhases:
    """Phases in radians as SymPy expressions, the first one 0, and in words what they rest on."""

    phases: tuple[Expression, ...]
    basis: str

    def values(self, digits: int) -> list[Expression]:
        """Return the phases to so many digits. They are sums of a few angles, and each is worked out once."""
        sums = [phase.as_coefficients_dict() for phase in self.phases]
        angles = {angle: angle.evalf(digits) for angle in set().union(*sums)}
        return [sum(multiple * angles[angle] for angle, multiple in terms.items()) for terms in sums]

    def sequence(self) -> Complex:
        """Return the sequence in double precision."""
        return from_phases(list(map(float, self.values(_DOUBLE_DIGITS))))


@dataclass(frozen=True)
class StructuredForms:
    """Finds closed forms. A part with no structure is classified, and `of_class` is asked for those of its class."""

    catalogue: Catalogue
    of_class: Callable[[Entry], ClosedPhases | None]

    def of_isolated(self, x: Complex) -> ClosedPhases | None:
        """Return the phases of an isolated class's representative, if its structure gives them all."""
        found = self._by_structure(x)
        return found if found and np.abs(found.sequence() - x).max() < STORED_ENTRY_TOLERANCE else None

    def of_family(self, family: Template) -> ClosedPhases | None:
        """Return the phases of an interleaved family's member whose parameters are 0, if its columns have them."""
        members = members_of(family)
        member = self._by_structure(members.generic())
        if member is None:
            return None
        phases = list(member.phases)
        for pivot, row in zip(members.pivots, family.multiples, strict=True):
            phases = [phase - multiple * member.phases[pivot] for phase, multiple in zip(phases, row, strict=True)]
        origin = _normalised(phases, member.basis)
        return origin if np.abs(origin.sequence() - from_phases(members.origin)).max() < EXACT_MEMBER else None

    def _by_structure(self, x: Complex) -> ClosedPhases | None:
        """Return the phases of x or, if it is an interleaving, of some member of its family."""
        if roots := _roots_of_unity(x):
            return roots
        match structure_of(x, EXACT_MEMBER):
            case Interleaving() as found:
                columns = self._parts(found.parts)
                return None if columns is None else _interleaved(columns, found.residues.tolist())
            case Product() as found:
                factors = self._parts(found.parts)
                return None if factors is None else _product(factors)
            case TwoValued() as found:
                return _two_valued(found)
            case Cyclotomic() as found:
                return _cyclotomic(found)
        return None

    def _parts(self, parts: Iterable[Complex]) -> list[ClosedPhases] | None:
        found = []
        for part in parts:
            closed = self._by_structure(part) or self._by_class(part)
            if closed is None:
                return None
            found.append(closed)
        return found

    def _by_class(self, x: Complex) -> ClosedPhases | None:
        """Return the closed forms of x's class, carried back by the inverse of the witness."""
        (verdict,) = classify(x, catalogue=self.catalogue).sequences
        if not verdict.label or verdict.entry is None or verdict.witness is None or verdict.entry.dimension:
            return None
        known = self.of_class(verdict.entry)
        if known is None:
            return None
        n, back = len(x), verdict.witness.inverse()
        moved = [known.phases[(back.decimation * k + back.translation) % n] for k in range(n)]
        sign = -1 if back.conjugate else 1
        return _normalised([sign * phase for phase in _modulated(moved, back.modulation)], known.basis)


def _radians(turns: Fraction) -> Expression:
    return 2 * sympy.pi * sympy.Rational(turns.numerator, turns.denominator)


def _normalised(phases: list[Expression], basis: str) -> ClosedPhases:
    """Rotate the phases to start at 0, and take whole turns off them."""
    rotated = (phase - phases[0] for phase in phases)
    return ClosedPhases(tuple(phase - 2 * sympy.pi * (phase.coeff(sympy.pi) // 2) for phase in rotated), basis)


def _modulated(phases: list[Expression], modulation: int) -> list[Expression]:
    return [phase + _radians(Fraction(modulation * k, len(phases))) for k, phase in enumerate(phases)]


def _roots_of_unity(x: Complex) -> ClosedPhases | None:
    turns = as_turns(phases_of(x))
    if turns is None or reduced_equations(template_of(turns, [])):
        return None
    return _normalised(list(map(_radians, turns)), "roots of unity, proved CAZAC in exact arithmetic")


def _two_valued(form: TwoValued) -> ClosedPhases:
    n = len(form.members)
    angle = sympy.acos(sympy.Rational(1 - n, n + 1), evaluate=False)  # of α = (1 − n + 2i√n)/(n + 1)
    phases = [sympy.S.Zero if is_member else angle for is_member in form.members]
    return _normalised(_modulated(phases, form.modulation), f"the published formula for two values, {_CHECKED}")


def _cyclotomic(form: Cyclotomic) -> ClosedPhases | None:
    on_classes = _residue_class_phases(form)
    if on_classes is None:
        return None
    centred = [sympy.S.Zero] * form.n
    for phase, residues in zip(on_classes, residue_classes(form.n, form.index).T.tolist(), strict=True):
        for residue in residues:
            centred[residue] = phase
    modulated = _modulated(centred, form.modulation)
    basis = f"the published formula for {form.index} power-residue classes, {_CHECKED}"
    return _normalised([modulated[k - form.centre] for k in range(form.n)], basis)


def _describe_parts(parts: list[ClosedPhases]) -> str:
    return " and ".join(dict.fromkeys(f"of length {len(part.phases)} ({part.basis})" for part in parts))


def _product(factors: list[ClosedPhases]) -> ClosedPhases:
    n = prod(len(factor.phases) for factor in factors)
    phases = [sympy.Add(*(factor.phases[k % len(factor.phases)] for factor in factors)) for k in range(n)]
    return _normalised(phases, f"the identity for a coprime product, with factors {_describe_parts(factors)}")


def _interleaved(columns: list[ClosedPhases], residues: list[int]) -> ClosedPhases:
    """Return the interleaving whose weights are all 0."""
    m, s = len(columns), len(columns[0].phases)
    phases = [
        column.phases[k % s] + _radians(Fraction(residue * k, s * m))
        for k in range(s * m)
        for column, residue in zip(columns, residues, strict=True)
    ]
    return _normalised(phases, f"the identity for an interleaving, with {m} columns {_describe_parts(columns)}")


# The published values of the sequences that are constant on two or three power-residue classes, with x(0) = 1.


def _residue_class_phases(form: Cyclotomic) -> list[Expression] | None:
    """Return the phase on each class as ± arccos of a published cosine, or None if no formula gives them all."""
    for cosines in _published_cosines(form.n, form.index):
        evaluated = {float(cosine): cosine for cosine in cosines}
        phases = [_matching_phase(value, evaluated) for value in form.values.tolist()]
        if all(phase is not None for phase in phases):
            return phases
    return None


def _matching_phase(value: complex, cosines: dict[float, Expression]) -> Expression | None:
    for number, cosine in cosines.items():
        if abs(number - value.real) < EXACT_MEMBER:
            angle = sympy.acos(cosine, evaluate=False)
            return angle if value.imag > 0 else -angle
    return None


def _published_cosines(p: int, index: int) -> list[list[Expression]]:
    """Return the real parts of the values, for each kind of sequence that has a formula."""
    if index == 2 and p % 4 == 1:
        return [[(sign * sympy.sqrt(p) - 1) / (p - 1)] for sign in (1, -1)]  # 1/(1 ± √p)
    if index == 3:
        return _cubic_cosines(p)
    return []


def _cubic_cosines(p: int) -> list[list[Expression]]:
    """Return Re(α + β cos φ + γ sin φ) at φ = θ − 2πj/3 for both kinds, where cos 3θ = A/(2√p).

    In each, the real parts of β and γ are one factor times √p (A + 2) and √p · 3√3 B.
    """
    a, b = cubic_parameters(p)
    theta = sympy.acos(a / (2 * sympy.sqrt(p)), evaluate=False) / 3
    angles = [theta - 2 * sympy.pi * j / 3 for j in range(3)]
    waves = [
        sympy.sqrt(p) * ((a + 2) * sympy.cos(angle) + 3 * sympy.sqrt(3) * b * sympy.sin(angle)) for angle in angles
    ]
    root = sympy.sqrt(p * (p + 4 * a + 16))
    first_kind = [(p * a - 2 * p - 2 * a - (p - 4) * wave) / (2 * (p * p - 3 * p - a)) for wave in waves]
    second_kind = [(root + 4 - p + 2 * wave) / (2 * (p + root + 2)) for wave in waves]
    return [first_kind, second_kind]
