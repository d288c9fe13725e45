"""`Template`: a sequence whose phases are constants plus integer multiples of unknowns.

A family is a template that is CAZAC for all values of its unknowns. A template is stored as fractions and integers, so
matching against one does not import SymPy. Its SymPy expressions are built on first use.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm, tau
from typing import Any, TypedDict

from ...core.errors import InputError, require
from ...core.inputs.local_precision import localise_sympy

Expression = Any
"""The type of a SymPy expression. It is `Any` because SymPy has no type annotations."""

Offset = Fraction | Expression


class TemplateRecord(TypedDict):
    """A family's template in JSON form: θ(k) = 2π offsets[k] + Σ t_j directions[j][k], with each t_j in radians.

    An offset is in turns. It is the text of a fraction, or a decimal that approximates the phase of an algebraic
    number, whose exact value follows from the family's structure.
    """

    offsets: list[str]
    directions: list[list[int]]


def _on_first_use(compute: Callable[["Template"], Any]) -> Any:
    """Wrap `compute` as a cached property that can be the default of a dataclass field.

    The value is computed when it is first read, yet `repr` and `dataclasses.fields` still list it.
    """
    return cached_property(compute)


def _sympy() -> Any:
    """Import SymPy, and keep it from changing mpmath's global precision when it compares or prints a constant."""
    import sympy

    localise_sympy()
    return sympy


def _scale(template: "Template") -> Expression:
    from .parsing import unit_in_radians

    return unit_in_radians(template.unit, template.n)


def _unknowns(template: "Template") -> tuple[Expression, ...]:
    sympy = _sympy()

    return tuple(sympy.Symbol(name, real=True) for name in template.symbols)


def _phases(template: "Template") -> tuple[Expression, ...]:
    sympy = _sympy()

    phases = [2 * sympy.pi * sympy.sympify(offset, strict=True) for offset in template.offsets]
    for unknown, row in zip(template.unknowns, template.multiples, strict=True):
        phases = [phase + multiple * template.scale * unknown for phase, multiple in zip(phases, row, strict=True)]
    return tuple(map(sympy.expand, phases))


@dataclass(frozen=True, init=False, eq=False)
class Template:
    """A sequence with unknowns t_j in its phases: θ(k) = 2π offsets[k] + scale · Σ t_j multiples[j][k].

    Args:
        phases: The phases, each a real constant plus integer multiples of unknowns: SymPy expressions or text, or
            one string with commas between them. A constant in text may use pi, sqrt, powers, cos, sin, tan and their
            inverses, such as acos(-3/4). The first phase is subtracted from every phase.
        unit: The unit of the phases: radians, degrees, turns or steps (2π/n).

    Attributes:
        phases: The phases as SymPy expressions, in radians.
        unknowns: The SymPy symbols in the phases.
        scale: The size of the unknowns' unit, in radians.

    Example:
        >>> Template("0, t, t").equations
        (2*cos(t) + 1,)
        >>> Template(["0", "t", "pi", "t"]).is_identity()
        True
    """

    phases: tuple[Expression, ...] = _on_first_use(_phases)
    unknowns: tuple[Expression, ...] = _on_first_use(_unknowns)
    scale: Expression = _on_first_use(_scale)

    def __init__(self, phases: str | Iterable[object], unit: str = "radians") -> None:
        from .parsing import parse

        self._define(*parse(phases, unit), unit)

    def _define(
        self, offsets: Iterable[Offset], multiples: Iterable[Iterable[int]], symbols: Iterable[str], unit: str
    ) -> None:
        """Store the template's offsets, coefficients, unknowns' names and unit as tuples, so that it can be hashed."""
        rows = tuple(tuple(map(int, row)) for row in multiples)
        self._data: tuple[tuple[Offset, ...], tuple[tuple[int, ...], ...], tuple[str, ...], str]
        object.__setattr__(self, "_data", (tuple(offsets), rows, tuple(symbols), unit))

    @property
    def offsets(self) -> tuple[Offset, ...]:
        """The constant part of each phase, in turns: a Fraction, a SymPy number, or a float that approximates one."""
        return self._data[0]

    @property
    def multiples(self) -> tuple[tuple[int, ...], ...]:
        """The integer coefficients of the unknowns: multiples[j][k] is that of unknown j in phase k."""
        return self._data[1]

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of the unknowns."""
        return self._data[2]

    @property
    def unit(self) -> str:
        """The name of the unknowns' unit: radians, degrees, turns or steps."""
        return self._data[3]

    @property
    def n(self) -> int:
        """The length of the sequence."""
        return len(self.offsets)

    @property
    def directions(self) -> Expression:
        """The unknowns' coefficients as a SymPy matrix, with a row for each unknown and a column for each phase."""
        sympy = _sympy()

        return sympy.Matrix(len(self.multiples), self.n, [multiple for row in self.multiples for multiple in row])

    @cached_property
    def equations(self) -> tuple[Expression, ...]:
        """The SymPy expressions that vanish exactly when the sequence is CAZAC.

        They are the real and imaginary parts of the periodic autocorrelations R(1), …, R(n/2), leaving out duplicates
        and those that are identically 0.
        """
        sympy = _sympy()

        sums = (
            sympy.Add(*(part(self.phases[k] - self.phases[k - lag]) for k in range(self.n)))
            for lag in range(1, self.n // 2 + 1)
            for part in (sympy.cos, sympy.sin)
        )
        return tuple(dict.fromkeys(total for total in sums if total != 0))

    def is_identity(self) -> bool:
        """Decide exactly whether the template is CAZAC for every value of its unknowns.

        Each term of an autocorrelation is a root of unity times exp(i·a combination of the unknowns). Different
        combinations give linearly independent functions, so the roots of unity that share a combination must sum to 0.
        That holds when their sum, as a polynomial in a primitive root, is divisible by the cyclotomic polynomial.

        Returns:
            True if every autocorrelation vanishes identically.

        Raises:
            InputError: If a constant is not a rational multiple of π.

        Example:
            >>> Template("0, t, 0, t + pi").is_identity(), Template("0, t, 0, t").is_identity()
            (True, False)
        """
        sympy = _sympy()

        require(is_rational(self), "only constants that are rational multiples of π can be tested")
        turns = self.offsets
        order, z = lcm(*(turn.denominator for turn in turns)), sympy.Dummy()
        cyclotomic = sympy.cyclotomic_poly(order, z, polys=True)
        for lag in range(1, self.n // 2 + 1):
            sums: dict[tuple[int, ...], Expression] = defaultdict(int)
            for k in range(self.n):
                combination = tuple(row[k] - row[k - lag] for row in self.multiples)
                sums[combination] += z ** int((turns[k] - turns[k - lag]) * order % order)
            if any(not sympy.Poly(total, z).rem(cyclotomic).is_zero for total in sums.values()):
                return False
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Template) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._data)

    def __str__(self) -> str:
        return "(" + ", ".join(map(str, self.phases)) + ")"

    def _repr_latex_(self) -> str:
        sympy = _sympy()

        return f"${sympy.latex(self.phases)}$"

    def _as_sequences_(self) -> object:
        sympy = _sympy()

        if self.symbols:
            raise InputError(f"a template in {', '.join(self.symbols)} is not one sequence; `solve` finds its members")
        return [sympy.exp(sympy.I * phase) for phase in self.phases]


