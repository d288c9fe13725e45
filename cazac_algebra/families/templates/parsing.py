"""Parsing a user's template, given as text or SymPy expressions, into offsets and integer coefficients.

Text goes through the package's expression parser, and is never executed as code.
"""

from collections.abc import Iterable, Mapping, Set
from fractions import Fraction

import sympy

from ...core.errors import InputError, require
from ...core.inputs.expressions import Algebra, evaluate
from ...core.limits import MAX_SHORT_LENGTH
from ...core.util.text import split_outside_brackets

_MAX_NUMBER_LENGTH = 100
"""The limit on the characters in one number of a template. Exact arithmetic on longer decimals, or on exponents, could
take unbounded time.
"""


def _parse_number(text: str) -> sympy.Expr:
    short = len(text) <= _MAX_NUMBER_LENGTH and "e" not in text.lower()
    require(short, f"write {text[:20]!r} as a short decimal or a fraction")
    return sympy.Rational(text)


def _parse_name(name: str) -> sympy.Expr:
    return sympy.pi if name in ("pi", "Pi", "π") else sympy.Symbol(name, real=True)


def _refuse_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    raise InputError("a template has no powers")


_SYMBOLIC = Algebra(_parse_number, _parse_name, {}, _refuse_power)


def _parse_phase(number: int, entry: object) -> sympy.Expr:
    """Return a template's entry as a SymPy expression in real symbols. An error cites the entry by `number`, from 1."""
    try:
        if isinstance(entry, sympy.Expr):
            real = {symbol: sympy.Symbol(symbol.name, real=True) for symbol in entry.free_symbols}
            return sympy.nsimplify(entry.xreplace(real), rational=True)
        require(entry is not None and not isinstance(entry, complex), "a phase is a real number or an expression")
        return evaluate(str(entry), _SYMBOLIC)
    except InputError as error:
        raise InputError(f"template entry {number}, {str(entry)[:40]!r}: {error}") from None


def _split_entries(phases: object) -> list[object]:
    """Return a template's entries as a list, from comma-separated text, a SymPy vector or an ordered iterable."""
    if isinstance(phases, str):
        text = phases.strip()
        if len(split_outside_brackets(text, ",")) == 1 and text[:1] + text[-1:] in ("()", "[]"):  # as `str` prints one
            text = text[1:-1]
        return list(text.split(","))
    if isinstance(phases, sympy.MatrixBase) and 1 in phases.shape:
        return list(phases)
    is_data_frame = hasattr(phases, "columns")
    if isinstance(phases, Iterable) and not isinstance(phases, Mapping | Set | bytes) and not is_data_frame:
        return list(phases)
    raise InputError(f"a template is a list of phases, or text such as '0, t, t', not {phases!r:.60}")


def unit_in_radians(unit: str, n: int) -> sympy.Expr:
    """Return the size in radians of a unit of phase: radians, degrees, turns, or steps of 2π/n."""
    turn = 2 * sympy.pi
    sizes = {"radians": sympy.Integer(1), "degrees": turn / 360, "turns": turn, "steps": turn / n}
    if not isinstance(unit, str) or unit not in sizes:
        raise InputError(f"the unit of a template is one of {', '.join(sizes)}, not {unit!r}")
    return sizes[unit]


def parse(phases: object, unit: str) -> tuple[list[Fraction | sympy.Expr], list[list[int]], list[str]]:
    """Parse a template's phases, which are in `unit`, after subtracting the first from all.

    Returns the constant of each phase in turns, the integer coefficients with a row for each unknown, and the unknowns'
    names. Raises InputError if a phase has any other form, or if the rows are linearly dependent.
    """
    entries = [_parse_phase(number, entry) for number, entry in enumerate(_split_entries(phases), 1)]
    n = len(entries)
    require(2 <= n <= MAX_SHORT_LENGTH, f"a template has 2 to {MAX_SHORT_LENGTH} entries, not {n}")
    turns_per_unit = unit_in_radians(unit, n) / (2 * sympy.pi)
    entries = [entry - entries[0] for entry in entries]
    unknowns = sorted(set().union(*(entry.free_symbols for entry in entries)), key=str)
    offsets: list[Fraction | sympy.Expr] = []
    for number, entry in enumerate(entries, 1):
        constant = entry.subs(dict.fromkeys(unknowns, 0))
        require(
            constant.is_real and all(entry.diff(unknown).is_Integer for unknown in unknowns),
            f"template entry {number}, {entry}: a phase is a real constant plus whole multiples of unknowns",
        )
        turns = sympy.expand(constant * turns_per_unit)
        offsets.append(Fraction(turns.p, turns.q) if turns.is_Rational else turns)
    multiples = [[int(entry.diff(unknown)) for entry in entries] for unknown in unknowns]
    require(sympy.Matrix(multiples).rank() == len(unknowns), "the template's unknowns are not independent: drop one")
    return offsets, multiples, list(map(str, unknowns))
