"""The flow of any triple, without a zones² × slots cube."""

import math
from typing import NamedTuple

import numpy as np

from odt_engine.mining.search.jit import inline, kernel
from odt_engine.mining.search.pair_index import PairIndex, build_pair_index, pair_row, window_sum
from odt_engine.mining.search.run import Run, chunks
from odt_engine.model.basics.arrays import Array, offsets
from odt_engine.model.cells import Cells
from odt_engine.model.triples import Measures, Triples
from odt_engine.model.zones import EARTH_RADIUS_KM

CACHE_BYTES = 8 * 2**20
_CHUNK_TRIPLES = 262_144


class FlowTable(NamedTuple):
    """The cells, as kernels read them. Slots count from midnight."""

    pairs: PairIndex  # the zone pairs that have any flow
    pair_start: Array  # row r of `pairs` owns the cells from `pair_start[r - 1]` up to `pair_start[r]`
    slot: Array  # for each cell
    units: Array  # for each cell, its flow
    day_prefix: Array  # one row: the whole dataset's flow before each slot


class FlowCache(NamedTuple):
    """Prefix sums of flow for the zone pairs in use, made on demand. Threads must not share a cache.

    The number of rows is a power of two, and a pair's low bits choose its row: of 8 rows, pairs 3 and 11 take turns
    in row 3.
    """

    tags: Array  # for each row, the pair that it holds, or -1
    prefix: Array  # for each row, that pair's flow before each slot


def build_flow_table(zones: int, cells: Cells) -> FlowTable:
    pairs = build_pair_index(zones, cells.pair_origin, cells.pair_destination)
    return FlowTable(pairs, cells.pair_start, cells.slot, cells.units, offsets(cells.slot_units)[None, :])


def new_flow_cache(table: FlowTable) -> FlowCache:
    width = table.day_prefix.shape[1]
    rows = 1 << min(len(table.pair_start), CACHE_BYTES // (16 * width)).bit_length()
    return FlowCache(np.full(rows, -1, np.int32), np.empty((rows, width), np.int64))


def measure_triples(table: FlowTable, points_km: Array, triples: Triples) -> Measures:
    """With no `points_km`, the distances are NaN."""
    # Side by side, the triples of a pair share its distances, which cost more than the sort.
    if len(points_km) and (triples.pair[1:] < triples.pair[:-1]).any():
        order, back = np.argsort(triples.pair), np.empty(triples.total, np.int64)
        back[order] = np.arange(triples.total)
        by_pair = triples.among_all_pairs(order)
        return Measures(*(column[back] for column in measure_triples(table, points_km, by_pair)))
    units, expected, unit_km = np.zeros(triples.total, np.int64), np.empty(triples.total), np.zeros(triples.total)

    def measure(chunk: tuple[int, int]) -> None:
        _measure(table, new_flow_cache(table), points_km, triples, *chunk, Measures(units, expected, unit_km))

    with Run() as run:
        run.map(measure, chunks(triples.total, _CHUNK_TRIPLES))
    distances = np.divide(unit_km, units, out=np.full(triples.total, np.nan), where=(units > 0) & bool(len(points_km)))
    return Measures(units, expected, distances)


@inline
def distance_km(points_km: Array, zone: int, other: int) -> float:
    """Along the ground, by the shortest way."""
    squared = 0.0
    for axis in range(3):
        squared += (points_km[zone, axis] - points_km[other, axis]) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(squared) / (2 * EARTH_RADIUS_KM), 1.0))


@inline
def flow_row(table: FlowTable, cache: FlowCache, pair: int) -> int:
    """The row of the cache with a zone pair's prefix sums. It is valid until the next call."""
    row = pair & (len(cache.tags) - 1)
    if cache.tags[np.uint64(row)] != pair:
        cache.tags[row] = pair
        for slot in range(cache.prefix.shape[1]):
            cache.prefix[row, slot] = 0
        if pair:
            for cell in range(table.pair_start[pair - 1], table.pair_start[pair]):
                cache.prefix[row, table.slot[cell] + 1] = table.units[cell]
            for slot in range(1, cache.prefix.shape[1]):
                cache.prefix[row, slot] += cache.prefix[row, slot - 1]
    return row


@kernel
def _measure(
    table: FlowTable, cache: FlowCache, points_km: Array, triples: Triples, low: int, high: int, out: Measures
) -> None:
    """For triples `low` up to `high`, write the expected flow, and add up the flow and the flow × distance."""
    units, expected, unit_km = out
    day_slots = table.day_prefix.shape[1] - 1
    while low < high:
        # Neighbouring triples often share their pair, and then share its look-ups.
        pair, end = int(triples.pair[low]), low + 1
        while end < high and triples.pair[end] == pair:
            end += 1
        split = triples.pair_start[pair] + triples.pair_origins[pair]
        all_day = 0
        for origin in range(triples.pair_start[pair], split):
            for destination in range(split, triples.pair_start[pair + 1]):
                zone, other = triples.members[np.uint64(origin)], triples.members[np.uint64(destination)]
                row = flow_row(table, cache, pair_row(table.pairs, int(zone), int(other)))
                all_day += cache.prefix[np.uint64(row), day_slots]
                km = distance_km(points_km, int(zone), int(other)) if len(points_km) else 0.0
                for triple in range(low, end):
                    at = np.uint64(triple)
                    flow = window_sum(cache.prefix, row, int(triples.first[at]), int(triples.slots[at]))
                    units[at] += flow
                    unit_km[at] += flow * km if flow else 0.0  # A zone with no shape matters only if it has flow.
        for triple in range(low, end):
            in_window = window_sum(table.day_prefix, 0, int(triples.first[triple]), int(triples.slots[triple]))
            expected[triple] = float(all_day) * in_window / max(table.day_prefix[0, day_slots], 1)
        low = end
