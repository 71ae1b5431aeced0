"""Kernels of the top-k method: a heap of the best triples one step from the level before."""

from typing import NamedTuple

import numpy as np

from odt_engine.mining.flow_table import FlowCache, FlowTable, flow_row
from odt_engine.mining.jit import inline, kernel
from odt_engine.mining.pair_index import pair_row, window_sum
from odt_engine.mining.space import (
    ORIGIN,
    Space,
    added_slot,
    collect_frontier,
    cross_row,
    insert_member,
    side_is_full,
    widen,
)
from odt_engine.model.arrays import Array

# The columns of `Level.facts`. HASH covers the regions only.
HOT, FLOW, HASH, ORIGINS, ZONES, FIRST, SLOTS, NEXT = range(8)
FACTS = 8


class Level(NamedTuple):
    """One triple a row. Its zones, origins first, are the first ZONES entries of `rows`."""

    rows: Array
    facts: Array


class Best(NamedTuple):
    """The best triples so far. `level` has one spare row, in which each candidate is put together."""

    level: Level
    heap: Array  # rows of `level`, worst first
    buckets: Array  # a hash table of those rows, chained through NEXT
    state: Array  # how many there are, and which row is spare


@inline
def _precedes(space: Space, level: Level, one: int, other: int) -> bool:
    """The order among equal counts and flows: origins, destinations, first slot of the day, slots."""
    facts, rows = level.facts, level.rows
    for side in range(2):
        at, at_end = (0, facts[one, ORIGINS]) if side == ORIGIN else (facts[one, ORIGINS], facts[one, ZONES])
        to, to_end = (0, facts[other, ORIGINS]) if side == ORIGIN else (facts[other, ORIGINS], facts[other, ZONES])
        while at < at_end and to < to_end:
            if rows[one, at] != rows[other, to]:
                return bool(rows[one, at] < rows[other, to])
            at, to = at + 1, to + 1
        if at < at_end or to < to_end:
            return bool(to < to_end)
    starts = facts[one, FIRST] + space.day_first, facts[other, FIRST] + space.day_first
    return bool(starts[0] % space.day_slots < starts[1] % space.day_slots)  # One level: the slots are equal too.


@inline
def _is_better(space: Space, level: Level, one: int, other: int) -> bool:
    facts, a, b = level.facts, np.uint64(one), np.uint64(other)
    if facts[a, HOT] == facts[b, HOT] and facts[a, FLOW] == facts[b, FLOW]:
        return _precedes(space, level, one, other)
    more_flow = (facts[a, HOT] == facts[b, HOT]) & (facts[a, FLOW] > facts[b, FLOW])
    return bool((facts[a, HOT] > facts[b, HOT]) | more_flow)


@inline
def _bucket(best: Best, row: int) -> int:
    facts = best.level.facts[row]
    return int((facts[HASH] ^ (facts[FIRST] * 40_503 + facts[SLOTS] * 2_654_435_761)) & (len(best.buckets) - 1))


@inline
def _is_listed(best: Best, row: int) -> bool:
    """Triples that left the heap need no record: the bar only rises, so they cannot come back."""
    facts, rows = best.level.facts, best.level.rows
    other = int(best.buckets[_bucket(best, row)])
    while other >= 0:
        if facts[other, HASH] == facts[row, HASH]:
            differences = 0
            for column in (ORIGINS, ZONES, FIRST):
                differences += int(facts[other, column] != facts[row, column])
            for position in range(facts[row, ZONES]):
                differences += int(rows[other, position] != rows[row, position])
            if differences == 0:
                return True
        other = int(facts[other, NEXT])
    return False


@inline
def _unlist(best: Best, row: int) -> None:
    facts, bucket = best.level.facts, _bucket(best, row)
    if best.buckets[bucket] == row:
        best.buckets[bucket] = facts[row, NEXT]
        return
    before = int(best.buckets[bucket])
    while facts[before, NEXT] != row:
        before = int(facts[before, NEXT])
    facts[before, NEXT] = facts[row, NEXT]


@inline
def _admit(space: Space, best: Best) -> None:
    """Put the spare row's triple in the heap if it belongs there."""
    heap, size, row = best.heap, int(best.state[0]), int(best.state[1])
    if size < len(heap):
        at = size
        best.state[0], best.state[1] = size + 1, size + 1
    elif _is_better(space, best.level, row, int(heap[0])):
        best.state[1] = heap[0]
        _unlist(best, int(heap[0]))
        at = 0
        while 2 * at + 1 < size:  # Sink the gap to a leaf; the new row then rises from there.
            child = 2 * at + 1
            if child + 1 < size:
                child += int(_is_better(space, best.level, int(heap[child]), int(heap[child + 1])))
            heap[at], at = heap[child], child
    else:
        return
    while at and _is_better(space, best.level, int(heap[(at - 1) >> 1]), row):
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at] = row
    bucket = _bucket(best, row)
    best.level.facts[row, NEXT], best.buckets[bucket] = best.buckets[bucket], row


