"""How hot loops are compiled and spread over threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

from pintrack import kernel_cache
from pintrack.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything but the promises of no NaN and no infinity, which mark what is missing.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
_pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="pintrack-kernel")


def _compile(function: Function, **options: str) -> Function:
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy", **options)(function)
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
