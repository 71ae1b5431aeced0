import pytest

from odt_engine import import_dataset
from tests.ingest.files import TRIPS, write


@pytest.fixture
def load(tmp_path):
    """Imports rows or text as a CSV file, and checks that every row is accounted for."""

    def run(content=TRIPS, zones=None, **options):
        data = import_dataset(write(tmp_path / "trips.csv", content), zones, **options)
        info = data.info()
        assert info["rows_read"] == info["rows_used"] + sum(info["dropped"].values())
        return data

    return run
