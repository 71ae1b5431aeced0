"""Finding the rows of an array by their hashes, with linear probing. An entry is 1 + a row, or 0 where empty."""

import numpy as np

from odt_engine.mining.search.jit import inline
from odt_engine.model.basics.arrays import Array


def new_hash_table(entries: int) -> Array:
    """Empty, and under half full with that many."""
    return np.zeros(2 << entries.bit_length(), np.int32)


@inline
def find_or_add(table: Array, rows: Array, column: int, free: int) -> int:
    """The listed row whose two hashes, from `column` on, are those of row `free`; else `free`, which is then listed."""
    code, check, mask = int(rows[np.uint64(free), column]), int(rows[np.uint64(free), column + 1]), len(table) - 1
    place = code & mask
    while True:  # An empty place stands for the free row, which matches: new and known rows end alike.
        entry = int(table[np.uint64(place)])
        row = entry - 1 + (free + 1) * int(entry == 0)
        if (rows[np.uint64(row), column] ^ code) | (rows[np.uint64(row), column + 1] ^ check) == 0:
            break
        place = (place + 1) & mask
    table[np.uint64(place)] = row + 1
    return row
