"""What the paper gives for C_c, for any isolated class with a symmetry: a form, its equations and its solution."""

from dataclasses import dataclass, field

import numpy as np
import sympy
from flint import fmpq

from ..catalogue.entry import Entry
from ..checker.balls import Ball, cis_turns, precision
from ..checker.existence.number_fields import FieldPoint
from ..core.tolerances import NEARLY_SINGULAR
from ..core.util.progress import Progress
from ..families.templates.discovery import tangent_directions
from ..families.templates.template import Expression, Template
from ..symmetry.group import Transform
from .decimals import bits_for, printed_phases
from .fixed_template import FixedTemplate, fixed_template
from .newton import polish, polish_deflated
from .reduced_equations import reduced_equations


@dataclass(frozen=True)
class SymmetricForm:
    """The smallest form that a class's stabiliser allows, and the solution that is the class. A notebook shows LaTeX.

    The form and its equations are exact. The equations may have other solutions too, which `solve` looks for.

    Attributes:
        template: The phases, in as few unknowns as the stabiliser allows, with rational multiples of π as constants.
        transform: Carries the class's representative to the sequence that has this form.
        equations: SymPy expressions that all vanish exactly where the form is CAZAC. None of them repeats another.
        values: Each unknown in radians, in [0, 2π), as a decimal string. It is empty if refinement fails.

    Example:
        >>> from cazac_algebra import exact
        >>> form = exact("13.0.d", digits=10).symmetric_form
        >>> print(form.template)
        (0, t, -t, t, t, -t, -t, -t, -t, t, t, -t, t)
        >>> form.equations
        (2*cos(t) + 6*cos(2*t) + 5,)
    """

    template: Template
    transform: Transform
    equations: tuple[Expression, ...] = field(repr=False)
    values: dict[str, str] = field(repr=False, hash=False)

    def _repr_latex_(self) -> str:
        rows = (f"{left} &= {right}" for left, right in latex_sides(self))
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def latex_sides(form: SymmetricForm) -> list[tuple[str, str]]:
    """Return the two sides of each line that states a form: its phases, its equations, and its values."""
    sides = [(r"\theta", sympy.latex(form.template.phases))]
    sides += [("0", sympy.latex(equation)) for equation in form.equations]
    return sides + [(sympy.latex(sympy.Symbol(name)), value) for name, value in form.values.items()]


def describe_symmetry(symmetries: int, form: SymmetricForm | None) -> str:
    """Return the sentence that introduces the form of an isolated class, or says that it has none."""
    if form is None:
        return "It has no symmetry, so there is no smaller form"
    count = len(form.template.symbols)
    unknowns = {0: "no unknowns", 1: "1 unknown"}.get(count, f"{count} unknowns")
    is_moved = form.transform.translation or form.transform.modulation
    subject = f"the image of x under {form.transform}" if is_moved else "x"
    return f"Its stabiliser, of order {symmetries}, gives {subject} a form in {unknowns}"


def symmetric_form(entry: Entry, digits: int, progress: Progress) -> SymmetricForm | None:
    """Return an isolated class's form with its unknowns to so many decimals, or None if it has no symmetry.

    Raises Invalid if the entry's stabiliser or number field is not its representative's.
    """
    if len(entry.stabiliser) < 2:
        return None
    progress("Reducing the equations by symmetry", 0, 2)
    fixed = fixed_template(entry.sequence, np.array(entry.stabiliser))
    equations = reduced_equations(fixed.template)
    progress(f"Polishing to {digits:,} digits", 1, 2)
    return SymmetricForm(fixed.template, fixed.transform, equations, _unknown_values(entry, fixed, digits))


def _unknown_values(entry: Entry, fixed: FixedTemplate, digits: int) -> dict[str, str]:
    if not fixed.pivots:
        return {}
    n, r, m = entry.n, fixed.transform.translation, fixed.transform.modulation
    with precision(bits_for(digits)):
        x = _refine_representative(entry, bits_for(digits))
        if x is None:
            return {}
        unknowns = [x[(k + r) % n] / x[r] * cis_turns(fmpq(m * k, n)) for k in fixed.pivots]
        return dict(zip(fixed.template.symbols, printed_phases(unknowns, digits), strict=True))


def _refine_representative(entry: Entry, bits: int) -> list[Ball] | None:
    """Return the representative to so many bits. At a singular root, Newton's method alone would crawl."""
    if entry.proof == "field" and entry.exact is not None:
        return FieldPoint(entry.exact, entry.n).values()
    if simple := polish(entry.sequence, bits):
        return simple
    corank = len(tangent_directions(np.array(entry.representative), threshold=NEARLY_SINGULAR))
    return polish_deflated(entry.sequence, bits, corank)
