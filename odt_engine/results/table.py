"""The columns of a pattern table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from odt_engine.model.basics.arrays import Array
from odt_engine.model.basics.arrow import from_numpy, from_texts
from odt_engine.model.cells import Cells
from odt_engine.model.flows import in_trips
from odt_engine.model.times.clock import format_clock
from odt_engine.model.triples import Triples
from odt_engine.model.zones import Zones

WHERE_AND_WHEN = ("origins", "destinations", "origin_names", "destination_names", "start", "end", "first_slot", "slots")


class RegionTexts(NamedTuple):
    """Entry 2p has the origins of region pair p, and entry 2p + 1 its destinations."""

    ids: pa.Array
    names: pa.Array

    @classmethod
    def of(cls, triples: Triples, zones: Zones) -> "RegionTexts":
        ids = _joined(triples, zones.ids)
        return cls(ids, ids if zones.names == zones.ids else _joined(triples, zones.names))


def pattern_table(triples: Triples, texts: RegionTexts, cells: Cells, units: Array, expected: Array) -> pa.Table:
    sides = from_numpy(2 * triples.pair), from_numpy(2 * triples.pair + 1)
    origins, destinations = ids = tuple(map(texts.ids.take, sides))
    origin_names, destination_names = ids if texts.names is texts.ids else map(texts.names.take, sides)
    origin_count, destination_count = triples.region_sizes()
    first, slots = triples.first.astype(np.int64), triples.slots.astype(np.int64)
    cell_count = origin_count * destination_count * slots
    clocks = from_texts(map(format_clock, cells.timeline.boundaries)).cast(pa.string())
    columns = {
        "origins": origins,
        "destinations": destinations,
        "origin_names": origin_names,
        "destination_names": destination_names,
        "start": clocks.take(from_numpy(first)),
        "end": clocks.take(from_numpy(cells.timeline.end_boundary(first, slots))),
        "first_slot": first,
        "slots": slots,
        "level": origin_count + destination_count + slots,
        "hot_cells": triples.hot.astype(np.int64),
        "cells": cell_count,
        "density": triples.hot / cell_count,
        "flow": in_trips(units, cells.scale),
        "lift": np.divide(units, expected, out=np.full(len(units), np.nan), where=expected > 0),
    }
    arrays = [from_numpy(it) if isinstance(it, np.ndarray) else it for it in columns.values()]
    return pa.Table.from_arrays(arrays, list(columns))


def _joined(triples: Triples, labels: Sequence[str]) -> pa.Array:
    """Each region's labels joined by `|`. A label's own `|` is written `\\|`."""
    escaped = from_texts(label.replace("|", "\\|") for label in labels)
    starts = np.repeat(triples.pair_start, 2)[:-1]
    starts[1::2] += triples.pair_origins
    regions = pa.LargeListArray.from_arrays(from_numpy(starts), escaped.take(from_numpy(triples.members)))
    return pc.binary_join(regions, from_texts(["|"])[0])
