"""From the text of a number to its value: in double precision, or to as many digits as are asked for."""

import cmath
import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

from .errors import InputError, require
from .expressions import NUMBER, Algebra, evaluate
from .limits import MAX_ENTRY_CHARACTERS

_PAIR = re.compile(rf"\(\s*([-+]?{NUMBER})\s*,\s*([-+]?{NUMBER})\s*\)")
_WRAPPER = re.compile(r"\b(?:np|numpy|math|cmath)\.(?:(?:float|complex|int)\d+)?|`[\d.]*")
_IMAGINARY_LITERAL = re.compile(rf"(?<=/)\s*({NUMBER}(?:im|[ij]))\b")
_TRIGONOMETRIC = ("cos", "sin", "tan")


def _constants(imaginary: Any, pi: Any, e: Any) -> Callable[[str], Any]:
    values = {"i": imaginary, "j": imaginary, "im": imaginary, "pi": pi, "π": pi, "e": e, "ℯ": e}
    return lambda name: values.get(name.lower())


def _real_if_possible(real: Callable[[float], float], general: Callable[[complex], complex]) -> Callable[[Any], Any]:
    return lambda z: real(z) if isinstance(z, float) and (real is not math.sqrt or z >= 0) else general(z)


_DOUBLE = Algebra(
    float,
    _constants(1j, math.pi, math.e),
    {
        **{f: _real_if_possible(getattr(math, f), getattr(cmath, f)) for f in ("exp", "sqrt", *_TRIGONOMETRIC)},
        **{prefix + f: getattr(math, "a" + f) for f in _TRIGONOMETRIC for prefix in ("a", "arc")},
        "cis": lambda phase: cmath.exp(1j * phase),
        "complex": complex,
    },
)


@cache
def _multiple_precision() -> Algebra:
    import mpmath

    return Algebra(
        _long_decimal,
        _constants(mpmath.j, mpmath.pi, mpmath.e),
        {
            **{f: getattr(mpmath, f) for f in ("exp", "sqrt", *_TRIGONOMETRIC)},
            **{prefix + f: getattr(mpmath, "a" + f) for f in _TRIGONOMETRIC for prefix in ("a", "arc")},
            "cis": mpmath.expj,
            "complex": mpmath.mpc,
        },
    )


def _long_decimal(text: str) -> Any:
    """Return a decimal as an mpmath number. It goes by way of Decimal, which has no limit on its digits."""
    from decimal import Decimal

    import mpmath

    _, digits, exponent = Decimal(text).as_tuple()
    return mpmath.mpf(int(Decimal((0, digits, 0)))) * mpmath.mpf(10) ** exponent


def _evaluate_entry(text: str, algebra: Algebra) -> Any:
    require(text, "it is empty")
    require(len(text) <= MAX_ENTRY_CHARACTERS, f"it is past the limit of {MAX_ENTRY_CHARACTERS:,} characters")
    if pair := _PAIR.fullmatch(text):
        text = f"complex({pair[1]}, {pair[2]})"
    plain = _WRAPPER.sub("", text.rstrip("° ")).replace("*^", "e").replace("×", "*").replace("·", "*")
    return evaluate(_IMAGINARY_LITERAL.sub(r"(\1)", plain), algebra)  # 1/2i is 1/(2i)


def parse_number(text: str) -> float | complex:
    """Return the value of a real or complex number, or of an exact expression.

    >>> parse_number("0.5 - 2i"), parse_number("(0.5,-2)"), parse_number("pi/2"), abs(parse_number("Exp[I Pi/2]") - 1j) < 1e-15
    ((0.5-2j), (0.5-2j), 1.5707963267948966, True)
    """
    if "_" not in text:
        try:
            return complex(text.replace("i", "j")) if text.endswith(("i", "j", "j)")) else float(text)
        except ValueError:
            pass
    if pair := _PAIR.fullmatch(text):
        return complex(float(pair[1]), float(pair[2]))
    value: float | complex = _evaluate_entry(text, _DOUBLE)
    return value


def parse_precise_number(text: str) -> Any:
    """Return the value of text that `parse_number` accepts, at mpmath's working precision."""
    try:
        return +_evaluate_entry(text.strip(), _multiple_precision())
    except InputError:  # a spelling that only Python reads, such as digits of another script
        return parse_number(text)


def is_number(text: str) -> bool:
    """Say whether `parse_number` accepts the text."""
    try:
        parse_number(text)
    except InputError:
        return False
    return True
