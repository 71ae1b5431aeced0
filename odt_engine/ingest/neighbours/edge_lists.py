"""Edge lists, with or without a header."""

import re
from collections.abc import Sequence

from odt_engine.ingest.neighbours.adjacency import MOST_LINKS
from odt_engine.ingest.neighbours.link_files import one_file
from odt_engine.ingest.neighbours.links import Links
from odt_engine.ingest.neighbours.weights import read_weights
from odt_engine.ingest.tables import names
from odt_engine.ingest.tables.encoding import as_utf8
from odt_engine.ingest.tables.files import Source, is_workbook
from odt_engine.ingest.tables.formats import open_tables
from odt_engine.ingest.tables.layout import LAYOUT_LINES, SPACES, find_layout, is_matrix, split_rows
from odt_engine.ingest.tables.values import clean_id
from odt_engine.ingest.workspace import Workspace
from odt_engine.model.basics.atomic import FilePath
from odt_engine.model.basics.errors import InputError, quote_some

_HEADER_WORDS = names.ORIGIN_WORDS | names.DESTINATION_WORDS | {"zone", "id", "node", "station", "stop", "focal"}
_HEADER_WORDS |= {"neighbour", "neighbor", "neighbours", "neighbors"}
_NOT_AN_END = frozenset({"", "id", "fid", "objectid", "index", "edge", "edge id", "link", "link id", "line", "route"})
_FLAG_WORDS = frozenset(
    "adjacent adjacency adj neighbour neighbor touches contiguous connected linked weight".split()  # noqa: SIM905
)
_MEASURES = frozenset({"distance", "length", "time", "index", "type"})
_NO = frozenset({"0", "false", "f", "no", "n"})

# Each row's line number and cells.
_Rows = list[tuple[int, list[str]]]


def read_edge_list(path: FilePath, work: Workspace) -> Links:
    """A header says which two columns hold the ids. Without one, they are the first two. GAL and GWT are read too."""
    source = one_file(path, work)
    if is_workbook(source) or source.head().startswith((b"PAR1", b"ARROW1")):
        table = open_tables(source, None, work)[0]
        listed = [list(row.values()) for row in table.read(MOST_LINKS).to_pylist()]
        numbered = list(enumerate([table.columns] * table.has_header + listed, 1))
    elif weights := read_weights(source, work):
        return weights
    else:
        numbered = _text_rows(source, work)
    rows = [(line, [clean_id(_unguard(cell)) for cell in cells]) for line, cells in numbered]
    if rows and is_matrix(rows[0][1], [cells[0] for _, cells in rows[1:]]):
        raise InputError(f"{source.label} is a matrix. Write one link a line.")
    header = rows.pop(0)[1] if rows and _is_header(rows[0][1], [cells for _, cells in rows[1:]]) else []
    ends = _end_columns(header) if header else (0, 1)
    holds_lists = bool(header and re.search("neighbou?rs", header[ends[1]].lower()))
    if len(header) > 2:
        work.assume(f"{source.label}: the links are in columns {quote_some(header[end] for end in ends)}.")
    if not holds_lists and not names.names_both_ends(header):
        _check_further_fields(source.label, rows, ends, bool(header), work)
    pairs = []
    for line, cells in _linked_rows(source.label, header, rows, ends, work):
        one, other = (cells[end] if end < len(cells) else "" for end in ends)
        if not one or not (other or holds_lists):
            raise InputError(f"{source.label}: line {line} does not hold two zone ids. Write one link a line.")
        others = map(clean_id, re.split("[,;|]", ",".join([other, *cells[len(header) :]]))) if holds_lists else [other]
        pairs += [(one, other) for other in others if other]
    return Links(source.label, pairs)


def _check_further_fields(label: str, rows: _Rows, ends: tuple[int, int], has_header: bool, work: Workspace) -> None:
    """Fields after the two ids may be weights, or more neighbours that would be lost."""
    further = {line: list(filter(None, cells[max(ends) + 1 :])) for line, cells in rows}
    fields = [cell for cells in further.values() for cell in cells]
    ids = {cells[end] for _, cells in rows for end in ends if end < len(cells)}
    if len(set(map(len, further.values()))) > 1 and sum(cell in ids for cell in fields) >= len(fields) / 2:
        raise InputError(
            f"{label}: line {next(line for line, cells in further.items() if cells)} seems to list several neighbours. "
            "Write one link a line, or put the header 'id' and 'neighbours' above the lists."
        )
    if fields and not has_header:
        work.assume(f"{label}: the first two fields of a line are the link, and the rest are not read.")


def _linked_rows(label: str, header: list[str], rows: _Rows, ends: tuple[int, int], work: Workspace) -> _Rows:
    """A list of all pairs marks those that are no neighbours."""
    flags = [at for at, name in enumerate(header) if at not in ends and names.read_name(name).has(_FLAG_WORDS)]
    flags = [at for at in flags if not names.read_name(header[at]).has(names.ID_WORDS | _MEASURES)]
    kept = [row for row in rows if not any(cell.lower() in _NO for at in flags for cell in row[1][at : at + 1])]
    if len(kept) < len(rows):
        columns = quote_some(header[at] for at in flags)
        work.assume(f"{label}: rows ({len(rows) - len(kept):,}) with 0 or no in {columns} are not links.")
    return kept


def _text_rows(source: Source, work: Workspace) -> _Rows:
    """The rows, less comments and any title."""
    with as_utf8(source, work).open(encoding="utf-8", newline="") as file:
        lines = ["\n" if line.startswith(("#", "sep=")) else line for line in file]
    layout = find_layout(lines[:LAYOUT_LINES])
    rows = split_rows(lines, layout.delimiter if layout else SPACES)
    while layout and (len(rows[0].cells) != layout.width or rows[0].filled < 2) and not rows[0].has_data:
        work.assume(f"{source.label}: skipped the text above the list ({lines[rows.pop(0).start].strip()[:60]!r}).")
        if not rows:
            break
    return [(row.start + 1, row.cells) for row in rows]


def _unguard(cell: object) -> object:
    """Undo the apostrophe that an export puts before text that looks like a formula."""
    return cell[1:] if isinstance(cell, str) and re.match(r"'[=+\-@]", cell) else cell


def _is_header(first: Sequence[str], rest: Sequence[Sequence[str]]) -> bool:
    """Its cells do not come again as ids, and are either words above numbers or words that headers use."""
    others = {cell for cells in rest for cell in cells} - {""}
    if len(first) < 2 or others & set(first) or any(map(str.isdecimal, first)):
        return False
    for position, name in enumerate(first):
        below = {cells[position] for cells in rest if position < len(cells)}
        if name and below and all(re.fullmatch(r"[0-9.]+", cell) for cell in below):
            return True

    def stem(text: str) -> str:
        return re.sub("[0-9]+", "", text.lower())

    def is_header_word(cell: str) -> bool:
        words = re.findall("[a-z]{2,}", re.sub("(?<=[a-z])(?=[A-Z])", " ", cell).lower())
        return not _HEADER_WORDS.isdisjoint(words) and stem(cell) not in stems

    stems = set(map(stem, others))
    return sum(map(is_header_word, first)) >= 2


def _end_columns(header: Sequence[str]) -> tuple[int, int]:
    sides = [names.read_name(name).side for name in header]
    if 0 in sides and 1 in sides:
        return sides.index(0), sides.index(1)
    others = [at for at, name in enumerate(header) if name.lower().replace("_", " ") not in _NOT_AN_END]
    lists = len(header) == 2 or any("neighbo" in name.lower() for name in header[:2])
    return (others[0], others[1]) if len(others) >= 2 and not lists else (0, 1)
