"""`odt import`."""

from pathlib import Path
from typing import Annotated

import typer

from odt_engine.api.datasets import import_dataset, preview_import
from odt_engine.cli import arguments as shared
from odt_engine.cli.arguments import given, option, split_list, split_settings, target_folder
from odt_engine.cli.info import column_line, report_lines
from odt_engine.cli.terminal import notify, printable, progress_bar
from odt_engine.ingest.options import CHOICES, ImportOptions
from odt_engine.ingest.preview import Preview
from odt_engine.model.errors import InputError


def import_command(
    context: typer.Context,
    trips: Annotated[list[str], typer.Argument(metavar="TRIPS...", help="Files, folders or globs.")],
    out: shared.OutFolder = None,
    name: shared.LibraryName = None,
    overwrite: shared.Overwrite = False,
    preview: Annotated[
        bool, typer.Option("--preview", help="Show the first rows and the guesses; import nothing.")
    ] = False,
    zones: Annotated[str | None, option("Shapefile, GeoJSON, GeoPackage or table of stations.", "FILE")] = None,
    zone_id: Annotated[str | None, option("The zones' id column.", "COL")] = None,
    zone_name: Annotated[str | None, option("The zones' name column.", "COL")] = None,
    layer: Annotated[str | None, option("The layer, where the zone file has several.", "NAME")] = None,
    crs: Annotated[str | None, option("The zones' coordinate system, as in EPSG:2263.", "CODE")] = None,
    edges: shared.Edges = None,
    lines: shared.Lines = None,
    gtfs: shared.Gtfs = None,
    tolerance_m: shared.Tolerance = None,
    bridge_m: shared.Bridge = None,
    link_islands: shared.LinkIslands = False,
    origin: Annotated[str | None, option("The origin id column.", "COL")] = None,
    destination: Annotated[str | None, option("The destination id column.", "COL")] = None,
    coordinates: Annotated[str | None, option("Origin's, then destination's columns.", "LON,LAT,LON,LAT")] = None,
    trip_crs: Annotated[str | None, option("The coordinate system of those columns.", "CODE")] = None,
    h3_resolution: Annotated[int | None, option("Place coordinates in H3 hexagons. Default: 8.", "N")] = None,
    id_map: Annotated[list[str] | None, typer.Option("--map", metavar="TEXT=ID", help="Map an unmatched id.")] = None,
    time: Annotated[str | None, option("The time column, or none.", "COL")] = None,
    date: Annotated[str | None, option("The date column, if it is separate.", "COL")] = None,
    time_unit: Annotated[str | None, option(f"One of {', '.join(CHOICES['time_unit'])}.", "UNIT")] = None,
    slot_minutes: Annotated[int | None, option("The width of numbered slots.", "N")] = None,
    date_order: Annotated[str | None, option("dmy, mdy or ymd.", "ORDER")] = None,
    timezone: Annotated[str | None, option("Convert instants to this zone's clock.", "TZ")] = None,
    flow: Annotated[str | None, option("The count column, or none to count rows.", "COL")] = None,
    decimal: Annotated[str | None, option("The decimal mark: point or comma.", "MARK")] = None,
    encoding: Annotated[str | None, option("The text encoding, as in cp1251.", "NAME")] = None,
    sheet: Annotated[str | None, option("The workbook's sheet.", "NAME")] = None,
    from_date: Annotated[str | None, option("The first date to keep.", "YYYY-MM-DD")] = None,
    to_date: Annotated[str | None, option("The last date to keep.", "YYYY-MM-DD")] = None,
    where: Annotated[list[str] | None, option("Keep rows with one of these values.", "COL=A,B")] = None,
    spark: Annotated[str | None, option("Sum the trips on this Spark master.", "MASTER")] = None,
) -> None:
    """Turn trips and zones into a dataset. Columns are guessed, and each guess is reported."""
    options = given(context.params, ImportOptions) | {
        "coordinates": None if coordinates is None else split_list(coordinates),
        "id_map": split_settings(id_map or (), "--map"),
        "where": {column: split_list(values) for column, values in split_settings(where or (), "--where").items()},
    }
    if preview:
        _print_preview(preview_import(trips, **options))
        return
    target = target_folder(out, name, Path(trips[0]).stem)
    with progress_bar() as progress:
        data = import_dataset(trips, out=target, overwrite=overwrite, spark=spark, progress=progress, **options)
    notify(*report_lines(data), f"Saved in {target}")


def _print_preview(preview: Preview) -> None:
    if len(preview.rows):
        print(printable(preview.rows.to_string(index=False)))
    if preview.problem:
        raise InputError(preview.problem)
    print(printable("\n".join([column_line(preview.columns), *(f"Note: {note}" for note in preview.assumptions)])))
