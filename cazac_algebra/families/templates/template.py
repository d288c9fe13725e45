"""Templates: phases with unknowns in them. A family is a template that is CAZAC for all their values.

A template is exact data, so that matching against one needs no SymPy. SymPy states it on first use.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm, tau
from typing import Any, TypedDict

from ...core.errors import InputError, require

Expression = Any
"""A SymPy expression. SymPy has no type annotations."""

Offset = Fraction | Expression


class TemplateRecord(TypedDict):
    """A family as JSON holds it: θ(k) = 2π offsets[k] + Σ t_j directions[j][k], with each t_j in radians.

    An offset is a fraction, or else the decimals of the phase of an algebraic number that the structure defines.
    """

    offsets: list[str]
    directions: list[list[int]]


def _on_first_use(state: Callable[["Template"], Any]) -> Any:
    """Make a field that is computed when it is first read. It stays a field, so `repr` and `fields` show it."""
    return cached_property(state)


def _scale(template: "Template") -> Expression:
    from .parsing import unit_in_radians

    return unit_in_radians(template.unit, template.n)


def _unknowns(template: "Template") -> tuple[Expression, ...]:
    import sympy

    return tuple(sympy.Symbol(name, real=True) for name in template.symbols)


def _phases(template: "Template") -> tuple[Expression, ...]:
    import sympy

    phases = [2 * sympy.pi * sympy.sympify(offset, strict=True) for offset in template.offsets]
    for unknown, row in zip(template.unknowns, template.multiples, strict=True):
        phases = [phase + multiple * template.scale * unknown for phase, multiple in zip(phases, row, strict=True)]
    return tuple(map(sympy.expand, phases))


@dataclass(frozen=True, init=False, eq=False)
class Template:
    """A form of sequence: θ(k) = 2π offsets[k] + scale · Σ t_j multiples[j][k], in the unknowns t_j.

    Args:
        phases: The phases, each a real constant plus whole multiples of unknowns: SymPy expressions or text, or
            one string with commas between them. The first is subtracted from all.
        unit: What they are in: radians, degrees, turns or steps (2π/n).

    Attributes:
        phases: The phases as SymPy expressions, in radians.
        unknowns: The SymPy symbols in them.
        scale: The unknowns' unit, in radians.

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
        rows = tuple(tuple(map(int, row)) for row in multiples)
        self._data: tuple[tuple[Offset, ...], tuple[tuple[int, ...], ...], tuple[str, ...], str]
        object.__setattr__(self, "_data", (tuple(offsets), rows, tuple(symbols), unit))

    @property
    def offsets(self) -> tuple[Offset, ...]:
        """The constant part of each phase, in turns: a Fraction, a SymPy number, or a float that stands for one."""
        return self._data[0]

    @property
    def multiples(self) -> tuple[tuple[int, ...], ...]:
        """For each unknown, its multiple in each phase."""
        return self._data[1]

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names of the unknowns."""
        return self._data[2]

    @property
    def unit(self) -> str:
        """The name of the unknowns' unit."""
        return self._data[3]

    @property
    def n(self) -> int:
        """The length."""
        return len(self.offsets)

    @property
    def directions(self) -> Expression:
        """The multiples as a SymPy matrix, one row an unknown."""
        import sympy

        return sympy.Matrix(len(self.multiples), self.n, [multiple for row in self.multiples for multiple in row])

    @cached_property
    def equations(self) -> tuple[Expression, ...]:
        """The real and imaginary parts of R(1), …, R(n/2), without repeats or those that cancel outright."""
        import sympy

        sums = (
            sympy.Add(*(part(self.phases[k] - self.phases[k - lag]) for k in range(self.n)))
            for lag in range(1, self.n // 2 + 1)
            for part in (sympy.cos, sympy.sin)
        )
        return tuple(dict.fromkeys(total for total in sums if total != 0))

    def is_identity(self) -> bool:
        """Decide exactly whether the template is CAZAC for every value of its unknowns.

        Terms of R(k) with different unknown parts are independent functions, so the roots of unity in front of
        each must sum to 0: their polynomial must be a multiple of the cyclotomic one.

        Returns:
            Whether it is. Constants that are not rational multiples of π are refused.

        Example:
            >>> Template("0, t, 0, t + pi").is_identity(), Template("0, t, 0, t").is_identity()
            (True, False)
        """
        import sympy

        require(is_rational(self), "only constants that are rational multiples of π can be tested")
        turns = self.offsets
        order, z = lcm(*(turn.denominator for turn in turns)), sympy.Dummy()
        cyclotomic = sympy.cyclotomic_poly(order, z, polys=True)
        for lag in range(1, self.n // 2 + 1):
            sums: dict[tuple[int, ...], Expression] = {}
            for k in range(self.n):
                moving = tuple(row[k] - row[k - lag] for row in self.multiples)
                sums[moving] = sums.get(moving, sympy.S.Zero) + z ** int((turns[k] - turns[k - lag]) * order % order)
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
        import sympy

        return f"${sympy.latex(self.phases)}$"

    def _as_sequences_(self) -> object:
        import sympy

        if self.symbols:
            raise InputError(f"a template in {', '.join(self.symbols)} is not one sequence; `solve` finds its members")
        return [sympy.exp(sympy.I * phase) for phase in self.phases]


def template_of(offsets: Iterable[Offset], multiples: Iterable[Iterable[int]]) -> Template:
    """Return the template with these offsets in turns, in the unknowns t, or t1, t2, …, in radians."""
    rows = list(multiples)
    symbols = ["t"] if len(rows) == 1 else [f"t{j}" for j in range(1, len(rows) + 1)]
    template = object.__new__(Template)
    template._define(offsets, rows, symbols, "radians")
    return template


def template_record(family: Template) -> TemplateRecord:
    """Return a family as a catalogue stores it and the checker reads it."""
    offsets = [f"{offset:.16f}" if isinstance(offset, float) else str(offset) for offset in family.offsets]
    return {"offsets": offsets, "directions": list(map(list, family.multiples))}


def is_rational(family: Template) -> bool:
    """Say whether every offset is an exact fraction of a turn."""
    return all(isinstance(offset, Fraction) for offset in family.offsets)


def template_from_record(record: TemplateRecord) -> Template:
    """Return the family that a record describes."""
    offsets = (float(text) if "." in text else Fraction(text) for text in map(str, record["offsets"]))
    return template_of(offsets, record["directions"])


def phase_texts(family: Template) -> list[str]:
    """Return a family's phases in radians, as text that `Template` reads back. It needs no SymPy.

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
