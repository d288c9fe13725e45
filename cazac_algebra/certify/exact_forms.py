"""Exact forms of sequences and of a template's unknowns, from a number field in which the equations are proved."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import lcm, tau

import mpmath
import sympy
from flint import acb, arb, fmpq, fmpq_poly, fmpz, fmpz_poly

from ..catalogue.records import FieldRecord
from ..checker.balls import cis_turns, demand, precision
from ..checker.existence.number_fields import FieldPoint
from ..core.arrays import Complex
from ..core.errors import require
from ..core.inputs.precision import PreciseRow
from ..core.util.progress import Progress
from ..core.util.text import printable
from ..families.templates.template import Expression, Template
from .algebraic import BITS, Algebraic
from .closed_forms import _phase_closed_form
from .lattice import coefficient_strings, confirming_bits, field_record
from .newton import polish
from .symmetric_forms import SymmetricForm, describe_symmetry, latex_sides

STORED_ENTRY_TOLERANCE = 1e-13
"""An exact entry this near to the stored one is that one: the phases are stored to 15 decimals."""

_SAME_ROOT = 1e-9
"""A rebuilt entry this near to the solution in doubles is that root, and no conjugate of it."""

_BRANCH_CUT_SHIFT = fmpq(1, 10**6)
"""The cut of the argument is moved by this much of a turn, so that a phase of exactly π stays π."""


@dataclass(frozen=True)
class ExactEntry:
    """One x(k). A notebook shows it as LaTeX.

    Attributes:
        minimal_polynomial: Its integer coefficients, highest power first. None if it has a parameter in it, or
            was not found.
        expression: A closed form in SymPy, if one was found.
        approximation: Its value in double precision, which tells the roots of the polynomial apart.
    """

    minimal_polynomial: tuple[int, ...] | None
    expression: Expression | None
    approximation: complex | None = field(default=None, repr=False)

    def _repr_latex_(self) -> str:
        return f"${_entry_latex(self)}$"


@dataclass(frozen=True)
class ExactForm:
    """The exact form of a class. It is true if every entry was found, as a polynomial or as an expression.

    Any function that takes a sequence takes that of an isolated class, to as many digits as it needs.

    Attributes:
        label: The class.
        reason: How it is proved, or how far the search went.
        entries: x(0), …, x(n − 1) of its representative.
        degree: The degree of the number field that holds them, up to a modulation.
        constants: The unknowns of the paper's form for it, if it has one, as SymPy expressions in cosines.
        radical_constants: The same in square roots.
        symmetries: The order of an isolated class's stabiliser, which is 1 if it has no symmetry. None for a family.
        symmetric_form: The smallest form that the stabiliser allows, with its equations and its solution. None for
            a family, or a class with no symmetry.
        family: A family's phases, with every constant exact. None for an isolated class, or if one was not found.
    """

    label: str
    reason: str
    entries: tuple[ExactEntry, ...] = field(repr=False)
    degree: int | None = None
    constants: dict[str, Expression] = field(default_factory=dict, repr=False, hash=False)
    radical_constants: dict[str, Expression] = field(default_factory=dict, repr=False, hash=False)
    symmetries: int | None = field(default=None, repr=False)
    symmetric_form: SymmetricForm | None = field(default=None, repr=False)
    family: Template | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return all(entry.minimal_polynomial is not None or entry.expression is not None for entry in self.entries)

    def _as_sequences_(self) -> object:
        require(self, f"the exact form of {self.label} was not found, so it holds no sequence; pass the label")
        return PreciseRow(tuple(_precise_number(entry, self.label) for entry in self.entries))

    def _repr_latex_(self) -> str:
        lines = [f"& {_latex_text(f'{self.label}: {self.reason}')}"]
        if self.symmetries is not None:
            lines.append(f"& {_latex_text(describe_symmetry(self.symmetries, self.symmetric_form))}")
        if self.symmetric_form is not None:
            lines += [f"{left} &= {right}" for left, right in latex_sides(self.symmetric_form)]
        if (family := sampled_family_template(self)) is not None:
            lines.append(rf"\theta &= {sympy.latex(family.phases)}")
        if self:
            lines += [f"x({k}) &= {_entry_latex(entry)}" for k, entry in enumerate(self.entries)]
        lines += [f"{sympy.latex(sympy.Symbol(name))} &= {sympy.latex(v)}" for name, v in self.constants.items()]
        return r"$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$"


def sampled_family_template(form: ExactForm) -> Template | None:
    """Return the family if the entries are only one member's, as for a family that is stored by a sample."""
    is_one_member = all(entry.minimal_polynomial is not None for entry in form.entries)
    return form.family if is_one_member else None


