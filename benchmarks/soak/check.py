"""Judges the stored rows against the record. It states the rules anew, and uses no Driftstop."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import psycopg
from psycopg import sql
from psycopg.rows import dict_row

from benchmarks.soak.record import Outcome, Record, Row, Write

_ALWAYS_LEGAL: dict[str, set[str | None]] = {
    "status": {"draft", "placed", "shipped"},
    "channel": {"web", "phone", None},
    "tone": {"plain", "warm"},
}
_MOVES = {(None, "draft"), ("draft", "placed"), ("placed", "shipped")}


class Failure(StrEnum):
    BAD_ROW = "a bad row is stored"
    DUPLICATE = "two open orders share a slot"
    LOST = "an acknowledged write is lost"
    UNEXPLAINED = "a row is stored that no accepted write explains"
    TORN = "part of a batch is stored"
    WRONGLY_REFUSED = "a good write was refused"
    NOT_RECOVERED = "it did not recover"
    UNTRIED = "the run proves too little"


class Violation(NamedTuple):
    failure: Failure
    table: str
    detail: str


def check(database_url: str, record: Record) -> list[Violation]:
    violations = [Violation(Failure.NOT_RECOVERED, "", what) for what in record.not_recovered]
    for table in ("orders", "notes", "visits"):
        stored = _stored(database_url, table)
        writes = [write for write in record.writes if write.table == table]
        found = [
            *_against_history(stored, writes, record),
            *_duplicates(stored),
            *_torn_batches(stored, writes),
            *_wrong_refusals(writes),
        ]
        violations += (Violation(failure, table, detail) for failure, detail in found)
    return violations + list(_untried(record))


def _stored(database_url: str, table: str) -> dict[str, Row]:
    with psycopg.connect(database_url, row_factory=dict_row) as db:
        rows = db.execute(sql.SQL("SELECT * FROM {}").format(sql.Identifier(table)))
        return {row["id"]: row for row in rows}


def _against_history(
    stored: dict[str, Row], writes: list[Write], record: Record
) -> Iterator[tuple[Failure, str]]:
    """A row has one writer, who leaves it alone after an unknown outcome."""
    histories: dict[str, list[Write]] = defaultdict(list)
    for write in writes:
        if write.outcome in (Outcome.ACKNOWLEDGED, Outcome.UNKNOWN):
            for key in write.before | write.after:
                histories[key].append(write)
    for key in histories.keys() | stored.keys():
        history, row = histories[key], stored.get(key)
        promised = [w.after.get(key) for w in history if w.outcome is Outcome.ACKNOWLEDGED]
        possible = [w.after.get(key) for w in history if w.outcome is Outcome.UNKNOWN]
        expected = promised[-1] if promised else None
        if row != expected and row not in possible:
            is_older = row is None or row in promised
            failure = Failure.LOST if is_older else Failure.UNEXPLAINED
            yield failure, f"{key} is {row}, and should be {expected}"
        # Also each state that it passed through, which a later write may have hidden.
        for write in history:
            state = write.after.get(key)
            if state and (write.outcome is Outcome.ACKNOWLEDGED or state == row):
                flaws = _flaws(write.before.get(key), state)
                if flaws := [name for name in flaws if not _in_season(state[name], write, record)]:
                    yield Failure.BAD_ROW, f"{flaws[0]} of {state}, through {write.route}"


def _flaws(before: Row | None, after: Row) -> list[str]:
    """The columns to which a write gives a value that is not always legal."""
    given = {name: value for name, value in after.items() if not before or before[name] != value}
    flaws = [n for n, legal in _ALWAYS_LEGAL.items() if n in given and given[n] not in legal]
    if "status" in given and ((before or {}).get("status"), given["status"]) not in _MOVES:
        flaws.append("status")
    if "quantity" in given and int(given["quantity"] or 0) <= 0:
        flaws.append("quantity")
    return flaws


def _in_season(value: object, write: Write, record: Record) -> bool:
    season = record.seasons.get(str(value))
    return season is not None and season.start <= write.answered_at and write.sent_at <= season.end


def _duplicates(stored: dict[str, Row]) -> Iterator[tuple[Failure, str]]:
    open_orders = (row for row in stored.values() if row.get("status") in ("draft", "placed"))
    for slot, count in Counter(row["slot"] for row in open_orders).items():
        if slot is not None and count > 1:
            yield Failure.DUPLICATE, f"{count} hold {slot}"


def _torn_batches(stored: dict[str, Row], writes: list[Write]) -> Iterator[tuple[Failure, str]]:
    for write in writes:
        if write.outcome is Outcome.UNKNOWN and len({key in stored for key in write.after}) > 1:
            yield Failure.TORN, ", ".join(write.after)


def _wrong_refusals(writes: list[Write]) -> Iterator[tuple[Failure, str]]:
    for write in writes:
        may_be_bad = any(
            _flaws(write.before.get(key), row) or (not write.before and row.get("slot"))
            for key, row in write.after.items()
        )
        if write.outcome is Outcome.REFUSED and not may_be_bad:
            yield Failure.WRONGLY_REFUSED, f"{write.after}, through {write.route}: {write.answer}"


def _untried(record: Record) -> Iterator[Violation]:
    judged = sum(write.outcome.is_verdict for write in record.writes)
    if judged < record.wanted:
        yield Violation(Failure.UNTRIED, "", f"{judged:,} of {record.wanted:,} writes were judged")
    seen = {(write.route, write.table, write.outcome) for write in record.writes}
    for route, table in (("Directus", "orders"), ("Directus", "notes"), ("SQL", "orders")):
        for outcome in (Outcome.ACKNOWLEDGED, Outcome.REFUSED):
            if (route, table, outcome) not in seen:
                yield Violation(Failure.UNTRIED, table, f"nothing was {outcome} through {route}")
