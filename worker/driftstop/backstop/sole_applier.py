"""Lets one `apply` run at a time."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import psycopg

from driftstop.sources.lookout import second_connection
from driftstop.sources.pooling import is_pooled
from driftstop.sources.postgres import Connection, one_value
from driftstop.sql.composer import compose
from driftstop.store.schema import MIGRATION_LOCK

APPLY_LOCK = MIGRATION_LOCK + 1

# Sessions in which an apply of this role builds or drops an index outside a transaction.
INDEX_BUILDS = """
FROM pg_stat_activity
WHERE datname = current_database() AND usename = session_user AND state = 'active'
  AND backend_type = 'client backend' AND application_name = current_setting('application_name')
  AND query ~ '^(CREATE UNIQUE|DROP) INDEX CONCURRENTLY .*"driftstop_'"""

# It idles for as long as the apply runs, and a snapshot of its own would stall an index build.
_IDLE_HARMLESSLY = """
SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
SELECT set_config(name, '0', true) FROM pg_settings
WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')"""

Say = Callable[[str], None]


@contextmanager
def sole_applier(db: Connection, say: Say) -> Iterator[Callable[[], object]]:
    """Yields a check, which raises once the lock is lost.

    It polls: a session that waited on the lock would stall the other's concurrent index build.
    """
    with ExitStack() as cleanup:
        if is_pooled(db):
            holder: Connection = cleanup.enter_context(second_connection(db))
            lock = _lock_for_a_transaction
        else:
            holder, lock = db, _lock_for_the_session
        waiting = False
        while True:
            with lock(holder) as is_ours:
                if is_ours:
                    # A pooler leaves the build of a killed run going.
                    db.execute(f"SELECT pg_cancel_backend(pid) {INDEX_BUILDS}")
                    yield lambda: holder.execute("SELECT")
                    return
            if not waiting:
                say("Another apply is running. Waiting for it to end.")
            waiting = True
            time.sleep(0.25)


@contextmanager
def _lock_for_the_session(db: Connection) -> Iterator[bool]:
    # Without it, a killed run's server would go on building, and keep the lock.
    with suppress(psycopg.errors.UndefinedObject, psycopg.errors.InvalidParameterValue):
        db.execute("SET client_connection_check_interval = '1s'")
    is_ours = one_value(db, "SELECT pg_try_advisory_lock($1)", [APPLY_LOCK])
    try:
        yield is_ours
    finally:
        if is_ours and not db.closed:
            db.execute("SELECT pg_advisory_unlock($1)", [APPLY_LOCK])


@contextmanager
def _lock_for_a_transaction(db: Connection) -> Iterator[bool]:
    with db.transaction():
        db.execute(_IDLE_HARMLESSLY)
        # With a parameter, the statement would keep its snapshot until the next one.
        yield one_value(db, compose("SELECT pg_try_advisory_xact_lock({})", APPLY_LOCK))
