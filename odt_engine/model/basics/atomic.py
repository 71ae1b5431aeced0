"""Files that appear whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from odt_engine.model.basics.errors import InputError

FilePath = str | os.PathLike[str]

PARTIAL_PREFIX = ".odt-partial-"
_ABANDONED_SECONDS = 3600
FILE_SIZE_LIMIT = "a file would be larger than the file-size limit of this process (ulimit -f) or of the disk"
_CAUSES: dict[int | None, str] = {errno.EFBIG: FILE_SIZE_LIMIT}


def partial_path(folder: Path) -> Path:
    """A hidden name to write under. What killed writers left here over an hour ago is cleared away."""
    for leftover in folder.glob(f"{PARTIAL_PREFIX}*"):
        with contextlib.suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_SECONDS:
                remove(leftover)
    return folder / f"{PARTIAL_PREFIX}{secrets.token_hex(8)}"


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
        cause = _CAUSES.get(error.errno) or (os.strerror(error.errno) if error.errno else str(error))
        raise InputError(f"{target} could not be written: {cause}. What was there before is unchanged.") from None


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """A file to write to, which takes the target's place once it is whole and on disk."""
    partial = partial_path(target.parent)
    try:
        with partial.open("wb") as file:
            if target.is_file():
                _copy_access(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        remove(partial)


def _copy_access(source: Path, target: Path) -> None:
    """Before any content is written, so that a private file is never readable on the way."""
    with contextlib.suppress(OSError, AttributeError):  # Not every user, disk or system can set the owner.
        os.chown(target, -1, source.stat().st_gid)
        os.chown(target, source.stat().st_uid, -1)
    with contextlib.suppress(OSError):
        shutil.copymode(source, target)


@contextlib.contextmanager
def exporting(path: Path) -> Iterator[BinaryIO]:
    """A file that the user named. A link is followed, and a pipe or a device is written to, not replaced."""
    target = Path(os.path.realpath(path))
    is_special = target.exists() and not target.is_file()
    with reporting_write_errors(path), target.open("wb") if is_special else replacing(target) as file:
        yield file
