"""Which cells are hot."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from odt_engine.model import clock
from odt_engine.model.checks import check_count, check_share
from odt_engine.model.errors import InputError
from odt_engine.model.zones import sort_ids

Score = Literal["busiest", "peaking"]
SCORES: tuple[Score, ...] = ("busiest", "peaking")
ZoneIds = Iterable[str | int] | str | int


def tidy_ids(ids: ZoneIds | None) -> tuple[str, ...] | None:
    """Ids as sorted text. A lone id stands for a list of one."""
    if ids is None:
        return None
    listed = ids if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]
    return tuple(sort_ids({str(zone_id).strip() for zone_id in listed}))


@dataclass(frozen=True, kw_only=True)
class Query:
    """Says which cells are hot. Values are checked and put in one spelling, so equal queries hash alike.

    Args:
        top_share: The share of the cells in scope that is hot.
        score: Rank cells by flow ("busiest"), or by flow above the usual for that time ("peaking").
        origins, destinations: The zone ids in scope; None is every zone.
        window: The times in scope, as "17:30-19:30". The end is exclusive.
        days: "all", "weekdays", "weekend", or days such as "fri,sat".
        slot_minutes, slot_boundaries, equal_flow_slots: Three ways to cut the day; give one at most.
        wrap: Let windows run across midnight. A `window` that crosses midnight implies it.
        global_cut: Take the cut from the whole dataset, not from the scope.
    """

    top_share: float = 0.01
    score: Score = "busiest"
    origins: ZoneIds | None = None
    destinations: ZoneIds | None = None
    window: str | None = None
    days: clock.Days = "all"
    slot_minutes: int | None = None
    slot_boundaries: Iterable[str] | None = None
    equal_flow_slots: int | None = None
    wrap: bool = False
    global_cut: bool = False

    def __post_init__(self) -> None:
        check_share("top_share", self.top_share)
        check_count("slot_minutes", self.slot_minutes, optional=True)
        check_count("equal_flow_slots", self.equal_flow_slots, optional=True)
        if self.score not in SCORES:
            raise InputError(f"score must be busiest or peaking, not {self.score!r}.")
        if sum(way is not None for way in (self.slot_minutes, self.slot_boundaries, self.equal_flow_slots)) > 1:
            raise InputError("Give only one of slot_minutes, slot_boundaries and equal_flow_slots.")
        tidy: dict[str, object] = {
            "origins": tidy_ids(self.origins),
            "destinations": tidy_ids(self.destinations),
            "days": clock.format_days(clock.parse_days(self.days)),
        }
        if self.window is not None:
            start, end = clock.parse_window(self.window)
            tidy |= {"window": clock.format_window(start, end), "wrap": self.wrap or end < start}
        if (times := self.slot_boundaries) is not None:
            minutes = set(map(clock.parse_clock, times.split(",") if isinstance(times, str) else times))
            tidy["slot_boundaries"] = tuple(map(clock.format_clock, sorted(minutes)))
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
