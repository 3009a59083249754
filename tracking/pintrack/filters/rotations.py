"""Givens rotations of 8 doubles at once, for kernels. Each operand is a row of 8, or a number for all.

Left to itself LLVM unrolls so short a loop, and then works on one number at a time.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ("contract", "nsz")


def _defined(kinds: tuple[Any, ...], emit: Callable[..., list[Any]]) -> Any:
    """`emit` gets the operands' values, and returns new values for the first few."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> None:
        places, values = [], []
        for kind, each in zip(kinds, given, strict=True):
            if isinstance(kind, numba.types.Array):
                data = context.make_array(kind)(context, builder, each).data
                places.append(builder.bitcast(data, _DOUBLES.as_pointer()))
                values.append(builder.load(places[-1], align=8))
            else:
                one = builder.insert_element(_DOUBLES(ir.Undefined), each, cgutils.int32_t(0))
                values.append(builder.shuffle_vector(one, one, ir.VectorType(cgutils.int32_t, LANES)(None)))
        for place, value in zip(places, emit(builder, *values), strict=False):
            builder.store(value, place, align=8)

    return numba.void(*kinds), generate


def _sum(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FLAGS), builder.fmul(c, d, flags=_FLAGS), flags=_FLAGS)


def _mix(_: Any, out: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Set `out` to a b + c d."""
    return _defined((out, a, b, c, d), lambda builder, _, *values: [_sum(builder, *values)])


def _aim(_: Any, cosine: Any, sine: Any, a: Any, b: Any) -> Any:
    """Find the rotation that turns b to 0, and set `a` to the length of both."""

    def emit(builder: Any, _: Any, __: Any, a: Any, b: Any) -> list[Any]:
        a = builder.fadd(a, _DOUBLES([1e-140] * LANES))  # no turn, where both are 0
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64")
        length = builder.call(root, [_sum(builder, a, a, b, b)])
        inverse = builder.fdiv(_DOUBLES([1.0] * LANES), length)
        return [builder.fmul(a, inverse), builder.fmul(b, inverse), length]

    return _defined((cosine, sine, a, b), emit)


def _rotate(_: Any, a: Any, b: Any, cosine: Any, sine: Any) -> Any:
    """Turn `a` and `b` as `aim` found."""

    def emit(builder: Any, a: Any, b: Any, cosine: Any, sine: Any) -> list[Any]:
        return [_sum(builder, cosine, a, sine, b), _sum(builder, cosine, b, builder.fneg(sine), a)]

    return _defined((a, b, cosine, sine), emit)


mix, aim, rotate = map(intrinsic, (_mix, _aim, _rotate))