def template_of(offsets: Iterable[Offset], multiples: Iterable[Iterable[int]]) -> Template:
    """Build a template from its offsets (in turns) and its integer coefficients (a row for each unknown).

    Nothing is parsed, so SymPy is not imported. The unknowns are in radians, and are named t, or t1, t2, ….
    """
    rows = list(multiples)
    symbols = ["t"] if len(rows) == 1 else [f"t{j}" for j in range(1, len(rows) + 1)]
    template = object.__new__(Template)
    template._define(offsets, rows, symbols, "radians")
    return template


def template_record(family: Template) -> TemplateRecord:
    """Return a family's template in the JSON form that the catalogue stores and the checker reads."""
    offsets = [f"{offset:.16f}" if isinstance(offset, float) else str(offset) for offset in family.offsets]
    return {"offsets": offsets, "directions": list(map(list, family.multiples))}


def is_rational(family: Template) -> bool:
    """Return whether every offset of a template is an exact fraction of a turn."""
    return all(isinstance(offset, Fraction) for offset in family.offsets)


def template_from_record(record: TemplateRecord) -> Template:
    """Return the template that a JSON record describes. This is the inverse of `template_record`."""
    offsets = (float(text) if "." in text else Fraction(text) for text in map(str, record["offsets"]))
    return template_of(offsets, record["directions"])


def phase_texts(family: Template) -> list[str]:
    """Return each phase of a template, in radians, as text that `Template` can parse. SymPy is not imported.

    >>> phase_texts(template_of([Fraction(0), Fraction(0), Fraction(3, 8)], [[0, 1, -2]]))
    ['0', 't', '3π/4 - 2t']
    """

    def times(multiple: int, symbol: str) -> str:
        return {1: symbol, -1: f"-{symbol}"}.get(multiple, f"{multiple}{symbol}")

    texts = []
    for k, offset in enumerate(family.offsets):
        terms = [times(row[k], symbol) for row, symbol in zip(family.multiples, family.symbols, strict=True) if row[k]]
        if isinstance(offset, float):
            terms.insert(0, f"{tau * offset:.15f}")
        elif halves := 2 * offset:
            terms.insert(0, f"{times(halves.numerator, 'π')}/{halves.denominator}".removesuffix("/1"))
        texts.append(" + ".join(terms).replace("+ -", "- ") or "0")
    return texts
