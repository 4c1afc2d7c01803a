"""Connections to Postgres."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from driftstop.errors import UnavailableError, UsageError
from driftstop.sources.sql import compose

Connection = psycopg.Connection[tuple[Any, ...]]

OWN_SCHEMA = "driftstop"
LOCK_TIMEOUT = 5.0

_DEFAULTS = {
    "connect_timeout": "10",
    "application_name": "driftstop",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}


def connection_arguments(conninfo: str) -> dict[str, Any]:
    """Raw cursors bind `$1`, so a `%` in a name or a value is never a placeholder."""
    try:
        given = conninfo_to_dict(conninfo)
    except psycopg.Error:
        # libpq's own message repeats the text, password and all.
        raise UsageError(
            "The database URL cannot be read. Write it as postgresql://user:password@host:5432/name,"
            " with special characters percent-encoded."
        ) from None
    fixed = {"autocommit": True, "cursor_factory": psycopg.RawCursor, "client_encoding": "utf8"}
    return {**_DEFAULTS, **given, **fixed, "prepare_threshold": None}


def connect(conninfo: str) -> Connection:
    try:
        return psycopg.connect(**connection_arguments(conninfo))
    except psycopg.Error as error:
        raise UnavailableError(f"Cannot connect to Postgres: {cause_of(error)}") from None


def cause_of(error: psycopg.Error) -> str:
    """One line, with no statement text or row data."""
    lines = (error.diag.message_primary or str(error)).strip().splitlines()
    return " ".join((lines[0] if lines else type(error).__name__).split()).rstrip(".") + "."


def set_local(db: Connection, **settings: object) -> None:
    """Change settings until the transaction ends."""
    for name, value in settings.items():
        db.execute(compose("SELECT set_config({}, {}, true)", name, str(value)))


def milliseconds(seconds: float) -> int:
    return min(round(seconds * 1000), 2**31 - 1)


@contextmanager
def read_only_snapshot(
    db: Connection, statement_timeout: float, lock_timeout: float = LOCK_TIMEOUT
) -> Iterator[None]:
    """One consistent view, in which row-level security raises an error rather than hide rows."""
    with db.transaction(force_rollback=True):
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        set_local(
            db,
            statement_timeout=milliseconds(statement_timeout),
            lock_timeout=milliseconds(lock_timeout),
            row_security="off",
            jit="off",
        )
        yield


def one_value(db: Connection, query: Any, params: list[Any] | None = None) -> Any:
    """The first column of the first row, or None."""
    row = db.execute(query, params).fetchone()
    return row[0] if row else None
