"""Finding what a command left running, by a mark that its descendants inherit."""

import contextlib

import psutil


def processes_under(folder):
    """Live processes whose TMPDIR is `folder`, or whose working folder is inside it."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            marked = process.environ().get("TMPDIR") == str(folder)
            if marked or process.cwd().startswith(str(folder)):
                found.append(f"{process.pid} {process.name()}")
    return found
