"""Periods in which the hook lets every write pass. They are kept for ever."""

from datetime import timedelta

from driftstop.sources.postgres import Connection
from driftstop.store.records import QUERIES, Record, records, storable


def in_force(db: Connection) -> Record | None:
    return next(iter(records(db, QUERIES["bypasses"], [True])), None)


def begin(db: Connection, length: timedelta, reason: str, actor: str) -> Record:
    """It replaces the one in force. Call it in a transaction, so that no gap opens between them."""
    end(db, actor)
    query = (
        "INSERT INTO driftstop.bypasses AS b (ends_at, reason, actor)"
        " VALUES (now() + $1::float8 * interval '1 second', $2, $3) RETURNING to_jsonb(b)"
    )
    (row,) = db.execute(query, [length.total_seconds(), storable(reason), storable(actor)])
    return dict(row[0])


def end(db: Connection, actor: str) -> Record | None:
    query = (
        "UPDATE driftstop.bypasses AS b SET ends_at = now(), ended_by = $1"
        " WHERE ends_at > now() RETURNING to_jsonb(b)"
    )
    row = db.execute(query, [storable(actor)]).fetchone()
    return row[0] if row else None
