"""Writes the files that commands make, whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from driftstop.errors import UsageError


def refuse_to_replace(inputs: Iterable[Path | None], file: Path | None, flag: str) -> None:
    if file and file.resolve() in (path.resolve() for path in inputs if path):
        raise UsageError(f"{file}: is read by this command. Name another file for {flag}.")


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """The file that is there stays as it is until the new one is complete."""
    is_stream = path.exists() and not path.is_file()  # such as /dev/stdout, or a named pipe
    target = path if is_stream else path.resolve()
    draft = target if is_stream else target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
            if target.is_file():
                draft.chmod(target.stat().st_mode)
            yield file
        if not is_stream:
            draft.replace(target)
    except OSError as error:
        raise UsageError(f"{path}: cannot be written: {error.strerror}.") from error
    finally:
        if not is_stream and draft.exists():
            draft.unlink()
