"""What a number is of: its dates, its days and its categories, in words."""

from dataclasses import dataclass
from typing import Any

from odt_engine.model.basics.words import count_of, format_flow
from odt_engine.model.times.clock import WEEKDAYS

_FEW_A_DAY = 10


@dataclass(frozen=True)
class Coverage:
    """`days` is what flows per day are divided by; None for data without dates.

    `weekdays` is the choice of days as a query spells it. `categories` is empty for data that has none.
    """

    dates: str | None = None
    days: int | None = None
    weekdays: str = "all"
    categories: tuple[str, ...] = ()
    min_km: float | None = None
    max_km: float | None = None

    @property
    def day_word(self) -> str:
        """As in "trips per weekday"."""
        single = next((name.capitalize() for name in WEEKDAYS if name[:3] == self.weekdays), "day")
        return {"weekdays": "weekday", "weekend": "weekend day"}.get(self.weekdays, single)

    @property
    def when(self) -> str:
        """As in "2019-01-01 to 2019-01-31: 23 weekdays"."""
        listed = (
            f" ({self.weekdays.title()})"
            if self.weekdays != "all" and (self.day_word == "day" or not self.dates)
            else ""
        )
        if self.days is None:
            return f"No dates{listed}"
        return f"{self.dates}: {count_of(self.days, self.day_word)}{listed}" if self.dates else "No days"

    def __str__(self) -> str:
        return "; ".join(filter(None, (self.when, ", ".join(self.categories), self.distances)))

    @property
    def distances(self) -> str | None:
        if self.max_km:
            return f"trips of {f'{self.min_km:g}' if self.min_km else 'up'} to {self.max_km:g} km"
        return f"trips of {self.min_km:g} km or more" if self.min_km else None

    def per_day(self, flow: Any) -> Any:
        """The total where there are no dates, as `trips` then says."""
        return flow / self.days if self.days else flow

    def trips(self, flow: float) -> str:
        """As in "1,370 trips per weekday". A small number a day, as in a sample, comes with its total."""
        if self.days == 1:
            return f"{count_of(flow, 'trip')} that day"
        if not self.days:
            return f"{count_of(flow, 'trip')} in total"
        total = f" ({format_flow(flow)} in all)" if 0 < flow < _FEW_A_DAY * self.days else ""
        return f"{count_of(flow / self.days, 'trip')} per {self.day_word}{total}"

    def columns(self, suffix: str = "") -> dict[str, str | int]:
        """For a CSV file, which has no other place to say what its numbers are of."""
        values = self.to_json() | {"categories": "|".join(self.categories) or None}
        return {name + suffix: value for name, value in values.items() if value is not None}

    def to_json(self) -> dict[str, Any]:
        dates = self.dates and self.dates + ("" if self.weekdays == "all" else f"; {self.weekdays}")
        distances = {"distances": self.distances} if self.distances else {}
        return {"dates": dates, "days": self.days, "categories": list(self.categories), **distances}
