"""Sets of zones as the bits of one integer, so that one AND rules out many steps."""

from typing import NamedTuple

import numpy as np

from odt_engine.model.basics.arrays import Array
from odt_engine.model.hot import HotCells

OWN_BITS = 62
SHARED_BIT = 1 << 62


class Signatures(NamedTuple):
    """A set's signature is the OR of its zones' bits.

    The 62 zones that are in most hot pairs get one of bits 0 to 61 each. Any other zone in a hot pair gets
    SHARED_BIT, which only says "one of the rest". The remaining zones bring no hot cell, and get 0.
    """

    bit: Array  # for each zone, its bit
    zone: Array  # at n, the zone that owns bit n
    ring: Array  # for each member, the signature of its neighbours
    partners: Array  # for each member, the signature of the zones on the other side with which it has a hot cell


def build_signatures(zones: int, hot_pairs: Array, neighbour_start: Array, neighbours: Array) -> Signatures:
    """`hot_pairs` has a row (origin, destination) for each zone pair with a hot cell."""
    pairs = hot_pairs.astype(np.int64)
    uses = np.bincount(pairs.ravel(), minlength=zones)
    own = np.argsort(-uses, kind="stable")[:OWN_BITS]
    signs = Signatures(SHARED_BIT * (uses > 0), own.astype(np.int16), *np.zeros((2, 2 * zones), np.int64))
    signs.bit[own] = 1 << np.arange(len(own))
    np.bitwise_or.at(signs.ring, np.repeat(np.arange(2 * zones), np.diff(neighbour_start)), signs.bit[neighbours])
    np.bitwise_or.at(signs.partners, (2 * pairs + (0, 1)).ravel(), signs.bit[pairs[:, ::-1]].ravel())
    return signs


def partners_by_slot(signs: Signatures, hot: HotCells, slot: Array, slots: int) -> Array:
    """Like `Signatures.partners` with a column for each slot, and without SHARED_BIT. `slot` is each hot cell's."""
    partners, own = np.zeros((len(signs.partners), slots), np.int64), signs.bit & ~SHARED_BIT
    for side, (zone, other) in enumerate([(hot.origin, hot.destination), (hot.destination, hot.origin)]):
        cells = np.flatnonzero((own != 0)[other])
        places = (2 * zone[cells].astype(np.int64) + side) * slots + slot[cells]
        np.add.at(partners.ravel(), places, own[other[cells]])  # No bit comes twice, and `add.at` is the fast one.
    return partners
