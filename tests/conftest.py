import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from odt_engine import import_dataset
from odt_engine.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=not os.environ.get("ODT_FUZZ"),
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("ODT_EXAMPLES", "120")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# No test may reach the real publisher. This address has no scheme, so a request fails before it is sent.
os.environ["ODT_TLC_URL"] = "unset"


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """An empty library, so that no test sees the user's."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("ODT_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("ODT_DATA_DIR"):
        pytest.skip("ODT_DATA_DIR does not name the folder of reference data")
    return Path(os.environ["ODT_DATA_DIR"]).resolve()


@pytest.fixture(scope="session")
def expected(real_data):
    return json.loads((real_data / "expected.json").read_text())


@pytest.fixture(scope="session")
def real_library(real_data, tmp_path_factory):
    """A library with the Manhattan month twice: on the taxi zones, and from the paper's kind of files."""
    folder, paper = tmp_path_factory.mktemp("real"), real_data / "paper-format"
    import_dataset(paper / "manhattan-trips.txt", edges=paper / "manhattan-edges.txt", out=folder / "paper")
    import_dataset(
        real_data / "nyc/manhattan_2019-01.parquet",
        real_data / "nyc/taxi_zones.zip",
        out=folder / "manhattan",
    )
    return folder


@pytest.fixture
def odt(capfd):
    """Runs the command. Gives its exit code, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, *capfd.readouterr()

    return run
