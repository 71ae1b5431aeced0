"""Choosing the time columns, from their names and first rows."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from odt_engine.ingest import names
from odt_engine.ingest.numbers import read_numbers
from odt_engine.ingest.options import NO_COLUMN, ImportOptions
from odt_engine.ingest.table import Table
from odt_engine.ingest.time_text import (
    DAY_SECONDS,
    LAST_HOUR,
    Frame,
    parse_clock_seconds,
    parse_frame,
    split_value,
)
from odt_engine.ingest.times import TEXT, WEEKDAY, TimeColumn
from odt_engine.ingest.values import plain, sample_texts
from odt_engine.ingest.workspace import Workspace
from odt_engine.model.clock import weekday_named
from odt_engine.model.errors import InputError, QuestionError, quote_some

_ANY_TIME_WORD = names.TIME_WORDS | names.DATE_WORDS | names.HOUR_WORDS | names.SLOT_WORDS
_LONGER_THAN_A_DAY = frozenset({"week", "month", "quarter", "year"})
# Access, pandas and Unix put these dates on a bare time of day: 1899-12-30, 1899-12-31, 1900-01-01 and 1970-01-01.
_PLACEHOLDER_DAYS = (-25_569, -25_568, -25_567, 0)


class Timing(NamedTuple):
    """`time` gives the clock, and the date too unless `date` does. Neither is set for data with no time."""

    time: TimeColumn | None = None
    date: TimeColumn | None = None

    @property
    def columns(self) -> list[TimeColumn]:
        return [column for column in self if column]

    @property
    def dated(self) -> bool:
        return any(column.dated for column in self.columns)

    @property
    def has_calendar(self) -> bool:
        """False also for data that names only weekdays."""
        return self.dated and all(column.unit != WEEKDAY for column in self.columns)


def choose_timing(table: Table, options: ImportOptions, taken: Collection[str], work: Workspace) -> Timing:
    if options.time == NO_COLUMN:
        return Timing()
    candidates = [name for name in _ranked_candidates(table) if name not in taken and name != options.date]
    readings = {name: _reading(table, name, None) for name in candidates}
    dates = [column for column in readings.values() if column and column.dated and _only_midnights(table, column)]
    date = _choose_date(table, dates, options.date)
    if options.time is not None:
        time: TimeColumn | None = _insist(table, table.find_column(options.time, "time"), options.time_unit)
    elif not table.has_header and len(table.columns) == 4:
        third = table.columns[2]
        time = (not options.time_unit and readings.get(third)) or _insist(table, third, options.time_unit or "slot")
    else:
        time = _guess_time(table, readings, dates, options.time_unit)
        unused = [name for name, it in readings.items() if it and it not in (time, *dates) and _side(name) != 1]
        if time and unused:
            work.assume(
                f"The time is taken from {time.name!r}, not from {quote_some(unused)}. If that is wrong, set time."
            )
    if time and not time.dated:
        _refuse_separate_half_days(table, time)
    if time and date and time.name != date.name and (not time.dated or options.date):
        return Timing(replace(time, dated=False), date)
    return Timing(time or date)


def _side(column: str) -> int | None:
    return names.read_name(column).side


def _is_about_the_record(column: str) -> bool:
    return names.read_name(column).has(names.RECORD_WORDS)


def _choose_date(table: Table, dates: list[TimeColumn], given: str | None) -> TimeColumn | None:
    if given is None:
        # The first of a month stands for the whole month, not for that day of the week.
        days = [it for it in dates if not names.read_name(it.name).has(_LONGER_THAN_A_DAY) or it.unit == WEEKDAY]
        return min(days, key=lambda column: (_is_about_the_record(column.name), column.unit == WEEKDAY), default=None)
    if given == NO_COLUMN:
        return None
    date = _reading(table, table.find_column(given, "date"), None)
    if date is None or not date.dated:
        raise QuestionError(
            f"{table.label}: column {given!r} holds no dates or day names. Choose another with --date.", "date"
        )
    return date


def _guess_time(
    table: Table, readings: dict[str, TimeColumn | None], dates: list[TimeColumn], unit: str | None
) -> TimeColumn | None:
    def unsuited(name: str) -> tuple[bool, bool]:
        return _is_about_the_record(name), _side(name) == 1

    def rank(column: TimeColumn) -> tuple[object, ...]:
        """Of two timestamps that their names do not tell apart, the earlier is the trip's start."""
        moments = column.read(table.sample[column.name])
        middle = np.median(moments.seconds[moments.readable]) if moments.readable.any() else np.inf
        dated = column.dated or bool(dates)
        return (
            unsuited(column.name),
            not dated,
            _side(column.name) != 0,
            not column.dated,
            middle if column.dated else 0,
        )

    best = min((column for column in readings.values() if column and column not in dates), key=rank, default=None)
    # A column that is named as a time but cannot be read stops the import: ignoring it would lose the times.
    broken = [name for name, column in readings.items() if not column and _promises_time(table, name)]
    if broken and (best is None or unit or unsuited(broken[0]) < unsuited(best.name)):
        return _insist(table, broken[0], unit)
    if (
        best
        and best.dated
        and any(
            unsuited(date.name) < unsuited(best.name)
            for date in dates
            if _side(date.name) == 0 or _is_about_the_record(best.name)
        )
    ):
        return None  # The trip's own column shows only midnights, as the first rows of a sorted file do.
    return _insist(table, best.name, unit) if best else None


