"""A region's frontier: the zones that one step can add to it."""

import numpy as np

from odt_engine.mining.search.instructions import lowest_bit
from odt_engine.mining.search.jit import inline
from odt_engine.mining.search.signatures import SHARED_BIT
from odt_engine.mining.search.space import ORIGIN, Space
from odt_engine.model.basics.arrays import Array


@inline
def collect_frontier(space: Space, row: Array, origins: int, side: int, marks: Array, out: Array) -> int:
    """List in `out` the zones that a step can add to one side of a region pair. Returns how many.

    `row` holds the pair's `origins` origins, then its destinations. `marks` has a flag for each zone, all 0 before
    and after the call. `out` needs one spare entry.
    """
    for position in range(len(row)):
        marks[np.uint16(row[position])] = 1
    count = 0
    low, high = (0, origins) if side == ORIGIN else (origins, len(row))
    for position in range(low, high):
        member = np.uint64(2 * int(row[np.uint64(position)]) + side)
        for link in range(space.neighbour_start[member], space.neighbour_start[member + np.uint64(1)]):
            zone = np.uint16(space.neighbours[np.uint64(link)])
            out[np.uint64(count)] = zone
            count += 1 - int(marks[zone])  # Always write, and count only if new: an `if` would be mispredicted.
            marks[zone] = 1
    for position in range(len(row)):
        marks[np.uint16(row[position])] = 0
    for position in range(count):
        marks[np.uint16(out[position])] = 0
    return count


@inline
def collect_promising(space: Space, row: Array, origins: int, side: int, fewest: int, marks: Array, out: Array) -> int:
    """Like `collect_frontier`, but may leave out zones that have hot cells with fewer than `fewest` zones opposite.

    Each zone on the opposite side has a signature of its partners. `in_one` to `in_four` count those for all zones
    at once: a bit is set in `in_two` if it is in at least two signatures. After 0b011 and 0b110, `in_one` is 0b111
    and `in_two` is 0b010. Counting stops at four, so a larger `fewest` lets some useless zones through.
    """
    signs = space.signatures
    ring = taken = in_one = in_two = in_three = in_four = 0
    low, high = (0, origins) if side == ORIGIN else (origins, len(row))
    for position in range(low, high):
        ring |= int(signs.ring[np.uint64(2 * int(row[np.uint64(position)]) + side)])
        taken |= int(signs.bit[np.uint16(row[np.uint64(position)])])
    low, high = (origins, len(row)) if side == ORIGIN else (0, origins)
    for position in range(low, high):
        partners = int(signs.partners[np.uint64(2 * int(row[np.uint64(position)]) + 1 - side)])
        taken |= int(signs.bit[np.uint16(row[np.uint64(position)])])
        in_one, in_two, in_three, in_four = (
            in_one | partners,
            in_two | in_one & partners,
            in_three | in_two & partners,
            in_four | in_three & partners,
        )
    ring &= in_one if fewest == 1 else in_two if fewest == 2 else in_three if fewest == 3 else in_four
    if fewest == 0 or ring & SHARED_BIT:  # Any neighbour will do, or the bits cannot say which.
        return collect_frontier(space, row, origins, side, marks, out)
    ring, count = ring & ~taken, 0
    while ring:  # `ring & (ring - 1)` drops the lowest bit.
        out[count] = signs.zone[np.uint64(lowest_bit(ring))]
        ring, count = ring & (ring - 1), count + 1
    return count
