"""What both mining pages say about a result."""

import streamlit as st

from odt_engine.analysis.describe import count_of
from odt_engine.model.patterns import Patterns
from pages.ui.text import literal


def headline(found: Patterns, listed: int, place: st.delta_generator.DeltaGenerator) -> None:
    count = count_of(len(found), "pattern") if listed == len(found) else f"Top {listed:,} of {len(found):,} patterns"
    place.markdown(f"#### {count}{'' if found.complete else ' (partial)'}")


def notices(found: Patterns) -> None:
    if not found.complete:
        st.warning(literal(f"{found.reason} To finish, lower the top share or the bounds, or raise the density."))
    elif found.reason:
        st.info(literal(found.reason))
    for notice in found.notices:
        st.caption(literal(notice))
