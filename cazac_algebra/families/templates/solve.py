"""The paper's forms, as data."""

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


@check_arguments
def paper_template(name: str) -> Template:
    """Return one of the paper's forms, such as F1: θ = (0, t1, t2, t3, t4, t3, t2, t1).

    Args:
        name: n4, F1, F2, F3, F4, or abc, which is F4 in the unknowns a, b and c.

    Returns:
        The form, for `solve`.

    Example:
        >>> print(paper_template("F2"))
        (0, t1, t2, t1, t4, t5, t2, t5)
    """
    require(name in PAPER_FORMS, f"the paper has no form {name!r}; choose from {', '.join(PAPER_FORMS)}")
    return Template(*PAPER_FORMS[name])


# Solving a template: a numeric search finds the solutions, and mpmath polishes them on SymPy's equations.


_MAX_STARTS = 10**6
_STARTS_PER_BLOCK = 200
"""Few enough that progress is reported every second or so at the longest length."""

_MAX_CURVED_SAMPLES = 50
"""Every start may land elsewhere on a continuum with no template, so the search ends at this many samples."""

_MAX_BRANCHES = 10**5
"""The values of the unknowns that give one sequence are tried one by one."""

_DAMPING = 1e6
"""Times the working precision, added to the normal matrix so that a singular one can still be solved."""

_BRANCH_CUT_MARGIN = 1e-6
"""An unknown within this of −π is π with noise on it."""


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
        """The sequence in double precision."""
        return from_phases([float(phase) for phase in self.phases])

    def _as_sequences_(self) -> object:
        return PreciseRow(self.phases, "radians")

    def _repr_latex_(self) -> str:
        terms = (f"{sympy.latex(sympy.Symbol(name))} = {mpmath.nstr(value, 20)}" for name, value in self.values.items())
        return "$" + r",\quad ".join(terms) + "$"


@dataclass(frozen=True, eq=False)
class TemplateSolutions:
    """What `solve` found; there may be more. It is true if that is anything.

    Attributes:
        points: The isolated solutions, nearest the origin first.
        families: The straight continua, each proved CAZAC for all its parameters.
        curved: Sample sequences from continua that have no template.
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
        seed: The seed of those starts.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        The isolated points, and the families.

    Example:
        >>> [mpmath.nstr(p.values["t"], 20) for p in solve("0, t, t").points]
        ['-2.0943951023931954923', '2.0943951023931954923']
    """
    if not isinstance(template, Template):
        template = (
            paper_template(template) if isinstance(template, str) and template in PAPER_FORMS else Template(template)
        )
    require(1 <= digits <= MAX_DIGITS, f"digits must be between 1 and {MAX_DIGITS:,}, not {digits}")
    require(1 <= starts <= _MAX_STARTS, f"starts must be between 1 and {_MAX_STARTS:,}, not {starts}")
    require(seed >= 0, f"the seed must not be negative, as {seed} is")
    require(template.symbols, "the template has no unknowns; use `check` or `certify` on a single sequence")
    form = Members(template)
    points, families, curved = _group_solutions(
        _refine_random_starts(form, starts, seed, progress), form.basis, progress
    )
    guesses = [_unknowns_from_phases(phases - form.origin, form.basis) for phases in points]
    guesses.sort(key=lambda guess: (round(float(guess @ guess), 4), guess.round(4).tolist()))
    polished: list[TemplatePoint] = []
    if guesses:  # a template that is CAZAC for all its unknowns has none, and no equations either
        polisher = _Polisher(template)
        for guess in guesses:
            progress(f"Polishing to {digits:,} digits", len(polished), len(guesses))
            polished.append(polisher.point(guess, digits))
    families.sort(key=lambda family: (family.multiples, family.offsets))
    return TemplateSolutions(tuple(polished), tuple(families), tuple(curved))


def _refine_random_starts(form: Members, starts: int, seed: int, progress: Progress) -> Real:
    """Return the phases of the solutions that random starts of the form reach."""
    phases = form.phases(tau * np.random.default_rng(seed).random((starts, form.dimension)))
    found = []
    for first in range(0, starts, _STARTS_PER_BLOCK):
        progress("Solving from random starts", first, starts)
        refined, solved = refine_phases(phases[first : first + _STARTS_PER_BLOCK], form.basis)
        found.append(refined[solved])
    return np.concatenate(found)


