"""Where the dashboard's scripts and the sample mines are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def bundle_root() -> Path:
    """The checkout if this runs from one, else the copy that a wheel carries in the package."""
    bundled = _PACKAGE / "bundled"
    return bundled if (bundled / "app.py").is_file() else _PACKAGE.parent


def sample_paths() -> dict[str, Path]:
    """Each sample mine's folder, by name."""
    folders = (bundle_root() / "sample_mines").glob("*/rooms.csv")
    return {path.parent.name: path.parent for path in sorted(folders)}
