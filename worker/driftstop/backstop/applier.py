"""Runs a plan. Each step is atomic or can be repeated, so a killed run needs only another."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import psycopg
from psycopg.errors import DeadlockDetected, LockNotAvailable
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_random_exponential

from driftstop.backstop.migration import timeouts
from driftstop.backstop.sole_applier import INDEX_BUILDS, Say
from driftstop.errors import RefusedError, UnavailableError
from driftstop.rules.ddl.steps import Step
from driftstop.sources.lookout import Lookout
from driftstop.sources.pooling import is_pooled
from driftstop.sources.postgres import Connection, cause_of, one_value, set_local
from driftstop.sql.composer import Sql

DEFAULT_PATIENCE = 60.0


def run_steps(
    db: Connection,
    steps: Sequence[Step],
    say: Say,
    patience: float = DEFAULT_PATIENCE,
    confirm_turn: Callable[[], object] = lambda: None,
) -> None:
    """`patience` is how many seconds to keep asking for a step's lock."""
    retrying = Retrying(
        retry=retry_if_exception_type((LockNotAvailable, DeadlockDetected)),
        wait=wait_random_exponential(multiplier=0.25, max=5),
        stop=stop_after_delay(patience),
        before_sleep=lambda _: say("      The table is busy. Trying again."),
        reraise=True,
    )
    for number, step in enumerate(steps, start=1):
        say(f"[{number}/{len(steps)}] {step.rule}: {step.summary}")
        confirm_turn()
        try:
            retrying(_execute, db, step, step.statements)
        except psycopg.Error as error:
            if step.after_failure and not db.closed:
                with suppress(psycopg.Error):  # the next plan would clear it too
                    confirm_turn()
                    _execute(db, step, step.after_failure, cleaning=True)
            raise _failure(number, step, error) from error


def _execute(db: Connection, step: Step, statements: Sequence[Sql], cleaning: bool = False) -> None:
    limits = timeouts(step) | ({"lock_timeout": "1s"} if cleaning else {})
    if not step.concurrent:
        limited = _in_transaction
    else:
        limited = _timed_from_outside if is_pooled(db) else _in_own_session
    with limited(db, limits):
        for statement in statements:
            db.cursor().execute(statement)


@contextmanager
def _in_transaction(db: Connection, limits: dict[str, str]) -> Iterator[None]:
    with db.transaction():
        set_local(db, **limits)
        yield


@contextmanager
def _in_own_session(db: Connection, limits: dict[str, str]) -> Iterator[None]:
    for name, value in limits.items():
        db.execute("SELECT set_config($1, $2, false)", [name, value])
    try:
        yield
    finally:
        if not db.closed:
            db.execute("RESET lock_timeout; RESET statement_timeout")


@contextmanager
def _timed_from_outside(db: Connection, limits: dict[str, str]) -> Iterator[None]:
    """Outside a transaction, a setting would stay with one of the pooler's sessions."""
    longest_wait = float(limits["lock_timeout"].removesuffix("s"))
    last_moved = time.monotonic()

    def has_waited_too_long(own: Connection) -> bool:
        nonlocal last_moved
        if not one_value(own, f"SELECT count(*) {INDEX_BUILDS} AND wait_event_type = 'Lock'"):
            last_moved = time.monotonic()
        return time.monotonic() - last_moved > longest_wait

    with Lookout(db, has_waited_too_long) as lookout:
        try:
            yield
        except psycopg.errors.QueryCanceled as error:
            if lookout.has_cancelled:
                raise LockNotAvailable("canceling statement due to lock timeout") from error
            raise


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
