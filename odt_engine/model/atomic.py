"""Files that appear whole or not at all."""

import contextlib
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from odt_engine.model.errors import InputError

_PARTIAL_PREFIX = ".odt-partial-"
_ABANDONED_SECONDS = 3600


def partial_path(folder: Path) -> Path:
    """A hidden name to write under. What killed writers left here over an hour ago is cleared away."""
    for leftover in folder.glob(f"{_PARTIAL_PREFIX}*"):
        with contextlib.suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_SECONDS:
                remove(leftover)
    return folder / f"{_PARTIAL_PREFIX}{secrets.token_hex(8)}"


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with contextlib.suppress(OSError):
            path.unlink()


@contextlib.contextmanager
def reporting_write_errors(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(f"{target} could not be written: {cause}. What was there before is unchanged.") from None


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the target's place once it is whole and on disk."""
    partial = partial_path(target.parent)
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        remove(partial)
