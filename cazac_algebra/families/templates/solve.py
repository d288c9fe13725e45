"""`solve`, which finds the CAZAC sequences that fit a template, and the paper's named templates.

Random starts are refined in double precision, and grouped into isolated points and families. Each isolated point is
then polished to any precision with mpmath, on the equations that SymPy derives.
"""

from dataclasses import dataclass, field
from itertools import product
from math import tau
from typing import Any

import mpmath
import numpy as np
import sympy

from ...core.arrays import Complex, Mask, Real, distance, from_phases, wrap_angles
from ...core.errors import InputError, require
from ...core.inputs.arguments import check_arguments
from ...core.inputs.precision import PreciseRow
from ...core.limits import MAX_DIGITS
from ...core.refine import refine_phases
from ...core.tolerances import SAME_SINGULAR_POINT
from ...core.util.blocks import block_slices
from ...core.util.notebook import html_table
from ...core.util.progress import Progress, silent
from .discovery import as_turns, find_continuum
from .members import Members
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

_MAX_CURVED_SAMPLES = 50
"""`solve` stops sorting its solutions, and drops the rest, once this many lie on continua that have no template.

Every random start may give a different point of such a continuum, so they cannot be merged.
"""

_MAX_BRANCHES = 10**5
"""The most combinations of multiples of 2π that `solve` tries, to recover a template's unknowns from its phases.

The phases are known only modulo 2π, so large coefficients leave many candidates. Needing more raises InputError.
"""

_DAMPING = 1e6
"""The damping of the Gauss-Newton steps that polish a template's solution to many digits.

This times mpmath's working epsilon is added to the diagonal of JᵀJ, so that a singular system can be solved.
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
    """

    values: dict[str, Any]
    phases: tuple[Any, ...] = field(repr=False)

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
class TemplateSolutions:
    """The solutions that `solve` found; there may be more. The object is true if there is at least one.

    Attributes:
        points: The isolated solutions, ordered by the distance of their unknowns from 0.
        families: The continua whose phases are affine in their parameters, each proved CAZAC for all parameter values.
        curved: Sample sequences from the other continua, which have no template.
    """

    points: tuple[TemplatePoint, ...]
    families: tuple[Template, ...]
    curved: tuple[Complex, ...] = ()

    def examples(self) -> list[Complex]:
        """Return a sequence for each solution.

        Returns:
            Each point's sequence, and then the member of each family with t = (1, 4, 9, …) radians.

        Example:
            >>> len(solve("n4").examples())
            2
        """
        return [point.sequence for point in self.points] + [Members(family).generic() for family in self.families]

    def __bool__(self) -> bool:
        return bool(self.points or self.families or self.curved)

    def _as_sequences_(self) -> object:
        return [*self.points, *self.examples()[len(self.points) :]]

    def _repr_html_(self) -> str:
        rows = [["point", tuple(f"{k} = {mpmath.nstr(v, 20)}" for k, v in p.values.items())] for p in self.points]
        rows += [["family", str(family)] for family in self.families]
        if self.curved:
            rows.append(["continuum", f"{len(self.curved)} samples with no template"])
        return html_table([], rows, "Solutions found; there may be more")


@check_arguments
def solve(
    template: Template | str, digits: int = 30, *, starts: int = 2000, seed: int = 0, progress: Progress = silent
) -> TemplateSolutions:
    """Find the CAZAC sequences of a given form: the real roots of Σ exp i(θ(k) − θ(k − τ)) = 0 for every τ ≠ 0.

    Args:
        template: A `Template`, the name of one of the paper's forms, or phases in radians such as "0, t, t".
        digits: The significant digits of each isolated solution.
        starts: How many random starts to refine. The list of solutions is not proved complete.
        seed: The seed of the random starts.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The isolated points, and the families.

    Example:
        >>> [mpmath.nstr(p.values["t"], 20) for p in solve("0, t, t").points]
        ['-2.0943951023931954923', '2.0943951023931954923']

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, Section IV, solves such forms at lengths 4 and 8.
    """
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
    points, families, curved = _group_solutions(solutions, members.basis, progress)
    guesses = [_unknowns_from_phases(phases - members.offsets, members.basis) for phases in points]
    guesses.sort(key=lambda guess: (round(float(guess @ guess), 4), guess.round(4).tolist()))
    polished: list[TemplatePoint] = []
    if guesses:  # a template that is always CAZAC has no isolated points, and no equations to polish them on
        polisher = _Polisher(template)
        for guess in guesses:
            progress(f"Polishing to {digits:,} digits", len(polished), len(guesses))
            polished.append(polisher.point(guess, digits))
    families.sort(key=lambda family: (family.multiples, family.offsets))
    return TemplateSolutions(tuple(polished), tuple(families), tuple(curved))


def _refine_random_starts(members: Members, starts: int, seed: int, progress: Progress) -> Real:
    """Refine `starts` random members of a template, keeping to it, and return the phases of those that become CAZAC."""
    phases = members.phases(tau * np.random.default_rng(seed).random((starts, members.dimension)))
    found = []
    for block in block_slices(starts, _STARTS_PER_BLOCK):
        progress("Solving from random starts", block.start, starts)
        refined, solved = refine_phases(phases[block], members.basis)
        found.append(refined[solved])
    return np.concatenate(found)


