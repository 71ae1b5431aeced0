"""Map layers. Records hold integer ids and field names of our own, and users' text only through `on_map`."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np
import pydeck as pdk
import shapely

from odt_engine.model.arrays import Array
from odt_engine.model.zones import Zones
from pages.ui import camera
from pages.ui.palette import Colour, Palette
from pages.ui.shapes import Shapes
from pages.ui.text import on_map

Fill = tuple[int, ...]

ZONES_LAYER, BADGES_LAYER = "zones", "badges"

_OUTLINED_ZONES = 3000  # Past this, outlines triple the drawing time.
_FLAT = {"depthCompare": "always", "cullMode": "none"}
_ARROW = "data:image/svg+xml," + quote(
    '<svg xmlns="http://www.w3.org/2000/svg" width="64" height="64"><path d="M4 4 62 32 4 60 16 32z"/></svg>'
)


class Arc(NamedTuple):
    """One pattern's line. `colour` replaces the run from the origins' colour to the destinations'."""

    number: int
    origins: Array
    destinations: Array
    flow: float
    tip: str
    faded: bool = False
    colour: Colour | None = None


def _layer(kind: str, name: str, data: Sequence[Any], **options: Any) -> pdk.Layer:
    return pdk.Layer(kind, list(data), id=name, parameters=_FLAT, **options)


def _text(value: str) -> Any:
    return pdk.types.String(value)


