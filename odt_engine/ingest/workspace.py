"""The scratch folder and the notes of one import."""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from odt_engine.model import limits
from odt_engine.model.errors import InputError


class UnsettledError(Exception):
    """A late row can be read in two ways that the first rows gave no hint of. Plan again from all rows."""


class Workspace:
    """Hands out scratch paths under names of its own, so that no user's text becomes part of a path."""

    def __init__(self, folder: Path, encoding: str | None = None) -> None:
        self.folder = folder
        self.encoding = encoding
        self.assumptions: list[str] = []
        self._numbers = itertools.count()
        self._unpacked_bytes = 0

    def new_path(self, suffix: str = "") -> Path:
        return self.folder / f"{next(self._numbers)}{suffix}"

    def assume(self, note: str) -> None:
        if note not in self.assumptions:
            self.assumptions.append(note)

    def reserve(self, label: str, unpacked_bytes: int) -> None:
        self._unpacked_bytes += unpacked_bytes
        if self._unpacked_bytes > limits.UNPACKED_BYTES:
            raise InputError(
                f"{label} unpacks to more than the limit of {limits.UNPACKED_BYTES / 2**30:g} GB. "
                "Unpack it yourself and import the files."
            )


@contextmanager
def open_workspace(encoding: str | None = None) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="odt-import-", ignore_cleanup_errors=True) as folder:
        yield Workspace(Path(folder), encoding)
