"""Patterns and thresholds in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from odt_engine.model.arrays import Array, sum_by
from odt_engine.model.hot import HotCells
from odt_engine.model.patterns import Patterns
from odt_engine.model.query import Score


def format_flow(flow: float) -> str:
    return f"{flow:,.0f}" if flow >= 100 or flow == int(flow) else f"{flow:.3g}"


def count_of(count: float, noun: str) -> str:
    return f"{format_flow(count)} {noun}{'' if count == 1 else 's'}"


def list_names(names: Sequence[str]) -> str:
    """
    >>> list_names(["A"]), list_names(["A", "B"]), list_names(["A", "B", "C"])
    ('A', 'A and B', 'A and 2 more')
    """
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"


def region_labels(found: Patterns, rows: Array) -> list[tuple[str, str]]:
    """Each pattern's origins and destinations in a few words, led by the zone with most hot weight in it."""
    hot, zones, triples = found.hot, found.zones, found.triples
    starts = np.searchsorted(hot.origin, np.arange(len(zones) + 1, dtype=hot.origin.dtype))
    labels = []
    for row in rows:
        origins, destinations = triples.regions(row)
        cells = np.concatenate([np.arange(starts[zone], starts[zone + 1]) for zone in origins])
        arrives = np.zeros(len(zones), bool)
        arrives[destinations] = True
        in_window = found.cells.timeline.slots_in(triples.first[row], triples.slots[row])
        cells = cells[arrives[hot.destination[cells]] & in_window[hot.slot[cells]]]

        def label(region: Array, zone_of: Array, cells: Array = cells) -> str:
            weights = sum_by(zone_of[cells], hot.weight[cells], len(zones))[region]
            return list_names([zones.names[zone] for zone in region[np.argsort(-weights, kind="stable")]])

        labels.append((label(origins, hot.origin), label(destinations, hot.destination)))
    return labels


def sentence(labels: tuple[str, str], pattern: dict[str, Any]) -> str:
    """`pattern` is a row of the pattern table."""
    return (
        f"{labels[0]} → {labels[1]}, {pattern['start']}-{pattern['end']}: "
        f"{count_of(pattern['flow'], 'trip')}, {pattern['lift']:.1f}× the usual share"
    )


def describe_cut(hot: HotCells, score: Score) -> str:
    """What the top share means now: "375 cells, 626 trips or more each"."""
    cells = count_of(len(hot), "cell")
    if not len(hot):
        return cells
    if score == "busiest":
        return f"{cells}, {count_of(hot.cut, 'trip')} or more each"
    return f"{cells}, each above its usual flow" + (
        f" by {hot.cut:.1f} standard deviations or more" if hot.cut >= 0.05 else ""
    )
