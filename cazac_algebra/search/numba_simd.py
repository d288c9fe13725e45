"""Numba support for the compiled kernels: an explicit SIMD vector of doubles, and a fault-tolerant disk cache.

Kernels written with this vector type are vectorised by construction. Each *lane*, or element, of a vector carries an
independent problem. No operation mixes lanes and none may be reassociated, so a start gives the same result in any lane
and on any thread. A kernel keeps its vectors in a work array, whose rows are called *slots*.

The cache and the vector type subclass Numba's internal classes, so pyproject.toml bounds Numba's version.
"""

import operator
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils, event
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps
from numba.extending import intrinsic, models, overload, register_model

from ..core.arrays import Real
from ..core.util.progress import Progress

WIDTH = 16
"""The number of doubles in a SIMD vector.

It fills two AVX-512 registers or four AVX2 ones: enough independent work to hide the latency of a multiply-add.
"""

Lanes = Any
"""The annotation for a SIMD vector of WIDTH doubles, which exists only inside compiled code."""

Function = TypeVar("Function", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _ChecksummedResult(CompileResultCacheImpl):  # type: ignore[misc]
    """Stores a compiled kernel with its SHA-256 digest, since Numba would load and run corrupted machine code."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        payload = dumps(super().reduce(compiled))
        return sha256(payload).digest(), payload

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, payload = stored
        if sha256(payload).digest() != digest:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(payload))


class _FaultTolerantCache(FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, changed so that a damaged or unwritable file causes a recompilation rather than an error."""

    _impl_class = _ChecksummedResult

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()  # an empty index, so that the fresh kernel can be saved
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(signature, compiled)


def compiled(function: Function) -> Function:
    """Decorate a function so that Numba compiles it, to run without the GIL, and caches it on disk if it can."""
    kernel = njit(nogil=True, error_model="numpy", _nrt=False)(function)
    with suppress(RuntimeError, OSError):  # no cache folder can be written
        kernel._cache = _FaultTolerantCache(function)
    return cast(Function, kernel)


@contextmanager
def report_compilation(progress: Progress) -> Iterator[None]:
    """Inside the block, send a notice to `progress` whenever a kernel is compiled rather than loaded from the cache."""

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].targetoptions.get("nogil"):
                progress("Compiling a search kernel; this happens once and takes a few seconds", 0, -1)

        def on_end(self, ended: Any) -> None:
            """Do nothing when a compilation ends. Numba's listeners must define this method."""

    with event.install_listener("numba:compile", Announcer()):
        yield


def inlined(function: Function) -> Function:
    """Decorate a helper that only compiled code calls: Numba compiles it and inlines it into each caller."""
    return cast(Function, njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)(function))


def allocate_slots(slots: int) -> Real:
    """Return a kernel's work array: zeros of shape (slots, WIDTH), one SIMD vector a row, aligned to a cache line."""
    memory = np.zeros((slots + 1) * WIDTH)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + slots * WIDTH].reshape(slots, WIDTH)


class LanesType(types.Type):  # type: ignore[misc]
    """The Numba type of a SIMD vector of WIDTH doubles."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(LanesType)(_LanesModel)
_LANES = LanesType()


def _slot_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the LLVM code for a pointer to the vector `work[slot]`, where `arguments` begins with work and slot."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    """Emit the LLVM code that broadcasts a scalar to every lane.

    A value that is already a vector is returned as it is.
    """
    if numba_type == _LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _load(typing: Any, work: Any, slot: Any) -> Any:
    """Define the Numba intrinsic `load(work, slot)`, which reads one row of the work array as a SIMD vector."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_slot_address(context, builder, signature, arguments), align=8)

    return _LANES(work, types.intp), build


def _store(typing: Any, work: Any, slot: Any, value: Any) -> Any:
    """Define the Numba intrinsic `store(work, slot, value)`, which writes a vector, or a scalar to every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _slot_address(context, builder, signature, arguments), align=8)

    return types.void(work, types.intp, value), build


def _code_generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Return a Numba code generator that broadcasts any scalar arguments to vectors, and then calls `emit` on them."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return build


def _llvm_intrinsic(name: str) -> Callable[..., Any]:
    """Return a Numba code generator that calls the vector form of the LLVM intrinsic `name`, such as sqrt."""

    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), vectors)

    return _code_generator(emit)


def _overload_operator(operation: Callable[..., Any], instruction: str) -> None:
    """Make a Python operator, such as +, compile to the LLVM `instruction` when either operand is a SIMD vector."""
    build = _code_generator(lambda builder, a, b: getattr(builder, instruction)(a, b))
    apply = intrinsic(lambda typing, a, b: (_LANES(a, b), build))

    def implementation(a, b):  # type: ignore[no-untyped-def]  # must match the lambda's signature exactly
        if _LANES not in (a, b):
            return None
        return lambda a, b: apply(a, b)

    overload(operation, jit_options={"forceinline": True})(implementation)


load: Callable[[Real, int], Lanes] = intrinsic(_load)
store: Callable[[Real, int, Lanes], None] = intrinsic(_store)
splat: Callable[[float], Lanes] = intrinsic(lambda typing, a: (_LANES(a), _code_generator(lambda builder, v: v)))
sqrt: Callable[[Lanes], Lanes] = intrinsic(lambda typing, a: (_LANES(a), _llvm_intrinsic("sqrt")))
maximum: Callable[[Lanes, Lanes], Lanes] = intrinsic(lambda typing, a, b: (_LANES(a, b), _llvm_intrinsic("maxnum")))
minimum: Callable[[Lanes, Lanes], Lanes] = intrinsic(lambda typing, a, b: (_LANES(a, b), _llvm_intrinsic("minnum")))
fma: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(
    lambda typing, a, b, c: (_LANES(a, b, c), _llvm_intrinsic("fmuladd"))
)

_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
_overload_operator(operator.truediv, "fdiv")
