"""Where the programs that are fetched once are kept."""

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def cache_folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache.absolute() / "driftstop"


def open_to_all(folder: Path) -> bool:
    """Whether every account may enter the folder, or as much of its path as exists."""
    folder = folder.resolve()
    steps = (step for step in (folder, *folder.parents) if step.exists())
    return all(step.stat().st_mode & stat.S_IXOTH for step in steps)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep two runs from installing into one folder at once."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
