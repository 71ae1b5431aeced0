"""Opening files of links, and reading stations in line order."""

import itertools
import json
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from odt_engine.ingest.neighbours.adjacency import MOST_LINKS
from odt_engine.ingest.neighbours.links import Links
from odt_engine.ingest.neighbours.weights import WEIGHTS_SUFFIXES
from odt_engine.ingest.tables import names
from odt_engine.ingest.tables.encoding import as_utf8
from odt_engine.ingest.tables.files import Source, check_fits_in_memory, gather
from odt_engine.ingest.tables.formats import TABLE_SUFFIXES, open_tables
from odt_engine.ingest.tables.numbers import read_numbers
from odt_engine.ingest.tables.values import clean_id
from odt_engine.ingest.workspace import Workspace
from odt_engine.model.basics.atomic import FilePath
from odt_engine.model.basics.errors import InputError, quote_some


def one_file(path: FilePath, work: Workspace) -> Source:
    sources = gather([path], (*TABLE_SUFFIXES, *WEIGHTS_SUFFIXES, ".json"), work)
    if len(sources) != 1:
        raise InputError(f"{path} must be one file, but holds {len(sources)}.")
    check_fits_in_memory(sources[0])
    return sources[0]


def read_line_order(path: FilePath, work: Workspace) -> Links:
    """JSON that lists each line's stations, or a table of line and station with an optional order."""
    source = one_file(path, work)
    lines: dict[str, list[str]] = defaultdict(list)
    if source.suffix == ".json":
        try:
            content = json.loads(as_utf8(source, work).read_bytes())
            listed = content.items() if isinstance(content, dict) else enumerate(content)
            for name, stations in listed:
                if not isinstance(stations, list):
                    raise TypeError
                lines[str(name)] = list(map(clean_id, stations))
        except (ValueError, TypeError, RecursionError):
            raise InputError(f'{source.label} must list stations by line, as in {{"red": ["A", "B"]}}.') from None
    else:
        table = open_tables(source, None, work)[0]
        rows = table.read(MOST_LINKS)

        def find(words: set[str], besides: Sequence[str | None]) -> str | None:
            return next(
                (name for name in table.columns if name not in besides and words & set(names.read_name(name).words)),
                None,
            )

        line, order = find({"line", "route"}, []), find({"sequence", "seq", "order", "position"}, [])
        station = find({"station", "stop", "zone", "id", "code", "name"}, [line, order])
        if not line or not station:
            raise InputError(f"{source.label} needs the columns line and station, and may have sequence.")
        positions = read_numbers(rows[order]) if order else np.arange(len(rows))
        if not np.isfinite(positions).all():
            raise InputError(f"{source.label}: column {order!r} must hold a number in every row.")
        for row in rows.take(np.argsort(positions, kind="stable")).to_pylist():
            lines[clean_id(row[line]).casefold()].append(clean_id(row[station]))
    if lonely := [name for name, stations in lines.items() if len(stations) == 1]:
        raise InputError(f"{source.label}: the line {quote_some(lonely)} has only one station. Check its spelling.")
    return Links(source.label, [pair for stations in lines.values() for pair in itertools.pairwise(stations)])
