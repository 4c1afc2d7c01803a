"""Directus itself, installed once for each version in the user's cache folder."""

import json
from pathlib import Path

from driftstop.scratch.cache import cache_folder, locked
from driftstop.scratch.node import run_npm

DEFAULT_VERSION = "11.17.4"


def _folder(version: str) -> Path:
    return cache_folder() / f"directus-{version}"


def is_installed(version: str) -> bool:
    return (_folder(version) / "installed").exists()


def install_directus(version: str) -> Path:
    folder = _folder(version)
    if is_installed(version):
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        if not is_installed(version):  # another run may have done it while we waited
            _install(folder, version)
    return folder


def _install(folder: Path, version: str) -> None:
    package = {
        "private": True,
        "dependencies": {"directus": version},
        # This release ships binaries, so that no compiler is needed.
        "overrides": {"isolated-vm": "6.2.0"},
    }
    (folder / "package.json").write_text(json.dumps(package))
    # `ci` starts from an empty node_modules, whatever an interrupted run left there.
    run_npm(folder, "install", "--package-lock-only", "--ignore-scripts")
    run_npm(folder, "ci", "--ignore-scripts", "--include=optional")
    (folder / "installed").touch()
