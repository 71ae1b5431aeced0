"""Choosing the time columns, and settling how they are to be read."""

import re
from collections.abc import Collection, Iterator, Sequence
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
    settle_date_order,
    split_value,
)
from odt_engine.ingest.times import TEXT, TimeColumn, as_iso_timestamps, split_column
from odt_engine.ingest.values import plain, sample_texts
from odt_engine.ingest.workspace import Workspace
from odt_engine.model.errors import InputError, QuestionError

_ANY_TIME_WORD = names.TIME_WORDS | names.DATE_WORDS | names.HOUR_WORDS | names.SLOT_WORDS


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


def choose_timing(table: Table, options: ImportOptions, taken: Collection[str]) -> Timing:
    """From the first rows. `settle_timing` then decides what only the whole column can show."""
    if options.time == NO_COLUMN:
        return Timing()
    candidates = [name for name in _ranked_candidates(table) if name not in taken and name != options.date]
    readings = {name: _reading(table, name, None) for name in candidates}
    readable = [column for column in readings.values() if column]
    dates = [column for column in readable if column.dated and _only_midnights(table, column)]
    date = dates[0] if dates else None
    if options.date is not None:
        name = None if options.date == NO_COLUMN else table.find_column(options.date, "date")
        date = _insist(table, name, None) if name else None
        if date and not date.dated:
            raise QuestionError(f"{table.label}: column {name!r} holds no dates. Choose another with --date.", "date")
    if options.time is not None:
        time: TimeColumn | None = _insist(table, table.find_column(options.time, "time"), options.time_unit)
    elif not table.has_header and len(table.columns) == 4:
        third = table.columns[2]
        time = (not options.time_unit and readings.get(third)) or _insist(table, third, options.time_unit or "slot")
    else:
        time = _guess_time(table, readings, dates, options.time_unit)
    if time and date and time.name != date.name and (not time.dated or options.date):
        return Timing(replace(time, dated=False), date)
    return Timing(time or date)


def _guess_time(
    table: Table, readings: dict[str, TimeColumn | None], dates: list[TimeColumn], unit: str | None
) -> TimeColumn | None:
    def at_end(name: str) -> bool:
        return names.read_name(name).side == 1

    usable = [column for column in readings.values() if column and column not in dates]
    # A column that is named as a time but cannot be read stops the import: ignoring it would lose the times.
    broken = [name for name, column in readings.items() if not column and _promises_time(table, name)]
    best = min(usable, key=lambda column: (at_end(column.name), not column.dated), default=None)
    if broken and (best is None or unit or (at_end(best.name) and not at_end(broken[0]))):
        return _insist(table, broken[0], unit)
    if best and at_end(best.name) and best.dated and any(names.read_name(date.name).side == 0 for date in dates):
        return None  # The first rows of a sorted file all start at midnight.
    return _insist(table, best.name, unit) if best else None


def _ranked_candidates(table: Table) -> list[str]:
    """Columns about the start of the trip first, those about its end last."""

    def rank(column: str) -> tuple[int, bool]:
        name = names.read_name(column)
        return {0: 0, None: 1, 1: 2}[name.side], not name.has(_ANY_TIME_WORD)

    def is_duration(column: str) -> bool:
        name = names.read_name(column)
        return name.has(names.DURATION_WORDS) or name.words[:2] in (("travel", "time"), ("time", "zone"))

    return sorted((column for column in table.columns if not is_duration(column)), key=rank)


