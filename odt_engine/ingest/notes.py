"""Telling the user how flows and times were read, and which unused columns may have been meant."""

import datetime as dt
import zoneinfo
from collections.abc import Sequence

import numpy as np

from odt_engine.ingest.options import NO_COLUMN, ImportOptions
from odt_engine.ingest.places.locators import InPolygons, KnownIds, Locator
from odt_engine.ingest.summing.categories import likely_category_columns, warn_of_alike_categories
from odt_engine.ingest.summing.rows import RowReader
from odt_engine.ingest.tables import names, roles
from odt_engine.ingest.tables.numbers import read_numbers
from odt_engine.ingest.tables.table import Table
from odt_engine.ingest.tables.values import sample_texts
from odt_engine.ingest.tally import Tally
from odt_engine.ingest.times.kinds import looks_like_hours
from odt_engine.ingest.times.reading import DAY_OF_MONTH, DAY_TYPE, TimeColumn
from odt_engine.ingest.workspace import Workspace
from odt_engine.model.basics.errors import quote_some
from odt_engine.model.dataset import Dataset
from odt_engine.model.times.clock import DAY_MINUTES, DAY_SECONDS
from odt_engine.model.zones import Zones

_WEIGHTS = roles.WEIGHTS | names.word_set("demand persons people riders boardings trips count flow total")
_MONEY = names.word_set("fare price cost charge tip tips toll tolls tax fee")
_PARTS_OF_THE_DAY = names.word_set(
    "am pm md ea ev nt ip op peak offpeak interpeak morning midday afternoon evening night"
)
_CALENDAR = names.DATE_WORDS | {"year", "month"}
_NUMBERS_MEAN = {
    "epoch": "time since 1970",
    "excel": "Excel's day numbers",
    "hour": "the hour of the day",
    "hour-ending": "the hour that ends then, so that 1 is 00:00-01:00",
}