def _group_solutions(found: Real, basis: Real, progress: Progress) -> tuple[list[Real], list[Template], list[Complex]]:
    """Group a template's solutions, given as rows of phases, and drop the duplicates.

    Returns the phases of the isolated points, the affine families, and sample sequences from the continua that have no
    template. `basis` spans the template's directions.
    """
    points: list[Real] = []
    families: list[Template] = []
    curved: list[Complex] = []
    total = len(found)
    while len(found) and len(curved) < _MAX_CURVED_SAMPLES:
        progress("Sorting the solutions", total - len(found), total)
        x = from_phases(found)
        covered = distance(x, x[0]) < SAME_SINGULAR_POINT
        continuum = find_continuum(found[0], basis)
        if continuum is None:
            points.append(found[0])
        elif continuum.family and continuum.family.is_identity():
            families.append(continuum.family)
            covered |= _lie_in(continuum.family, x)
        else:
            curved.append(x[0])
        found = found[~covered]

    # A point or a smaller family may have been met before the family that contains it.
    def is_inside(x: Complex, dimension: int) -> bool:
        return any(len(family.symbols) > dimension and _lie_in(family, x[None])[0] for family in families)

    return (
        [phases for phases in points if not is_inside(from_phases(phases), 0)],
        [family for family in families if not is_inside(Members(family).generic(), len(family.symbols))],
        curved,
    )


def _lie_in(family: Template, x: Complex) -> Mask:
    """Return for each row of x whether it is a member of the family, with no transform but rotation."""
    return distance(x, Members(family).nearest(x)) < SAME_SINGULAR_POINT


def _unknowns_from_phases(phases: Real, basis: Real) -> Real:
    """Return the unknowns t, in (−π, π], that solve t @ basis ≡ phases modulo 2π, for an integer matrix `basis`."""
    columns = list(sympy.Matrix(basis.astype(int)).rref()[1])
    square = basis[:, columns]
    branches = max(1, round(abs(np.linalg.det(square))))
    require(branches ** len(basis) <= _MAX_BRANCHES, "the template's multiples are too large: rescale its unknowns")
    turns = tau * np.array(list(product(range(branches), repeat=len(basis))))
    options = (phases[columns] + turns) @ np.linalg.inv(square)
    best = options[np.abs(wrap_angles(options @ basis - phases)).max(1).argmin()]
    return np.asarray(wrap_angles(best - _BRANCH_CUT_MARGIN) + _BRANCH_CUT_MARGIN)


class _Polisher:
    """Refines a template's isolated solutions to any number of digits, by Gauss-Newton in mpmath on its equations."""

    def __init__(self, template: Template) -> None:
        self.template = template
        system = sympy.Matrix(template.equations)
        self.system, self.jacobian, self.phases = (
            sympy.lambdify([template.unknowns], expression, "mpmath", dummify=True)
            for expression in (system, system.jacobian(template.unknowns), list(template.phases))
        )

    def point(self, guess: Real, digits: int) -> TemplatePoint:
        """Return the solution near `guess`, a vector of the unknowns in radians, to `digits` significant digits."""
        exact = self._exact(guess)
        if exact is None:
            values = self._iterate(guess / float(self.template.scale), digits)
        else:
            values = [mpmath.mp.make_mpf(v.evalf(digits + 10)._mpf_) if v else mpmath.mpf(0) for v in exact]
        with mpmath.workdps(digits + 10):
            phases = tuple(mpmath.mpf(phase) for phase in self.phases(values))
        return TemplatePoint(dict(zip(map(str, self.template.unknowns), values, strict=True)), phases)

    def _exact(self, guess: Real) -> list[Any] | None:
        """Return the unknowns as exact SymPy numbers if the solution near `guess` is made of roots of unity; else None.

        That holds for most singular solutions. The guess is rounded to multiples of 2π/(24n), and then checked exactly.
        """
        template, spacing = self.template, tau / (24 * self.template.n)
        snapped = np.rint(guess / spacing) * spacing
        turns = as_turns(snapped) if np.abs(snapped - guess).max() < SAME_SINGULAR_POINT else None
        if turns is None:
            return None
        centred = [turn - 1 if 2 * turn > 1 else turn for turn in turns]
        values = [2 * sympy.pi * sympy.Rational(turn) / template.scale for turn in centred]
        phases = [phase.subs(dict(zip(template.unknowns, values, strict=True))) for phase in template.phases]
        return values if all((p / sympy.pi).is_Rational for p in phases) and Template(phases).is_identity() else None

    def _iterate(self, guess: Real, digits: int) -> list[Any]:
        """Run damped Gauss-Newton from `guess`, raising the working precision until `digits` digits are correct."""
        # At a singular root each step only halves the error, and three times the digits are needed as working
        # precision. A regular root converges quadratically, and leaves the loop early.
        values, working = mpmath.matrix(guess.tolist()), 60
        for _ in range(4 * digits + 100):
            with mpmath.workdps(working):
                j = self.jacobian(list(values))
                damping = mpmath.eye(j.cols) * mpmath.eps * _DAMPING
                step = mpmath.lu_solve(j.T * j + damping, j.T * self.system(list(values)))
                values -= step
                size = mpmath.norm(step)
                correct = int(-mpmath.log10(size)) if size else working
            if correct > digits + 5 and working >= 3 * digits:
                return [mpmath.chop(value, mpmath.mpf(10) ** -(digits + 5)) for value in values]
            working = min(3 * digits + 60, max(working, 5 * correct + 30))
        raise InputError(f"a singular solution of the template did not converge to {digits} digits")
