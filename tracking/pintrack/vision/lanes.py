"""Eight pixels at a time. The compiler does not vectorise a loop as short as a patch's row."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _interpolate(
    _: Any, picture: Any, start: Any, step: Any, across: Any, down: Any, out: Any, at: Any
) -> Any:
    """Write LANES bilinear samples into `out` from flat index `at`. Nothing is checked against the bounds.

    The first sample lies `across` and `down` from flat index `start` of a picture whose rows are `step` long.
    """
    if any(array.layout != "C" or array.dtype != types.float32 for array in (picture, out)):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def address(argument: int, index: Any) -> Any:
            data = context.make_array(signature.args[argument])(context, builder, values[argument]).data
            return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())

        def between(a: Any, b: Any, share: Any) -> Any:
            first = builder.insert_element(_VECTOR(None), share, ir.IntType(32)(0))
            shares = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
            return builder.fadd(a, builder.fmul(shares, builder.fsub(b, a)))

        def row(index: Any) -> Any:
            a, b = (builder.load(address(0, builder.add(index, index.type(k))), align=4) for k in (0, 1))
            return between(a, b, values[3])

        upper, lower = row(values[1]), row(builder.add(values[1], values[2]))
        builder.store(between(upper, lower, values[4]), address(5, values[6]), align=4)

    return types.void(
        picture, types.intp, types.intp, types.float32, types.float32, out, types.intp
    ), generate


interpolate = intrinsic(_interpolate)
