"""The top-k method: at each level, the k triples with most hot cells."""

import numpy as np

from odt_engine.mining import top_k_kernels as kernels
from odt_engine.mining.flow_table import FlowCache, new_flow_cache
from odt_engine.mining.problem import Problem
from odt_engine.mining.run import Found, OverBudgetError, Run, chunks
from odt_engine.mining.space import scope_slots
from odt_engine.mining.top_k_kernels import FACTS, FIRST, FLOW, HASH, HOT, ORIGINS, SLOTS, ZONES, Best, Level
from odt_engine.model.arrays import offsets
from odt_engine.model.methods import TopK
from odt_engine.model.progress import Progress
from odt_engine.model.triples import Triples, join_triples

_CHUNK_PARENTS = 20_000


def mine_top_k(problem: Problem, method: TopK, run: Run) -> Found:
    finished: list[Triples] = []
    cache, level, total = new_flow_cache(problem.flows), _hot_cells(problem), 0
    try:
        for number in range(3, method.max_level + 1):
            if number > 3:
                run.status = Progress(f"Ranking level {number} of {method.max_level}", number / method.max_level)
                # One more than the budget has room for is enough to show that it is met.
                level = _next_level(problem, cache, level, min(method.k, run.max_patterns - total + 1), run)
            if not len(level.rows):
                break
            total += len(level.rows)
            run.check_patterns(total)
            finished.append(_as_triples(level))
    except OverBudgetError as budget:
        extent = f"complete up to level {len(finished) + 2}" if finished else "not even the hot cells fit"
        return Found(join_triples(finished), f"{budget}: {extent}.")
    return Found(join_triples(finished))


def _hot_cells(problem: Problem) -> Level:
    hot, space = problem.hot, problem.space
    facts = np.ones((len(hot), FACTS), np.int64)
    facts[:, FLOW], facts[:, ZONES] = hot.units, 2
    facts[:, FIRST] = scope_slots(hot, space.day_first, space.day_slots)
    facts[:, HASH] = space.words[0::2][hot.origin] ^ space.words[1::2][hot.destination]
    return Level(np.column_stack([hot.origin, hot.destination]), facts)


def _next_level(problem: Problem, cache: FlowCache, parents: Level, k: int, run: Run) -> Level:
    space, zones = problem.space, problem.space.pairs.zones
    width = int(parents.facts[:, ZONES].max())
    most_steps = 2 + min(2 * zones, width * int(np.diff(space.neighbour_start).max()))
    k = int(min(k, len(parents.rows) * most_steps))
    level = Level(np.empty((k + 1, width + 1), np.int16), np.empty((k + 1, FACTS), np.int64))
    best = Best(level, np.empty(k, np.int32), np.full(2 << k.bit_length(), -1, np.int32), np.zeros(2, np.int64))
    marks, frontier = np.zeros(zones + 1, np.int8), np.empty(zones + 1, np.int16)
    # Strong parents first: they raise the bar soonest. The order changes the speed, not the result.
    flow = parents.facts[:, FLOW]
    order = np.argsort(-(parents.facts[:, HOT] + flow / (flow.max() + 1.0)))
    for low, high in chunks(len(order), _CHUNK_PARENTS):
        run.tick()
        kernels.offer_steps(space, problem.flows, cache, parents, order[low:high], best, marks, frontier)
    kept = best.heap[: best.state[0]]
    return Level(level.rows.take(kept, axis=0), level.facts.take(kept, axis=0))


def _as_triples(level: Level) -> Triples:
    facts = level.facts
    return Triples(
        members=level.rows[np.arange(level.rows.shape[1]) < facts[:, ZONES, None]],
        pair_start=offsets(facts[:, ZONES]),
        pair_origins=facts[:, ORIGINS].astype(np.int16),
        pair=np.arange(len(facts), dtype=np.int32),
        first=facts[:, FIRST].astype(np.int16),
        slots=facts[:, SLOTS].astype(np.int16),
        hot=facts[:, HOT].astype(np.int32),
    )
