"""Validation of arguments that are not sequences: each is checked against its type annotation, and never truncated."""

import functools
import inspect
import math
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, ParamSpec, TypeVar

from ..errors import InputError

FilePath = str | os.PathLike[str]
Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
Check = Callable[[Any, str], Any]
"""A validator. It takes an argument and its name, and returns the converted value or raises InputError."""


def _wrong_type(value: object, name: str, wanted: str) -> InputError:
    """Return the error "`name` must be `wanted`, not `value`"."""
    return InputError(f"{name} must be {wanted}, not {value!r:.60}")


def _is_array_or_complex(value: object) -> bool:
    """Say whether a value is an array or has an imaginary part.

    NumPy might silently convert either to a real scalar.
    """
    return bool(getattr(value, "ndim", 0) or getattr(value, "imag", 0))


def as_int(value: Any, name: str) -> int:
    """Return a whole number of any numeric type as an int: 3.0 and NumPy's 3 are accepted, and 1.5 is not.

    `name` is the argument's name, for the InputError.
    """
    if type(value) is int:  # a fast path, since long loops build a Transform at every step
        return value
    try:
        if not isinstance(value, str | bytes) and not _is_array_or_complex(value) and value - int(value) == 0:
            return int(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _wrong_type(value, name, "a whole number")


def as_float(value: Any, name: str) -> float:
    """Return a real number of any numeric type as a float.

    Raise InputError, citing `name`, for NaN or any other value.
    """
    try:
        if not isinstance(value, str | bytes) and not _is_array_or_complex(value) and not math.isnan(value):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _wrong_type(value, name, "a real number")


def as_float_list(values: Any, name: str) -> list[float]:
    """Return a list, array or series of real numbers as a list of floats, or raise InputError, citing `name`."""
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise _wrong_type(values, name, "a list of real numbers")
    return [as_float(value, f"each of the {name}") for value in values]


def as_bool(value: Any, name: str) -> bool:
    """Return a flag as a bool, with None as False. Text such as "no", which Python would count as true, is refused."""
    try:
        if not _is_array_or_complex(value) and value in (True, False, None):
            return bool(value)
    except TypeError:
        pass
    raise _wrong_type(value, name, "True or False")


def _instance_check(kinds: type | tuple[type, ...], wanted: str) -> Check:
    """Return a validator that accepts only instances of `kinds`. `wanted` describes them in its error message."""

    def check(value: Any, name: str) -> Any:
        if isinstance(value, kinds):
            return value
        raise _wrong_type(value, name, wanted)

    return check


def _check_for(annotation: Any) -> Check | None:
    """Return the validator for a parameter's type annotation, or None if that annotation has no automatic check."""
    if annotation == FilePath:
        return _instance_check((str, os.PathLike), "a path")
    if isinstance(annotation, types.UnionType) or typing.get_origin(annotation) is typing.Union:
        kinds = typing.get_args(annotation)
        if types.NoneType not in kinds:
            return None
        check = _check_for(functools.reduce(lambda a, b: a | b, (k for k in kinds if k is not types.NoneType)))
        return check and (lambda value, name: None if value is None else check(value, name))
    if typing.get_origin(annotation) is Callable:
        return _instance_check(typing.cast(type, Callable), "a function")
    if not isinstance(annotation, type) or annotation in (inspect.Parameter.empty, Any):
        return None
    plain: dict[type, Check] = {int: as_int, float: as_float, bool: as_bool, str: _instance_check(str, "text")}
    return plain.get(annotation) or _instance_check(annotation, f"a {annotation.__name__}")


def check_arguments(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Decorate a public function so that an argument of the wrong type raises an InputError that names the argument.

    The annotations int, float, bool, str, FilePath, Callable and any class are checked, each with or without `| None`.

    >>> @check_arguments
    ... def half(n: int) -> int:
    ...     return n // 2
    >>> half(8.0)
    4
    >>> half(1.5)
    Traceback (most recent call last):
    cazac_algebra.core.errors.InputError: n must be a whole number, not 1.5
    """
    parameters = inspect.signature(function).parameters.values()
    checks = {parameter.name: _check_for(parameter.annotation) for parameter in parameters}
    positional = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    variadic = next((p.name for p in parameters if p.kind is p.VAR_POSITIONAL), "")

    def validated(name: str, value: Any) -> Any:
        check = checks.get(name)
        return check(value, name) if check else value

    @functools.wraps(function)
    def wrapper(*values: Any, **named: Any) -> Any:
        names = positional + [variadic] * (len(values) - len(positional))
        arguments = list(map(validated, names, values))
        return function(*arguments, **{name: validated(name, value) for name, value in named.items()})

    return wrapper
