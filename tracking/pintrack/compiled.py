"""How hot loops are compiled and spread over threads."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import Linkage
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from pintrack import kernel_cache
from pintrack.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

# Everything but the promises of no NaN and no infinity, which mark what is missing.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
THREADS = min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)
_pool = ThreadPoolExecutor(THREADS, thread_name_prefix="pintrack-kernel")


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code, which calls only its own copies of other kernels.

    Each copy is optimised anew and may round differently. Left to share them, all kernels would call the one
    that was loaded first, and results would depend on what had run before and on what was in the cache.
    """

    def _hide(self, linkages: Sequence[Linkage]) -> None:
        finalized, self._finalized = self._finalized, True  # type: ignore[has-type]
        self._get_module_for_linking()  # keeps a copy for callers, as it is now
        self._finalized = finalized
        for function in self._final_module.functions:
            if function.linkage in linkages and not function.is_declaration:
                function.linkage = Linkage.internal

    def _finalize_specific(self) -> None:
        self._hide([Linkage.linkonce_odr])
        super()._finalize_specific()


class _PartLibrary(_Library):
    """Code that only its callers' copies run. Hidden and unused, it is dropped at once and costs no time."""

    def _optimize_final_module(self) -> None:
        self._hide([Linkage.linkonce_odr, Linkage.external])
        super()._optimize_final_module()


class _Compiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        library = _PartLibrary if self.state.flags.no_cpython_wrapper else _Library
        self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


def _compile(function: Function, **options: object) -> Function:
    jit = numba.njit(
        nogil=True, fastmath=_FAST_MATH, error_model="numpy", pipeline_class=_Compiler, **options
    )
    compiled = jit(function)
    if "no_cpython_wrapper" not in options:
        compiled._cache = kernel_cache.KernelCache(function)
    # Numba would compile it anew for each constant that another kernel passes.
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template(
        tuple(map(numba.types.unliteral, given)), named
    )
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL, and keep the result on disk."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """Compile into the caller: for the bodies of inner loops."""
    return _compile(function, inline="always")


def lean(function: Function) -> Function:
    """Compile a kernel that makes no arrays, and so counts no references: threads would fight over them."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def part(function: Function) -> Function:
    """As `lean`, for what only other kernels call."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


def _on_stack(_: Any, kind: Any, *shape: Any) -> Any:
    """Give a kernel an empty array on its stack. The shape must be a constant."""
    array = numba.types.Array(kind.instance_type, len(shape), "C")
    if not all(isinstance(size, numba.types.IntegerLiteral) for size in shape):
        return None

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        sizes, element = [size.literal_value for size in shape], context.get_data_type(array.dtype)
        width, made = context.get_abi_sizeof(element), context.make_array(array)(context, builder)
        data = cgutils.alloca_once(builder, element, math.prod(sizes))
        data.align = 64
        strides = [width * math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        sizes, strides = ([cgutils.intp_t(n) for n in each] for each in (sizes, strides))
        populate_array(made, data, sizes, strides, cgutils.intp_t(width), None)
        return made._getvalue()

    return array(kind, numba.types.StarArgTuple(shape)), generate


on_stack = intrinsic(prefer_literal=True)(_on_stack)


def over_rows(function: Callable[..., None], shared: Sequence[object], rows: Sequence[Array]) -> None:
    """Call `function(*shared, *rows)` on slices of the rows, in parallel. It writes into some of them."""
    count = len(rows[0])
    # More slices than threads, because a lost point costs many times what a tracked one does.
    slices = min(3 * THREADS, count // 4)
    if slices <= 1 or THREADS == 1:
        function(*shared, *rows)
        return
    cuts = [slice(count * i // slices, count * (i + 1) // slices) for i in range(slices)]
    for done in [_pool.submit(function, *shared, *(array[cut] for array in rows)) for cut in cuts]:
        done.result()
