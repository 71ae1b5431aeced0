"""Sorting steps, best first."""

import numpy as np

from odt_engine.mining.search.jit import kernel
from odt_engine.mining.top_k.level import FLOW, HASH, HOT
from odt_engine.model.basics.arrays import Array

_KEY_BITS = 62


def best_first(steps: Array) -> Array:
    """The rows of `steps` by falling hot cells, then flow, then hash.

    Tied steps arrive in an order that depends on the threads. The hash gives them one that does not.
    """
    hot, flow, code = steps[:, HOT], steps[:, FLOW], steps[:, HASH]
    hot_bits, flow_bits, row_bits = (int(n).bit_length() for n in (hot.max(initial=0), flow.max(initial=0), len(steps)))
    if (hash_bits := _KEY_BITS - hot_bits - flow_bits - row_bits) >= 0:
        # Sorting packed keys is several times faster than `lexsort`, but they hold only part of the hash.
        keys = np.empty(len(steps), np.int64)
        _pack_keys(steps, flow_bits, hash_bits, row_bits, keys)
        keys.sort()
        if _unpack_rows(keys, row_bits):
            return keys
    return np.lexsort((code, flow, hot))[::-1].copy()


@kernel
def _pack_keys(steps: Array, flow_bits: int, hash_bits: int, row_bits: int, keys: Array) -> None:
    """Write to `keys` one integer for each step, such that sorting them puts the best step first.

    From high bits to low: hot cells, flow and the top `hash_bits` of HASH, all inverted, then the step's row. With
    3 hot cells, a flow of 5, a hash that starts 10 and row 1, the key is `~0b11_101_10 << 2 | 0b01`.
    """
    for row in range(len(steps)):
        rank = (int(steps[row, HOT]) << flow_bits | int(steps[row, FLOW])) << hash_bits
        keys[row] = ~(rank | int(steps[row, HASH]) >> 62 - hash_bits) << row_bits | row


@kernel
def _unpack_rows(keys: Array, row_bits: int) -> bool:
    """Replace each of the sorted `keys` by the row in its low bits.

    Returns False if two keys differed in the row alone: too little of the hash was kept to order them.
    """
    distinct, previous = True, 0
    for index in range(len(keys)):
        rank = int(keys[index]) >> row_bits
        distinct, previous = distinct and rank != previous, rank
        keys[index] &= (1 << row_bits) - 1
    return distinct
