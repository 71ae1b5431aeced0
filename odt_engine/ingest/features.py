"""What any zone file is read into: shapes and text columns."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from odt_engine.ingest.numbers import read_numbers
from odt_engine.ingest.place_columns import axis_columns
from odt_engine.ingest.table import Table, check_column_count
from odt_engine.ingest.values import clean_id
from odt_engine.model import limits
from odt_engine.model.arrays import Array

MOST_FEATURES = 10 * limits.ZONES  # Features may still merge into zones.


class Features(NamedTuple):
    """One shape (or None) and one text a column for each feature. `shapes` is None for a plain list of zones."""

    label: str
    columns: dict[str, list[str]]
    shapes: Array | None
    crs: pyproj.CRS | None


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


def features_from_frame(label: str, frame: gpd.GeoDataFrame) -> Features:
    check_column_count(label, len(frame.columns))
    columns = {
        str(name).strip(): [clean_id(None if value is pd.NA else value) for value in values.tolist()]
        for name, values in frame.items()
        if values.dtype.name != "geometry"
    }
    return Features(label, columns, frame.geometry.to_numpy(), frame.crs)
