"""How hot loops are compiled, cached and spread over threads."""

import hashlib
import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from pintrack.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything but the promises of no NaN and no infinity, which mark what is missing.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
_ROOT = Path(__file__).parent.parent
_pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="pintrack-kernel")


def cache_folder() -> Path:
    return Path(
        os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pintrack", False), "kernels"
    )


@cache
def source_digest(module: str) -> str:
    """Hash a module together with the modules of this package that it imports."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.exists() else module
    imported = []
    for origin, names in re.findall(r"^from (pintrack\.[\w.]+) import (.*)", source, re.MULTILINE):
        is_package = _ROOT.joinpath(*origin.split(".")).is_dir()
        imported += [f"{origin}.{name.split()[0]}" for name in names.split(",") if is_package] or [origin]
    return hashlib.sha256("".join([source, *map(source_digest, imported)]).encode()).hexdigest()[:16]


def _compile(function: Function, **options: str) -> Function:
    # Numba's cache misses a change to a callee in another file, so the folder's name covers those too.
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / source_digest(function.__module__))
    try:
        jit = numba.njit(nogil=True, cache=True, fastmath=_FAST_MATH, error_model="numpy", **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = usual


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
