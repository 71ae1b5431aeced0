"""Counting hot cells for all the zones that own a signature bit at once. Bit n has *lane* n of a vector."""

import numpy as np

from odt_engine.mining.search.instructions import LANES, lowest_bit
from odt_engine.mining.search.jit import inline
from odt_engine.mining.search.signatures import SHARED_BIT, Signatures
from odt_engine.model.basics.arrays import Array
from odt_engine.model.hot import HotCells

MOST_SLOTS = 255  # In a window. Counts are kept in a byte, which may overflow but still gives right differences.


def hot_cells_by_lane(signs: Signatures, hot: HotCells, slot: Array, slots: int) -> Array:
    """At `[t, side, a, b]`, the hot cells before slot t between lane a's zone on `side` and lane b's opposite it."""
    own = signs.bit & ~SHARED_BIT
    lane = np.where(own, np.bitwise_count(own - 1), LANES - 1).astype(np.int64)  # The last lane is never read.
    origin, destination, after = lane[hot.origin], lane[hot.destination], slot.astype(np.int64) + 1
    block = np.zeros((slots + 2) * 2 * LANES * LANES, np.uint8)
    aligned = block[-block.ctypes.data % LANES :]  # So that a vector is one line of the processor's cache.
    lanes = np.ndarray((slots + 1, 2, LANES, LANES), np.uint8, aligned)
    lanes.ravel()[((2 * after) * LANES + origin) * LANES + destination] = 1
    lanes.ravel()[((2 * after + 1) * LANES + destination) * LANES + origin] = 1
    for before in range(slots):
        lanes[before + 1] += lanes[before]
    return lanes


@inline
def _add_window(lanes: Array, bits: int, side: int, first: int, end: int, out: Array) -> None:
    before, after = lanes[np.uint64(first), np.uint64(side)], lanes[np.uint64(end), np.uint64(side)]
    while bits:
        zone, bits = np.uint64(lowest_bit(bits)), bits & (bits - 1)
        for lane in range(LANES):
            out[lane] += int(after[zone, lane]) - int(before[zone, lane]) & MOST_SLOTS


@inline
def sum_lanes(lanes: Array, bits: int, side: int, first: int, slots: int, out: Array) -> None:
    """Write to `out` each lane's hot cells in a window, which may wrap, with the zones of `bits` on `side`."""
    for lane in range(LANES):
        out[lane] = 0
    end, last = first + slots, len(lanes) - 1
    _add_window(lanes, bits, side, first, min(end, last), out)
    if end > last:
        _add_window(lanes, bits, side, 0, end - last, out)