def _latex_text(words: str) -> str:
    """Return words as LaTeX text. Renderers disagree on escapes there, so what would be markup becomes a space."""
    plain = re.sub(r"2\^([0-9]+)", r"2 to the power \1", printable(words))
    return r"\text{" + re.sub(r"[\\{}$&#%_^~<>]", " ", plain) + "}"


def _entry_latex(entry: ExactEntry) -> str:
    if entry.expression is not None:
        return str(sympy.latex(entry.expression))
    if entry.minimal_polynomial is None:
        return _latex_text("not found")
    polynomial: str = sympy.latex(sympy.Poly(entry.minimal_polynomial, sympy.Symbol("z")).as_expr())
    if entry.approximation is None:
        return _latex_text("a root of ") + polynomial
    near = f"{entry.approximation.real:.6f} {entry.approximation.imag:+.6f} i"
    return _latex_text("the root of ") + polynomial + _latex_text(" near ") + near


@dataclass(frozen=True)
class _PolynomialRoot:
    """The root of a polynomial that is nearest to a point. Like mpmath's π, it has the precision of the moment."""

    polynomial: tuple[int, ...]
    near: complex

    @property
    def _mpc_(self) -> object:
        with precision(mpmath.mp.prec):
            roots = [root for root, _ in fmpz_poly(list(reversed(self.polynomial))).complex_roots()]
            root = min(roots, key=lambda z: abs(z - self.near).mid())
            parts = [tuple(map(int, part.mid().man_exp())) for part in (root.real, root.imag)]
        return mpmath.mpc(*map(mpmath.mpf, parts))._mpc_


def _precise_number(entry: ExactEntry, label: str) -> object:
    """Return an entry as a number that `PreciseRow` can work out to any precision."""
    if entry.minimal_polynomial is not None and entry.approximation is not None:
        return _PolynomialRoot(entry.minimal_polynomial, entry.approximation)
    require(
        not getattr(entry.expression, "free_symbols", None),
        f"{label} is a family, not one sequence; substitute values for its parameters, or pass the label",
    )
    return entry.expression


def _algebraic_entries(exact: FieldPoint) -> list[Algebraic]:
    return [Algebraic(exact.annihilator(exact.ratio(k, 0)), z) for k, z in enumerate(exact.unmodulated())]


def _exponential(phase: Expression) -> Expression:
    return sympy.exp(sympy.I * phase, evaluate=(phase / sympy.pi).is_Rational)


def _coefficients(polynomial: fmpz_poly) -> tuple[int, ...]:
    return tuple(int(c) for c in reversed(polynomial.coeffs()))


class ProvedField:
    """A field record, proved to be the CAZAC sequence at x. Construction raises Invalid if it is not."""

    def __init__(self, record: FieldRecord, x: Complex) -> None:
        n = len(x)
        self._point = FieldPoint(record, n)
        self._point.check_unimodular()
        self._shifts = [fmpq(self._point.modulation * k % n, n) for k in range(n)]
        with precision(BITS):
            self._unmodulated = _algebraic_entries(self._point)
            for k, (u, shift) in enumerate(zip(self._unmodulated, self._shifts, strict=True)):
                gap = abs(u.value * cis_turns(shift) - acb(complex(x[k])))
                demand(gap < STORED_ENTRY_TOLERANCE, f"the exact entry {k} is not the stored one")
        self.degree = len(record["polynomial"]) - 1
        self.reason = f"proved by substitution in a number field of degree {self.degree}"
        if record["modulation"]:
            self.reason += ", up to a modulation"

    def phases(self, progress: Progress) -> list[Expression | None]:
        """Return each phase in closed form, where one is found. Those are proved."""
        n = len(self._shifts)
        phases = []
        forms: dict[str, Expression] = {}
        with precision(BITS):
            for k, (u, shift) in enumerate(zip(self._unmodulated, self._shifts, strict=True)):
                progress("Seeking closed forms", k, n)
                name = str(self._point.ratio(k, 0))
                if name not in forms:
                    forms[name] = _phase_closed_form(u, 4 * n)
                phases.append(None if forms[name] is None else forms[name] + 2 * sympy.pi * sympy.Rational(str(shift)))
        return phases

    def entries(self, phases: Sequence[Expression | None]) -> tuple[ExactEntry, ...]:
        """Return the entries with their minimal polynomials, given their phases in closed form."""
        entries = []
        with precision(BITS):
            for u, shift, phase in zip(self._unmodulated, self._shifts, phases, strict=True):
                z = u.turned(shift)
                expression = None if phase is None else _exponential(phase)
                entries.append(ExactEntry(_coefficients(z.polynomial), expression, complex(z.value)))
        return tuple(entries)


