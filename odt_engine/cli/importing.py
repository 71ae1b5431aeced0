"""`odt import`."""

from pathlib import Path
from typing import Annotated

import typer

from odt_engine.api.datasets import import_dataset
from odt_engine.cli import arguments as shared
from odt_engine.cli.arguments import given, option, split_list, split_settings
from odt_engine.cli.info import report_lines
from odt_engine.cli.terminal import notify, progress_bar
from odt_engine.ingest.options import ImportOptions
from odt_engine.model.errors import InputError
from odt_engine.store.library import Library, suggest_name


def import_command(
    context: typer.Context,
    trips: Annotated[list[str], typer.Argument(metavar="TRIPS...", help="Files, folders or globs.")],
    out: Annotated[Path | None, option("The folder for the dataset. Default: the library.", "DIR")] = None,
    name: Annotated[str | None, option("The name in the library. Default: the first file's.", "NAME")] = None,
    overwrite: shared.Overwrite = False,
    zones: Annotated[str | None, option("Shapefile, GeoJSON, GeoPackage or table of stations.", "FILE")] = None,
    zone_id: Annotated[str | None, option("The zones' id column.", "COL")] = None,
    zone_name: Annotated[str | None, option("The zones' name column.", "COL")] = None,
    layer: Annotated[str | None, option("The layer, where the zone file has several.", "NAME")] = None,
    crs: Annotated[str | None, option("The zones' coordinate system, as in EPSG:2263.", "CODE")] = None,
    edges: Annotated[str | None, option("Neighbours as an edge list.", "FILE")] = None,
    lines: Annotated[str | None, option("Neighbours as stations in line order.", "FILE")] = None,
    gtfs: Annotated[str | None, option("Stations and neighbours from a GTFS feed.", "FILE")] = None,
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
    time_unit: Annotated[str | None, option("hour, minute, second, slot, hhmm, epoch or excel.", "UNIT")] = None,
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
) -> None:
    """Turn trips and zones into a dataset. Columns are guessed, and each guess is reported."""
    if out and name:
        raise InputError("Give --out or --name, not both.")
    options = given(context.params, ImportOptions) | {
        "coordinates": None if coordinates is None else split_list(coordinates),
        "id_map": split_settings(id_map or (), "--map"),
        "where": {column: split_list(values) for column, values in split_settings(where or (), "--where").items()},
    }
    target = out or Library().path(name or suggest_name(Path(trips[0]).stem))
    with progress_bar() as progress:
        data = import_dataset(trips, out=target, overwrite=overwrite, progress=progress, **options)
    notify(*report_lines(data), f"Saved in {target}")