def note_plan(table: Table, reader: RowReader, locator: Locator, options: ImportOptions, work: Workspace) -> None:
    """What the first rows already show, and so a preview too."""
    time, unused = reader.timing.time, _unused(table, reader)
    for column in reader.timing.columns:
        if column.parts:
            what = "date" if column.unit == DAY_OF_MONTH else "time"
            work.assume(f"The {what} is put together from {quote_some(column.names)}.")
        if column.unit in _NUMBERS_MEAN and not options.time_unit:
            work.assume(f"The numbers in {column.name!r} are read as {_NUMBERS_MEAN[column.unit]}.")
        if column.name in table.int96_columns:
            work.assume(f"{column.name!r} holds INT96 times, as Spark and Hive write them: instants in UTC.")
    if not reader.categories and (likely := likely_category_columns(table, unused)):
        work.assume(f"To choose trips by {quote_some(likely)} later, import with --category-column.")
    if options.time == NO_COLUMN:
        return
    if time is None or (time.dated and not (time.read_from(table.sample).seconds % DAY_SECONDS).any()):
        _warn_of_unread_times(table, unused, work)
    elif isinstance(locator, KnownIds | InPolygons) and (moments := time.read_from(table.sample)).in_utc:
        _warn_of_utc(locator.zones, np.unique(moments.seconds[moments.readable] // DAY_SECONDS).tolist(), options, work)
    _note_days(table, reader, unused if options.date != NO_COLUMN else [], work)


def note_readings(
    table: Table,
    reader: RowReader,
    tally: Tally,
    data: Dataset,
    options: ImportOptions,
    work: Workspace,
) -> None:
    """What only all the rows show."""
    unused = _unused(table, reader)
    numbers = [name for name in unused if np.isfinite(read_numbers(table.sample[name][:1000])).mean() > 0.9]
    if not reader.flows:
        work.assume("Each row is one trip." + _flow_hint(unused, numbers, tally.rows_used == len(data.flows)))
    warn_of_alike_categories(data.categories, work)
    if tally.unpadded:
        loose = quote_some(sorted(tally.unpadded))
        work.assume(f"Some ids match a zone only apart from padding zeros or the kind of apostrophe: {loose}.")
    if data.step_minutes == DAY_MINUTES:
        doubtful = numbers and options.time != NO_COLUMN
        hint = f" If one of {quote_some(numbers, 8)} holds the time, give --time and --time-unit." if doubtful else ""
        work.assume(f"The trips have no time of day, so the whole day is one slot.{hint}")
    elif tally.in_utc:
        _warn_of_utc(data.zones, data.dated.days.tolist() if data.dated else [], options, work)
    if reader.timing.time:
        _note_clock(reader.timing.time, tally, options, work)


def _unused(table: Table, reader: RowReader) -> list[str]:
    return [name for name in table.columns if name not in reader.columns]


def _named(columns: Sequence[str], words: frozenset[str]) -> list[str]:
    return [name for name in columns if names.read_name(name).has(words)]


def _flow_hint(unused: Sequence[str], numbers: Sequence[str], no_row_repeats: bool) -> str:
    people = _named(unused, roles.PASSENGERS)
    words = _WEIGHTS - {"total"} if _named(numbers, _MONEY) else _WEIGHTS  # Beside a fare, a total is money too.
    if weights := [name for name in _named(numbers, words) if name not in people and not roles.is_measure(name)]:
        return f" If rows stand for several trips, give --flow the column that says how many: {quote_some(weights)}."
    if people:
        return f" To count passengers instead, give --flow {people[0]!r}."
    if no_row_repeats and numbers:
        return f" But no two rows are alike: if one of {quote_some(numbers)} is a count, give --flow."
    return ""


def _warn_of_unread_times(table: Table, unused: Sequence[str], work: Workspace) -> None:
    unexplained = [name for name in unused if not roles.is_measure(name) and not roles.is_code(name)]
    if hours := [name for name in unexplained if looks_like_hours(table, name)]:
        work.warn(
            f"The values in {quote_some(hours)} could be hours of the day, but were not read as the time. "
            f"If they are, give --time {hours[0]!r} --time-unit hour."
        )
    if periods := [name for name in unused if _holds_parts_of_the_day(table, name)]:
        work.warn(
            f"{quote_some(periods)} names parts of the day, which were added together. "
            "Write them as clock times, or keep one with --where."
        )


def _holds_parts_of_the_day(table: Table, column: str) -> bool:
    labels = set(sample_texts(table.sample[column]))
    return sum(names.read_name(label).has(_PARTS_OF_THE_DAY) for label in labels) > max(len(labels) / 2, 1)


def _note_days(table: Table, reader: RowReader, unused: Sequence[str], work: Workspace) -> None:
    timing = reader.timing
    if kinds := [column.name for column in timing.columns if column.unit == DAY_TYPE]:
        work.assume(f"{kinds[0]!r} tells weekdays from the weekend. With no dates, each kind of day counts as one day.")
    elif timing.dated and not timing.has_calendar:
        work.assume("The trips name weekdays but no dates, so each weekday counts as one day.")
    if timing.dated:
        return
    days = [name for name in unused if _could_be_days(table, name)]
    if days:
        named = [name for name in unused if name in days or name in _named(unused, _CALENDAR)]
        work.warn(
            f"All days were added together, weekdays and weekends alike. Not read: {quote_some(named)}. "
            "Write weekdays as names, or give --date the column with the day of the month."
        )
    elif timing.time:
        work.assume("The trips have no dates, so weekdays and weekends cannot be told apart.")


def _could_be_days(table: Table, column: str) -> bool:
    name = names.read_name(column)
    if name.has(names.DATE_WORDS | {"weekend", "holiday"}) and not name.has(names.RECORD_WORDS):
        return not roles.is_measure(column)
    numbers = read_numbers(table.sample[column])
    is_week = any(np.array_equal(np.unique(numbers), np.arange(first, first + 7)) for first in (0, 1))
    return is_week and np.bincount(numbers.astype(int)).max() < 0.3 * len(numbers) and not roles.is_code(column)


def _warn_of_utc(zones: Zones, days: Sequence[int], options: ImportOptions, work: Workspace) -> None:
    if options.timezone or zones.geometry is None:
        return
    import tzfpy

    longitude, latitude = zones.centre_of(np.arange(len(zones)))
    name = tzfpy.get_tz((longitude + 180) % 360 - 180, latitude)
    if name not in zoneinfo.available_timezones():
        return
    noons = (
        dt.datetime(1970, 1, 1, 12, tzinfo=dt.UTC) + dt.timedelta(day) for day in days[:: len(days) // 100 + 1] or [0]
    )
    if any(noon.astimezone(zoneinfo.ZoneInfo(name)).utcoffset() for noon in noons):
        work.warn(
            f"The times are marked as UTC, but the zones' clocks are those of {name}, so every hour may be off. "
            f"If the times really are UTC, import again with --timezone {name}; if they are local, all is well."
        )


def _note_clock(time: TimeColumn, tally: Tally, options: ImportOptions, work: Workspace) -> None:
    if "ending" in names.read_name(time.name).words and time.unit != "hour-ending":
        work.assume(f"The times in {time.name!r} are taken as starts. If they end an interval, patterns show one late.")
    if time.timezone and tally.instants:
        rest = "" if tally.instants >= tally.rows_used else " Times that name no zone are taken as written."
        work.assume(f"Times are converted to the clock of {time.timezone}, daylight saving included.{rest}")
    elif options.timezone:
        work.assume(
            f"The times are not instants, so they are taken as written and not converted to {options.timezone}."
        )
    elif tally.instants:
        clock = "the UTC clock" if time.unit == "epoch" else "the clock as written, and their time zone is not applied"
        work.assume(f"Times are binned on {clock}. To convert them to local time, give --timezone.")
    else:
        work.assume("Times are binned on the clock as written.")
