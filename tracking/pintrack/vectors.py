"""Vectors of 16 floats for kernels, with + - * / and `abs`. LLVM fits them to the processor.

Left to itself it gives up on loops that are short, or that touch many arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_FLAGS = ("contract", "reassoc", "nsz")


class _Vector(numba.types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("vector")


_VECTOR = _Vector()
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Repeat a number in every lane."""
    if kind == _VECTOR:
        return value
    value = context.cast(builder, value, kind, numba.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Let a function of two numbers take a vector for either."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return emit(
            builder, *(_lanes(context, builder, *each) for each in zip(signature.args, given, strict=True))
        )

    type_callable(function)(lambda _: lambda a, b: _VECTOR if _VECTOR in (a, b) else None)
    for kinds in ((_Vector, _Vector), (_Vector, numba.types.Number), (numba.types.Number, _Vector)):
        lower_builtin(function, *kinds)(generate)


def _call(builder: Any, name: str, result: Any, *given: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in given])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v16f32"), given, **flags
    )


for _name, _own in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _prefix in ("", "i"):
        _define(
            getattr(operator, _prefix + _name),
            lambda builder, a, b, own=_own: getattr(builder, own)(a, b, flags=_FLAGS),
        )
for _function, _sign in ((min, "<"), (max, ">")):
    _define(
        _function, lambda builder, a, b, sign=_sign: builder.select(builder.fcmp_ordered(sign, a, b), a, b)
    )
type_callable(abs)(lambda _: lambda a: a if a == _VECTOR else None)
lower_builtin(abs, _Vector)(lambda _, builder, __, given: _call(builder, "fabs", _FLOATS, *given))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _load(_: Any, kind: Any, index: Any) -> Any:
    """Read the vector at a flat index of a contiguous array of float32, or of signed integers."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        lanes = ir.VectorType(context.get_data_type(kind.dtype), LANES)
        read = builder.load(
            builder.bitcast(_address(context, builder, kind, *given), lanes.as_pointer()), align=1
        )
        return read if lanes == _FLOATS else builder.sitofp(read, _FLOATS)

    return _VECTOR(kind, numba.int64), generate


def _repeated(_: Any, kind: Any, index: Any) -> Any:
    """Read the number at a flat index into every lane."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return _lanes(context, builder, kind.dtype, builder.load(_address(context, builder, kind, *given)))

    return _VECTOR(kind, numba.int64), generate


def _store(_: Any, kind: Any, index: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, given: Any) -> None:
        builder.store(
            given[2],
            builder.bitcast(_address(context, builder, kind, *given[:2]), _FLOATS.as_pointer()),
            align=4,
        )

    return numba.void(kind, numba.int64, vector), generate


def _zeros(_: Any) -> Any:
    return _VECTOR(), lambda *_: _FLOATS(None)


def _total(_: Any, vector: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return _call(
            builder, "vector.reduce.fadd", ir.FloatType(), ir.FloatType()(0), *given, fastmath=_FLAGS
        )

    return numba.float32(vector), generate


load, repeated, store, zeros, total = map(intrinsic, (_load, _repeated, _store, _zeros, _total))
