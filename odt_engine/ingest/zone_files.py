"""Reading a zone file into shapes and text columns.

GDAL picks a driver by a file's content, and some of its drivers follow paths and addresses. So it
gets only files that were first checked to be a shapefile or a GeoPackage, as copies under fixed names.
"""

import codecs
import json
import re
import shutil
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from odt_engine.ingest.columnar import table_from_frame
from odt_engine.ingest.encoding import as_utf8, guess_code_page
from odt_engine.ingest.files import Source, gather
from odt_engine.ingest.formats import TABLE_SUFFIXES, as_paths, open_tables
from odt_engine.ingest.numbers import read_numbers
from odt_engine.ingest.place_columns import axis_columns
from odt_engine.ingest.projection import DEGREES, parse_crs
from odt_engine.ingest.table import Table
from odt_engine.ingest.values import clean_id
from odt_engine.ingest.workspace import Workspace
from odt_engine.model import limits
from odt_engine.model.arrays import Array
from odt_engine.model.errors import InputError, QuestionError, quote_some

MOST_FEATURES = 10 * limits.ZONES  # Features may still merge into zones.

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
_GDAL_ERRORS = (
    pyogrio.errors.DataSourceError,
    pyogrio.errors.DataLayerError,
    shapely.errors.GEOSException,
    pyproj.exceptions.CRSError,
    ValueError,
)


class Features(NamedTuple):
    """One shape (or None) and one text a column for each feature. `shapes` is None for a plain list of zones."""

    label: str
    columns: dict[str, list[str]]
    shapes: Array | None
    crs: pyproj.CRS | None


def read_features(zones: Any, layer: str | None, work: Workspace) -> Features:
    if isinstance(zones, gpd.GeoDataFrame) and zones.active_geometry_name:
        named_index = zones.index.name is not None and zones.index.name not in zones.columns
        return _from_frame(
            "The zones table",
            zones.reset_index(drop=not named_index and isinstance(zones.index, pd.RangeIndex)),
        )
    if isinstance(zones, pd.DataFrame):
        return features_from_table(table_from_frame("The zones table", zones))
    paths = as_paths(zones, "zones")
    sources = gather(_with_sidecars(paths), (*_MAP_SUFFIXES, *_SIDECARS, *TABLE_SUFFIXES), work)
    source = _choose_source(sources, layer, quote_some(paths))
    if source.path.stat().st_size > limits.ZONE_FILE_BYTES:
        raise InputError(f"{source.label} is above the limit of {limits.ZONE_FILE_BYTES / 2**30:g} GB for zones.")
    head = source.head(4096)
    with warnings.catch_warnings(action="ignore"):
        if source.suffix == ".shp":
            return _read_shapefile(source, sources, work)
        if source.suffix == ".gpkg" or head.startswith(b"SQLite format 3"):
            return _read_geopackage(source, layer, work)
        if source.suffix in (".geojson", ".json") or head.lstrip(codecs.BOM_UTF8 + b" \r\n\t").startswith(b"{"):
            return _read_geojson(source, work)
    if head.lstrip(codecs.BOM_UTF8 + b" \r\n\t").startswith(b"<"):
        raise InputError(f"{source.label} is XML. Zones must be a shapefile, GeoJSON, GeoPackage or a table.")
    if head.startswith(b"PAR1"):
        try:
            return _from_frame(source.label, gpd.read_parquet(source.path))
        except (ValueError, OSError):
            pass  # Not GeoParquet: the table reader takes it, or names the fault.
    return features_from_table(open_tables(source, layer, work, "layer")[0])


def features_from_table(table: Table) -> Features:
    """Stations, if the table has coordinates; else a list of zones with no map."""
    rows = table.read(MOST_FEATURES)
    axes = axis_columns(table.columns, None)
    columns = {name: list(map(clean_id, rows[name].to_pylist())) for name in table.columns if name not in (axes or ())}
    if axes is None:
        return Features(table.label, columns, None, None)
    x, y = (read_numbers(rows[name]) for name in axes)
    shapes = np.asarray(shapely.points(x, y))
    shapes[~(np.isfinite(x) & np.isfinite(y))] = None
    return Features(table.label, columns, shapes, None)


