"""Choosing the hot cells."""

import math

import numpy as np

from odt_engine.mining.scope import Scope
from odt_engine.model.arrays import Array
from odt_engine.model.cells import Cells
from odt_engine.model.checks import as_fraction
from odt_engine.model.flows import MILLIONTHS
from odt_engine.model.hot import HotCells
from odt_engine.model.query import Query


def select_hot_cells(cells: Cells, query: Query, scope: Scope) -> HotCells:
    inside = _cells_in_scope(cells, scope)
    scores = _scores(cells, query, inside)
    ranked = _scores(cells, query, slice(None)) if query.global_cut else scores
    cut = _cut(ranked, query.top_share)
    chosen = np.flatnonzero((scores >= cut) & (scores > 0))
    hot = chosen if isinstance(inside, slice) else inside[chosen]
    units = cells.units[hot]
    weight, weight_scale = units, cells.scale
    if query.score == "peaking":
        # Whole millionths, rounded up, keep sums of weights exact and every hot cell's weight above 0.
        excess = (units - cells.expected_units(hot)) * (MILLIONTHS / cells.scale)
        weight, weight_scale = np.ceil(excess).astype(np.int64), MILLIONTHS
    pair = cells.pair[hot]
    return HotCells(
        origin=cells.pair_origin[pair],
        destination=cells.pair_destination[pair],
        slot=cells.slot[hot],
        units=units,
        weight=weight,
        weight_scale=weight_scale,
        in_scope=len(scores),
        cut=cut / cells.scale if query.score == "busiest" else cut / math.sqrt(cells.scale),
    )


def _cells_in_scope(cells: Cells, scope: Scope) -> Array | slice:
    if scope.slots == scope.day_slots and scope.origins.all() and scope.destinations.all():
        return slice(None)
    inside = np.flatnonzero(cells.between(scope.origins, scope.destinations))
    in_window: Array = inside[cells.timeline.slots_in(scope.first, scope.slots)[cells.slot[inside]]]
    return in_window


def _scores(cells: Cells, query: Query, chosen: Array | slice) -> Array:
    if query.score == "busiest":
        return cells.units[chosen]
    expected = cells.expected_units(chosen)
    scores: Array = (cells.units[chosen] - expected) / np.sqrt(expected)
    return scores


def _cut(scores: Array, top_share: float) -> float:
    if not len(scores):
        return math.inf
    below = len(scores) - math.ceil(as_fraction(top_share) * len(scores))
    cut: float = np.partition(scores, below)[below].item()
    return cut
