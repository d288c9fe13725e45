"""Finding the CAZAC sequences that fit a template, the types of that result, and the paper's named templates.

Random starts are refined in double precision, and grouped into isolated points, families and other continua. Each
isolated point is then polished to any precision. Nothing is classified here: certification/exact/solve.py adds that.
"""

from dataclasses import dataclass, field
from math import tau
from typing import Any

import mpmath
import numpy as np
import sympy

from ...core.arrays import Complex, Real, from_phases, wrap_angles
from ...core.errors import require
from ...core.inputs.arguments import check_arguments
from ...core.inputs.precision import PreciseRow
from ...core.limits import MAX_DIGITS
from ...core.refine import refine_phases
from ...core.util.blocks import block_slices
from ...core.util.notebook import html_table
from ...core.util.progress import Progress, silent
from ..structure.records import StructureRecord
from .discovery import Continuum
from .grouping import group_solutions
from .members import Members
from .polish import Polisher
from .template import Template

PAPER_FORMS = {
    "n4": ("0, theta, beta, gamma", "radians"),
    "F1": ("0, t1, t2, t3, t4, t3, t2, t1", "radians"),
    "F2": ("0, t1, t2, t1, t4, t5, t2, t5", "radians"),
    "F3": ("0, t1, t2, t3, t4, t1, t6, t3", "radians"),
    "F4": ("0, pi/8, t2, t3, t4, t4 - 7*pi/8, t3 - 5*pi/8, t2 - 3*pi/8", "radians"),
    "abc": ("0, 0.5, a, 4 + b, 3 + c, 7.5 + c, 1.5 + b, 6.5 + a", "steps"),
}
"""The paper's templates by name, each as the text of its phases and their unit."""

_MAX_STARTS = 10**6
_STARTS_PER_BLOCK = 200
"""How many of `solve`'s random starts are refined at once, between two reports of progress.

That gives a report about every second at the longest length.
"""

_BRANCH_CUT_MARGIN = 1e-6
"""An unknown within this many radians of −π is reported as +π, so that noise does not decide its sign."""


@check_arguments
def paper_template(name: str) -> Template:
    """Return one of the paper's forms, such as F1: θ = (0, t1, t2, t3, t4, t3, t2, t1).

    Args:
        name: n4, F1, F2, F3, F4, or abc, which is F4 in the unknowns a, b and c.

    Returns:
        The template, which `solve` accepts.

    Example:
        >>> print(paper_template("F2"))
        (0, t1, t2, t1, t4, t5, t2, t5)

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, Section IV.
    """
    require(name in PAPER_FORMS, f"the paper has no form {name!r}; choose from {', '.join(PAPER_FORMS)}")
    return Template(*PAPER_FORMS[name])


@dataclass(frozen=True, eq=False)
class TemplatePoint:
    """An isolated solution of a template.

    Attributes:
        values: Each unknown as an mpmath number, in the template's unit.
        phases: The phases as mpmath numbers, in radians.
        sidelobe: None if the point is CAZAC to the digits asked for. Otherwise its largest sidelobe, as an mpmath
            number: the template then only comes near a CAZAC sequence, as when one of its constants is rounded.
    """

    values: dict[str, Any]
    phases: tuple[Any, ...] = field(repr=False)
    sidelobe: Any = field(default=None, repr=False)

    @property
    def sequence(self) -> Complex:
        """The solution as complex entries, in double precision."""
        return from_phases([float(phase) for phase in self.phases])

    def _as_sequences_(self) -> object:
        return PreciseRow(self.phases, "radians")

    def _repr_latex_(self) -> str:
        terms = (f"{sympy.latex(sympy.Symbol(name))} = {mpmath.nstr(value, 20)}" for name, value in self.values.items())
        return "$" + r",\quad ".join(terms) + "$"


@dataclass(frozen=True, eq=False)
class TemplateContinuum:
    """One sample, in double precision, of a continuum of solutions that has no template with rational offsets.

    Any function that takes a sequence takes it for that sample.

    Attributes:
        dimension: The number of the continuum's free parameters, within the template that was solved.
        values: Each unknown at the sample, in the template's unit.
        sequence: The sample's complex entries.
        label: The catalogue's label for the sample's class, if there is one.
        names: The names of that class.
        structure: How the sample is put together, if it has a structure.
        reason: What `classify` says of the sample, in words.
    """

    dimension: int
    values: dict[str, float]
    sequence: Complex = field(repr=False)
    label: str | None = None
    names: tuple[str, ...] = field(default=(), repr=False)
    structure: StructureRecord | None = field(default=None, repr=False)
    reason: str = ""

    def _as_sequences_(self) -> object:
        return self.sequence


