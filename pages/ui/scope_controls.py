"""Choosing the origins, destinations and window of a drill-down."""

from functools import partial

import streamlit as st

from odt_engine.model.clock import DAY_MINUTES, format_clock, format_window, parse_window
from odt_engine.model.timeline import Timeline
from odt_engine.model.zones import Zones
from pages.ui import state
from pages.ui.text import literal, zone_labels

SIDES = ("origins", "destinations")


def toggle_zone(zones: Zones, zone: int) -> None:
    side, zone_id = state.view().side, zones.ids[zone]
    chosen = getattr(state.view(), side)
    kept = tuple(other for other in chosen if other != zone_id)
    state.update(**{side: kept if zone_id in chosen else (*chosen, zone_id)})


def choose_zones(zones: Zones, side: str) -> tuple[str, ...]:
    known = tuple(zone_id for zone_id in getattr(state.view(), side) if zone_id in zones.position)
    if known != getattr(state.view(), side):
        st.warning(literal(f"Some {side} in the link are not zones of this dataset, and were left out."))
        state.update(**{side: known})
    labels = zone_labels(zones)
    st.multiselect(
        side.capitalize(),
        zones.ids,
        format_func=labels.__getitem__,
        placeholder="Anywhere",
        select_all=False,
        wrap=False,
        **state.bound(side),
    )
    return known


def choose_window(timeline: Timeline) -> str | None:
    """Two boxes, so that a window can cross midnight. After a change of slots, it grows to whole ones."""
    window = state.view().window
    state.update(window=window and timeline.enclose(window))
    window = state.view().window
    start, end = parse_window(window) if window else (0, DAY_MINUTES)

    def set_window(start: int, end: int) -> None:
        state.update(window=None if (end - start) % DAY_MINUTES == 0 else format_window(start, end))

    box = partial(st.selectbox, format_func=format_clock, width=92)
    box(
        "From",
        timeline.boundaries[:-1],
        **state.control("window_start", start, lambda minute: set_window(minute, end)),
    )
    box(
        "Until",
        timeline.boundaries[1:],
        **state.control("window_end", end, lambda minute: set_window(start, minute)),
    )
    return window
