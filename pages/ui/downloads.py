"""Download buttons. A file is made only when its button is clicked."""

import io

import streamlit as st

from odt_engine.export.formats import WRITERS
from odt_engine.model.arrays import Array
from odt_engine.model.patterns import Patterns

_TYPES = {
    ".csv": "text/csv",
    ".parquet": "application/vnd.apache.parquet",
    ".geojson": "application/geo+json",
}


def pattern_button(label: str, found: Patterns, rows: Array, name: str, suffix: str) -> None:
    def make() -> io.BytesIO:
        file = io.BytesIO()
        WRITERS[suffix](found, rows, file)
        return file

    file_name = f"{name}{'' if found.complete else '-partial'}{suffix}"
    st.download_button(label, make, file_name, _TYPES[suffix], on_click="ignore", icon=":material/download:")
