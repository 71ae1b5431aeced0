"""The flows of steps, which break ties in hot cells."""

from odt_engine.mining.search.flow_table import FlowCache, FlowTable, flow_row
from odt_engine.mining.search.jit import inline, kernel
from odt_engine.mining.search.pair_index import window_sum
from odt_engine.mining.search.space import (
    Space,
    added_slot,
    cross_row,
    widen,
)
from odt_engine.mining.top_k.level import FIRST, FLOW, MOVE, NOT_SUMMED, ORIGINS, PARENT, SLOTS, Level, zones_of
from odt_engine.model.basics.arrays import Array


@kernel
def add_flows(space: Space, flows: FlowTable, cache: FlowCache, parents: Level, steps: Array) -> None:
    """Fill in FLOW for the rows of `steps` that lack it: the parent's flow plus that of the cells added."""
    for index in range(len(steps)):
        if steps[index, FLOW] != NOT_SUMMED:
            continue
        parent, move = int(steps[index, PARENT]), int(steps[index, MOVE])
        facts = parents.facts[parent]
        row, origins, flow = parents.triples.members[zones_of(parents, parent)], int(facts[ORIGINS]), 0
        first, slots = int(facts[FIRST]), int(facts[SLOTS])
        if move < 0:
            slot = added_slot(space, first, slots, int(-1 - move == widen(space, first, slots, 1)))
            for position in range(origins):
                flow += _flow_between(space, flows, cache, 2 * int(row[position]), row[origins:], slot, 1)
        else:
            flow = _flow_between(space, flows, cache, move, row[:origins] if move & 1 else row[origins:], first, slots)
        steps[index, FLOW] = facts[FLOW] + flow


@inline
def _flow_between(
    space: Space, flows: FlowTable, cache: FlowCache, member: int, others: Array, first: int, slots: int
) -> int:
    """The flow between a member and the `others` opposite. `first` counts from the scope's start, not midnight."""
    flow, first = 0, first + space.day_first
    first -= space.day_slots if first >= space.day_slots else 0
    for position in range(len(others)):
        row = flow_row(flows, cache, cross_row(flows.pairs, member & 1, member >> 1, int(others[position])))
        flow += window_sum(cache.prefix, row, first, slots)
    return flow