def _group_solutions(found: Real, basis: Real, progress: Progress) -> tuple[list[Real], list[Template], list[Complex]]:
    """Return the distinct isolated points among some solutions, their families, and samples of what is neither."""
    points: list[Real] = []
    families: list[Template] = []
    curved: list[Complex] = []
    total = len(found)
    while len(found) and len(curved) < _MAX_CURVED_SAMPLES:
        progress("Sorting the solutions", total - len(found), total)
        x = from_phases(found)
        covered = distance(x, x[0]) < SAME_SINGULAR_POINT
        end = find_continuum(found[0], basis)
        if end is None:
            points.append(found[0])
        elif end.family and end.family.is_identity():
            families.append(end.family)
            covered |= _lie_in(end.family, x)
        else:
            curved.append(x[0])
        found = found[~covered]

    # A point or a smaller family may have been met before the family that holds it.
    def is_inside(x: Complex, dimension: int) -> bool:
        return any(len(family.symbols) > dimension and _lie_in(family, x[None])[0] for family in families)

    return (
        [phases for phases in points if not is_inside(from_phases(phases), 0)],
        [family for family in families if not is_inside(Members(family).generic(), len(family.symbols))],
        curved,
    )


def _lie_in(family: Template, x: Complex) -> Mask:
    return distance(x, Members(family).nearest(x)) < SAME_SINGULAR_POINT


def _unknowns_from_phases(phases: Real, basis: Real) -> Real:
    """Return t in (−π, π] with t @ basis ≡ phases modulo 2π."""
    columns = list(sympy.Matrix(basis.astype(int)).rref()[1])
    square = basis[:, columns]
    sheets = max(1, round(abs(np.linalg.det(square))))
    require(sheets ** len(basis) <= _MAX_BRANCHES, "the template's multiples are too large: rescale its unknowns")
    turns = tau * np.array(list(product(range(sheets), repeat=len(basis))))
    options = (phases[columns] + turns) @ np.linalg.inv(square)
    best = options[np.abs(wrap_angles(options @ basis - phases)).max(1).argmin()]
    return np.asarray(wrap_angles(best - _BRANCH_CUT_MARGIN) + _BRANCH_CUT_MARGIN)


class _Polisher:
    """Gauss-Newton in mpmath on a template's derived equations."""

    def __init__(self, template: Template) -> None:
        self.template = template
        system = sympy.Matrix(template.equations)
        self.system, self.jacobian, self.phases = (
            sympy.lambdify([template.unknowns], expression, "mpmath", dummify=True)
            for expression in (system, system.jacobian(template.unknowns), list(template.phases))
        )

    def point(self, guess: Real, digits: int) -> TemplatePoint:
        exact = self._exact(guess)
        if exact is None:
            values = self._iterate(guess / float(self.template.scale), digits)
        else:
            values = [mpmath.mp.make_mpf(v.evalf(digits + 10)._mpf_) if v else mpmath.mpf(0) for v in exact]
        with mpmath.workdps(digits + 10):
            phases = tuple(mpmath.mpf(phase) for phase in self.phases(values))
        return TemplatePoint(dict(zip(map(str, self.template.unknowns), values, strict=True)), phases)

    def _exact(self, guess: Real) -> list[Any] | None:
        """Return the unknowns exactly if they are rational multiples of π, as most singular solutions are."""
        template, fine = self.template, tau / (24 * self.template.n)
        snapped = np.rint(guess / fine) * fine
        turns = as_turns(snapped) if np.abs(snapped - guess).max() < SAME_SINGULAR_POINT else None
        if turns is None:
            return None
        centred = [turn - 1 if 2 * turn > 1 else turn for turn in turns]
        values = [2 * sympy.pi * sympy.Rational(turn) / template.scale for turn in centred]
        phases = [phase.subs(dict(zip(template.unknowns, values, strict=True))) for phase in template.phases]
        return values if all((p / sympy.pi).is_Rational for p in phases) and Template(phases).is_identity() else None

    def _iterate(self, guess: Real, digits: int) -> list[Any]:
        # A singular root halves the error each step and needs the tripled precision; a regular one ends early.
        values, working = mpmath.matrix(guess.tolist()), 60
        for _ in range(4 * digits + 100):
            with mpmath.workdps(working):
                j = self.jacobian(list(values))
                step = mpmath.lu_solve(
                    j.T * j + mpmath.eye(j.cols) * mpmath.eps * _DAMPING, j.T * self.system(list(values))
                )
                values -= step
                size = mpmath.norm(step)
                correct = int(-mpmath.log10(size)) if size else working
            if correct > digits + 5 and working >= 3 * digits:
                return [mpmath.chop(value, mpmath.mpf(10) ** -(digits + 5)) for value in values]
            working = min(3 * digits + 60, max(working, 5 * correct + 30))
        raise InputError(f"a singular solution of the template did not converge to {digits} digits")
