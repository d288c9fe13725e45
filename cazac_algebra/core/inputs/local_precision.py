"""Multiple-precision arithmetic that neither reads nor changes `mpmath.mp`, whose precision all threads share.

The package computes in `working_precision`, and hands a result to its caller through `global_number`. mpmath and SymPy
are imported only when they are used.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType
from typing import Any

Context = Any
"""The type of an mpmath context: an object with a precision of its own, and mpmath's functions as its methods."""

_THREAD = threading.local()

_EVALF_LOCK = threading.RLock()
"""Lets one thread at a time evaluate a caller's SymPy number. For what is not elementary, such as a CRootOf or an
integral, SymPy itself sets mpmath's global precision and then restores it.
"""


def _thread_context() -> Context:
    if not hasattr(_THREAD, "context"):
        import mpmath

        _THREAD.context = mpmath.MPContext()
    return _THREAD.context


@contextmanager
def working_precision(digits: int) -> Iterator[Context]:
    """Yield this thread's own mpmath context, which works to `digits` significant digits inside the `with` block."""
    context = _thread_context()
    with context.workdps(digits):
        yield context


def global_number(value: Any) -> Any:
    """Return a number of any mpmath context as an `mpmath.mpf` or `mpmath.mpc`, with all its digits.

    Unlike a local context's numbers, those can be pickled, and their arithmetic follows the caller's precision.
    """
    import mpmath

    return mpmath.mp.make_mpc(value._mpc_) if hasattr(value, "_mpc_") else mpmath.mp.make_mpf(value._mpf_)


def is_mpmath_constant(value: object) -> bool:
    """Say whether a value is one like `mpmath.pi`, which is called with a precision and has no digits of its own."""
    return callable(value) and hasattr(value, "_mpf_")


class _ThreadMpmath:
    """Stands in for the module `mpmath`, with the functions and the precision of the calling thread's own context."""

    def __getattr__(self, name: str) -> Any:
        return getattr(_thread_context(), name)


@cache
def localise_sympy() -> None:
    """Make SymPy evaluate its elementary functions in the calling thread's own mpmath context. No value changes.

    `Function._eval_evalf` sets mpmath's global precision, and SymPy has no option to prevent that. Avoiding `evalf` is
    not enough, since SymPy also evaluates a term such as acos(1/3) to find its sign, and to order a sum for printing.
    So the elementary functions get a copy of that method, in which the name `mpmath` means the thread's context.
    """
    import sympy

    original = sympy.Function._eval_evalf
    namespace = original.__globals__ | {"mpmath": _ThreadMpmath()}
    local = FunctionType(original.__code__, namespace, closure=original.__closure__)
    circular = ("sin", "cos", "tan", "cot", "sec", "csc")
    for name in ("exp", "log", *(form.format(f) for f in circular for form in ("{}", "a{}", "{}h", "a{}h"))):
        function = getattr(sympy, name)
        if function._eval_evalf is original:
            function._eval_evalf = local


@contextmanager
def evaluating_sympy() -> Iterator[None]:
    """Guard a `with` block that evaluates or prints a caller's SymPy number, which may be of any kind."""
    localise_sympy()
    with _EVALF_LOCK:
        yield


def evaluate_sympy(number: Any, context: Context) -> Any:
    """Return a SymPy number as a complex number of an mpmath context, at that context's precision."""
    with evaluating_sympy():
        real, imaginary = number.evalf(context.dps).as_real_imag()
    return context.mpc(context.convert(real), context.convert(imaginary))
