"""The published values of the sequences that are constant on two or three power-residue classes, with x(0) = 1."""

import sympy

from ..core.tolerances import EXACT_MEMBER
from ..families.structure.cyclotomic import Cyclotomic, cubic_parameters
from ..families.templates.template import Expression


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