def _promises_time(table: Table, column: str) -> bool:
    name = names.read_name(column)
    clock_word = name.has(_ANY_TIME_WORD - {"day", "at"})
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
    values = plain(table.sample[name])
    if pa.types.is_temporal(values.type):
        return TimeColumn(name, dated=pa.types.is_timestamp(values.type) or pa.types.is_date(values.type))
    texts = sample_texts(values)
    if not texts or sum(map(_is_minutes_and_seconds, texts)) > 0.05 * len(texts):
        return None
    numbers = read_numbers(pa.array(texts))
    if np.isfinite(numbers).mean() > 0.9 or (unit and np.isfinite(numbers).mean() > 0.5):
        numbers = numbers[np.isfinite(numbers)]
        unit = unit or _guess_unit(name, numbers, texts)
        if unit != TEXT:
            return TimeColumn(name, unit, unit == "epoch" or (unit == "excel" and numbers.max() >= 2)) if unit else None
    frames = [frame for frame in map(_frame_of, texts) if frame]
    if len(frames) < 0.5 * len(texts):
        return None
    return TimeColumn(name, dated=sum(bool(frame.days) for frame in frames) >= 0.5 * len(frames))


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


def settle_timing(
    tables: Sequence[Table],
    timings: Sequence[Timing],
    options: ImportOptions,
    work: Workspace,
    thorough: bool,
) -> list[Timing]:
    """Date order and slot width hold for all the files, and a late row may be the one that shows them."""
    columns = [(table, column) for table, timing in zip(tables, timings, strict=True) for column in timing.columns]
    order = options.date_order or _date_order(
        [pair for pair in columns if pair[1].unit == TEXT and pair[1].dated], work, thorough
    )
    slots = [pair for pair in columns if pair[1].unit == "slot"]
    width = options.slot_minutes or (_slot_minutes(slots, work) if slots else 30)
    for table, column in columns:
        named_hour = names.read_name(column.name).has(names.HOUR_WORDS)
        if column.unit == "hour" and not options.time_unit and not named_hour and _largest(table, column) > 24:
            raise QuestionError(
                f"{table.label}: column {column.name!r} runs past 24, so it may not be hours. Say what it "
                "counts with --time-unit.",
                "time_unit",
            )

    def settled(column: TimeColumn | None, timezone: str | None) -> TimeColumn | None:
        return column and replace(column, date_order=order, slot_minutes=width, timezone=timezone)

    return [Timing(settled(time, None if date else options.timezone), settled(date, None)) for time, date in timings]


def _date_order(columns: list[tuple[Table, TimeColumn]], work: Workspace, thorough: bool) -> str | None:
    def frames_in(values: pa.Array) -> list[tuple[str, Frame]]:
        if pa.types.is_temporal(values.type) or as_iso_timestamps(plain(values)) is not None:
            return []
        return [(text, frame) for text, frame in split_column(values)[2] if frame and frame.depends_on_order]

    def all_frames() -> Iterator[tuple[str, Frame]]:
        for table, column in columns:
            for batch, _ in table.batches([column.name]):
                yield from frames_in(batch[column.name])

    if not (columns and thorough) and not any(frames_in(table.sample[column.name]) for table, column in columns):
        return None
    order, proof = settle_date_order(f"{columns[0][0].label}: column {columns[0][1].name!r}", all_frames())
    if proof:
        first = {"d": "day", "m": "month", "y": "year"}[order[0]]
        work.assume(f"Dates have the {first} first, as {proof!r} shows.")
    return order


def _slot_minutes(columns: list[tuple[Table, TimeColumn]], work: Workspace) -> int:
    last = max(_largest(table, column) for table, column in columns)
    if last >= 96 or last == 48:
        raise QuestionError(
            f"{columns[0][0].label}: slot numbers run up to {last:g}, but half-hours run from 0 to 47. "
            "Number them from 0, and give their width with --slot-minutes.",
            "slot_minutes",
        )
    width = 30 if last < 48 else 15
    work.assume(f"Slot numbers count {width}-minute slots from 0 at midnight. If not, set slot_minutes.")
    return width


def _largest(table: Table, column: TimeColumn) -> float:
    batches = (read_numbers(batch[column.name]) for batch, _ in table.batches([column.name]))
    return max((float(numbers[np.isfinite(numbers)].max(initial=0)) for numbers in batches), default=0)
