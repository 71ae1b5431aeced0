"""What ships with the product: the dashboard's files and the built-in datasets."""

from pathlib import Path

BUILT_INS = ("chicago-taxi", "us-flights")


def app_folder() -> Path:
    """The folder with app.py and assets: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_app" if (package / "_app").is_dir() else package.parent


def built_in_folder(name: str) -> Path:
    return app_folder() / "assets" / name


def is_built_in(folder: Path) -> bool:
    return folder.resolve() in map(built_in_folder, BUILT_INS)
