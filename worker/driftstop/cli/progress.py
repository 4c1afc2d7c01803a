"""Shows on stderr that a long audit is moving. A short one shows nothing."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from driftstop.rules.proof.examination import Progress
from driftstop.words import printable

QUIET_SECONDS = 2.0
_TERMINAL_INTERVAL, _LOG_INTERVAL = 0.2, 10.0
_CLEAR_LINE = "\r\x1b[K"


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """A thread does the printing, because one scan of a large table may be most of the wait."""
    doing = "Reading the catalog"
    started, done, on_terminal = time.monotonic(), threading.Event(), sys.stderr.isatty()

    def note(table: str, number: int, total: int) -> None:
        nonlocal doing
        doing = f"Checking {printable(table)[:40]} ({number:,} of {total:,})"

    def show() -> None:
        if done.wait(QUIET_SECONDS):
            return
        while not done.is_set():
            line = f"{doing}, {time.monotonic() - started:.0f} s"
            sys.stderr.write(_CLEAR_LINE + line if on_terminal else line + "\n")
            sys.stderr.flush()
            done.wait(_TERMINAL_INTERVAL if on_terminal else _LOG_INTERVAL)
        print(_CLEAR_LINE if on_terminal else "", end="", file=sys.stderr, flush=True)

    printer = threading.Thread(target=show, daemon=True)
    printer.start()
    try:
        yield note
    finally:
        done.set()
        printer.join()
