"""A stand-in for another processor: NumPy with the last bit of its inexact results changed.

After `install`, `import numpy` in the package or in the tests gives a proxy, whose transcendental functions, FFTs and
linear algebra move each result by -1, 0 or 1 unit in the last place. The step is a function of the value, so equal
results stay equal. Other libraries keep the real NumPy, since Numba recognises its functions by identity.

Operators such as `@`, compiled kernels, SciPy and `math` are not perturbed. CONTRIBUTING.md says how to vary the first
two. This file imports NumPy only when its caller does, because tests check which commands load it.
"""

import builtins
import functools
import math
import os
import sys
import types
from pathlib import Path

SWITCH = "CAZAC_PERTURB_LAST_BIT"
"""The environment variable that turns the perturbation on. Each positive integer gives a different perturbation."""

_IMPORTERS = {"cazac_algebra", "tests", "helpers"}
"""The top-level packages whose modules get the proxy."""

_INEXACT = {
    "numpy": "abs angle arccos arctan cbrt cos exp geomspace hypot log log10 log1p log2 logaddexp sin vdot vecdot",
    "numpy.fft": "fft ifft ihfft irfft rfft",
    "numpy.linalg": "det eigvals eigvalsh inv lstsq norm pinv qr solve svd",
}
"""The functions of each module whose last bit may depend on the processor."""

_ROUND_BITS = {4: 12, 8: 24}
"""For floats of 4 and of 8 bytes: a value that ends in this many zero bits, such as 0, 1 or 2.5, is taken as exact."""

_HASH_MULTIPLIER = 0x9E3779B97F4A7C15
"""2^64 divided by the golden ratio. Its leading bits are the multiplier of a Fibonacci hash of any width."""


def perturbed(result, seed):
    """Return a float, an array or a tuple of them with each inexact real part and imaginary part moved by up to 1 ulp.

    The step ignores the sign, so conjugates stay conjugate. Round values, π and π/2 are the same on every processor,
    and are left alone. So is anything that is not floating point.
    """
    np = sys.modules["numpy"]
    if isinstance(result, tuple):
        parts = [perturbed(part, seed) for part in result]
        return result._make(parts) if hasattr(result, "_make") else tuple(parts)
    if type(result) is not np.ndarray and not isinstance(result, np.generic):
        return result
    if result.dtype.char not in "fdFD":
        return result
    moved = np.array(result, order="K")
    floats = moved.ravel("K").view(moved.real.dtype)
    width, sizes = 8 * floats.itemsize, abs(floats)
    bits = sizes.view(f"u{floats.itemsize}")
    hashes = (bits + seed) * (_HASH_MULTIPLIER >> (64 - width)) >> (width - 16)
    is_round = bits & (2 ** _ROUND_BITS[floats.itemsize] - 1) == 0
    is_exact = is_round | (sizes == math.pi) | (sizes == math.pi / 2) | ~np.isfinite(sizes)
    integers = floats.view(f"i{floats.itemsize}")
    integers += (hashes.astype(integers.dtype) % 3 - 1) * ~is_exact
    return moved if isinstance(result, np.ndarray) else moved[()]


def _perturbing(function, seed):
    """Wrap a NumPy function so that its result is perturbed. The absolute value of a real number stays exact."""
    np = sys.modules["numpy"]

    @functools.wraps(function)
    def call(*arguments, **options):
        result = function(*arguments, **options)
        if "out" in options or (function is np.abs and not np.iscomplexobj(arguments[0])):
            return result
        return perturbed(result, seed)

    return call


@functools.cache
def _proxy(module, seed):
    """Return a module that is NumPy, or one of its sub-modules, but for its inexact functions."""

    def attribute(name):
        value = getattr(module, name)
        if name in _INEXACT[module.__name__].split():
            value = _perturbing(value, seed)
        elif f"{module.__name__}.{name}" in _INEXACT:
            value = _proxy(value, seed)
        setattr(proxy, name, value)
        return value

    proxy = types.ModuleType(module.__name__)
    proxy.__getattr__ = attribute
    return proxy


def environment(seed):
    """Return the environment variables that give a new Python process the perturbation `seed`, or none if it is 0."""
    folders = [str(Path(__file__).with_name("startup")), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return {SWITCH: str(seed), "PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, folders)))}


def install():
    """If the switch is set, perturb the modules that are imported from here on, and those of every child process."""
    seed, real_import = int(os.environ.get(SWITCH) or 0), builtins.__import__
    if not seed:
        return

    def perturbing_import(name, globals=None, locals=None, fromlist=(), level=0):
        module = real_import(name, globals, locals, fromlist, level)
        if name == "numpy" and not level and (globals or {}).get("__name__", "").partition(".")[0] in _IMPORTERS:
            return _proxy(sys.modules["numpy"], seed)
        return module

    builtins.__import__ = perturbing_import
    os.environ.update(environment(seed))