def _with_sidecars(paths: list[Any]) -> list[Any]:
    found = dict.fromkeys(map(Path, paths))
    for path in list(found):
        if path.suffix.lower() in (".shp", *_SIDECARS) and path.is_file():
            twins = (file for file in sorted(path.parent.iterdir()) if file.stem.lower() == path.stem.lower())
            found |= dict.fromkeys(file for file in twins if file.suffix.lower() in (".shp", *_SIDECARS))
    return list(found)


def _choose_source(sources: list[Source], layer: str | None, given: str) -> Source:
    others = [source for source in sources if source.suffix not in _SIDECARS]
    maps = [source for source in others if source.suffix in _MAP_SUFFIXES[:-1]]
    candidates = maps or [source for source in others if source.suffix == ".json"] or others
    if not candidates:
        raise InputError(f"{given} holds no .shp, GeoJSON, GeoPackage or table of stations.")
    if len(candidates) == 1:
        return candidates[0]
    wanted = (layer or "").lower()
    named = [
        source for source in candidates if wanted == source.stem or f"/{source.label.lower()}".endswith(f"/{wanted}")
    ]
    if len(named) != 1:
        labels = quote_some((source.label for source in candidates), 20)
        raise QuestionError(f"The zones hold several layers: {labels}. Choose one with --layer.", "layer")
    return named[0]


def _from_frame(label: str, frame: gpd.GeoDataFrame) -> Features:
    if len(frame.columns) > limits.COLUMNS:
        raise InputError(f"{label} has {len(frame.columns):,} columns, above the limit of {limits.COLUMNS:,}.")
    columns = {
        str(name).strip(): [clean_id(None if value is pd.NA else value) for value in values.tolist()]
        for name, values in frame.items()
        if values.dtype.name != "geometry"
    }
    return Features(label, columns, frame.geometry.to_numpy(), frame.crs)


def _read_with_gdal(label: str, path: Path, **options: Any) -> gpd.GeoDataFrame:
    try:
        frame = pyogrio.read_dataframe(path, max_features=MOST_FEATURES + 1, on_invalid="fix", force_2d=True, **options)
    except _GDAL_ERRORS as error:
        cause = str(error).replace(str(path.with_suffix("")), Path(label).stem)
        raise InputError(f"{label} cannot be read ({cause}). Export it again.") from None
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(f"{label} holds no shapes.")
    return frame


def _read_shapefile(source: Source, sources: list[Source], work: Workspace) -> Features:
    base = source.label[:-4].lower()
    parts = {part.suffix: part for part in sources if part.label[:-4].lower() == base}
    if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
        raise InputError(
            f"{source.label} comes without its {' and '.join(missing)}. A shapefile is several files: "
            "give the .shp, .shx, .dbf and .prj together, or as one zip."
        )
    if not source.head().startswith(b"\x00\x00\x27\x0a"):
        raise InputError(f"{source.label} is not a shapefile, whatever its name says.")
    copy = work.new_path(".shp")
    for suffix in {".shp", ".shx", ".dbf", ".prj"} & set(parts):
        shutil.copyfile(parts[suffix].path, copy.with_suffix(suffix))
    # Latin-1 hands over the raw bytes, which tell the encoding better than a .cpg does.
    frame = _read_with_gdal(source.label, copy, encoding="ISO-8859-1")
    texts = [
        *frame.columns,
        *(value for _, values in frame.items() for value in values if isinstance(value, str)),
    ]
    foreign = "\n".join(text for text in texts if not text.isascii()).encode("latin-1")
    if foreign:
        declared = parts[".cpg"].head(40).decode("ascii", "ignore").strip() if ".cpg" in parts else None
        encoding = _dbf_encoding(source.label, foreign, declared, work)

        def decode(value: Any) -> Any:
            return value.encode("latin-1").decode(encoding, "ignore") if isinstance(value, str) else value

        for name in frame.columns.drop("geometry"):
            frame[name] = frame[name].map(decode)
        frame = frame.rename(columns=decode)
    return _from_frame(source.label, frame)


