"""`odt neighbours`."""

from typing import Annotated

import typer

from odt_engine.analysis.describe import describe_graph
from odt_engine.api.datasets import open_dataset
from odt_engine.api.neighbours import edit_neighbours
from odt_engine.cli import arguments as shared
from odt_engine.cli.arguments import given, option, split_list
from odt_engine.cli.terminal import deliver, notify
from odt_engine.export.formats import check_destination, edge_table
from odt_engine.ingest.options import ImportOptions
from odt_engine.model.errors import InputError, quote_some

_SHOWN_PIECES = 20


def neighbours_command(
    context: typer.Context,
    dataset: shared.DatasetName,
    tolerance_m: shared.Tolerance = None,
    edges: shared.Edges = None,
    lines: shared.Lines = None,
    gtfs: shared.Gtfs = None,
    bridge_m: shared.Bridge = None,
    link_islands: shared.LinkIslands = False,
    add: Annotated[list[str] | None, option("Link two zones.", "ID,ID")] = None,
    remove: Annotated[list[str] | None, option("Unlink two zones.", "ID,ID")] = None,
    out: shared.CsvFile = None,
) -> None:
    """List islands and pieces, edit the links, or write them as an edge list."""
    if out:
        check_destination(out, (".csv",))
    data, edits = open_dataset(dataset), given(context.params, ImportOptions)
    if edits or add or remove:
        known = data.report.assumptions
        data = edit_neighbours(dataset, **edits, add=map(_pair, add or ()), remove=map(_pair, remove or ()))
        notify(*(f"Note: {note}" for note in data.report.assumptions if note not in known))
    deliver(edge_table(data.zones), data.zones, out)
    notify(describe_graph(data.zones))
    notify(
        *(
            f"  Piece of {len(piece):,}: {quote_some(piece, 8)}"
            for piece in data.zones.pieces()[:_SHOWN_PIECES]
            if len(piece) > 1
        )
    )


def _pair(text: str) -> tuple[str, str]:
    if len(ids := split_list(text)) != 2:
        raise InputError(f"A link is two ids, as in 4,79, not {text!r}.")
    return ids[0], ids[1]
