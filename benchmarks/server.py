"""A dashboard server on 127.0.0.1, and sessions that talk to it as a browser would. The tests use both too."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_START_SECONDS = 60


class Server(NamedTuple):
    port: int
    pid: int

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}"


@contextlib.contextmanager
def serve(
    home: Path,
    *flags: str,
    command: Sequence[str] = (sys.executable, "-m", "odt_engine"),
    cwd: Path | None = None,
    **variables: str,
) -> Iterator[Server]:
    """A fresh server with its library in `home`."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    env = os.environ | {
        "ODT_HOME": str(home),
        "STREAMLIT_SERVER_HEADLESS": "true",
        "STREAMLIT_LOGGER_LEVEL": "warning",
        **variables,
    }
    with subprocess.Popen(
        [*command, "app", "--port", str(port), *flags], env=env, cwd=cwd, stdout=subprocess.DEVNULL
    ) as process:
        try:
            deadline = time.monotonic() + _START_SECONDS
            while process.poll() is None and time.monotonic() < deadline:
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            else:
                raise RuntimeError("The server did not start.")
            yield Server(port, process.pid)
        finally:
            process.kill()


class Session:
    """The URL holds the whole view, so asking for other settings is what a slider move does."""

    def __init__(self, server: Server) -> None:
        self._open = contextlib.ExitStack()
        address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
        self._socket = self._open.enter_context(connect(address, max_size=None, proxy=None))

    def ask(self, page: str = "", /, **settings: Any) -> None:
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.query_string = page, urlencode(settings, doseq=True)
        self._socket.send(message.SerializeToString())

    def elements(self) -> Iterator[Any]:
        """What the server draws, until the script has run to its end."""
        while True:
            message = ForwardMsg.FromString(bytes(self._socket.recv(timeout=240, decode=False)))
            if message.HasField("script_finished") and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                return
            if message.delta.new_element.HasField("exception"):
                raise RuntimeError(message.delta.new_element.exception.message)
            if message.delta.HasField("new_element"):
                yield message.delta.new_element

    def show(self, page: str = "", /, **settings: Any) -> list[Any]:
        self.ask(page, **settings)
        return list(self.elements())

    def close(self) -> None:
        self._open.close()
