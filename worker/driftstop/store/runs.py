"""The life of a run: queued, split into parts, running, ended."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from driftstop.sources.postgres import Connection, one_value
from driftstop.store.records import QUERIES, Record, as_jsonb, record, storable, taking_turn

AUDIT_TASK = "audit_part"

OutcomeT = TypeVar("OutcomeT", bound=Mapping[str, object])


class Trigger(StrEnum):
    START = "start"
    SCHEDULE = "schedule"
    MANUAL = "manual"
    SCHEMA = "schema"
    POLICY = "policy"
    POLL = "poll"

    @property
    def is_routine(self) -> bool:
        """A routine run lets daily and weekly rules rest."""
        return self in (Trigger.START, Trigger.SCHEDULE)


@dataclass(frozen=True)
class Part:
    run: int
    number: int
    of: int
    attempt: int
    trigger: Trigger
    tables: list[str] | None
    largest_tables: list[str]


def request(
    db: Connection, trigger: Trigger, actor: str | None, tables: Collection[str] | None, parts: int
) -> int:
    """The id of a new run, or of one already under way that does the same."""
    wanted = None if tables is None else sorted(set(tables))
    with taking_turn(db):
        run: int = _joined(db, trigger, actor, wanted) or one_value(
            db,
            "INSERT INTO driftstop.runs (trigger, actor, tables, parts)"
            " VALUES ($1, $2, $3, $4) RETURNING id",
            [trigger.value, actor, wanted, parts if wanted is None else min(parts, len(wanted))],
        )
        start_next(db)
    return run


def _joined(
    db: Connection, trigger: Trigger, actor: str | None, tables: list[str] | None
) -> int | None:
    unfinished = db.execute(
        "SELECT id, state, trigger, actor, tables FROM driftstop.runs WHERE finished_at IS NULL"
    )
    for run, state, its_trigger, its_actor, its_tables in unfinished.fetchall():
        if trigger.is_routine and its_tables is None:
            return int(run)
        if (state, its_trigger, its_actor) != ("queued", trigger, actor):
            continue
        if trigger is Trigger.SCHEMA:
            both = sorted({*its_tables, *(tables or ())})
            db.execute("UPDATE driftstop.runs SET tables = $2 WHERE id = $1", [run, both])
        if trigger is Trigger.SCHEMA or its_tables == tables:
            return int(run)
    return None


def start_next(db: Connection) -> None:
    db.execute(QUERIES["start_next_run"], [AUDIT_TASK])


def begin_part(db: Connection, run: int, number: int) -> Part | None:
    """None where another worker has finished it meanwhile."""
    row = db.execute(
        "UPDATE driftstop.run_parts SET attempts = attempts + 1 FROM driftstop.runs"
        " WHERE id = run_id AND run_id = $1 AND number = $2 AND outcome IS NULL"
        " RETURNING parts, attempts, trigger, tables, largest_tables",
        [run, number],
    ).fetchone()
    return Part(run, number, row[0], row[1], Trigger(row[2]), *row[3:]) if row else None


def note_progress(db: Connection, part: Part, done: int, total: int, doing: str) -> None:
    db.execute(
        "UPDATE driftstop.run_parts SET done = $3, total = $4, doing = $5"
        " WHERE run_id = $1 AND number = $2 AND outcome IS NULL",
        [part.run, part.number, done, total, doing],
    )


def end_part(db: Connection, part: Part, outcome: OutcomeT) -> list[OutcomeT] | None:
    """Gives the outcomes of all parts to the one caller that ends the last. Call it in turn."""
    stored = db.execute(
        "UPDATE driftstop.run_parts SET outcome = $3, done = total"
        " WHERE run_id = $1 AND number = $2 AND outcome IS NULL",
        [part.run, part.number, as_jsonb(outcome)],
    )
    parts = "SELECT outcome FROM driftstop.run_parts WHERE run_id = $1 ORDER BY number"
    outcomes = [row[0] for row in db.execute(parts, [part.run])]
    return outcomes if stored.rowcount and None not in outcomes else None


def end(db: Connection, run: int, tally: Record | None, error: str | None = None) -> None:
    db.execute(
        "UPDATE driftstop.runs SET state = $2, tally = $3, error = $4,"
        " finished_at = clock_timestamp() WHERE id = $1",
        [run, "failed" if error else "done", tally and as_jsonb(tally), storable(error)],
    )
    db.execute("DELETE FROM driftstop.run_parts WHERE run_id = $1", [run])
    start_next(db)


def add_poll(db: Connection, tally: Record) -> int:
    query = (
        "INSERT INTO driftstop.runs (state, trigger, tally, started_at, finished_at)"
        " VALUES ('done', $1, $2, now(), clock_timestamp()) RETURNING id"
    )
    return int(one_value(db, query, [Trigger.POLL.value, as_jsonb(tally)]))


def find(db: Connection, run: int | None) -> Record | None:
    return None if run is None else record(db, QUERIES["runs"], [run])


def last_audit(db: Connection) -> Record | None:
    query = "SELECT max(id) FROM driftstop.runs WHERE finished_at IS NOT NULL AND trigger <> $1"
    return find(db, one_value(db, query, [Trigger.POLL.value]))


def current(db: Connection) -> Record | None:
    return find(db, one_value(db, "SELECT min(id) FROM driftstop.runs WHERE finished_at IS NULL"))