@inline
def _falls_short(best: Best, hot: int, flow: int) -> bool:
    """Whether a full heap's worst triple beats these figures. Equal ones may still win on the tie-break."""
    if best.state[0] < len(best.heap):
        return False
    worst = best.level.facts[best.heap[0]]
    return bool(hot < worst[HOT] or (hot == worst[HOT] and flow < worst[FLOW]))


_ANY_FLOW = np.iinfo(np.int64).max


@inline
def _offer(space: Space, best: Best, parent: Array, row: Array, member: int, first: int, hot: int, flow: int) -> None:
    """Offer the parent with one more zone, or with one more slot if `member` is -1."""
    spare = int(best.state[1])
    facts, zones = best.level.facts[spare], best.level.rows[spare]
    facts[HOT], facts[FLOW], facts[FIRST] = hot, flow, first
    if member < 0:
        facts[HASH], facts[ORIGINS], facts[ZONES] = parent[HASH], parent[ORIGINS], len(row)
        facts[SLOTS] = parent[SLOTS] + 1
        for position in range(len(row)):
            zones[position] = row[position]
    else:
        facts[HASH], facts[ORIGINS] = parent[HASH] ^ space.words[member], parent[ORIGINS] + 1 - (member & 1)
        facts[ZONES], facts[SLOTS] = len(row) + 1, parent[SLOTS]
        insert_member(row, int(parent[ORIGINS]), member, zones)
    if not _is_listed(best, spare):
        _admit(space, best)


@inline
def _zone_steps(
    space: Space, flows: FlowTable, cache: FlowCache, best: Best, parent: Array, row: Array, side: int, frontier: Array
) -> None:
    origins, first, slots = int(parent[ORIGINS]), int(parent[FIRST]), int(parent[SLOTS])
    others = row[origins:] if side == ORIGIN else row[:origins]
    day_first = (first + space.day_first) % space.day_slots
    for zone in frontier:
        hot = int(parent[HOT])
        for other in others:
            hot += window_sum(space.prefix, cross_row(space.pairs, side, int(zone), int(other)), first, slots)
        if _falls_short(best, hot, _ANY_FLOW):
            continue
        flow = int(parent[FLOW])
        for other in others:
            at = flow_row(flows, cache, cross_row(flows.pairs, side, int(zone), int(other)))
            flow += window_sum(cache.prefix, at, day_first, slots)
        if not _falls_short(best, hot, flow):
            _offer(space, best, parent, row, 2 * int(zone) + side, first, hot, flow)


@inline
def _slot_step(space: Space, flows: FlowTable, cache: FlowCache, best: Best, parent: Array, row: Array, later: int) -> None:
    origins, first, slots = int(parent[ORIGINS]), int(parent[FIRST]), int(parent[SLOTS])
    wider = widen(space, first, slots, later)
    if wider < 0:
        return
    slot, hot, flow = added_slot(space, first, slots, later), int(parent[HOT]), int(parent[FLOW])
    for origin in row[:origins]:
        for destination in row[origins:]:
            hot += window_sum(space.prefix, pair_row(space.pairs, int(origin), int(destination)), slot, 1)
    if _falls_short(best, hot, _ANY_FLOW):
        return
    day_slot = (slot + space.day_first) % space.day_slots
    for origin in row[:origins]:
        for destination in row[origins:]:
            at = flow_row(flows, cache, pair_row(flows.pairs, int(origin), int(destination)))
            flow += window_sum(cache.prefix, at, day_slot, 1)
    if not _falls_short(best, hot, flow):
        _offer(space, best, parent, row, -1, wider, hot, flow)


@kernel
def offer_steps(
    space: Space, flows: FlowTable, cache: FlowCache, parents: Level, order: Array, best: Best, marks: Array, frontier: Array
) -> None:
    """Offer every step from the parents listed in `order`.

    A step adds at most |D|·|T|, |O|·|T| or |O|·|D| hot cells. A direction that cannot reach the heap even
    so is skipped (the paper's Lemma 1), and so is a parent for which all three are (Lemma 2).
    """
    for index in order:
        parent = parents.facts[index]
        row, hot, slots = parents.rows[index, : parent[ZONES]], int(parent[HOT]), int(parent[SLOTS])
        origins, destinations = int(parent[ORIGINS]), int(parent[ZONES] - parent[ORIGINS])
        for side in range(2):
            most = (destinations if side == ORIGIN else origins) * slots
            if not (side_is_full(space, side, origins, destinations) or _falls_short(best, hot + most, _ANY_FLOW)):
                count = collect_frontier(space, row, origins, side, marks, frontier)
                _zone_steps(space, flows, cache, best, parent, row, side, frontier[:count])
        for later in range(2):
            if not _falls_short(best, hot + origins * destinations, _ANY_FLOW):
                _slot_step(space, flows, cache, best, parent, row, later)
