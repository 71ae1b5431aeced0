"""Options that several commands share, and parsers for their values."""

import csv
import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from odt_engine.model.errors import InputError
from odt_engine.model.query import Query
from odt_engine.model.zones import Zones
from odt_engine.store.library import Library, suggest_name


class NoRepeats(TyperCommand):
    """Refuses an option that is given twice, of which only the last value would count."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for parameter, times in Counter(self.make_parser(ctx).parse_args(list(args))[2]).items():
            if times > 1 and not parameter.multiple and not getattr(parameter, "is_flag", False):
                raise InputError(f"{parameter.opts[0]} is given {times} times. Give it once; a list takes commas.")
        return super().parse_args(ctx, args)


def option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


DatasetName = Annotated[str, typer.Argument(metavar="DATASET", help="A folder, a built-in or a library name.")]
Origins = Annotated[str | None, option("Only trips from these zones.", "ID,ID")]
Destinations = Annotated[str | None, option("Only trips to these zones.", "ID,ID")]
Window = Annotated[str | None, option("Only these times; the end is exclusive.", "HH:MM-HH:MM")]
Days = Annotated[str | None, option("all (default), weekdays, weekend, or days such as fri,sat.", "DAYS")]
SlotMinutes = Annotated[int | None, option("Width of a slot. Default: 30, or the data's resolution.", "N")]
TopShare = Annotated[float | None, option("Share of the cells that is hot. Default: 0.01.", "X")]
ScoreName = Annotated[str | None, option("busiest (default) or peaking.", "NAME")]
MinDensity = Annotated[float | None, option("Least share of hot cells in a pattern. Default: 0.5.", "X")]
Wrap = Annotated[bool, typer.Option("--wrap", help="Let windows run across midnight.")]
MaxOrigins = Annotated[int | None, option("Most zones in an origin region.", "N")]
MaxDestinations = Annotated[int | None, option("Most zones in a destination region.", "N")]
MaxSlots = Annotated[int | None, option("Most slots in a window.", "N")]
Count = Annotated[int | None, option("highlights: how many. Default: 10.", "N")]
Tolerance = Annotated[
    float | None,
    typer.Option("--tolerance", metavar="M", help="Zones this many metres apart or less are neighbours. Default: 1."),
]
Bridge = Annotated[
    float | None,
    typer.Option("--bridge", metavar="M", help="Also link zones across up to this many metres of water."),
]
LinkIslands = Annotated[bool, typer.Option("--link-islands", help="Link each island to its nearest zone.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
CsvFile = Annotated[Path | None, option("Write to a .csv file.", "FILE")]
Edges = Annotated[str | None, option("Neighbours as an edge list.", "FILE")]
Lines = Annotated[str | None, option("Neighbours as stations in line order.", "FILE")]
Gtfs = Annotated[str | None, option("Neighbours, and stations too, from a GTFS feed.", "FILE")]
OutFolder = Annotated[Path | None, option("The folder for the dataset. Default: in the library.", "DIR")]
LibraryName = Annotated[str | None, option("Its name in the library.", "NAME")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a dataset of that name.")]


def target_folder(out: Path | None, name: str | None, usual_name: str) -> Path:
    if out and name:
        raise InputError("Give --out or --name, not both.")
    return out or Library().path(name or suggest_name(usual_name))


def split_list(text: str) -> list[str]:
    """Comma-separated values; one with a comma of its own goes in double quotes."""
    try:
        return [part.strip() for part in next(csv.reader([text], skipinitialspace=True), []) if part.strip()]
    except csv.Error:
        raise InputError(f"{text!r} is not a comma-separated list.") from None


def join_list(values: Iterable[object]) -> str:
    """What `split_list` reads back."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(values)
    return text.getvalue()


def split_settings(entries: Iterable[str], flag: str) -> dict[str, str]:
    settings: dict[str, str] = {}
    for entry in entries:
        name, equals, value = entry.partition("=")
        if not equals or name.strip() in settings:
            raise InputError(f"{flag} takes NAME=VALUE, once for each name; {entry!r} does not fit.")
        settings[name.strip()] = value
    return settings


def given(values: dict[str, Any], kind: Any) -> dict[str, Any]:
    """The options that were set and that are fields of the dataclass `kind`."""
    return {
        field.name: value
        for field in fields(kind)
        if (value := values.get(field.name)) is not None and value is not False
    }


def split_ids(text: str, zones: Zones) -> list[str]:
    """A pattern table joins ids by "|", so one of its cells can be pasted as well."""
    parts = [text] if text in zones.position else split_list(text)
    return [zone for part in parts for zone in ([part] if part in zones.position else part.split("|"))]


def build_query(values: dict[str, Any], zones: Zones) -> Query:
    settings = given(values, Query)
    for side in settings.keys() & {"origins", "destinations"}:
        settings[side] = split_ids(settings[side], zones)
    return Query(**settings)
