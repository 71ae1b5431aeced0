"""Many triples in flat arrays."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from odt_engine.model.basics.arrays import Array, offsets, ranges

_TYPES = tuple(map(np.dtype, ("int16", "int64", "int16", "int32", "int16", "int16", "int32")))  # As in `Triples`.


class Triples(NamedTuple):
    """Triples share region pairs, so that millions of them stay small.

    Pair p is `members[pair_start[p]:pair_start[p + 1]]`: its `pair_origins[p]` origins in order, then
    its destinations in order. The last four arrays have one entry a triple.
    """

    members: Array  # int16
    pair_start: Array  # int64
    pair_origins: Array  # int16
    pair: Array  # int32
    first: Array  # int16
    slots: Array  # int16
    hot: Array  # int32

    @property
    def total(self) -> int:
        return len(self.pair)

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)

    def regions(self, row: int) -> tuple[Array, Array]:
        pair = self.pair[row]
        zones = self.members[self.pair_start[pair] : self.pair_start[pair + 1]]
        return zones[: self.pair_origins[pair]], zones[self.pair_origins[pair] :]

    def region_sizes(self) -> tuple[Array, Array]:
        """Each triple's number of origins and of destinations."""
        origins = self.pair_origins[self.pair].astype(np.int64)
        return origins, np.diff(self.pair_start)[self.pair] - origins

    def among_all_pairs(self, rows: Array) -> "Triples":
        """Some triples. Unlike `take`, it copies no pair."""
        return self._replace(pair=self.pair[rows], first=self.first[rows], slots=self.slots[rows], hot=self.hot[rows])

    def take(self, rows: Array) -> "Triples":
        """Some triples, with only the pairs that they use."""
        used, pair = np.unique(self.pair[rows], return_inverse=True)
        starts = self.pair_start[used]
        widths = self.pair_start[used + 1] - starts
        return Triples(
            self.members[ranges(starts, widths)],
            offsets(widths),
            self.pair_origins[used],
            pair.astype(np.int32),
            self.first[rows],
            self.slots[rows],
            self.hot[rows],
        )


class Measures(NamedTuple):
    """For each triple: its flow and its expected flow in the cells' units, and its trips' mean distance."""

    units: Array
    expected: Array
    distance_km: Array


def empty_triples(members: int, pairs: int, total: int) -> Triples:
    """Room for so many, in one block: from 4 MB NumPy asks for huge pages, and small ones cost a fault each."""
    lengths = (members, pairs + 1, pairs, total, total, total, total)
    sizes = [-(-length * kind.itemsize // 8) * 8 for length, kind in zip(lengths, _TYPES, strict=True)]
    block, places = np.empty(sum(sizes), np.uint8), itertools.accumulate(sizes, initial=0)
    triples = Triples(
        *(np.ndarray(length, kind, block, at) for length, kind, at in zip(lengths, _TYPES, places, strict=False))
    )
    triples.pair_start[0] = 0
    return triples


def triples_from_rows(rows: Array, origins: Array, pair: Array, first: Array, slots: Array, hot: Array) -> Triples:
    """Triples whose pairs all have the same number of zones, one pair a row."""
    return Triples(
        np.ascontiguousarray(rows, np.int16).ravel(),
        np.arange(len(rows) + 1) * rows.shape[1],
        np.asarray(origins, np.int16),
        np.asarray(pair, np.int32),
        np.asarray(first, np.int16),
        np.asarray(slots, np.int16),
        np.asarray(hot, np.int32),
    )


def join_triples(parts: Sequence[Triples]) -> Triples:
    if not parts:
        nothing = np.empty(0)
        return triples_from_rows(np.empty((0, 2)), nothing, nothing, nothing, nothing, nothing)
    pair_start = np.zeros(sum(len(part.pair_origins) for part in parts) + 1, np.int64)
    pair = np.empty(sum(part.total for part in parts), np.int32)
    members = pairs = rows = 0
    for part in parts:
        np.add(part.pair_start, members, out=pair_start[pairs : pairs + len(part.pair_start)])
        np.add(part.pair, pairs, out=pair[rows : rows + part.total])
        members, pairs, rows = members + len(part.members), pairs + len(part.pair_origins), rows + part.total
    plain = ("members", "pair_origins", "first", "slots", "hot")
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in plain}
    return Triples(pair_start=pair_start, pair=pair, **joined)
