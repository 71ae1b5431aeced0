"""The `odt mine` command that gives a result."""

import shlex
from dataclasses import fields

from odt_engine.cli.arguments import join_list
from odt_engine.model.methods import Method
from odt_engine.model.query import Query


def mine_command_line(dataset: str, query: Query, method: Method) -> str:
    words = ["odt", "mine", dataset, "--method", method.name]
    for settings in (query, method):
        for field in fields(settings):
            value, flag = getattr(settings, field.name), "--" + field.name.replace("_", "-")
            if value != field.default or field.name in ("top_share", "min_density"):
                words += (
                    [flag] if value is True else [flag, join_list(value) if isinstance(value, tuple) else str(value)]
                )
    return shlex.join(words)
