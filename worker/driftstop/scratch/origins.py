"""Where Postgres and Node come from: the machine, else conda-forge, else a third party's wheel."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory

from driftstop.errors import UnavailableError
from driftstop.scratch.cache import locked
from driftstop.scratch.process import Process

_COMPLETE = "installed"


class Origin(StrEnum):
    MACHINE = "this machine"
    CONDA_FORGE = "conda-forge"
    WHEEL = "a third party's wheel"


def on_path(program: str) -> Iterator[Path]:
    """Every one, since the first may be of the wrong version."""
    found = (shutil.which(program, path=folder) for folder in os.get_exec_path() if folder)
    yield from dict.fromkeys(Path(path).absolute() for path in found if path)


def printed_by(*command: str | Path) -> str:
    """Nothing, if the program is broken."""
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return "" if run.returncode else run.stdout.decode(errors="replace").strip()


def wheel_folder(module: str) -> Path | None:
    wheel = importlib.util.find_spec(module)
    return Path(wheel.origin).parent if wheel and wheel.origin else None


def is_fetched(prefix: Path) -> bool:
    return (prefix / _COMPLETE).exists()


def fetch_from_conda_forge(package: str, prefix: Path) -> bool:
    """Whether `prefix` now holds it. A failure is only reported, since a wheel may stand in."""
    if not is_fetched(prefix) and (micromamba := shutil.which("micromamba")):
        try:
            prefix.parent.mkdir(parents=True, exist_ok=True)
            with locked(prefix.parent):
                if not is_fetched(prefix):  # another run may have done it while we waited
                    _create(micromamba, package, prefix)
        except (OSError, UnavailableError) as error:
            print(f"conda-forge did not supply {package}. {error}", file=sys.stderr)
    return is_fetched(prefix)


def _create(micromamba: str, package: str, prefix: Path) -> None:
    print(f"Installing {package} from conda-forge into {prefix} (once)", file=sys.stderr)
    shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted run left
    channel = ("--override-channels", "--channel", "conda-forge")
    with TemporaryDirectory() as scratch:
        Process(
            "micromamba",
            [micromamba, "create", "--yes", "--quiet", "--prefix", prefix, *channel, package],
            log=Path(scratch, "micromamba.log"),
            env=os.environ,  # it may name a mirror or a proxy
            cwd=prefix.parent,
            umask=0o022,  # Postgres may run under another account
        ).finish()
    (prefix / _COMPLETE).touch()
