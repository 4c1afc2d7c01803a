"""Finds the built Directus extension and copies it to where Directus loads it."""

import shutil
from pathlib import Path

from driftstop.errors import UnavailableError

FOLDER_NAME = "directus-extension-driftstop"

_PACKAGE = Path(__file__).resolve().parent.parent
_IN_WHEEL = _PACKAGE / FOLDER_NAME
_IN_CHECKOUT = _PACKAGE.parent.parent / "directus-hooks"


def built_extension() -> Path:
    """A folder with package.json and dist/. In a checkout, it is first brought up to date."""
    if _IN_WHEEL.is_dir():
        return _IN_WHEEL
    if not _IN_CHECKOUT.is_dir():
        raise UnavailableError(f"{_IN_WHEEL} is missing. Install Driftstop again.")
    build_extension(_IN_CHECKOUT)
    return _IN_CHECKOUT


def build_extension(source: Path) -> None:
    """Do whichever of installing and building is out of date."""
    from driftstop.scratch.cache import locked  # POSIX only, which copying is not
    from driftstop.scratch.node import run_npm

    with locked(source):
        if _stale(source / "node_modules" / ".package-lock.json", [source / "package-lock.json"]):
            run_npm(source, "ci", "--ignore-scripts", "--include=dev")
        inputs = [*source.glob("*.js*"), source / "src", *(source / "src").rglob("*")]
        if any(_stale(source / "dist" / bundle, inputs) for bundle in ("api.js", "app.js")):
            run_npm(source, "run", "build")


def copy_extension(extensions_folder: Path) -> Path:
    source = built_extension()
    target = extensions_folder / FOLDER_NAME
    target.mkdir(parents=True, exist_ok=True)
    if (target / "dist").exists():
        shutil.rmtree(target / "dist")
    shutil.copytree(source / "dist", target / "dist")
    shutil.copyfile(source / "package.json", target / "package.json")
    return target


def _stale(product: Path, inputs: list[Path]) -> bool:
    return not product.exists() or any(
        path.stat().st_mtime > product.stat().st_mtime for path in inputs
    )
