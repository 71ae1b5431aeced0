"""Web Mercator, as deck.gl uses it: the world is 512 pixels wide at zoom 0."""

import math

import numpy as np
import pydeck as pdk
import shapely

from odt_engine.model.arrays import Array, sum_by
from odt_engine.model.cells import Cells
from odt_engine.model.zones import Zones

_WORLD_PIXELS = 512
_CORE_SHARE_OF_FLOW = 0.9
_MARGIN = 1.16


def to_world(points: Array) -> Array:
    """Longitude and latitude to pixels at zoom 0, with north up."""
    latitude = np.radians(np.clip(points[..., 1], -85, 85))
    angles: Array = np.stack([np.radians(points[..., 0]), np.arcsinh(np.tan(latitude))], axis=-1)
    return angles * (_WORLD_PIXELS / math.tau)


def to_degrees(world: Array) -> Array:
    angles = world * math.tau / _WORLD_PIXELS
    points: Array = np.degrees(np.stack([angles[..., 0], np.arctan(np.sinh(angles[..., 1]))], axis=-1))
    return points


def core_zones(zones: Zones, cells: Cells) -> Array:
    """The busiest zones, which hold most trip ends. A whole city would leave them a speck."""
    ends = sum(sum_by(side, cells.pair_units, len(zones)) for side in (cells.pair_origin, cells.pair_destination))
    order = np.argsort(-np.asarray(ends), kind="stable")
    running = np.cumsum(np.asarray(ends)[order])
    return order[: np.searchsorted(running, _CORE_SHARE_OF_FLOW * running[-1]) + 1] if running[-1] else order


def frame(zones: Zones, shown: Array, width: int, height: int) -> pdk.ViewState:
    """A view that holds the zones `shown`."""
    assert zones.geometry is not None
    shown = shown[np.isfinite(zones.centres[shown, 0])]
    bounds = shapely.total_bounds(zones.geometry[shown] if len(shown) else zones.geometry)
    low, high = to_world(bounds.reshape(2, 2))
    span = np.maximum(high - low, 1e-9) * _MARGIN
    longitude, latitude = to_degrees((low + high) / 2).round(5).tolist()
    zoom = min(math.log2(min(width / span[0], height / span[1])), 15)
    return pdk.ViewState(longitude=longitude, latitude=latitude, zoom=round(zoom, 2), pitch=0, bearing=0)