@dataclass(frozen=True, eq=False)
class TemplateSolutions:
    """The solutions that `solve` found; there may be more. The object is true if there is at least one.

    Attributes:
        points: The isolated solutions, ordered by the distance of their unknowns from 0.
        families: The continua whose phases are affine in their parameters, each proved CAZAC for all parameter values.
        curved: The `sequence` of each of `continua`.
        continua: The other continua, which have no template. A curved one is listed more than once if continuation
            fails to join its samples.
    """

    points: tuple[TemplatePoint, ...]
    families: tuple[Template, ...]
    curved: tuple[Complex, ...] = field(default=(), repr=False)
    continua: tuple[TemplateContinuum, ...] = ()

    def examples(self) -> list[Complex]:
        """Return a sequence for each solution.

        Returns:
            Each point's sequence, the member of each family with t = (1, 4, 9, …) radians, and then the sample of each
            other continuum.

        Example:
            >>> from cazac_algebra import solve
            >>> len(solve("n4").examples())
            2
        """
        members = [Members(family).generic() for family in self.families]
        return [*(point.sequence for point in self.points), *members, *self.curved]

    def __bool__(self) -> bool:
        return bool(self.points or self.families or self.curved)

    def _as_sequences_(self) -> object:
        return [*self.points, *self.examples()[len(self.points) :]]

    def _repr_html_(self) -> str:
        rows = []
        for point in self.points:
            kind = "point" if point.sidelobe is None else f"near miss, by {mpmath.nstr(point.sidelobe, 2)}"
            rows.append([kind, tuple(f"{name} = {mpmath.nstr(value, 20)}" for name, value in point.values.items())])
        rows += [["family", str(family)] for family in self.families]
        for continuum in self.continua:
            sample = ", ".join(f"{name} = {value:.15g}" for name, value in continuum.values.items())
            rows.append([f"continuum of dimension {continuum.dimension}", f"through {sample}: {continuum.reason}"])
        return html_table([], rows, "Solutions found; there may be more")


def solve_template(
    template: Template | str, digits: int = 30, *, starts: int = 2000, seed: int = 0, progress: Progress = silent
) -> TemplateSolutions:
    """Do the work of the public `solve`, which takes the same arguments, but leave the continua unclassified."""
    if isinstance(template, str) and template in PAPER_FORMS:
        template = paper_template(template)
    elif not isinstance(template, Template):
        template = Template(template)
    require(1 <= digits <= MAX_DIGITS, f"digits must be between 1 and {MAX_DIGITS:,}, not {digits}")
    require(1 <= starts <= _MAX_STARTS, f"starts must be between 1 and {_MAX_STARTS:,}, not {starts}")
    require(seed >= 0, f"the seed must not be negative, as {seed} is")
    require(template.symbols, "the template has no unknowns; use `check` or `certify` on a single sequence")
    members = Members(template)
    solutions = _refine_random_starts(members, starts, seed, progress)
    points, families, continua = group_solutions(solutions, members.basis, progress)
    guesses = [_unknowns_from_phases(phases - members.offsets, members.basis) for phases in points]
    guesses.sort(key=lambda guess: (round(float(guess @ guess), 4), guess.round(4).tolist()))
    polisher = Polisher(template, digits)
    polished: list[TemplatePoint] = []
    for guess in guesses:
        progress(f"Polishing to {digits:,} digits", len(polished), len(guesses))
        values, phases, sidelobe = polisher.polish(guess)
        polished.append(TemplatePoint(dict(zip(template.symbols, values, strict=True)), phases, sidelobe))
    families.sort(key=lambda family: (family.multiples, family.offsets))
    samples = tuple(_sample_of(continuum, template, members) for continuum in continua)
    return TemplateSolutions(tuple(polished), tuple(families), tuple(sample.sequence for sample in samples), samples)


def _refine_random_starts(members: Members, starts: int, seed: int, progress: Progress) -> Real:
    """Refine `starts` random members of a template, keeping to it, and return the phases of those that become CAZAC."""
    phases = members.phases(tau * np.random.default_rng(seed).random((starts, members.dimension)))
    found = []
    for block in block_slices(starts, _STARTS_PER_BLOCK):
        progress("Solving from random starts", block.start, starts)
        refined, solved = refine_phases(phases[block], members.basis)
        found.append(refined[solved])
    return np.concatenate(found)


def _sample_of(continuum: Continuum, template: Template, members: Members) -> TemplateContinuum:
    unknowns = _unknowns_from_phases(continuum.point - members.offsets, members.basis)
    values = dict(zip(template.symbols, (unknowns / float(template.scale)).tolist(), strict=True))
    return TemplateContinuum(continuum.dimension, values, from_phases(continuum.point))


def _unknowns_from_phases(phases: Real, basis: Real) -> Real:
    """Return unknowns t, in (−π, π], that solve t @ basis ≡ phases modulo 2π, for an integer matrix `basis`.

    Subtracting a whole multiple of one congruence from another keeps the solutions. Euclid's algorithm so leaves a
    triangular system with one congruence for each unknown, which can be solved as equations.
    """
    columns = [np.append(column, phase) for column, phase in zip(basis.T, phases, strict=True)]
    triangle = []
    for j in range(len(basis)):
        while True:
            columns.sort(key=lambda column: abs(column[j]) or np.inf)
            pivot, *others = columns
            others = [column - column[j] // pivot[j] * pivot for column in others]
            if not any(column[j] for column in others):
                break
            columns = [pivot, *others]
        triangle.append(pivot)
        columns = others
    system = np.array(triangle)
    unknowns = np.linalg.solve(system[:, :-1], wrap_angles(system[:, -1]))
    return np.asarray(wrap_angles(unknowns - _BRANCH_CUT_MARGIN) + _BRANCH_CUT_MARGIN)
