"""Find which groups of neighbouring zones send many trips to which others, and when.

The names in `__all__` are public and keep working from release to release. The submodules are not.
"""

from odt_engine.analysis.flows import region_flows
from odt_engine.api.comparing import compare
from odt_engine.api.datasets import download_nyc_taxi, import_dataset, open_dataset, preview_import
from odt_engine.api.neighbours import edit_neighbours, export_neighbours
from odt_engine.export.formats import export_patterns
from odt_engine.mining.engine import mine
from odt_engine.model.errors import InputError
from odt_engine.model.methods import Exact, Highlights, Sampled, TopK, Weighted
from odt_engine.model.query import Query
from odt_engine.store.library import Library

__all__ = [
    "Exact",
    "Highlights",
    "InputError",
    "Library",
    "Query",
    "Sampled",
    "TopK",
    "Weighted",
    "compare",
    "download_nyc_taxi",
    "edit_neighbours",
    "export_neighbours",
    "export_patterns",
    "import_dataset",
    "mine",
    "open_dataset",
    "preview_import",
    "region_flows",
]
