"""Arithmetic in users' text, evaluated by a small parser and never as code."""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import InputError, require
from .limits import MAX_NESTING

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{NUMBER}|[^\W\d]\w*|\*\*|\S")
_CLOSING = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Algebra:
    """What the numbers, names and functions of an expression mean."""

    number: Callable[[str], Any]
    name: Callable[[str], Any]
    functions: Mapping[str, Callable[..., Any]]
    power: Callable[[Any, Any], Any] = operator.pow


def evaluate(text: str, algebra: Algebra) -> Any:
    """Evaluate + − * / ^ ** with brackets, function calls and products written side by side.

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
    tokens: list[str]
    algebra: Algebra

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.peek() in wanted else ""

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
            elif self.peek() in ("*", "(") or self.peek()[:1].isalpha():
                self.take("*")
                value = value * self.factor(depth)
            else:
                return value

    def factor(self, depth: int) -> Any:
        require(depth < MAX_NESTING, f"it is nested more than {MAX_NESTING} deep")
        if sign := self.take("+", "-"):
            value = self.factor(depth + 1)
            return -value if sign == "-" else value
        value = self.atom(depth)
        if self.take("^", "**"):
            value = self.algebra.power(value, self.factor(depth + 1))
        return value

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
