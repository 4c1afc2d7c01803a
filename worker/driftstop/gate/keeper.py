"""Keeps the gate's view current and published, and knows when it is too old to trust."""

import threading
import time
from functools import partial

import psycopg
import structlog

from driftstop.errors import DriftstopError, UnavailableError
from driftstop.gate.view import View, build_view, fingerprint
from driftstop.policy.model import Policy
from driftstop.sources.giving_way import GaveWayError
from driftstop.sources.postgres import Connection, cause_of, connect, read_only_snapshot
from driftstop.sources.whole_read import read_whole
from driftstop.store.manifest import let_directus_read, publish, published_view
from driftstop.store.schema import migrate

LOOK_EVERY = 0.5
OLDEST_VIEW = 10.0
_STATEMENT_TIMEOUT = 60.0
_LOCK_TIMEOUT = 1.0

log = structlog.get_logger()


class ViewKeeper:
    def __init__(self, conninfo: str, policy: Policy) -> None:
        self.policy = policy  # replace it to reload; the next look picks it up
        self._conninfo = conninfo
        self._db: Connection | None = None
        self._view: View | None = None
        self._confirmed_at = float("-inf")
        self._trouble = "The worker has not read the database yet."
        self._looking = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep_looking, name="view", daemon=True)

    def start(self) -> None:
        """The first look must succeed, so that a wrong setting stops the worker at once."""
        self._refresh(OLDEST_VIEW)
        self.look()  # building a large project's view can take longer than a view is trusted
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        with self._looking:
            self._disconnect()

    @property
    def age(self) -> float:
        return time.monotonic() - self._confirmed_at

    @property
    def view(self) -> View:
        if self._view is None or self.age > OLDEST_VIEW:
            raise UnavailableError(f"The worker's view of the database is stale. {self._trouble}")
        return self._view

    def look(self, patience: float = OLDEST_VIEW) -> View:
        """Returns a view that was true at some moment after this call began."""
        self._refresh(patience)
        return self.view

    def _refresh(self, patience: float) -> None:
        asked_at = time.monotonic()
        if not self._looking.acquire(timeout=patience):
            raise UnavailableError("The worker is still reading the database.")
        try:
            if self._confirmed_at < asked_at:
                self._look()
        except psycopg.Error as error:
            self._trouble = f"Postgres answered: {cause_of(error)}"
            self._disconnect()
            raise UnavailableError(self._trouble) from error
        except DriftstopError as error:
            self._trouble = str(error)
            self._disconnect()
            raise
        finally:
            self._looking.release()

    def _look(self) -> None:
        started_at = time.monotonic()
        if self._db is None:
            self._db = connect(self._conninfo)
            migrate(self._db)
            let_directus_read(self._db)
        view, policy = self._view, self.policy
        if view is None or view.policy is not policy or self._has_changed(self._db, view):
            build = partial(build_view, self._db, policy, view)
            view = read_whole(self._db, build, _STATEMENT_TIMEOUT, _LOCK_TIMEOUT)
            self._log_changes(view)
        if published_view(self._db) != view.id:
            publish(self._db, view.manifest)
        self._view, self._confirmed_at = view, started_at
        self._trouble = "Postgres is slow to answer."

    @staticmethod
    def _has_changed(db: Connection, view: View) -> bool:
        try:
            with read_only_snapshot(db, OLDEST_VIEW, _LOCK_TIMEOUT):
                return fingerprint(db, view.watches) != view.fingerprint
        except (psycopg.ProgrammingError, psycopg.DataError, GaveWayError):
            return True  # something that it watches is gone, or is being changed

    def _log_changes(self, view: View) -> None:
        earlier = self._view
        if earlier and (earlier.holds, earlier.unchecked) == (view.holds, view.unchecked):
            return
        log.info("gate.view", tables=len(view.tables), holds=[hold.name for hold in view.holds])
        for omission in view.unchecked:
            log.warning("gate.rule_unchecked", rule=omission.rule, why=omission.why)

    def _disconnect(self) -> None:
        if self._db is not None:
            self._db.close()
            self._db = None

    def _keep_looking(self) -> None:
        reported = None
        while not self._stopping.wait(LOOK_EVERY):
            try:
                self.look()
                reported = None
            except Exception as error:  # whatever it is, the view ages and the gate shuts
                if str(error) != reported:
                    is_bug = not isinstance(error, DriftstopError)
                    log.error("gate.view_failed", why=str(error), exc_info=is_bug)
                reported = str(error)
        self.close()
