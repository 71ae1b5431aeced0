"""The datasets that a session may open. They are chosen by name: no path comes from the browser."""

from dataclasses import dataclass
from pathlib import Path

from odt_engine.model.dataset import Dataset
from odt_engine.store import folder
from odt_engine.store.builtin import BUILT_INS, built_in_folder
from odt_engine.store.library import Library
from pages.ui import caches


@dataclass(frozen=True)
class Opened:
    """`key` changes whenever the dataset does, so it can go into other cache keys."""

    data: Dataset
    key: tuple[Path, str]


def folders() -> dict[str, Path]:
    library = Library()
    return {name: built_in_folder(name) for name in BUILT_INS} | {name: library.home / name for name in library.names()}


def open_by_name(name: str) -> Opened:
    path = folders()[name]
    key = path, folder.revision(path)
    return Opened(caches.DATASETS.get(key, lambda: folder.load(path)), key)
