"""Runs a plan. Each step is atomic or can be repeated, so a killed run needs only another."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress

import psycopg
from psycopg.errors import DeadlockDetected, LockNotAvailable
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_random_exponential

from driftstop.backstop.migration import timeouts
from driftstop.errors import RefusedError, UnavailableError
from driftstop.rules.ddl.steps import Step
from driftstop.sources.postgres import Connection, cause_of, one_value
from driftstop.sql.composer import Sql
from driftstop.store.schema import MIGRATION_LOCK

APPLY_LOCK = MIGRATION_LOCK + 1
DEFAULT_PATIENCE = 60.0

Say = Callable[[str], None]


@contextmanager
def sole_applier(db: Connection, say: Say) -> Iterator[None]:
    """Polls: a session that waited on the lock would stall the other's concurrent index build."""
    # Without it, a killed run's server would go on building, and keep the lock.
    with suppress(psycopg.errors.UndefinedObject, psycopg.errors.InvalidParameterValue):
        db.execute("SET client_connection_check_interval = '1s'")
    waiting = False
    while not one_value(db, "SELECT pg_try_advisory_lock($1)", [APPLY_LOCK]):
        if not waiting:
            say("Another apply is running. Waiting for it to end.")
        waiting = True
        time.sleep(0.25)
    try:
        yield
    finally:
        if not db.closed:
            db.execute("SELECT pg_advisory_unlock($1)", [APPLY_LOCK])


def run_steps(
    db: Connection, steps: Sequence[Step], say: Say, patience: float = DEFAULT_PATIENCE
) -> None:
    """`patience` is how many seconds to keep asking for a step's lock."""
    retrying = Retrying(
        retry=retry_if_exception_type((LockNotAvailable, DeadlockDetected)),
        wait=wait_random_exponential(multiplier=0.25, max=5),
        stop=stop_after_delay(patience),
        before_sleep=lambda _: say("      The table is busy. Trying again."),
        reraise=True,
    )
    try:
        for number, step in enumerate(steps, start=1):
            say(f"[{number}/{len(steps)}] {step.rule}: {step.summary}")
            try:
                retrying(_execute, db, step, step.statements)
            except psycopg.Error as error:
                if step.after_failure and not db.closed:
                    with suppress(psycopg.Error):  # the next plan would clear it too
                        _execute(db, step, step.after_failure, cleaning=True)
                raise _failure(number, step, error) from error
    finally:
        if not db.closed:
            db.execute("RESET lock_timeout; RESET statement_timeout")


def _execute(db: Connection, step: Step, statements: Sequence[Sql], cleaning: bool = False) -> None:
    limits = timeouts(step) | ({"lock_timeout": "1s"} if cleaning else {})
    for name, value in limits.items():
        db.execute("SELECT set_config($1, $2, false)", [name, value])
    with nullcontext() if step.concurrent else db.transaction():
        for statement in statements:
            db.execute(statement)


def _failure(number: int, step: Step, error: psycopg.Error) -> Exception:
    what = f"Step {number} ({step.rule}) failed: {cause_of(error)} The steps before it stand."
    if isinstance(error, psycopg.IntegrityError):
        advice = "Rows changed since the plan was made. Run driftstop apply again."
        return RefusedError("STEP_BLOCKED", f"{what} {advice}")
    if isinstance(error, LockNotAvailable | DeadlockDetected):
        return UnavailableError(
            f"{what} Run it again when {step.table or 'the database'} is quieter."
        )
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return UnavailableError(f"{what} Run it as the owner of the tables.")
    return UnavailableError(what)
