"""Audits one part of a run, in a process of its own: the gate's keeps its GIL and its memory.

It reads a pickled `Assignment` from the worker that started it, and exits 0 once the part's outcome
is stored.
"""

import os
import pickle
import sys
import threading
import time
import zlib
from collections.abc import Collection
from datetime import UTC, date, datetime, timedelta

import psycopg
import structlog

from driftstop.audit import stray_backstops
from driftstop.audit.run import audit
from driftstop.audit.selection import Only
from driftstop.errors import DriftstopError, UnavailableError
from driftstop.findings import AuditResult
from driftstop.policy.model import Policy
from driftstop.registrar.audit import audit_registration
from driftstop.report.json_report import result_json
from driftstop.service.jobs.assignment import Assignment
from driftstop.service.jobs.run_results import Outcome, PartReport, record_audit
from driftstop.service.logs import configure_logs
from driftstop.sources.postgres import (
    Connection,
    cause_of,
    connect,
    one_value,
    set_local,
)
from driftstop.sources.whole_read import read_whole
from driftstop.store import runs
from driftstop.store.observations import Subject, observed
from driftstop.store.records import Record, taking_turn

MOST_ATTEMPTS = 5
REPLICA_PATIENCE = 30.0  # seconds, or the statement timeout where that is shorter

log = structlog.get_logger()


class _Share(Only):
    """The rules that fall to one part. All of a table's fall to the same, and share its scan."""

    def __init__(self, part: runs.Part, resting: Collection[str]) -> None:
        super().__init__()
        self._part = part
        self._tables = None if part.tables is None else set(part.tables)
        self._resting = resting
        self._ranks = {table: rank for rank, table in enumerate(part.largest_tables)}

    def takes(self, rule: str, table: str | None) -> bool:
        # A change to one table can break a trigger on another, so every run tries them all.
        is_left_out = self._tables is not None and table not in self._tables
        if rule in self._resting or (is_left_out and not rule.startswith(stray_backstops.PREFIX)):
            return False
        name = table or rule
        turn = self._ranks.get(name, zlib.crc32(name.encode()))
        return turn % self._part.of == self._part.number


class _Progress:
    """The audit counts its tables and then its project checks, each from one."""

    def __init__(self, db: Connection, part: runs.Part) -> None:
        self._db = db
        self._part = part
        self._earlier = self._total = 0

    def __call__(self, doing: str, number: int, total: int) -> None:
        if number == 1:
            self._earlier = self._total
            self._total += total
        if (number - 1) % (total // 200 + 1) == 0:
            runs.note_progress(self._db, self._part, self._earlier + number - 1, self._total, doing)


def work(assignment: Assignment) -> None:
    with connect(assignment.conninfo) as store:
        part = runs.begin_part(store, assignment.run, assignment.part)
        if part is None:
            return
        log.info("run.part_started", trigger=part.trigger.value, attempt=part.attempt)
        outcome = _outcome(store, part, assignment)
        with taking_turn(store):
            if outcomes := runs.end_part(store, part, outcome):
                record_audit(store, part, outcomes, assignment.heading)


def _outcome(store: Connection, part: runs.Part, assignment: Assignment) -> Outcome:
    if part.attempt > MOST_ATTEMPTS:
        return {"error": f"It was cut short {MOST_ATTEMPTS} times. The worker's log says how."}
    try:
        return _audit(store, part, assignment)
    except DriftstopError as error:
        return {"error": str(error)}
    except psycopg.Error as error:
        if isinstance(error, psycopg.OperationalError) and part.attempt == 1:
            raise  # a lost connection is worth one more try
        return {"error": f"Postgres answered: {cause_of(error)}"}


def _audit(store: Connection, part: runs.Part, assignment: Assignment) -> PartReport:
    policy, timeout = assignment.policy, assignment.statement_timeout
    resting = _resting(policy, observed(store, Subject.AUDIT)) if part.trigger.is_routine else set()
    with connect(assignment.replica or assignment.conninfo) as db:
        if assignment.replica:
            _let_catch_up(db, store, min(REPLICA_PATIENCE, timeout or REPLICA_PATIENCE))

        def read() -> AuditResult:
            if db.info.server_version >= 140000:  # so that a killed audit's scan ends too
                set_local(db, client_connection_check_interval="2s")
            return audit(
                db,
                policy,
                progress=_Progress(store, part),
                only=_Share(part, resting),
                more_checks=[audit_registration],
            )

        result = read_whole(db, read, timeout)
    return {
        **result_json(result),
        "checked": list(result.checked),
        "resting": list(resting),
        "slow": [name for name, spec in policy.rules.items() if spec.every != "run"],
    }


def _resting(policy: Policy, last: Record) -> set[str]:
    """Daily rules that were checked today, and weekly ones since Monday."""
    today = datetime.now(UTC).date()
    since = {"daily": today, "weekly": today - timedelta(days=today.weekday())}
    unchecked = {omission["rule"] for omission in last.get("unchecked", [])}
    return {
        name
        for name, day in last.get("checked_on", {}).items()
        if name in policy.rules and name not in unchecked
        if date.fromisoformat(day) >= since.get(policy.rules[name].every, date.max)
    }


def _let_catch_up(replica: Connection, primary: Connection, patience: float) -> None:
    """A replica that is behind would call rows clean that it has not seen."""
    position = one_value(primary, "SELECT pg_current_wal_flush_lsn()::text")
    is_behind = "SELECT pg_is_in_recovery() AND pg_last_wal_replay_lsn() < $1::pg_lsn"
    deadline = time.monotonic() + patience
    while one_value(replica, is_behind, [position]):
        if time.monotonic() > deadline:
            raise UnavailableError(f"The replica did not catch up within {patience:g} s.")
        time.sleep(0.2)


def _end_with_worker() -> None:
    """The worker holds the other end of stdin, however it dies."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> int:
    configure_logs()
    assignment: Assignment = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_worker, daemon=True).start()
    structlog.contextvars.bind_contextvars(run_id=assignment.run, part=assignment.part)
    try:
        work(assignment)
    except Exception as error:
        is_bug = not isinstance(error, DriftstopError | psycopg.OperationalError)
        log.error("run.part_cut_short", why=str(error), exc_info=is_bug)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