def entries_with_phases(phases: Sequence[Expression], x: Complex) -> tuple[ExactEntry, ...]:
    """Return the entries with exact phases, where x is the sequence with any parameters at 0."""
    return tuple(map(_entry_with_phase, phases, x.tolist()))


def _entry_with_phase(phase: Expression, value: complex) -> ExactEntry:
    """Without a field, only a root of unity has a minimal polynomial."""
    if phase.free_symbols:
        return ExactEntry(None, sympy.exp(sympy.I * phase))
    turns = phase / (2 * sympy.pi)
    polynomial = _coefficients(fmpz_poly.cyclotomic(turns.q)) if turns.is_Rational else None
    return ExactEntry(polynomial, _exponential(phase), value)


def exact_unknowns(template: Template, x: Complex, max_degree: int) -> list[dict[str, Expression]] | None:
    """Return the template's unknowns at its regular solution x, in cosines and then in square roots.

    One field holds a root of unity ζ for the template's constants and exp(i·unknown) for each unknown. The
    entries are rebuilt from those by the template, so proving them CAZAC proves the template's equations.
    """
    n, zero = template.n, dict.fromkeys(template.unknowns, 0)
    turns = [phase.subs(zero) / (2 * sympy.pi) for phase in template.phases]
    columns = template.directions.T.tolist()
    places = [columns.index(row) for row in sympy.eye(len(zero)).tolist()]
    order = lcm(*(value.q for value in turns))
    powers = [int(value * order) % order for value in turns]
    bits = confirming_bits(max_degree)
    values = polish(x, bits)
    if values is None:
        return None
    with precision(bits):
        generators = [values[k] * cis_turns(fmpq(-powers[k], order)) for k in places]
        record = field_record([acb(1), cis_turns(fmpq(1, order)), *generators], max_degree)
    if record is None:
        return None
    with precision(BITS):
        numbers = _entries_from_generators(record, order, powers, columns, n)
        demand(
            all(abs(z.value - acb(complex(v))) < _SAME_ROOT for z, v in zip(numbers, x, strict=True)),
            "it is another root",
        )
        unknowns = [numbers[k].turned(fmpq(-powers[k], order)) for k in places]
        return [
            {
                str(name): _in_template_unit(form, z, template.scale)
                for name, z in zip(template.unknowns, unknowns, strict=True)
                if (form := _phase_closed_form(z, 4 * n, radicals)) is not None
            }
            for radicals in (False, True)
        ]


def _entries_from_generators(
    record: FieldRecord, order: int, powers: list[int], columns: list[list[int]], n: int
) -> list[Algebraic]:
    """Return the template's entries as monomials in the field's generators, proved CAZAC."""
    modulus, one, *rows = (
        fmpq_poly([fmpz(c) for c in reversed(row)]) for row in [record["polynomial"], *record["numerators"]]
    )
    zeta, *generators = (row * one.xgcd(modulus)[1] % modulus for row in rows)
    demand(zeta**order % modulus == 1, "the field's root of unity is not one")
    entries = []
    for power, column in zip(powers, columns, strict=True):
        entry = zeta**power % modulus
        for z, exponent in zip(generators, column, strict=True):
            entry = entry * (z if exponent > 0 else z.xgcd(modulus)[1]) ** abs(int(exponent)) % modulus
        entries.append(entry)
    exact = FieldPoint(record | {"numerators": [coefficient_strings(entry) for entry in entries]}, n)
    exact.check_unimodular()
    return _algebraic_entries(exact)


def _in_template_unit(phase: Expression, z: Algebraic, scale: Expression) -> Expression:
    """Return the phase in (−π, π], in the template's unit."""
    wanted = float((z.value * cis_turns(-_BRANCH_CUT_SHIFT)).arg() + 2 * arb.pi() * _BRANCH_CUT_SHIFT)
    phase += 2 * sympy.pi * round((wanted - float(phase)) / tau)
    return sympy.Add(*(term / scale for term in sympy.Add.make_args(phase)))
