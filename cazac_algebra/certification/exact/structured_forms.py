"""Closed forms for the phases of a structured sequence, with no search for a number field.

Roots of unity are recognised directly. Two-valued sequences, and those constant on two or three power-residue classes,
take published formulas. An interleaving or a product combines the closed forms of its parts.
"""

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
from ...families.structure.detect import structure_of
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
"""The digits to which SymPy evaluates a phase before it is converted to a double, enough for all its bits."""


@dataclass(frozen=True)
class ClosedPhases:
    """The phases of a sequence in closed form.

    Attributes:
        phases: SymPy expressions in radians. The first is 0.
        justification: The formulas or proofs that they rest on, in words.
    """

    phases: tuple[Expression, ...]
    justification: str

    def values(self, digits: int) -> list[Expression]:
        """Evaluate the phases numerically to `digits` digits. They are linear combinations of a few angles, and each
        angle is evaluated only once.
        """
        sums = [phase.as_coefficients_dict() for phase in self.phases]
        angles = {angle: angle.evalf(digits) for angle in set().union(*sums)}
        return [sum(multiple * angles[angle] for angle, multiple in terms.items()) for terms in sums]

    def sequence(self) -> Complex:
        """Evaluate the closed-form phases θ, and return the sequence exp(iθ) in double precision."""
        return from_phases(list(map(float, self.values(_DOUBLE_DIGITS))))


@dataclass(frozen=True)
class StructuredForms:
    """Finds closed forms for a sequence's phases by recursion on its structure.

    Attributes:
        catalogue: Used to classify a part that has no structure of its own.
        of_class: Returns the closed-form phases of such a part's catalogue entry, or None.
    """

    catalogue: Catalogue
    of_class: Callable[[Entry], ClosedPhases | None]

    def of_isolated(self, x: Complex) -> ClosedPhases | None:
        """Return closed forms for the phases of x, an isolated class's representative, or None unless its structure
        gives all of them and they match x.
        """
        found = self._by_structure(x)
        return found if found and np.abs(found.sequence() - x).max() < STORED_ENTRY_TOLERANCE else None

    def of_family(self, family: Template) -> ClosedPhases | None:
        """Return closed forms for the phases of an interleaved family's member whose parameters are all 0, or None if a
        column has no closed form.
        """
        members = members_of(family)
        member = self._by_structure(members.generic())
        if member is None:
            return None
        phases = list(member.phases)
        for pivot, row in zip(members.pivots, family.multiples, strict=True):
            phases = [phase - multiple * member.phases[pivot] for phase, multiple in zip(phases, row, strict=True)]
        closed = _normalised(phases, member.justification)
        return closed if np.abs(closed.sequence() - from_phases(members.offsets)).max() < EXACT_MEMBER else None

    def _by_structure(self, x: Complex) -> ClosedPhases | None:
        """Return closed forms for the phases of x from its structure, or None.

        Unless x consists of roots of unity, an interleaving loses its columns' free phases, so the result may be
        another member of x's family.
        """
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
        """Classify x, and return closed forms for its phases by transforming those of its class's representative back
        to x.

        Returns None unless x is in an isolated catalogue class that has closed forms.
        """
        (verdict,) = classify(x, catalogue=self.catalogue).sequences
        if not verdict.label or verdict.entry is None or verdict.witness is None or verdict.entry.dimension:
            return None
        known = self.of_class(verdict.entry)
        if known is None:
            return None
        n, inverse = len(x), verdict.witness.inverse()
        permuted = [known.phases[(inverse.decimation * k + inverse.translation) % n] for k in range(n)]
        sign = -1 if inverse.conjugate else 1
        return _normalised([sign * phase for phase in _modulated(permuted, inverse.modulation)], known.justification)


def _radians(turns: Fraction) -> Expression:
    return 2 * sympy.pi * sympy.Rational(turns.numerator, turns.denominator)


def _normalised(phases: list[Expression], justification: str) -> ClosedPhases:
    """Subtract the first of some symbolic phases from all, and reduce the multiple of π in each modulo 2π."""
    rotated = (phase - phases[0] for phase in phases)
    return ClosedPhases(tuple(phase - 2 * sympy.pi * (phase.coeff(sympy.pi) // 2) for phase in rotated), justification)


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
    justification = f"the published formula for {form.index} power-residue classes, {_CHECKED}"
    return _normalised([modulated[k - form.centre] for k in range(form.n)], justification)


def _describe_parts(parts: list[ClosedPhases]) -> str:
    return " and ".join(dict.fromkeys(f"of length {len(part.phases)} ({part.justification})" for part in parts))


def _product(factors: list[ClosedPhases]) -> ClosedPhases:
    n = prod(len(factor.phases) for factor in factors)
    phases = [sympy.Add(*(factor.phases[k % len(factor.phases)] for factor in factors)) for k in range(n)]
    return _normalised(phases, f"the identity for a coprime product, with factors {_describe_parts(factors)}")


def _interleaved(columns: list[ClosedPhases], residues: list[int]) -> ClosedPhases:
    """Return the closed-form phases of the interleaving of `columns` with the given `residues`, with every free column
    phase set to 0.
    """
    m, s = len(columns), len(columns[0].phases)
    phases = [
        column.phases[k % s] + _radians(Fraction(residue * k, s * m))
        for k in range(s * m)
        for column, residue in zip(columns, residues, strict=True)
    ]
    return _normalised(phases, f"the identity for an interleaving, with {m} columns {_describe_parts(columns)}")


def _residue_class_phases(form: Cyclotomic) -> list[Expression] | None:
    """Return a cyclotomic sequence's phase on each power-residue class, as ± arccos of a published cosine, with x(0) =
    1.

    Returns None if no published formula matches all the numerical values.
    """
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
    """Return the published cosines of the phases of CAZAC sequences of prime length p that are constant on `index`
    power-residue classes.

    There is one list for each kind of sequence. Formulas exist for index 3, and for index 2 with p ≡ 1 mod 4.
    """
    if index == 2 and p % 4 == 1:
        return [[(sign * sympy.sqrt(p) - 1) / (p - 1)] for sign in (1, -1)]  # 1/(1 ± √p)
    if index == 3:
        return _cubic_cosines(p)
    return []


def _cubic_cosines(p: int) -> list[list[Expression]]:
    """Return the cosines of the three phases of each of Björck and Haagerup's two sequences that are constant on the
    cubic residue classes mod p.

    With 4p = A² + 27B² and cos 3θ = A/(2√p), each is Re(α + β cos φ + γ sin φ) at φ = θ − 2πj/3, j = 0, 1, 2. For both
    kinds, Re β and Re γ are a common factor times √p (A + 2) and √p · 3√3 B.
    """
    a, b = cubic_parameters(p)
    theta = sympy.acos(a / (2 * sympy.sqrt(p)), evaluate=False) / 3
    angles = [theta - 2 * sympy.pi * j / 3 for j in range(3)]
    waves = [sympy.sqrt(p) * ((a + 2) * sympy.cos(phi) + 3 * sympy.sqrt(3) * b * sympy.sin(phi)) for phi in angles]
    root = sympy.sqrt(p * (p + 4 * a + 16))
    first_kind = [(p * a - 2 * p - 2 * a - (p - 4) * wave) / (2 * (p * p - 3 * p - a)) for wave in waves]
    second_kind = [(root + 4 - p + 2 * wave) / (2 * (p + root + 2)) for wave in waves]
    return [first_kind, second_kind]
