"""Audits the tables that a change of schema touched, once the changes have paused."""

import time

from driftstop.service.context import Context
from driftstop.sources.postgres import LOCK_TIMEOUT, milliseconds, set_local
from driftstop.sources.table_revisions import table_revisions
from driftstop.store import runs
from driftstop.store.observations import Subject, observe, observed
from driftstop.store.records import taking_turn

QUIET_SECONDS = 3.0  # a migration is many statements, and its next one would wait for our scan
LONGEST_WAIT = 60.0


class SchemaWatch:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._view: str | None = None
        self._changed_at = 0.0
        self._waiting_since: float | None = None

    def look(self) -> None:
        """The gate's keeper already notices every change; this only asks where it was."""
        view, now = self._context.keeper.view.id, time.monotonic()
        if self._view is None:
            self._compare(is_start=True)
        elif view != self._view:
            self._changed_at, self._waiting_since = now, self._waiting_since or now
        self._view = view
        if self._waiting_since and (
            now - self._changed_at >= QUIET_SECONDS or now - self._waiting_since >= LONGEST_WAIT
        ):
            self._compare(is_start=False)
            self._waiting_since = None

    def _compare(self, *, is_start: bool) -> None:
        with self._context.database() as db, taking_turn(db):
            set_local(db, lock_timeout=milliseconds(LOCK_TIMEOUT), jit="off")
            before, after = observed(db, Subject.SCHEMA), table_revisions(db)
            touched = {table for table, _ in before.items() ^ after.items()}
            if touched:
                observe(db, Subject.SCHEMA, after)
            if touched and (before or not is_start):
                runs.request(
                    db, runs.Trigger.SCHEMA, None, touched, self._context.background.audit_parts
                )
