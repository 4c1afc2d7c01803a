"""Keeps a reader out of the way of DDL, since every write to a table queues behind waiting DDL."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self
from weakref import WeakKeyDictionary

import psycopg
from psycopg.errors import DeadlockDetected, LockNotAvailable

from driftstop.errors import UnavailableError
from driftstop.sources.lookout import Lookout
from driftstop.sql.composer import Sql, named_queries, text_of

MOST_SETBACKS = 5  # for one statement, which then fails as if its table were locked

_QUERIES = named_queries("driftstop.sources", "giving_way.sql")
_Connection = psycopg.Connection[Any]


class GaveWayError(UnavailableError):
    def __init__(self) -> None:
        super().__init__("Driftstop gave way to a change of schema. Try again once that is over.")


class _Scan(NamedTuple):
    rows: list[Any]
    relations: list[int]
    revision: str | None


@dataclass
class Memory:
    """What one try at a read leaves to the next."""

    scans: dict[str, _Scan] = field(default_factory=dict)
    setbacks: Counter[str] = field(default_factory=Counter)
    met_objection: bool = False  # which a change of schema may have caused


class _Reading:
    def __init__(self, db: _Connection, lookout: Lookout, memory: Memory) -> None:
        self.lookout = lookout
        self.memory = memory
        self.statement: Sql | str = ""
        self.is_spoilt = False
        self.confirmed: set[int] = set()
        self._db = db

    def ask(self, query: str, *parameters: object) -> list[Any]:
        cursor = psycopg.RawCursor(self._db).execute(_QUERIES[query], parameters or None)
        return [row[0] for row in cursor]

    @property
    def must_give_way(self) -> bool:
        return self.is_spoilt or self.lookout.has_cancelled

    def confirm_tables(self) -> list[int]:
        """To a snapshot, a table that was rewritten after it looks empty, and so clean."""
        held = self.ask("held")
        if not self.confirmed.issuperset(held) and self.ask("outdated", held)[0]:
            self.is_spoilt = True
            raise GaveWayError
        self.confirmed = set(held)
        return held


_readings: WeakKeyDictionary[_Connection, _Reading] = WeakKeyDictionary()


class _YieldingCursor(psycopg.RawCursor[Any]):
    def execute(self, query: Any, *parameters: Any, **how: Any) -> Self:
        reading = _readings[self.connection]
        if reading.must_give_way:
            raise GaveWayError
        setbacks = reading.memory.setbacks
        if setbacks and setbacks[_text(query)] >= MOST_SETBACKS:
            raise LockNotAvailable("The schema kept changing while it was read.")
        reading.statement = query
        try:
            return super().execute(query, *parameters, **how)
        except psycopg.Error as error:
            reading.is_spoilt |= isinstance(error, DeadlockDetected)
            if reading.must_give_way:
                raise GaveWayError from error
            reading.memory.met_objection = True
            raise


def _text(query: Sql | str) -> str:
    return query if isinstance(query, str) else text_of(query)


@contextmanager
def giving_way(db: _Connection, memory: Memory) -> Iterator[None]:
    """Enter it in a snapshot. It raises `GaveWayError` when DDL waits for it, or overtook it."""
    (pid,) = db.execute("SELECT pg_backend_pid()").fetchall()[0]
    lookout = Lookout(
        db, lambda own: own.execute(_QUERIES["keeps_waiting"], [pid]).fetchall()[0][0]
    )
    reading = _readings[db] = _Reading(db, lookout, memory)
    usual_cursor, db.cursor_factory = db.cursor_factory, _YieldingCursor
    try:
        with lookout:
            yield
            if db.info.transaction_status is psycopg.pq.TransactionStatus.INTRANS:
                reading.confirm_tables()
    except Exception:
        if not reading.must_give_way:
            raise
    finally:
        db.cursor_factory = usual_cursor
        del _readings[db]
    if reading.must_give_way:  # even if the error was taken for some rule's own
        memory.setbacks[_text(reading.statement)] += 1
        raise GaveWayError


@contextmanager
def letting_go(db: _Connection) -> Iterator[None]:
    """A savepoint. In a snapshot it is always rolled back, which frees the tables that it read."""
    reading = _readings.get(db)
    try:
        with db.transaction(force_rollback=reading is not None):
            yield
            if reading:
                reading.confirm_tables()
    finally:
        if reading:
            reading.confirmed = set()


def scanned_rows(db: _Connection, query: Sql) -> list[Any]:
    """The rows of a slow query. A later try takes them over, unless its tables have changed."""
    reading = _readings.get(db)
    if reading is None:
        return db.execute(query).fetchall()
    scans, text = reading.memory.scans, text_of(query)
    earlier = scans.get(text)
    if earlier and [earlier.revision] == reading.ask("revision", earlier.relations):
        return earlier.rows
    rows = db.execute(query).fetchall()
    relations = reading.confirm_tables()
    scans[text] = _Scan(rows, relations, reading.ask("revision", relations)[0])
    return rows
