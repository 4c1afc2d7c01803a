"""Reads and writes the history as JSON, and takes turns at changing it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from psycopg.types.json import Jsonb

from driftstop.sources.postgres import Connection, one_value, set_local
from driftstop.sql.composer import Sql, compose, named_queries

Record = dict[str, Any]

HISTORY_LOCK = 0x64726966_0010
QUERIES = named_queries("driftstop.store", "history.sql")

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


@contextmanager
def taking_turn(db: Connection) -> Iterator[None]:
    """A transaction in which no other worker starts a run or records one."""
    with db.transaction():
        db.execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        # A worker that hangs must not keep the turn.
        set_local(db, idle_in_transaction_session_timeout="60s")
        db.execute("SELECT pg_advisory_xact_lock($1)", [HISTORY_LOCK])
        yield


def records(db: Connection, query: Sql, parameters: Sequence[object] = ()) -> list[Record]:
    wrapped = compose("SELECT to_jsonb(record) FROM ({}) AS record", query)
    return [row[0] for row in db.execute(wrapped, parameters)]


def record(db: Connection, query: Sql, parameters: Sequence[object] = ()) -> Record | None:
    return next(iter(records(db, query, parameters)), None)


def page(
    db: Connection, query: Sql, parameters: Sequence[object], limit: int, offset: int
) -> Record:
    items = records(db, compose("{} LIMIT {} OFFSET {}", query, limit, offset), parameters)
    total = one_value(db, compose("SELECT count(*) FROM ({}) AS every", query), list(parameters))
    return {"items": items, "total": total, "limit": limit, "offset": offset}


def as_jsonb(value: object) -> Jsonb:
    return Jsonb(storable(value))


def storable(value: object) -> Any:
    """A json column can hold what jsonb and text cannot: NUL, half a surrogate pair, 1e999."""
    if isinstance(value, Mapping):
        return {storable(key): storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    return _UNSTORABLE.sub("\ufffd", str(value))