@dataclass(frozen=True)
class Painter:
    """Builds layers for one dataset in one theme. `clicks` goes into ids, which clears the browser's selection."""

    zones: Zones
    shapes: Shapes
    palette: Palette
    clicks: int = 0
    over_basemap: bool = False

    def zone_layers(self, fills: Mapping[int, Fill], notes: Mapping[int, str]) -> list[pdk.Layer]:
        """Every zone, clickable. `fills` colour some, and `notes` add a line to their tooltips."""
        land = (*self.palette.land, 70 if self.over_basemap else 255)
        zones, name = self.zones, f"{ZONES_LAYER}-{self.clicks}"

        def record(zone: int, plain: Fill) -> dict[str, Any]:
            tip = on_map("\n".join(filter(None, (zones.names[zone], notes.get(zone)))))
            return {"zone": zone, "tip": tip, "fill": fills.get(zone, plain)}

        common = {
            "pickable": True,
            "auto_highlight": True,
            "highlight_color": [*self.palette.ink, 50],
            "get_fill_color": "fill",
        }
        if zones.kind == "polygons":
            records = [
                record(zone, land) | {"rings": rings} for zone, parts in enumerate(self.shapes.parts) for rings in parts
            ]
            border = [*self.palette.both, 150] if self.over_basemap else [*self.palette.border, 255]
            stroked = len(zones) <= _OUTLINED_ZONES
            return [
                _layer(
                    "PolygonLayer",
                    name,
                    records,
                    get_polygon="rings",
                    stroked=stroked,
                    get_line_color=border,
                    get_line_width=1,
                    line_width_units=_text("pixels"),
                    **common,
                )
            ]
        placed = np.flatnonzero(np.isfinite(zones.centres[:, 0])).tolist()
        size = 4.5 if len(zones) < 500 else 3
        records = [
            record(zone, (*self.palette.both, 130))
            | {"at": self._at(zone), "radius": size * (1.9 if zone in fills else 1)}
            for zone in sorted(placed, key=fills.__contains__)
        ]
        stations = _layer(
            "ScatterplotLayer",
            name,
            records,
            get_position="at",
            get_radius="radius",
            radius_units=_text("pixels"),
            **common,
        )
        return [self.link_layer((*self.palette.both, 70)), stations]

    def link_layer(self, colour: Fill, width: float = 1.5) -> pdk.Layer:
        ends = self.zones.centres[self.zones.edges].round(self.shapes.decimals)
        paths = [{"path": path} for path in ends[np.isfinite(ends).all(axis=(1, 2))].tolist()]
        return _layer(
            "PathLayer",
            "links",
            paths,
            get_path="path",
            get_color=list(colour),
            get_width=width,
            width_units=_text("pixels"),
        )

    def outline_layer(self, regions: Sequence[tuple[Array, Fill, float]]) -> pdk.Layer:
        """Each region's edge, in a colour and a width."""
        paths = []
        for region, colour, width in regions if self.zones.kind == "polygons" else ():
            # A little growing and shrinking closes the slivers between zones that do not quite meet.
            gap = 2 * 10.0**-self.shapes.decimals
            grown = shapely.buffer(self.shapes.geometry[region], gap, join_style="mitre")
            edge = shapely.union_all(grown).buffer(-gap, join_style="mitre").simplify(gap / 4).boundary
            for ring in shapely.get_parts(edge):
                paths.append(
                    {
                        "path": shapely.get_coordinates(ring).round(self.shapes.decimals).tolist(),
                        "colour": colour,
                        "width": width,
                    }
                )
        return _layer(
            "PathLayer",
            "outlines",
            paths,
            get_path="path",
            get_color="colour",
            get_width="width",
            width_units=_text("pixels"),
            joint_rounded=True,
        )

    def arc_layers(self, arcs: Sequence[Arc], zoom: float, clickable: bool, named: Sequence[int]) -> list[pdk.Layer]:
        """Arcs bend to their right, so that opposite flows part. Width shows flow."""
        largest = max((arc.flow for arc in arcs), default=0) or 1
        repeats: Counter[tuple[float, ...]] = Counter()
        lines, heads, badges = [], [], []
        taken: list[Array] = []
        for arc in arcs:
            ends = np.array([self.zones.centre_of(arc.origins), self.zones.centre_of(arc.destinations)])
            if not np.isfinite(ends).all():
                continue
            repeats[tuple(ends.ravel())] += 1
            bend = 0.12 + 0.16 * repeats[tuple(ends.ravel())]
            alpha, width = 55 if arc.faded else 235, 1.5 + 6.5 * arc.flow / largest
            source = (*(arc.colour or self.palette.origin_line), alpha)
            target = (*(arc.colour or self.palette.destination_line), alpha)
            curve = _Curve(camera.to_world(ends[0]), camera.to_world(ends[1]), bend)
            start, end = ends.round(6).tolist()
            lines.append(
                {
                    "start": start,
                    "end": end,
                    "bend": bend,
                    "width": width,
                    "source": source,
                    "target": target,
                    "faded": arc.faded,
                }
            )
            heads.append(
                {
                    "at": curve.point(0.9),
                    "angle": curve.angle(0.9),
                    "size": 10 + 1.6 * width,
                    "colour": target,
                    "faded": arc.faded,
                }
            )
            spot = curve.free_spot(taken, 21 / 2**zoom)
            fade = 110 if arc.faded else 255
            badges.append(
                {
                    "pattern": arc.number,
                    "at": spot,
                    "label": str(arc.number),
                    "tip": on_map(arc.tip),
                    "fill": (*self.palette.ink, fade),
                    "faded": arc.faded,
                }
            )
        for records in (lines, heads, badges):
            records.reverse()  # The first in the list is drawn last, on top.
            records.sort(key=lambda record: not record["faded"])
        arrow = {"url": _ARROW, "width": 64, "height": 64, "mask": True}
        return [
            _layer(
                "ArcLayer",
                "arcs",
                lines,
                get_source_position="start",
                get_target_position="end",
                get_source_color="source",
                get_target_color="target",
                get_width="width",
                get_height="bend",
                get_tilt=-90,
            ),
            _layer(
                "IconLayer",
                "arrows",
                [head | {"icon": arrow} for head in heads],
                get_position="at",
                get_icon="icon",
                get_size="size",
                get_angle="angle",
                get_color="colour",
            ),
            self._name_layer(named, zoom, taken),
            _layer(
                "ScatterplotLayer",
                f"{BADGES_LAYER}-{self.clicks}",
                badges,
                get_position="at",
                get_fill_color="fill",
                get_radius=9.5,
                radius_units=_text("pixels"),
                pickable=clickable,
            ),
            self._text_layer("numbers", badges, get_color=list(self.palette.paper), get_size=12),
        ]

    def _name_layer(self, named: Sequence[int], zoom: float, badges: Sequence[Array]) -> pdk.Layer:
        """Names for as many of these zones as fit without overlap, first ones first."""
        records: list[dict[str, Any]] = []
        boxes: list[tuple[Array, float]] = [(badge * 2**zoom + (0, 14), 10) for badge in badges]
        for zone in named:
            spot, name = camera.to_world(self.zones.centres[zone]) * 2**zoom, self.zones.names[zone][:28]
            half = 3 * len(name) + 4
            if np.isfinite(spot[0]) and all(
                abs(spot[0] - at[0]) > half + other or abs(spot[1] - at[1]) > 17 for at, other in boxes
            ):
                boxes.append((spot, half))
                records.append({"at": self._at(zone), "label": on_map(name)})
        return self._text_layer(
            "names",
            records,
            get_color=list(self.palette.ink),
            get_size=11,
            get_pixel_offset=[0, 14],
            background=True,
            get_background_color=[*self.palette.paper, 185],
            background_padding=[2, 0],
        )

    def _text_layer(self, name: str, records: Sequence[Any], **options: Any) -> pdk.Layer:
        font = {
            "font_family": _text("Helvetica, Arial, sans-serif"),
            "font_weight": 600,
            "character_set": _text("auto"),
            "font_settings": {"fontSize": 26},
        }
        return _layer("TextLayer", name, records, get_position="at", get_text="label", **font, **options)

    def _at(self, zone: int) -> list[float]:
        position: list[float] = self.zones.centres[zone].round(6).tolist()
        return position


class _Curve(NamedTuple):
    """Where deck.gl draws an arc that is tilted flat: half an ellipse, in world pixels."""

    start: Array
    end: Array
    bend: float

    def _world(self, share: float) -> Array:
        chord = self.end - self.start
        point: Array = (
            self.start + share * chord + self.bend * math.sqrt(share * (1 - share)) * np.array([chord[1], -chord[0]])
        )
        return point

    def point(self, share: float) -> list[float]:
        position: list[float] = camera.to_degrees(self._world(share)).round(6).tolist()
        return position

    def angle(self, share: float) -> float:
        east, north = self._world(share + 0.01) - self._world(share - 0.01)
        return round(math.degrees(math.atan2(north, east)), 1)

    def free_spot(self, taken: list[Array], room: float) -> list[float]:
        """A point near the middle that is clear of the points `taken`, which it then joins."""

        def clearance(share: float) -> float:
            return min([room, *(math.dist(self._world(share), other) for other in taken)])

        share = max((0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.1), key=clearance)
        taken.append(self._world(share))
        return self.point(share)
