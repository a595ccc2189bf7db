"""Arithmetic on two numbers in one instruction, which numba does not find by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_PAIR = ir.VectorType(ir.DoubleType(), 2)
_SWAPPED = ir.Constant(ir.VectorType(ir.IntType(32), 2), [1, 0])


def _subtract_crosswise(typing: Any, into: Any, i: Any, values: Any, p: Any, q: Any) -> Any:
    """into[i] -= values[p] * values[q, ::-1], for C-ordered float arrays of shape (n, 2)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def row(array: int, index: int) -> Any:
            data = context.make_array(signature.args[array])(
                context, builder, arguments[array]
            ).data
            offset = context.cast(builder, arguments[index], signature.args[index], types.uint64)
            return builder.gep(builder.bitcast(data, _PAIR.as_pointer()), [offset])

        target, fused = row(0, 1), ("contract",)
        old, first, second = (builder.load(at, align=8) for at in (target, row(2, 3), row(2, 4)))
        product = builder.fmul(first, builder.shuffle_vector(second, second, _SWAPPED), flags=fused)
        builder.store(builder.fsub(old, product, flags=fused), target, align=8)

    return types.void(into, i, values, p, q), generate


subtract_crosswise: Any = intrinsic(_subtract_crosswise)
