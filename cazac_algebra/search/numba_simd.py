"""A disk cache of compiled kernels that can only save time: whatever is wrong with it, the kernel is compiled."""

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


class _ChecksummedResult(CompileResultCacheImpl):  # type: ignore[misc]
    """Machine code is stored with its digest, for Numba would run it with a bit changed."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        payload = dumps(super().reduce(compiled))
        return sha256(payload).digest(), payload

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        digest, payload = stored
        if sha256(payload).digest() != digest:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(payload))


class _FaultTolerantCache(FunctionCache):  # type: ignore[misc]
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


def _cache_on_disk(kernel: Any) -> None:
    """Give a Numba function a cache, if there is a folder that can be written."""
    with suppress(RuntimeError, OSError):
        kernel._cache = _FaultTolerantCache(getattr(kernel, "py_func", kernel))


# A vector of doubles as a Numba value, so that kernels are vectorised by construction.
#
# Each lane carries an independent start. No operation mixes lanes and none may be reassociated, so a start
# gives the same result in any lane and on any thread.


WIDTH = 16
"""Two AVX-512 registers or four AVX2 ones: enough independent work to hide the latency of a multiply-add."""

Lanes = Any
Function = TypeVar("Function", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class LanesType(types.Type):  # type: ignore[misc]
    """Numba's name for a vector of WIDTH doubles."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


register_model(LanesType)(_LanesModel)
_LANES = LanesType()


def compiled(function: Function) -> Function:
    """Compile a kernel that releases the GIL, cached on disk wherever a cache can be written."""
    kernel = njit(nogil=True, error_model="numpy", _nrt=False)(function)
    _cache_on_disk(kernel)
    return cast(Function, kernel)


@contextmanager
def report_compilation(progress: Progress) -> Iterator[None]:
    """Inside the block, say so when a kernel has to be compiled rather than loaded from the cache."""

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"].targetoptions.get("nogil"):
                progress("Compiling a search kernel; this happens once and takes a few seconds", 0, -1)

        def on_end(self, ended: Any) -> None:
            """Stay silent."""

    with event.install_listener("numba:compile", Announcer()):
        yield


def inlined(function: Function) -> Function:
    """Compile a helper into the kernels that call it."""
    return cast(Function, njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)(function))


def allocate_slots(slots: int) -> Real:
    """Return zeroed memory for `slots` vectors, aligned to a cache line."""
    memory = np.zeros((slots + 1) * WIDTH)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + slots * WIDTH].reshape(slots, WIDTH)


def _slot_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None))


def _load(typing: Any, work: Any, slot: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_slot_address(context, builder, signature, arguments), align=8)

    return _LANES(work, types.intp), build


def _store(typing: Any, work: Any, slot: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _slot_address(context, builder, signature, arguments), align=8)

    return types.void(work, types.intp, value), build


def _code_generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return build


def _llvm_intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), vectors)

    return _code_generator(emit)


def _overload_operator(operation: Callable[..., Any], instruction: str) -> None:
    build = _code_generator(lambda builder, a, b: getattr(builder, instruction)(a, b))
    apply = intrinsic(lambda typing, a, b: (_LANES(a, b), build))

    def implementation(a, b):  # type: ignore[no-untyped-def]  # Numba wants the lambda's very signature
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