def _refuse_separate_half_days(table: Table, time: TimeColumn) -> None:
    if (time.read(table.sample[time.name]).seconds >= 13 * 3600).any():
        return
    for name in table.columns:
        if {text.lower() for text in sample_texts(table.sample[name])} in ({"am", "pm"}, {"pm"}):
            raise InputError(
                f"{table.label} has AM and PM in a column of their own, {name!r}. Join it to {time.name!r}."
            )


def _ranked_candidates(table: Table) -> list[str]:
    """Columns about the start of the trip first, those about its end last."""

    def rank(column: str) -> tuple[int, bool]:
        return {0: 0, None: 1, 1: 2}[_side(column)], not names.read_name(column).has(_ANY_TIME_WORD)

    def is_duration(column: str) -> bool:
        name = names.read_name(column)
        return name.has(names.DURATION_WORDS) or name.words[:2] in (("travel", "time"), ("time", "zone"))

    return sorted((column for column in table.columns if not is_duration(column)), key=rank)


def _promises_time(table: Table, column: str) -> bool:
    name = names.read_name(column)
    clock_word = name.has(_ANY_TIME_WORD - {"day", "at", "weekday", "dow"})
    return clock_word and name.words != ("trip", "time") and bool(sample_texts(table.sample[column]))


def _only_midnights(table: Table, column: TimeColumn) -> bool:
    moments = column.read(table.sample[column.name])
    return not (moments.seconds[moments.readable] % DAY_SECONDS).any()


def _insist(table: Table, name: str, unit: str | None) -> TimeColumn:
    if column := _reading(table, name, unit):
        return column
    texts = sample_texts(table.sample[name])
    where = f"{table.label}: column {name!r}"
    if not texts:
        raise QuestionError(f"{where} is empty. Choose another with --time, or --time none.", "time")
    if cut := next(filter(_is_minutes_and_seconds, texts), None):
        raise InputError(
            f"{where} holds values like {cut!r}: minutes and seconds with no hour or date, as Excel leaves "
            "them when it saves a CSV. Use the original file, or export it again with full timestamps."
        )
    if np.isfinite(read_numbers(pa.array(texts))).mean() > 0.5:
        raise QuestionError(
            f"{where} holds numbers like {texts[-1]!r}. Say what they count with --time-unit "
            "(hour, minute, second, slot, hhmm, epoch or excel), or choose another column with --time.",
            "time_unit",
        )
    raise QuestionError(
        f"{where} holds values like {texts[0][:60]!r}, which are not times. "
        "Choose another column with --time, or --time none for one all-day slot.",
        "time",
    )


