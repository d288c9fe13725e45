"""Parsing a user's template, given as text or SymPy expressions, into offsets and integer coefficients.

Text goes through the package's expression parser, and is never executed as code.
"""

import re
import sys
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from functools import partial

import sympy
from sympy.core.function import AppliedUndef

from ...core.errors import InputError, require
from ...core.inputs.expressions import LONG_CELL, Algebra, evaluate
from ...core.inputs.local_precision import is_mpmath_constant, localise_sympy
from ...core.limits import MAX_ENTRY_CHARACTERS, MAX_SHORT_LENGTH
from ...core.util.text import split_outside_brackets

localise_sympy()

_MAX_NUMBER_LENGTH = 1000
"""The limit on the characters in one number of a template, also once it is raised to a power. Exact arithmetic on
longer decimals, or on exponents, could take unbounded time.
"""

_MAX_EXPONENT = 16
"""The largest numerator or denominator of an exponent. That allows four nested square roots."""

_MAX_FLOAT_DENOMINATOR = 10**6
"""A SymPy Float is taken for a fraction with at most this denominator if it is that fraction rounded, as in t + 1/3."""

_INVERSES = {prefix + f: getattr(sympy, "a" + f) for prefix in ("a", "arc") for f in ("cos", "sin", "tan")}
_FUNCTIONS = {"sqrt": sympy.sqrt, "cos": sympy.cos, "sin": sympy.sin, "tan": sympy.tan} | _INVERSES

_FORM = "a phase is a real constant plus whole multiples of unknowns"

_NOT_REAL = ("I", "True", "False", "None", "nan", "NaN", "inf", "Inf", "Infinity", "oo", "zoo")
_UNIT = re.compile(r"deg|rad|(?:degree|radian|turn|step)s?", re.IGNORECASE)
_RUN_TOGETHER = re.compile(rf"(?:pi|{'|'.join(_FUNCTIONS)})[0-9]+|.*π.*", re.IGNORECASE)
"""Matches a name that is really a function or π with something else, such as sqrt2 or πt."""
_IMAGINARY = re.compile(r"(?<![\w.])[0-9.]+(?:im|[ij])\b|\bexp\s*[(\[]\s*-?\s*[ij]\b", re.IGNORECASE)
_NAME = re.compile(r"[^\W\d]\w*")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def _parse_number(text: str) -> sympy.Expr:
    short = len(text) <= _MAX_NUMBER_LENGTH and "e" not in text.lower()
    require(short, f"write {text[:20]!r} as a short decimal or a fraction")
    return sympy.Rational(text)


def _parse_name(name: str) -> sympy.Expr:
    """Return π or an unknown. Raise InputError for a name that is likely to be meant as something else."""
    if name.lower() == "pi" or name == "π":
        return sympy.pi
    require(name.lower() not in _FUNCTIONS, f"{name} needs brackets round its argument")
    require(name not in _NOT_REAL, f"{name} is not a real number, and cannot name an unknown")
    require(not _UNIT.fullmatch(name), f"{name} cannot name an unknown; give the unit of all the phases with --unit")
    is_one_name = name.translate(_SUBSCRIPTS).isidentifier() and not _RUN_TOGETHER.fullmatch(name)
    require(is_one_name, f"{name[:20]} cannot name an unknown; write * for a product, and brackets for a function")
    return sympy.Symbol(name, real=True)


def _is_real(constant: sympy.Expr) -> bool:
    """Say whether a constant is real and finite. It is evaluated, since SymPy cannot tell that of nested roots."""
    value = constant.evalf()
    return bool(value.is_Number and value.is_finite)


def _call(name: str, *arguments: sympy.Expr) -> sympy.Expr:
    require(len(arguments) == 1, f"{name} takes one argument")
    require(not arguments[0].free_symbols, f"{name} may be applied to a constant, but not to an unknown")
    value = _FUNCTIONS[name](*arguments)
    require(_is_real(value), f"{name} has no real value there")
    return value


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    require(not (base.free_symbols or exponent.free_symbols), "a template has no powers of unknowns")
    is_small = exponent.is_Rational and max(abs(exponent.p), exponent.q) <= _MAX_EXPONENT
    require(is_small, f"an exponent is a fraction of whole numbers up to {_MAX_EXPONENT}")
    require(len(str(base)) * abs(exponent.p) <= _MAX_NUMBER_LENGTH, "the power is too long")
    return base**exponent


_SYMBOLIC = Algebra(_parse_number, _parse_name, {f: partial(_call, f) for f in _FUNCTIONS}, _power, is_strict=True)


def _rational(number: sympy.Float) -> sympy.Expr:
    """Return the simple fraction that a Float is a rounding of, or else the decimal that it prints as."""
    simple = sympy.Rational(number).limit_denominator(_MAX_FLOAT_DENOMINATOR)
    is_rounded = str(sympy.Float(simple, precision=number._prec)) == str(number)
    return simple if is_rounded else sympy.Rational(str(number))


def _from_sympy(entry: sympy.Expr) -> sympy.Expr:
    """Return a caller's SymPy expression with real symbols and exact numbers."""
    for call in entry.atoms(sympy.Function):
        require(not isinstance(call, AppliedUndef), f"{call.func} is not a known function")
        require(not call.free_symbols, f"{call.func} may be applied to a constant, but not to an unknown")
    real = {symbol: sympy.Symbol(symbol.name, real=True) for symbol in entry.free_symbols}
    return entry.xreplace(real | {number: _rational(number) for number in entry.atoms(sympy.Float)})


