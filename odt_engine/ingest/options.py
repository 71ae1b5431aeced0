"""Everything that can be said about an import."""

import codecs
import datetime as dt
import os
import zoneinfo
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from odt_engine.model.checks import check_count, check_distance
from odt_engine.model.clock import DAY_MINUTES
from odt_engine.model.errors import InputError

FilePath = str | os.PathLike[str]

NO_COLUMN = "none"
CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "time_unit": ("hour", "hour-ending", "minute", "second", "slot", "hhmm", "hh.mm", "epoch", "excel"),
}


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """None means "guess, and report the guess". docs/data.md describes each option."""

    zones: Any = None
    zone_id: str | None = None
    zone_name: str | None = None
    layer: str | None = None
    crs: str | None = None

    edges: FilePath | None = None
    lines: FilePath | None = None
    gtfs: FilePath | None = None
    tolerance_m: float | None = None
    bridge_m: float | None = None
    link_islands: bool = False

    origin: str | None = None
    destination: str | None = None
    coordinates: Sequence[str] | None = None
    trip_crs: str | None = None
    h3_resolution: int | None = None
    id_map: Mapping[str, str] = field(default_factory=dict)

    time: str | None = None
    date: str | None = None
    time_unit: str | None = None
    slot_minutes: int | None = None
    date_order: str | None = None
    timezone: str | None = None

    flow: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    from_date: str | dt.date | None = None
    to_date: str | dt.date | None = None
    where: Mapping[str, str | Iterable[object]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        check_distance("tolerance", self.tolerance_m)
        check_distance("bridge", self.bridge_m)
        check_count("slot_minutes", self.slot_minutes, optional=True)
        if self.slot_minutes and DAY_MINUTES % self.slot_minutes:
            raise InputError(f"slot_minutes must divide the day's 1440 minutes; {self.slot_minutes} does not.")
        if self.h3_resolution not in (None, *range(16)):
            raise InputError(f"h3_resolution must be from 0 to 15, not {self.h3_resolution!r}.")
        if self.coordinates is not None and len(self.coordinates) != 4:
            raise InputError("coordinates takes four columns: origin longitude and latitude, then destination.")
        if self.edges is not None and self.lines is not None:
            raise InputError("Give edges or lines, not both: each replaces the neighbours.")
        first, last = self.date_range
        if first > last:
            raise InputError(f"from_date ({first}) is after to_date ({last}).")
        self._check_names()

    @property
    def date_range(self) -> tuple[dt.date, dt.date]:
        """The first and the last date to keep."""
        return _as_date(self.from_date or dt.date.min), _as_date(self.to_date or dt.date.max)

    def _check_names(self) -> None:
        if self.timezone is not None and self.timezone not in zoneinfo.available_timezones():
            raise InputError(f"{self.timezone!r} is not a time zone. Use a name such as America/New_York.")
        try:
            b"".decode(codecs.lookup(self.encoding or "utf-8").name)
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"{self.encoding!r} is not an encoding. Use a name such as cp1252.") from None


def _as_date(value: str | dt.date) -> dt.date:
    try:
        return dt.date.fromisoformat(str(value)[:10])
    except ValueError:
        raise InputError(f"{value!r} is not a date. Write it as YYYY-MM-DD.") from None
