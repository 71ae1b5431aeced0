"""Patterns as map layers."""

from collections.abc import Sequence

import numpy as np
import pydeck as pdk

from odt_engine.model.arrays import Array
from pages.ui.layers import Arc, Fill, Painter
from pages.ui.listing import Entry
from pages.ui.palette import Colour, Palette

MOST_DRAWN = 20


def zones_of(entries: Sequence[Entry]) -> Array:
    return np.concatenate(
        [np.empty(0, np.int64), *(side for entry in entries for side in (entry.origins, entry.destinations))]
    )


def _roles(entries: Sequence[Entry], palette: Palette) -> dict[int, Colour]:
    origins = {zone for entry in entries for zone in entry.origins.tolist()}
    destinations = {zone for entry in entries for zone in entry.destinations.tolist()}
    return (
        dict.fromkeys(origins, palette.origin)
        | dict.fromkeys(destinations, palette.destination)
        | dict.fromkeys(origins & destinations, palette.both)
    )


def role_fills(drawn: Sequence[Entry], picked: Entry | None, palette: Palette) -> dict[int, Fill]:
    """The picked pattern stands out and the rest recede."""
    if picked is None:
        return {zone: (*colour, 150) for zone, colour in _roles(drawn, palette).items()}
    rest: dict[int, Fill] = dict.fromkeys(_roles(drawn, palette), (*palette.both, 85))
    return rest | {zone: (*colour, 185) for zone, colour in _roles([picked], palette).items()}


def legend_entries(drawn: Sequence[Entry], picked: Entry | None, palette: Palette) -> dict[str, Colour]:
    entries = {"Origin": palette.origin, "Destination": palette.destination}
    if len(drawn) > 1 and picked:
        return entries | {"Other patterns": palette.both}
    return entries | ({"Both": palette.both} if palette.both in _roles(drawn, palette).values() else {})


def overlay(
    painter: Painter, drawn: Sequence[Entry], picked: Entry | None, zoom: float, clickable: bool = True
) -> list[pdk.Layer]:
    """Arcs for all the patterns drawn; outlines and names for the picked one."""
    palette = painter.palette
    outlines: list[tuple[Array, Fill, float]] = []
    if picked:
        outlines = [
            (picked.origins, palette.origin_line, 2),
            (picked.destinations, palette.destination_line, 2),
        ]
    arcs = [
        Arc(
            entry.number,
            entry.origins,
            entry.destinations,
            entry.values["flow"],
            entry.sentence,
            faded=picked not in (None, entry),
        )
        for entry in drawn
    ]
    named = zones_of([picked] if picked else drawn).tolist()
    return [painter.outline_layer(outlines), *painter.arc_layers(arcs, zoom, clickable, named)]
