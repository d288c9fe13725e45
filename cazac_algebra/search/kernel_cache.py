"""A disk cache of compiled kernels that can only save time: whatever is wrong with it, the kernel is compiled."""

import pickle
from contextlib import suppress
from hashlib import sha256
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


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