def _dbf_encoding(label: str, text: bytes, declared: str | None, work: Workspace) -> str:
    def decodes(encoding: str) -> bool:
        try:
            # A field's width may cut its last character in half.
            for line in text.split(b"\n"):
                codecs.getincrementaldecoder(encoding)().decode(line)
            return not text.decode(encoding, "ignore").isascii()
        except (LookupError, ValueError, TypeError):
            return False

    named = re.sub(r"^(ansi |oem )?(?=[0-9]{3,5}$)", "cp", re.sub("^8859-?", "iso8859-", (declared or "").lower()))
    encoding = work.encoding or next(filter(decodes, ("utf-8", named)), None) or guess_code_page(text)
    if not work.encoding and not (decodes(named) and codecs.lookup(named).name == codecs.lookup(encoding).name):
        cpg = f"a .cpg that says {declared!r}" if declared else "no .cpg"
        work.assume(f"{label} has {cpg}; its text was read as {encoding}. If names look wrong, set encoding.")
    return encoding


def _read_geopackage(source: Source, layer: str | None, work: Workspace) -> Features:
    copy = work.new_path(".gpkg")
    shutil.copyfile(source.path, copy)
    try:
        with closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            schema = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
            tables = {name for kind, name, page, _ in schema if kind == "table" and page}
            virtual = [sql for kind, _, page, sql in schema if kind == "table" and not page]
            rtree = r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)'
            views = [name for kind, name, _, _ in schema if kind == "view" and name.lower().startswith("gpkg")]
            if views or "gpkg_contents" not in tables or not all(re.fullmatch(rtree, sql, re.I) for sql in virtual):
                raise sqlite3.DatabaseError
            listed = database.execute("SELECT table_name FROM gpkg_contents WHERE data_type = 'features'")
            layers = [name for (name,) in listed if name in tables]
    except sqlite3.DatabaseError:
        raise InputError(f"{source.label} is not a plain GeoPackage. Export it again.") from None
    if not layers:
        raise InputError(f"{source.label} holds no table of shapes.")
    if len(layers) > 1 and layer not in layers:
        raise QuestionError(
            f"{source.label} has the layers {quote_some(layers, 20)}. Choose one with --layer.", "layer"
        )
    frame = _read_with_gdal(source.label, copy, layer=layer if layer in layers else layers[0], fid_as_index=True)
    return _from_frame(source.label, frame.reset_index(drop="fid" in frame.columns))


def _read_geojson(source: Source, work: Workspace) -> Features:
    """Without GDAL, which would fetch a coordinate system given as a link."""
    try:
        content = json.loads(as_utf8(source, work).read_bytes())
        features = [content] if content.get("type") == "Feature" else content["features"]
        rows = [{**({"id": item["id"]} if "id" in item else {}), **(item.get("properties") or {})} for item in features]
        geometries = [item.get("geometry") for item in features]
        shapes = [shapely.geometry.shape(geometry) if geometry else None for geometry in geometries]
        crs_name = (content.get("crs") or {}).get("properties", {}).get("name") or ""
        code = re.search(r"EPSG\D+(?:[0-9.]+:)?([0-9]+)$", crs_name, re.I)
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"{source.label} is not a GeoJSON feature collection ({error}). Export it again.") from None
    names = dict.fromkeys(name for row in rows for name in row)
    if len(names) > limits.COLUMNS:
        raise InputError(f"{source.label} has {len(names):,} properties, above the limit of {limits.COLUMNS:,}.")
    columns = {name: [clean_id(row.get(name)) for row in rows] for name in names}
    return Features(source.label, columns, np.array(shapes, object), parse_crs(code[1], "crs") if code else DEGREES)
