"""An import from start to end."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from odt_engine.ingest.neighbours.graph import amend_links, build_links
from odt_engine.ingest.notes import note_readings
from odt_engine.ingest.options import ImportOptions
from odt_engine.ingest.places.locators import OwnIds
from odt_engine.ingest.plan import Inputs, Plan, make_plan, open_inputs
from odt_engine.ingest.summing import resolution
from odt_engine.ingest.summing.aggregate import Summer
from odt_engine.ingest.summing.assembly import Contents, Numbering, assemble
from odt_engine.ingest.summing.rows import RowReader
from odt_engine.ingest.tables.table import Table
from odt_engine.ingest.tally import Tally
from odt_engine.ingest.workspace import UnsettledError, Workspace
from odt_engine.ingest.zones.matching import Suggester
from odt_engine.model.basics.errors import InputError, quote_some
from odt_engine.model.basics.progress import OnProgress, Progress
from odt_engine.model.calendar import count_weekdays
from odt_engine.model.dataset import Dataset
from odt_engine.model.flows import MILLIONTHS
from odt_engine.model.report import Report, Unmatched
from odt_engine.model.times.clock import DAY_MINUTES
from odt_engine.model.times.dates import date_of, describe_dates
from odt_engine.model.zones import Zones

# Reads all the tables by the plan, fills in the tally, and hands the keys to the summer.
Feeder = Callable[[list[Table], Plan, Tally, Summer, Workspace, OnProgress], None]

_LISTED_UNMATCHED = 200
_SUGGESTED_UNMATCHED = 50


def feed_locally(
    tables: list[Table], plan: Plan, tally: Tally, summer: Summer, work: Workspace, progress: OnProgress
) -> None:
    total, done = sum(table.size for table in tables), 0
    for table, reader in zip(tables, plan.readers, strict=True):
        for keys, share in reader.read_table(table, plan.locator, tally):
            progress(Progress(f"Read {tally.rows_read:,} rows", 0.05 + 0.8 * (done + share * table.size) / total))
            summer.add(*keys)
        done += table.size


def build_dataset(
    tables: list[Table], options: ImportOptions, work: Workspace, progress: OnProgress, feed: Feeder = feed_locally
) -> Dataset:
    progress(Progress("Reading the zones and the first rows", 0.0))
    inputs = open_inputs(tables, options, work)

    def attempt(thorough: bool) -> Dataset:
        plan, tally = make_plan(inputs, options, work, thorough), Tally()
        with Summer(work.new_path()) as summer:
            feed(inputs.tables, plan, tally, summer, work, progress)
            _check_something_is_left(inputs.tables[0], tally)
            return _finish(inputs, plan, tally, summer, options, work, progress)

    try:
        return attempt(thorough=False)
    except UnsettledError:
        return attempt(thorough=True)


def _finish(
    inputs: Inputs,
    plan: Plan,
    tally: Tally,
    summer: Summer,
    options: ImportOptions,
    work: Workspace,
    progress: OnProgress,
) -> Dataset:
    progress(Progress("Finding neighbours", 0.85))
    if isinstance(plan.locator, OwnIds) and inputs.links and not plan.locator.positions:
        _add_linked_zones(plan.locator, inputs)
    zones, positions = plan.locator.finish(work)
    routes = inputs.layer.routes if inputs.layer else np.empty(0, object)
    record_ids = inputs.layer.columns.get(plan.columns.get("zone_id", ""), ()) if inputs.layer else ()
    zones = build_links(zones, inputs.links, routes, options.tolerance_m, work, record_ids)
    zones = amend_links(zones, options.bridge_m, options.link_islands)

    reader, timing = plan.readers[0], plan.readers[0].timing
    step = _step_minutes(reader, tally, work)
    numbering = Numbering(positions, None, 1 if step == reader.bin_minutes else step)
    contents = Contents(MILLIONTHS if reader.flows else 1, timing.dated, timing.has_calendar, tuple(reader.categories))
    flows, dated, categories = assemble(summer, numbering, contents, work.new_path, progress)
    sources = [table.label for table in inputs.tables] + [part.label for part in (inputs.layer, inputs.links) if part]
    name = PurePosixPath(sources[0].split("/")[0]).stem
    weekdays = tuple(int(day in flows.weekday) for day in range(7)) if timing.dated and not dated else None
    data = Dataset(name, zones, flows, step, weekdays, Report(), tuple(sources), categories, dated)
    note_readings(inputs.tables[0], reader, tally, data, options, work)
    return with_days_counted(replace(data, report=_report(tally, plan, zones, options, work)))


def with_days_counted(data: Dataset) -> Dataset:
    """The span and the numbers of days leave out stray dates."""
    if data.dated is None:
        return data
    days = data.dated.main_days
    notes = [note for note in data.report.assumptions if not note.startswith("Outlying dates")]
    if len(strays := np.setdiff1d(data.dated.days, days)):
        notes.append(
            f"Outlying dates with almost no trips ({describe_dates(strays.tolist(), 3)}) are not counted as days. "
            "Their trips are used."
        )
    first, last = (date_of(day).isoformat() for day in days[[0, -1]])
    report = replace(data.report, first_date=first, last_date=last, assumptions=notes)
    return replace(data, day_counts=count_weekdays(days), report=report)


def _check_something_is_left(table: Table, tally: Tally) -> None:
    if tally.millionths_used:
        return
    causes = [
        f"{dropped.rows:,} with {reason!r}"
        + (f" (such as {quote_some(dropped.examples[:3])})" if dropped.examples else "")
        for reason, dropped in tally.dropped().items()
    ]
    causes += [f"{tally.rows_used:,} with a flow of 0"] * bool(tally.rows_used)
    raise InputError(
        f"{table.label}: no trips are left. Rows: {'; '.join(causes) or 'none'}. Check the columns and options."
    )


def _add_linked_zones(locator: OwnIds, inputs: Inputs) -> None:
    """A zone with no trips still joins its neighbours into regions."""
    assert inputs.links is not None
    if locator.numbers.keys() & inputs.links.ids.keys():
        for zone_id in inputs.links.ids:
            locator.number_of(zone_id)


def _step_minutes(reader: RowReader, tally: Tally, work: Workspace) -> int:
    time = reader.timing.time
    declared = time.slot_minutes if time and time.unit == "slot" else None
    step = resolution.step_minutes(np.flatnonzero(tally.seconds_seen), declared)
    if step == DAY_MINUTES:
        return step
    if step % reader.bin_minutes:
        step = resolution.QUARTER_HOUR
    if step > resolution.QUARTER_HOUR:
        work.assume(f"The times come in steps of {step} minutes, so slots cannot be finer.")
    return step


def _options_to_repeat(plan: Plan, options: ImportOptions) -> dict[str, str]:
    filters = (f"{column}={','.join(sorted(values))}" for column, values in sorted(plan.readers[0].where.items()))
    return {name: text for name, text in (("where", " ".join(filters)), ("timezone", options.timezone)) if text}


def _report(tally: Tally, plan: Plan, zones: Zones, options: ImportOptions, work: Workspace) -> Report:
    worst = sorted(tally.unmatched.items(), key=lambda entry: (-entry[1], entry[0]))[:_LISTED_UNMATCHED]
    suggester = Suggester([*zip(zones.ids, zones.ids, strict=True), *zip(zones.names, zones.ids, strict=True)])
    return Report(
        rows_read=tally.rows_read,
        rows_used=tally.rows_used,
        dropped=tally.dropped(),
        unmatched=[
            Unmatched(text, rows, suggester.suggest(text) if rank < _SUGGESTED_UNMATCHED else [])
            for rank, (text, rows) in enumerate(worst)
        ],
        columns=plan.columns,
        assumptions=work.assumptions,
        warnings=work.warnings,
        options=_options_to_repeat(plan, options),
    )
