"""How hot loops are compiled and spread over threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from pintrack import kernel_cache
from pintrack.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything but the promises of no NaN and no infinity, which mark what is missing.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
_pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="pintrack-kernel")


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code, which calls only its own copies of other kernels.

    Each copy is optimised anew and may round differently. Left to share them, all kernels would call the one
    that was loaded first, and results would depend on what had run before and on what was in the cache.
    """

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for callers, as it is now
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._finalize_specific()


class _Compiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


def _compile(function: Function, **options: str) -> Function:
    jit = numba.njit(
        nogil=True, fastmath=_FAST_MATH, error_model="numpy", pipeline_class=_Compiler, **options
    )
    compiled = jit(function)
    compiled._cache = kernel_cache.KernelCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile into the caller: for the bodies of inner loops."""
    return _compile(function, inline="always")


def over_rows(function: Callable[..., None], shared: Sequence[object], rows: Sequence[Array]) -> None:
    """Call `function(*shared, *rows)` on slices of the rows, in parallel. It writes into some of them."""
    count = len(rows[0])
    # More slices than threads, because a lost point costs many times what a tracked one does.
    slices = min(3 * _THREADS, count // 4)
    if slices <= 1 or _THREADS == 1:
        function(*shared, *rows)
        return
    cuts = [slice(count * i // slices, count * (i + 1) // slices) for i in range(slices)]
    for done in [_pool.submit(function, *shared, *(array[cut] for array in rows)) for cut in cuts]:
        done.result()
