"""Zones with their flows."""

import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from cachetools import LRUCache

from odt_engine.model.arrays import Array, sum_by
from odt_engine.model.cells import Cells
from odt_engine.model.clock import ALL_DAYS, DAY_MINUTES, parse_clock, parse_days
from odt_engine.model.errors import InputError
from odt_engine.model.flows import Flows, in_trips
from odt_engine.model.query import Query
from odt_engine.model.report import Report
from odt_engine.model.timeline import Timeline, default_slot_minutes
from odt_engine.model.zones import Zones

_SPARE_CACHE_BYTES = 16 * 2**20


@dataclass(eq=False)
class Dataset:
    """What `import_dataset` and `open_dataset` return. Treat it as read-only.

    `step_minutes` is the data's resolution. `day_counts` is how many Mondays, Tuesdays and so on
    the trips cover, or None for data without dates.
    """

    name: str
    zones: Zones = field(repr=False)
    flows: Flows = field(repr=False)
    step_minutes: int
    day_counts: tuple[int, ...] | None = None
    report: Report = field(default_factory=Report, repr=False)
    sources: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._lock = threading.Lock()
        self._cells: LRUCache[object, Cells] = LRUCache(
            3 * self.flows.nbytes + _SPARE_CACHE_BYTES, getsizeof=lambda cells: cells.nbytes
        )

    @property
    def nbytes(self) -> int:
        """The most memory that the flows and the cells kept from them can take."""
        return self.flows.nbytes + int(self._cells.maxsize)

    def timeline(self, query: Query) -> Timeline:
        if query.slot_boundaries is not None:
            return Timeline.from_boundaries(map(parse_clock, query.slot_boundaries), self.step_minutes)
        if query.equal_flow_slots is not None:
            profile = self._units_by(self.step_minutes, self._days(query))
            return Timeline.from_equal_flow(query.equal_flow_slots, profile)
        minutes = query.slot_minutes or default_slot_minutes(self.step_minutes)
        return Timeline.from_width(minutes, self.step_minutes)

    def cells(self, query: Query) -> Cells:
        """The cells for the query's days and slots; recent tables are kept."""
        key = self._days(query), self.timeline(query)
        with self._lock:
            if key not in self._cells:
                self._cells[key] = Cells.from_flows(self.flows, *key)
            return self._cells[key]

    def count_days(self, query: Query) -> int | None:
        """How many dates the query's day set covers; None for data without dates."""
        days = self._days(query)
        return None if self.day_counts is None else sum(self.day_counts[day] for day in days)

    def flow_by(self, minutes: int) -> Array:
        """The day's profile in equal parts, trips inside a zone included."""
        return in_trips(self._units_by(minutes, ALL_DAYS), self.flows.scale)

    def info(self) -> dict[str, Any]:
        """The dataset and its import report in plain values, as `odt info --json` prints them."""
        flows, stored = self.flows, self.report.to_json()
        inside = flows.units[flows.origin == flows.destination].sum()
        return {
            "name": self.name,
            "sources": list(self.sources),
            "geometry": self.zones.kind,
            "zones": len(self.zones),
            "edges": len(self.zones.edges),
            "islands": self.zones.islands,
            "pieces": len(self.zones.pieces()),
            "step_minutes": self.step_minutes,
            "days": self.count_days(Query()),
            "flow": in_trips(flows.units.sum(), flows.scale).item(),
            "flow_inside_zones": in_trips(inside, flows.scale).item(),
            "flow_by_hour": self.flow_by(60).tolist(),
            **stored,
            "dropped": {reason: dropped.rows for reason, dropped in self.report.dropped.items()},
            "dropped_detail": stored["dropped"],
        }

    def _days(self, query: Query) -> tuple[int, ...]:
        days = parse_days(query.days)
        if days != ALL_DAYS and self.day_counts is None:
            raise InputError(f"{self.name} has no dates, so its days cannot be told apart. Use all days.")
        return days

    def _units_by(self, minutes: int, days: tuple[int, ...]) -> Array:
        flows = self.flows
        kept = slice(None) if days == ALL_DAYS else np.isin(flows.weekday, days)
        return sum_by(flows.minute[kept] // minutes, flows.units[kept], DAY_MINUTES // minutes)