def _is_minutes_and_seconds(text: str) -> bool:
    return bool(re.fullmatch(r"[0-5]?[0-9]:[0-5][0-9][.,][0-9]+|(4[89]|5[0-9]):[0-5][0-9]", text))


def _reading(table: Table, name: str, unit: str | None) -> TimeColumn | None:
    """How the column reads as a time, if most of its values do."""
    column = _plain_reading(table, name, unit)
    if column and column.dated and column.unit == TEXT:
        moments = column.read(table.sample[name])
        if (
            moments.readable.any()
            and np.isin(moments.seconds[moments.readable] // DAY_SECONDS, _PLACEHOLDER_DAYS).all()
        ):
            return replace(column, dated=False)
    return column


def _plain_reading(table: Table, name: str, unit: str | None) -> TimeColumn | None:
    values = plain(table.sample[name])
    if pa.types.is_temporal(values.type):
        return TimeColumn(name, dated=pa.types.is_timestamp(values.type) or pa.types.is_date(values.type))
    texts = sample_texts(values)
    if not texts or sum(map(_is_minutes_and_seconds, texts)) > 0.05 * len(texts):
        return None
    if sum(weekday_named(text) is not None for text in texts) > 0.9 * len(texts):
        return TimeColumn(name, WEEKDAY)
    numbers = read_numbers(pa.array(texts))
    if np.isfinite(numbers).mean() > 0.9 or (unit and np.isfinite(numbers).mean() > 0.5):
        numbers = numbers[np.isfinite(numbers)]
        unit = unit or _guess_unit(name, numbers, texts)
        if unit != TEXT:
            return TimeColumn(name, unit, unit == "epoch" or (unit == "excel" and numbers.max() >= 2)) if unit else None
    frames = [frame for frame in map(_frame_of, texts) if frame]
    if len(frames) < 0.5 * len(texts):
        return None
    dated = sum(bool(frame.days) for frame in frames) >= 0.5 * len(frames)
    return TimeColumn(name, dated=dated, bands=_holds_bands(texts))


def _holds_bands(texts: list[str]) -> bool:
    """A UTC offset takes one or two values in a column. The end of a band moves with its start."""
    ends = [re.search(r"[ T][0-9]{1,2}:[0-9]{2} ?- ?([0-9]{1,2}:[0-9]{2})$", text) for text in texts]
    starts = {(split_value(text)[1], end[1]) for text, end in zip(texts, ends, strict=True) if end}
    return all(ends) and len(starts) == len({end for _, end in starts}) > 2


def _frame_of(text: str) -> Frame | None:
    before, clock, after = split_value(text)
    return None if clock and parse_clock_seconds(clock) is None else parse_frame(before, after)


def _guess_unit(column: str, numbers: np.ndarray, texts: list[str]) -> str | None:
    """Numbers are times only if the name says so too: an id or a fare could pass for one."""
    name = names.read_name(column)
    if not name.has(_ANY_TIME_WORD) or name.words == ("trip", "time"):
        return None
    low, high = np.quantile(numbers, [0.02, 0.98], method="nearest")
    whole = not (numbers % 1).any()
    if all(
        re.match("(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]", text) and len(text) in (8, 10, 12, 14) for text in texts
    ):
        return TEXT
    if low >= 1e8:
        return "epoch"
    if low >= 20_000 and high <= 80_000 and (not whole or name.has(names.DATE_WORDS)):
        return "excel"
    if whole and name.has(names.SLOT_WORDS):
        return "slot"
    if whole and name.has(names.HOUR_WORDS) and high <= LAST_HOUR:
        return "hour"
    return "hour" if whole and name.words == ("time",) and numbers.max() <= 24 else None
