"""Parsing the numbers and arithmetic expressions in users' text, in double or multiple precision.

A small recursive-descent parser evaluates them, so that text is never run as Python code.
"""

import cmath
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from ..errors import InputError, require
from ..limits import MAX_ENTRY_CHARACTERS, MAX_NESTING
from .local_precision import Context

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{NUMBER}|[^\W\d]\w*|\*\*|\S")
_CLOSING = {"(": ")", "[": "]"}


_PAIR = re.compile(rf"\(\s*([-+]?{NUMBER})\s*,\s*([-+]?{NUMBER})\s*\)")
"""Matches a complex number that is written as (real, imaginary), as C++ and Fortran print it."""
_WRAPPER = re.compile(r"\b(?:np|numpy|math|cmath)\.(?:(?:float|complex|int)\d+)?|`[\d.]*")
"""Matches notation that is deleted before parsing: prefixes such as `np.float64`, and Mathematica's precision marks."""
_IMAGINARY_LITERAL = re.compile(rf"(?<=/)\s*({NUMBER}(?:im|[ij]))\b")
"""Matches an imaginary literal after a division sign. It is put in brackets, so that 1/2i means 1/(2i)."""
_TRIGONOMETRIC = ("cos", "sin", "tan")
_ELEMENTARY = ("exp", "sqrt", *_TRIGONOMETRIC)

LONG_CELL = f"past the limit of {MAX_ENTRY_CHARACTERS:,} characters"
"""The end of every message that refuses a cell, or an entry given as text, for its length."""


@dataclass(frozen=True)
class Algebra:
    """The number system in which `evaluate` works, such as doubles, mpmath numbers or SymPy expressions.

    Attributes:
        number: Converts the text of a numeric literal to a value.
        name: Returns the value of a constant or variable, or None if the name is unknown.
        functions: The functions that may be called, by their names in lower case.
        power: Raises a value to a power.
        is_strict: Whether to refuse the implicit products that may be meant otherwise: f(x) where f is not one of
            `functions`, and 1/2x.
    """

    number: Callable[[str], Any]
    name: Callable[[str], Any]
    functions: Mapping[str, Callable[..., Any]]
    power: Callable[[Any, Any], Any] = operator.pow
    is_strict: bool = False


def evaluate(text: str, algebra: Algebra) -> Any:
    """Evaluate an expression with + − * / ^ **, brackets, function calls and implicit products such as 2x.

    >>> evaluate("2x^2 - abs(1 - 4)/3", Algebra(float, {"x": 3}.get, {"abs": abs}))
    17.0
    """
    parser = _ExpressionParser(_TOKEN.findall(text)[::-1], algebra)
    try:
        value = parser.sum(0)
    except InputError:
        raise
    except (ArithmeticError, TypeError, ValueError):
        raise InputError("it has no finite value") from None
    require(not parser.tokens, f"unexpected {parser.peek()[:20]!r}")
    return value


@dataclass
class _ExpressionParser:
    """A recursive-descent parser that evaluates as it reads, with one method for each level of precedence.

    `tokens` holds the unread tokens in reverse, so that the next is last. Each `depth` is the nesting so far.
    """

    tokens: list[str]
    algebra: Algebra

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.peek() in wanted else ""

    def at_implicit_product(self) -> bool:
        return self.peek() == "(" or self.peek()[:1].isalpha()

    def sum(self, depth: int) -> Any:
        value = self.product(depth)
        while sign := self.take("+", "-"):
            term = self.product(depth)
            value = value + term if sign == "+" else value - term
        return value

    def product(self, depth: int) -> Any:
        value = self.factor(depth)
        while True:
            if self.take("/"):
                value = value / self.factor(depth)
                is_ambiguous = self.algebra.is_strict and self.at_implicit_product()
                require(not is_ambiguous, "a/b c is ambiguous; write a/b*c or a/(b*c)")
            elif self.take("*") or self.at_implicit_product():
                value = value * self.factor(depth)
            else:
                return value

    def factor(self, depth: int) -> Any:
        require(depth <= MAX_NESTING, f"it is nested more than {MAX_NESTING} deep")
        signs: list[str] = []
        while len(signs) < MAX_NESTING and (sign := self.take("+", "-")):
            signs.append(sign)
        value = self.atom(depth)
        if self.take("^", "**"):
            value = self.algebra.power(value, self.factor(depth + 1))
        return -value if signs.count("-") % 2 else value

    def atom(self, depth: int) -> Any:
        require(self.tokens, "it ends too early")
        if self.peek() == "(":
            first, *others = self.arguments(depth)
            require(not others, "unexpected ','")
            return first
        token = self.tokens.pop()
        if re.fullmatch(NUMBER, token):
            return self.algebra.number(token)
        if token.lower() in self.algebra.functions and self.peek() in _CLOSING:
            return self.algebra.functions[token.lower()](*self.arguments(depth))
        if self.algebra.is_strict and token[0].isalpha() and self.peek() in _CLOSING:
            functions = ", ".join(self.algebra.functions)
            raise InputError(f"{token[:20]!r} is not one of the functions {functions}; for a product, write *")
        value = self.algebra.name(token) if token[0].isalpha() else None
        require(value is not None, f"unexpected {token[:20]!r}")
        return value

    def arguments(self, depth: int) -> list[Any]:
        closing = _CLOSING[self.tokens.pop()]
        values = [self.sum(depth + 1)]
        while self.take(","):
            values.append(self.sum(depth + 1))
        require(self.take(closing), f"a {closing!r} is missing")
        return values


