"""A stand-in for the taxi records' publisher, on 127.0.0.1."""

import contextlib
import http.server
import io
import threading

import pandas as pd

from tests.ingest.files import pack, shapefile_parts, strip


class Publisher(http.server.ThreadingHTTPServer):
    """Each request takes the next of `faults`, if any is left."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        times = pd.to_datetime(["2019-01-01 00:00", "2019-01-31 23:59", "2018-12-31 23:59", "2019-02-01 00:00"])
        trips = io.BytesIO()
        pd.DataFrame({"tpep_pickup_datetime": times, "PULocationID": 1, "DOLocationID": 2}).to_parquet(trips)
        parts = {f"taxi_zones/taxi_zones{suffix}": part for suffix, part in shapefile_parts(folder, strip()).items()}
        self.files = {f"/trip-data/{kind}_tripdata_2019-01.parquet": trips.getvalue() for kind in ("yellow", "green")}
        self.files["/misc/taxi_zones.zip"] = pack(folder / "zones.zip", parts).read_bytes()
        self.url, self.faults, self.requests, self.closing = (
            f"http://127.0.0.1:{self.server_port}",
            [],
            [],
            threading.Event(),
        )


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        body = b"<html>Sign in</html>" if fault == "portal" else self.server.files.get(self.path, b"")
        if fault == "silence":
            self.server.closing.wait(5)
            return
        self.send_response(503 if fault == "busy" else 200 if body else 403)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def publishing(folder):
    with Publisher(folder) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
