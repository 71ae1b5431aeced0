"""`odt compare`."""

from typing import Annotated

import pyarrow as pa
import typer

from odt_engine.analysis.describe import format_flow
from odt_engine.api.comparing import compare
from odt_engine.api.datasets import open_dataset
from odt_engine.cli import arguments as shared
from odt_engine.cli.arguments import build_query, given, option
from odt_engine.cli.terminal import deliver, print_table, progress_bar
from odt_engine.model.methods import Highlights


def compare_command(
    context: typer.Context,
    dataset: shared.DatasetName,
    other: Annotated[str | None, typer.Argument(metavar="[OTHER]", help="A second dataset on the same zones.")] = None,
    days_a: Annotated[str | None, option("Side A's days. Default: weekdays, or all for two datasets.", "DAYS")] = None,
    days_b: Annotated[str | None, option("Side B's days. Default: weekend, or all for two datasets.", "DAYS")] = None,
    top_share: shared.TopShare = None,
    score: shared.ScoreName = None,
    min_density: shared.MinDensity = None,
    origins: shared.Origins = None,
    destinations: shared.Destinations = None,
    window: shared.Window = None,
    wrap: shared.Wrap = False,
    slot_minutes: shared.SlotMinutes = None,
    max_origins: shared.MaxOrigins = None,
    max_destinations: shared.MaxDestinations = None,
    max_slots: shared.MaxSlots = None,
    count: shared.Count = None,
    out: shared.CsvFile = None,
) -> None:
    """What grew, shrank, appeared and vanished, per day, from side A to side B."""
    data, second = open_dataset(dataset), open_dataset(other) if other else None
    query, method = build_query(context.params, data.zones), Highlights(**given(context.params, Highlights))
    with progress_bar() as progress:
        frame = compare(data, second, days_a=days_a, days_b=days_b, query=query, method=method, progress=progress)
    if not deliver(pa.Table.from_pandas(frame), data.zones, out):
        rows = (
            [
                row["origin_names"],
                row["destination_names"],
                f"{row['start']}-{row['end']}",
                row["status"],
                format_flow(row["per_day_a"]),
                format_flow(row["per_day_b"]),
            ]
            for row in frame.to_dict("records")
        )
        print_table(["From", "To", "When", "Change", "A a day", "B a day"], rows, text_columns=4)
