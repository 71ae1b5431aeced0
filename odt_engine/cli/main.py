"""The `odt` command's entry point."""

import io
import sys

import typer

from odt_engine.cli import library
from odt_engine.cli.app import app_command
from odt_engine.cli.compare import compare_command
from odt_engine.cli.flows import flows_command
from odt_engine.cli.importing import import_command
from odt_engine.cli.info import info_command
from odt_engine.cli.mine import mine_command
from odt_engine.cli.neighbours import neighbours_command
from odt_engine.cli.terminal import BAD_INPUT, notify
from odt_engine.model.errors import InputError

commands = typer.Typer(
    help="Find which groups of neighbouring zones send many trips to which others, and when.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
commands.command("app")(app_command)
commands.command("import")(import_command)
commands.command("info")(info_command)
commands.command("mine")(mine_command)
commands.command("flows")(flows_command)
commands.command("compare")(compare_command)
commands.command("neighbours")(neighbours_command)
commands.command("download")(library.download_command)
commands.command("list")(library.list_command)
commands.command("copy")(library.copy_command)
commands.command("rename")(library.rename_command)
commands.command("delete")(library.delete_command)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A console's code page may lack a zone's letters.
    try:
        commands(arguments, prog_name="odt")
    except (InputError, OSError) as error:
        notify(f"Error: {error}")
        sys.exit(BAD_INPUT)
