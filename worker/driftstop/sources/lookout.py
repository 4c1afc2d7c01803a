"""Watches a busy connection from a second one, and cancels its statement when there is cause."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import psycopg

from driftstop.sources.pooling import Session

FIRST_LOOK = 0.25  # most work is over by then, and needs no second connection
LOOK_EVERY = 0.1
_PAUSE_AFTER_FAULT = 1.0


def second_connection(db: psycopg.Connection[Any]) -> Session:
    return Session.connect(**_arguments(db))


def _arguments(db: psycopg.Connection[Any]) -> dict[str, Any]:
    fixed = {"autocommit": True, "cursor_factory": psycopg.RawCursor, "prepare_threshold": None}
    return {**db.info.get_parameters(), "password": db.info.password, **fixed}


class Lookout:
    """Once it has been left, it cancels nothing more."""

    def __init__(self, db: psycopg.Connection[Any], has_cause: Callable[[Session], bool]) -> None:
        self.has_cancelled = False
        self._db = db
        self._has_cause = has_cause
        self._left = threading.Event()
        self._using_db = threading.Lock()

    def __enter__(self) -> Self:
        threading.Thread(target=self._keep_watch, name="lookout", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        # It is not joined: a full pool could keep it waiting for the very session that it watches.
        with self._using_db:
            self._left.set()

    def _keep_watch(self) -> None:
        pause = FIRST_LOOK
        while not self._left.wait(pause):
            with suppress(psycopg.Error):
                self._watch()
            pause = _PAUSE_AFTER_FAULT

    def _watch(self) -> None:
        with self._using_db:
            if self._left.is_set():
                return
            arguments = _arguments(self._db)
        with Session.connect(**arguments) as own:
            while not self._left.is_set():
                if self._has_cause(own):
                    self._cancel()
                self._left.wait(LOOK_EVERY)

    def _cancel(self) -> None:
        with self._using_db:
            if not self._left.is_set():
                self.has_cancelled = True
                self._db.cancel_safe(timeout=5)
