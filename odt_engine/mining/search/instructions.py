"""Processor instructions that Numba does not offer. With the JIT off, plain Python stands in for them."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba.extending import intrinsic

from odt_engine.mining.search.jit import inline
from odt_engine.model.basics.arrays import Array

LANES = 64


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        fields = context.make_array(array)(context, builder, arguments[0])
        offset = builder.mul(arguments[1], builder.extract_value(fields.strides, 0))
        address = builder.gep(builder.bitcast(fields.data, pointer), [offset])
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        for_reading, every_cache, as_data = number(0), number(3), number(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [address, for_reading, every_cache, as_data])

    return numba.void(array, numba.intp), generate


def _count_bits(_: Any, bits: Any) -> Any:
    return numba.int64(numba.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


def _lanes_from(_: Any, lanes: Any, least: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        vector, zeros = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(ir.IntType(32), LANES)(None)
        data = context.make_array(lanes)(context, builder, arguments[0]).data
        values = builder.load(builder.bitcast(data, vector.as_pointer()), align=2)
        one = builder.insert_element(vector(None), builder.trunc(arguments[1], vector.element), ir.IntType(32)(0))
        return builder.bitcast(
            builder.icmp_signed(">=", values, builder.shuffle_vector(one, one, zeros)), ir.IntType(64)
        )

    return numba.int64(lanes, numba.int64), generate


def _plain_lanes_from(lanes: Array, least: int) -> int:
    return int(np.packbits(lanes >= least, bitorder="little").view("<i8")[0])


# Bit n of `lanes_from(lanes, least)` is set if `lanes[n] >= least`. There must be LANES of them, as `int16`.
lanes_from: Callable[[Array, int], int] = _plain_lanes_from if numba.config.DISABLE_JIT else intrinsic(_lanes_from)
# `count_bits(0b1011)` is 3. The number must not be negative.
count_bits: Callable[[int], int] = int.bit_count if numba.config.DISABLE_JIT else intrinsic(_count_bits)
# `prefetch(array, index)` starts to load `array[index]`. It changes nothing, and any index is safe.
prefetch: Callable[[Array, int], None] = (lambda *_: None) if numba.config.DISABLE_JIT else intrinsic(_prefetch)


@inline
def lowest_bit(bits: int) -> int:
    """Its position: 2 for 0b1100. The compiler makes one instruction of this."""
    return count_bits(~bits & (bits - 1))
