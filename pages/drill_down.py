"""Drill down: the patterns between chosen zones, in a chosen window."""

from dataclasses import replace
from functools import partial

import streamlit as st

from odt_engine.analysis.describe import describe_cut
from pages.ui import (
    camera,
    controls,
    downloads,
    map_panel,
    navigation,
    pattern_map,
    pattern_table,
    results,
    runs,
    scope_controls,
    state,
)
from pages.ui.listing import list_entries
from pages.ui.text import literal

navigation.enter("drill_down")
opened = controls.choose_dataset()
data, zones = opened.data, opened.data.zones
query = controls.choose_time(data)
query = replace(query, top_share=controls.choose_share(data, query, "scope_share"))
cut = st.sidebar.empty()
method = controls.choose_method()

with st.container(horizontal=True, vertical_alignment="bottom"):
    origins, destinations = (scope_controls.choose_zones(zones, side) for side in scope_controls.SIDES)
    window = scope_controls.choose_window(data.timeline(query))
query = replace(query, origins=origins or None, destinations=destinations or None, window=window)

left, right = st.columns([5, 6])
picked = None
with right:
    if origins or destinations:
        top = st.empty()
        found = runs.run(opened, query, method, top)
        cut.caption(describe_cut(found.hot, query.score))
        entries = list_entries(found)
        picked = pattern_table.picked_entry(entries, or_first=True)
        results.headline(found, len(entries), top)
        results.notices(found)
        if picked:
            pattern_table.show("drill_table", entries, picked)
            st.markdown(literal(picked.sentence))
            downloads.pattern_button("Download CSV", found, found.ranking, f"{data.name}-patterns", ".csv")
    else:
        st.info("Click zones on the map, or choose them above.")
with left:
    if painter := map_panel.painter(opened):
        drawn = [picked] if picked else []
        view = camera.frame(zones, camera.core_zones(zones, data.cells(query)), map_panel.WIDTH, 600)
        fills = {
            zone: (*colour, 185)
            for ids, colour in (
                (destinations, painter.palette.destination),
                (origins, painter.palette.origin),
            )
            for zone in zones.locate(ids).tolist()
        }
        layers = painter.zone_layers(fills, {}) + pattern_map.overlay(
            painter, drawn, picked, view.zoom, clickable=False
        )
        map_panel.show("drill_map", layers, view, 600, {"zone": partial(scope_controls.toggle_zone, zones)})
        st.segmented_control(
            "A click picks",
            scope_controls.SIDES,
            format_func=str.capitalize,
            required=True,
            **state.bound("side"),
        )
