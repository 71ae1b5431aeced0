"""A real server, with sessions that speak its protocol."""

from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa

from benchmarks.server import Session, serve
from odt_engine import Exact, Highlights, Query, mine, open_dataset


def test_eight_sessions_at_once_each_get_the_right_answer_from_a_cold_start(home):
    def ask(number):
        kind, share = (Highlights, Exact)[number % 2], (number + 2) / 1000
        session = Session(server)
        elements = session.show(data="us-flights", method=kind.name, share=share, max_slots=4)
        session.close()
        [table] = [
            pa.ipc.open_stream(it.dataframe.arrow_data.data).read_all() for it in elements if it.HasField("dataframe")
        ]
        method = kind(min_density=0.7, max_origins=4, max_destinations=4, max_slots=4)
        assert (
            table["Trips"].to_pylist()
            == mine(data, Query(top_share=share, wrap=True), method).to_frame(500)["flow"].tolist()
        )
        return any("Compiling" in element.alert.body for element in elements)

    data = open_dataset("us-flights")
    with serve(home, NUMBA_CACHE_DIR=str(home / ".kernels")) as server, ThreadPoolExecutor(8) as pool:
        assert all(list(pool.map(ask, range(8))))
