"""Explore: the patterns of a whole dataset."""

from dataclasses import replace

import numpy as np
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
    state,
)
from pages.ui.listing import list_entries
from pages.ui.text import literal

navigation.enter("explore")
opened = controls.choose_dataset()
data, zones = opened.data, opened.data.zones
query = controls.choose_time(data)
query = replace(query, top_share=controls.choose_share(data, query))
cut = st.sidebar.empty()
method = controls.choose_method()

top = st.empty()
found = runs.run(opened, query, method, top)
cut.caption(describe_cut(found.hot, query.score))
entries = list_entries(found)
picked = pattern_table.picked_entry(entries, or_first=True)
drawn = [picked] if picked else []
results.headline(found, len(entries), top)

left, right = st.columns([5, 6])
with left:
    if painter := map_panel.painter(opened):
        view = camera.frame(
            zones,
            np.append(camera.core_zones(zones, found.cells), pattern_map.zones_of(drawn)),
            map_panel.WIDTH,
            600,
        )
        layers = painter.zone_layers(pattern_map.role_fills(drawn, picked, painter.palette), {})
        map_panel.show("explore_map", layers + pattern_map.overlay(painter, drawn, picked, view.zoom), view, 600, {})
        map_panel.legend(pattern_map.legend_entries(drawn, picked, painter.palette))
with right:
    results.notices(found)
    if picked:
        pattern_table.show("explore_table", entries, picked)
        st.markdown(literal(picked.sentence))
        downloads.pattern_button("Download CSV", found, found.ranking, f"{data.name}-patterns", ".csv")
        if st.button("Drill into this pattern"):
            state.update(
                origins=tuple(zones.ids[zone] for zone in picked.origins),
                destinations=tuple(zones.ids[zone] for zone in picked.destinations),
                window=picked.window,
            )
            st.switch_page(navigation.script("drill_down"))
