"""`odt app`."""

import ipaddress
import os
import subprocess
import sys
from typing import Annotated

import typer

from odt_engine.cli.arguments import option
from odt_engine.model.errors import InputError
from odt_engine.store.builtin import app_folder


def app_command(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")] = 8501,
    address: Annotated[str, option("The address to listen on. Default: 127.0.0.1.", "A")] = "127.0.0.1",
) -> None:
    """Open the dashboard."""
    if not is_loopback(address):
        raise InputError(f"Listening on {address!r} would let anyone who can reach it use your library.")
    settings = {"server.address": address, "server.port": port, "browser.gatherUsageStats": "false"}
    command = [sys.executable, "-m", "streamlit", "run", str(app_folder() / "app.py")]
    command += [f"--{name}={value}" for name, value in settings.items()]
    if os.name == "posix":
        os.execv(sys.executable, command)  # So that a signal to this process stops the server.
    raise typer.Exit(subprocess.call(command))


def is_loopback(address: str) -> bool:
    try:
        return address == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
