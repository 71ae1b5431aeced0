"""The patterns that a page lists and draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from odt_engine.analysis.describe import region_labels, sentence
from odt_engine.model.arrays import Array
from odt_engine.model.patterns import Patterns

MOST_LISTED = 500


@dataclass(frozen=True, eq=False)
class Entry:
    """`number` is the pattern's rank in the whole result, and `values` its row of the pattern table."""

    number: int
    row: int
    origins: Array
    destinations: Array
    labels: tuple[str, str]
    values: dict[str, Any]

    @property
    def window(self) -> str:
        return f"{self.values['start']}-{self.values['end']}"

    @property
    def sentence(self) -> str:
        return sentence(self.labels, self.values)


def list_entries(found: Patterns, ranks: Array | None = None) -> list[Entry]:
    """The first patterns among those at the positions `ranks` of the ranking."""
    ranks = np.arange(min(len(found), MOST_LISTED)) if ranks is None else ranks[:MOST_LISTED]
    rows = found.ranking[ranks]
    described = zip(
        ranks.tolist(), rows.tolist(), region_labels(found, rows), found.table(rows).to_pylist(), strict=True
    )
    return [
        Entry(rank + 1, row, *found.triples.regions(row), labels, values) for rank, row, labels, values in described
    ]
