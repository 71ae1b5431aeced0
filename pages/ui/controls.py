"""The sidebar: which data, which cells are hot, and how to search."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from odt_engine.analysis.opening import SHARES, opening_share, opening_slot_minutes
from odt_engine.model import clock
from odt_engine.model.dataset import Dataset
from odt_engine.model.methods import Exact, Method
from odt_engine.model.query import Query
from odt_engine.model.timeline import slot_widths
from pages.ui import datasets, state
from pages.ui.datasets import Opened
from pages.ui.text import literal
from pages.ui.view import BUDGETS

_BUDGET_SECONDS = 15
_REGION_BOUNDS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20)
_SLOT_BOUNDS = (1, 2, 3, 4, 6, 8, 12, 16, 24)


def choose_dataset() -> Opened:
    names = list(datasets.folders())
    if (wanted := state.view().data) not in names:
        st.warning(literal(f"There is no dataset {wanted!r} here, so this is {names[0]}."))
        state.update(data=names[0])
    st.sidebar.selectbox("Dataset", names, **state.bound("data"))
    return datasets.open_by_name(state.view().data)


def choose_time(data: Dataset) -> Query:
    """A query with the days and the slots."""
    left, right = st.sidebar.columns(2)
    if data.day_counts is None:
        state.update(days="all")
    choices = dict.fromkeys([*clock.DAY_SETS, *(day[:3] for day in clock.WEEKDAYS), state.view().days])
    note = "This dataset has no dates, so its days cannot be told apart." if data.day_counts is None else None
    left.selectbox("Days", choices, format_func=str.capitalize, disabled=bool(note), help=note, **state.bound("days"))
    widths = [str(width) for width in slot_widths(data.step_minutes)]
    if state.view().slots not in widths:
        state.update(slots=None)
    opening = str(opening_slot_minutes(data))
    right.selectbox("Slots", widths, format_func=lambda width: f"{width} min", **state.bound("slots", opening))
    view = state.view()
    return Query(days=view.days, slot_minutes=int(view.slots or opening), wrap=view.wrap)


def steps_slider(label: str, name: str, steps: Iterable[Any], shown: Any = None, **options: Any) -> Any:
    """A slider over uneven steps. A value from a link joins them."""
    value = getattr(state.view(), name)
    values = sorted({*steps, shown if value is None else value}, key=lambda step: step or float("inf"))
    return st.select_slider(label, values, **options, **state.bound(name, shown))


def percent(share: float) -> str:
    return f"{share * 100:.4g}%"


def choose_share(data: Dataset, query: Query, name: str = "share") -> float:
    with st.sidebar:
        share: float = steps_slider(
            "Top share",
            name,
            SHARES,
            opening_share(data, query) if getattr(state.view(), name) is None else None,
            format_func=percent,
            help="The share of the cells (origin, destination, slot) that counts as hot. sₐ in the paper.",
        )
    return share


def choose_method() -> Method:
    with st.sidebar:
        steps_slider(
            "Density",
            "density",
            (step / 20 for step in range(1, 21)),
            format_func=percent,
            help="The least share of a pattern's cells that must be hot. sᵣ in the paper.",
        )
        for side, symbol, steps in (
            ("origins", "O", _REGION_BOUNDS),
            ("destinations", "D", _REGION_BOUNDS),
            ("slots", "T", _SLOT_BOUNDS),
        ):
            steps_slider(
                f"Most {side}",
                f"max_{side}",
                (*steps, 0),
                format_func=lambda most: str(most or "any"),
                help=f"The most {side} in one pattern. B_{symbol} in the paper.",
            )
        with st.expander("More settings"):
            st.toggle("Windows may cross midnight", **state.bound("wrap"))
            st.selectbox("Budget", BUDGETS, format_func="{:,} patterns".format, **state.bound("budget"))
    view = state.view()
    return Exact(
        min_density=view.density,
        max_origins=view.max_origins or None,
        max_destinations=view.max_destinations or None,
        max_slots=view.max_slots or None,
        max_patterns=view.budget,
        max_seconds=_BUDGET_SECONDS,
    )
