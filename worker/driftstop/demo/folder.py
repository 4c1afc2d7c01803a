"""The folder where a demo keeps its policy, logs and mail, and tells others how to reach it."""

import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from driftstop.demo.stack import Stack
from driftstop.errors import UsageError

DETAILS = "demo.json"
SETTINGS = "demo.env"

_MARKER = ".driftstop-demo"
_POLICY = "driftstop.yaml"
_SUBFOLDERS = ("directus", "mail")
_FILES = (DETAILS, SETTINGS, "postgres.log", "worker.log")


@contextmanager
def demo_folder(wanted: Path | None, policy: str) -> Iterator[Path]:
    with ExitStack() as cleanup:
        folder = wanted or Path(cleanup.enter_context(TemporaryDirectory(prefix="driftstop-demo-")))
        folder = folder.resolve()
        try:
            _claim(folder, cleanup)
            _clear_last_run(folder, policy)
        except OSError as error:
            raise UsageError(f"The demo cannot use {folder}: {error.strerror}.") from error
        for name in (DETAILS, SETTINGS):
            cleanup.callback((folder / name).unlink, missing_ok=True)
        yield folder


def publish_details(stack: Stack) -> None:
    """The details come last and whole, so that a script can wait for that file."""
    ours = ("DRIFTSTOP_", "EMAIL_")
    settings = {name: value for name, value in stack.worker.env.items() if name.startswith(ours)}
    lines = [f"{name}={value}\n" for name, value in settings.items()]
    _write_privately(stack.folder / SETTINGS, "".join(lines))
    details = {
        "directus_url": stack.directus.url,
        "admin_token": stack.admin.token,
        "admin_email": stack.admin.email,
        "admin_password": stack.admin.password,
        "editor_token": stack.editor.token,
        "database_url": stack.database_url,
        "worker_url": stack.worker.url,
        "worker_pid": stack.worker.pid,
        "policy": str(stack.policy),
    }
    _write_privately(stack.folder / DETAILS, json.dumps(details, indent=2) + "\n")


def _claim(folder: Path, cleanup: ExitStack) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    taken = [name for name in (_POLICY, *_SUBFOLDERS, *_FILES) if os.path.lexists(folder / name)]
    if taken and not (folder / _MARKER).exists():
        raise UsageError(
            f"The demo would overwrite {folder / taken[0]}, which it did not write. "
            "Give --dir a new folder."
        )
    marker = cleanup.enter_context((folder / _MARKER).open("a"))
    try:
        fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UsageError(f"Another demo is running in {folder}. Stop it first.") from None


def _clear_last_run(folder: Path, policy: str) -> None:
    last_policy = folder / _POLICY
    if last_policy.exists() and last_policy.read_bytes() != policy.encode():
        last_policy.replace(folder / f"{_POLICY}.previous")  # it may hold someone's edits
    for name in _SUBFOLDERS:
        shutil.rmtree(folder / name, ignore_errors=True)
    for name in _FILES:
        (folder / name).unlink(missing_ok=True)


def _write_privately(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}.partial")
    partial.touch(mode=0o600)
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)