def _numeric_algebra(number: Callable[[str], Any], library: Any, i: Any, functions: dict[str, Any]) -> Algebra:
    """Return a number system for complex entries, which knows i, π, e and the inverse trigonometric functions.

    Args:
        number: Converts the text of a numeric literal to a value.
        library: What supplies π, e and the inverse functions: the module `math`, or an mpmath context.
        i: The imaginary unit.
        functions: The other functions that may be called, by name.
    """
    constants = {"i": i, "j": i, "im": i, "pi": library.pi, "π": library.pi, "e": library.e, "ℯ": library.e}
    inverses = {prefix + f: getattr(library, "a" + f) for f in _TRIGONOMETRIC for prefix in ("a", "arc")}
    return Algebra(number, lambda name: constants.get(name.lower()), functions | inverses)


def _real_if_possible(real: Callable[[float], float], general: Callable[[complex], complex]) -> Callable[[Any], Any]:
    """Return a function that calls `real` on a float in its domain, and the complex version `general` otherwise."""
    return lambda z: real(z) if isinstance(z, float) and (real is not math.sqrt or z >= 0) else general(z)


_DOUBLE_FUNCTIONS = {
    **{f: _real_if_possible(getattr(math, f), getattr(cmath, f)) for f in _ELEMENTARY},
    "cis": lambda phase: cmath.exp(1j * phase),
    "complex": complex,
}
_DOUBLE = _numeric_algebra(float, math, 1j, _DOUBLE_FUNCTIONS)


@lru_cache
def _multiple_precision(context: Context) -> Algebra:
    """Return the number system that evaluates expressions in an mpmath context, at its working precision."""
    functions = {f: getattr(context, f) for f in _ELEMENTARY} | {"cis": context.expj, "complex": context.mpc}
    return _numeric_algebra(partial(_long_decimal, context), context, context.j, functions)


def _long_decimal(context: Context, text: str) -> Any:
    """Convert decimal text of any length to a number of an mpmath context.

    It goes through Decimal, because Python limits the digits of text that `int` converts.
    """
    from decimal import Decimal

    _, digits, exponent = Decimal(text).as_tuple()
    return context.mpf(int(Decimal((0, digits, 0)))) * context.mpf(10) ** exponent


def _evaluate_entry(text: str, algebra: Algebra) -> Any:
    """Evaluate the text of one entry, after translating other programs' notations, such as (re, im) and 1*^-3."""
    require(text, "it is empty")
    if pair := _PAIR.fullmatch(text):
        text = f"complex({pair[1]}, {pair[2]})"
    plain = _WRAPPER.sub("", text.rstrip("° ")).replace("*^", "e").replace("×", "*").replace("·", "*")
    return evaluate(_IMAGINARY_LITERAL.sub(r"(\1)", plain), algebra)


def parse_number(text: str, any_length: bool = False) -> float | complex:
    """Return the double-precision value of text that holds a real or complex number, or an exact expression.

    Text that is longer than a cell may be is refused, unless `any_length` is true.

    >>> parse_number("0.5 - 2i"), parse_number("(0.5,-2)"), parse_number("pi/2")
    ((0.5-2j), (0.5-2j), 1.5707963267948966)
    >>> abs(parse_number("Exp[I Pi/2]") - 1j) < 1e-15
    True
    """
    if len(text) > MAX_ENTRY_CHARACTERS and not any_length:
        raise InputError(f"it is {LONG_CELL}")
    if "_" not in text:
        try:
            return complex(text.replace("i", "j")) if text.endswith(("i", "j", "j)")) else float(text)
        except ValueError:
            pass
    if pair := _PAIR.fullmatch(text):
        return complex(float(pair[1]), float(pair[2]))
    value: float | complex = _evaluate_entry(text, _DOUBLE)
    return value


def parse_precise_number(text: str, context: Context) -> Any:
    """Return the value of any text that `parse_number` accepts, at the working precision of an mpmath context."""
    try:
        return +_evaluate_entry(text.strip(), _multiple_precision(context))
    except InputError:  # a spelling that only Python reads, such as digits of another script
        return parse_number(text, any_length=True)


def is_number(text: str) -> bool:
    """Say whether `parse_number` accepts the text."""
    try:
        parse_number(text)
    except InputError:
        return False
    return True