def _parse_phase(number: int, entry: object) -> sympy.Expr:
    """Return a template's entry as a SymPy expression in real symbols. An error cites the entry by `number`, from 1."""
    try:
        if isinstance(entry, sympy.Expr):
            return _from_sympy(entry)
        if is_mpmath_constant(entry):
            require(getattr(entry, "name", "") == "pi", "of mpmath's constants, a template takes only pi")
            return sympy.pi
        if (parts := getattr(entry, "_mpf_", None)) is not None:  # `str` would round it to mpmath's global precision
            return _from_sympy(sympy.Float(entry, precision=max(parts[3], sys.float_info.mant_dig)))
        text = str(entry)
        require(len(text) <= MAX_ENTRY_CHARACTERS, f"it is {LONG_CELL}")
        is_complex = isinstance(entry, complex) or _IMAGINARY.search(text)
        require(not is_complex, "a phase is real; for an entry exp(I*θ), give θ")
        return evaluate(text, _SYMBOLIC)
    except InputError as error:
        raise InputError(f"template entry {number}, {str(entry).strip()[:40]!r}: {error}") from None


def _require_distinct_names(given: list[object]) -> None:
    """Raise InputError if a name in a template's text is two of its other names run together, such as st or cost."""
    names = {name for entry in given if isinstance(entry, str) for name in _NAME.findall(entry)} - _FUNCTIONS.keys()
    factors = names | {"pi"}
    for name in sorted(names - {"pi"}):
        for left in sorted(factors | _FUNCTIONS.keys()):
            right = name.removeprefix(left)
            if right in factors - {name, left}:
                meant = f"{left}({right})" if left in _FUNCTIONS else f"{left}*{right}"
                raise InputError(f"in the template, {name} may mean {meant}; if it is an unknown, rename it")


def _is_in_radians(constant: sympy.Expr) -> bool:
    """Say whether a constant has a term that is evidently in radians: a multiple of π or of an inverse function.

    A ratio of two such angles, as in 4*acos(1/3)/pi, is a plain number.
    """

    def angle_degree(term: sympy.Expr) -> sympy.Expr:
        powers = term.as_powers_dict().items()
        return sum(power for base, power in powers if base is sympy.pi or base.func in _INVERSES.values())

    return any(angle_degree(term) > 0 for term in sympy.Add.make_args(sympy.expand_mul(constant)))


def _require_phase(number: int, entry: sympy.Expr, unit: str) -> None:
    """Raise InputError unless an entry is a real constant, in `unit`, plus whole multiples of unknowns."""
    location = f"template entry {number}, {str(entry)[:40]}"
    constant = entry.subs(dict.fromkeys(entry.free_symbols, 0))
    is_affine = all(entry.diff(unknown).is_Rational for unknown in entry.free_symbols) and _is_real(constant)
    require(is_affine, f"{location}: {_FORM}")
    if unit != "radians":
        calls = constant.atoms(sympy.cos, sympy.sin, sympy.tan)
        require(
            not _is_in_radians(constant) and not any(call.args[0].is_Rational for call in calls),
            f"{location}: pi and the trigonometric functions are in radians, but the template is in {unit}",
        )


def _split_entries(phases: object) -> list[object]:
    """Return a template's entries as a list, from comma-separated text, a SymPy vector or an ordered iterable."""
    if isinstance(phases, str):
        text = phases.strip()
        if len(split_outside_brackets(text, ",")) == 1 and text[:1] + text[-1:] in ("()", "[]"):  # as `str` prints one
            text = text[1:-1]
        return list(split_outside_brackets(text, ","))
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
    given = _split_entries(phases)
    n = len(given)
    require(2 <= n <= MAX_SHORT_LENGTH, f"a template has 2 to {MAX_SHORT_LENGTH} entries, not {n}")
    turns_per_unit = unit_in_radians(unit, n) / (2 * sympy.pi)
    entries = [_parse_phase(number, entry) for number, entry in enumerate(given, 1)]
    _require_distinct_names(given)
    for number, entry in enumerate(entries, 1):
        _require_phase(number, entry, unit)
    entries = [entry - entries[0] for entry in entries]
    unknowns = sorted(set().union(*(entry.free_symbols for entry in entries)), key=str)
    offsets: list[Fraction | sympy.Expr] = []
    for number, entry in enumerate(entries, 1):
        constant = entry.subs(dict.fromkeys(unknowns, 0))
        if not all(entry.diff(unknown).is_Integer for unknown in unknowns):
            raise InputError(f"template entry {number}, {str(entry)[:40]}: {_FORM}")
        turns = sympy.expand(constant * turns_per_unit)
        offsets.append(Fraction(turns.p, turns.q) if turns.is_Rational else turns)
    multiples = [[int(entry.diff(unknown)) for entry in entries] for unknown in unknowns]
    require(sympy.Matrix(multiples).rank() == len(unknowns), "the template's unknowns are not independent: drop one")
    return offsets, multiples, list(map(str, unknowns))
