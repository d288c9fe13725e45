"""Helpers for ball (interval) arithmetic, readers of exact numbers from JSON, and the exception `Invalid`.

A ball is FLINT's midpoint and radius, which encloses a true value. A comparison of balls is true only when it holds for
every point of them, so each test in the checker is written in the direction that must be proved. With a ball that is
not finite every comparison is false. Python's `max`, `min` and `sorted` would therefore drop or misorder such a ball,
so they are never given balls: see `largest` and `smallest`.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpz
from numpy.linalg import LinAlgError

from .schema import CatalogueFault, Numeral, Schema, check_schema

Ball = Any

BITS_PER_DIGIT = 3.33
"""Converts a count of decimals to the bits of working precision that they need. It is just above log2(10)."""

_LOCK = threading.RLock()


class Invalid(Exception):
    """A claim in a document is not proved, or is not stated in a form that can be checked."""


def demand(condition: object, failure: str) -> None:
    """Raise Invalid with the message `failure` unless `condition` is true."""
    if not condition:
        raise Invalid(failure)


@contextmanager
def malformed_is_invalid() -> Iterator[None]:
    """Turn the errors that a malformed record causes (KeyError, TypeError, ValueError and so on) into Invalid.

    A CatalogueFault passes through unchanged, since the record being checked is not to blame for it.
    """
    try:
        yield
    except CatalogueFault:
        raise
    except KeyError as error:
        raise Invalid(f"it lacks the field {error!s:.80}") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError, LinAlgError) as error:
        raise Invalid(f"it is malformed ({type(error).__name__}: {str(error)[:80]})") from None


def demand_schema(value: Any, schema: Schema, location: str, *, other_keys: bool = False) -> None:
    """Raise Invalid unless a JSON value matches a schema. See `schema.check_schema` for the parameters."""
    try:
        check_schema(value, schema, location, other_keys=other_keys)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Invalid(str(error)) from None


def checked_finite(balls: Iterable[Ball]) -> list[Ball]:
    """Return the balls as a list. Raise Invalid if any has an infinite or NaN midpoint or radius."""
    values = list(balls)
    demand(all(value.is_finite() for value in values), "an enclosure is not finite")
    return values


def largest(balls: Iterable[Ball]) -> Ball:
    """Enclose the maximum of some real balls. Raises Invalid if one is not finite."""
    return reduce(arb.max, checked_finite(balls))


def smallest(balls: Iterable[Ball]) -> Ball:
    """Enclose the minimum of some real balls. Raises Invalid if one is not finite."""
    return reduce(arb.min, checked_finite(balls))


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set FLINT's working precision to `bits` inside a `with` block.

    The precision is global to the process, so a lock lets only one thread at a time into such a block, and the
    precision that it found is restored at the end. Outside a block, use only what does not round: making a ball from a
    double, comparing, and taking a midpoint.
    """
    with _LOCK:
        previous, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = previous


def rational(text: Any) -> Any:
    """Return the exact value, as an `fmpq`, of a decimal or a fraction given as a string."""
    demand_schema(text, Numeral, "a number")
    if "/" in text:
        return fmpq(*map(fmpz, text.split("/")))
    digits, _, exponent = text.partition("e")
    whole, _, decimals = digits.partition(".")
    return fmpz(whole + decimals) * fmpq(10) ** (int(exponent or 0) - len(decimals))


def checked_list(values: Any, count: int | None = None) -> list[Any]:
    """Return a copy of a JSON list. Raise Invalid if it is no list, or if `count` is given and is not its length.

    Without this check, a loop would accept a string or a JSON object in place of a list.
    """
    demand(isinstance(values, list), f"expected a list, found {type(values).__name__}")
    demand(count in (None, len(values)), f"expected {count} items, found {len(values)}")
    return list(values)


def complex_ball(pair: Any) -> Ball:
    """Return a ball that encloses a complex number given as a list of two strings, its real and imaginary parts."""
    demand(len(checked_list(pair)) == 2, "a complex number must have two parts")
    real, imaginary = pair
    return acb(arb(rational(real)), arb(rational(imaginary)))


def checked_integers(values: Any, count: int | None = None) -> list[int]:
    """Return a copy of a JSON list of integers, of length `count` if that is given. Otherwise raise Invalid."""
    demand(isinstance(values, list) and all(type(value) is int for value in values), "expected a list of integers")
    demand(count in (None, len(values)), f"expected {count} integers, found {len(values)}")
    return list(values)


def only_keys(record: Any, allowed: str) -> None:
    """Raise Invalid unless `record` is a JSON object whose keys are all in `allowed`, a space-separated list.

    Any other key would be a claim that nothing checks.
    """
    demand(isinstance(record, dict), "expected a JSON object")
    extra = sorted(map(str, set(record) - set(allowed.split())))
    demand(not extra, f"it makes claims that do not belong here: {', '.join(extra)[:80]}")


def cis(phase: Ball) -> Ball:
    """Enclose exp(i·phase)."""
    return (acb(0, 1) * phase).exp()


def cis_turns(fraction: Any) -> Ball:
    """Enclose exp(2πi·fraction), where the exact rational `fraction` is a phase in turns."""
    return acb(arb(2 * fraction)).exp_pi_i()
