"""Connections to Postgres."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from driftstop.errors import UnavailableError, UsageError
from driftstop.sources.giving_way import Memory, giving_way
from driftstop.sources.pooling import Session
from driftstop.sql.composer import Sql, compose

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

_ADVICE = {
    r"\$\{": "Directus does not expand ${NAME} in an env file, so neither does Driftstop. Write"
    " the value out, or set DRIFTSTOP_DATABASE_URL.",
    r"resolve host|translate host name": "If that name is a Docker Compose service, it resolves"
    " only inside Docker. Run Driftstop in the same network, or publish Postgres's port and set"
    " DRIFTSTOP_DATABASE_URL=postgresql://USER:PASSWORD@127.0.0.1:PORT/DATABASE.",
    r"refused|timeout expired": "Check that Postgres is running there. In Docker, its port must"
    " be published to be reached from outside.",
    r"password": "Check the user and password. In an env file, quote a password that holds #.",
    r"certificate": "Name the server's authority in DB_SSL__CA_FILE (in a URL: sslrootcert).",
}


def parse_conninfo(conninfo: str) -> dict[str, str]:
    try:
        return {key: str(value) for key, value in conninfo_to_dict(conninfo).items()}
    except (psycopg.Error, UnicodeError):
        # libpq's own message repeats the text, password and all.
        raise UsageError(
            "The database URL cannot be read. Write it as postgresql://user:password@host:5432/name,"
            " with special characters percent-encoded."
        ) from None


def connection_arguments(conninfo: str) -> dict[str, Any]:
    """Raw cursors bind `$1`, so a `%` in a name or a value is never a placeholder."""
    given = parse_conninfo(conninfo)
    if "@" in given.get("host", "")[1:] or not re.fullmatch(r"[0-9,]*", given.get("port", "")):
        # Part of the password has been taken for the address, which errors would repeat.
        raise UsageError(
            "The database URL has no usable host and port. In the password, write @ as %40,"
            " / as %2F and # as %23."
        )
    fixed = {"autocommit": True, "cursor_factory": psycopg.RawCursor, "client_encoding": "utf8"}
    return {**_DEFAULTS, **given, **fixed, "prepare_threshold": None}


def connect(conninfo: str) -> Connection:
    try:
        return Session.connect(**connection_arguments(conninfo))
    except (psycopg.Error, UnicodeError) as error:
        cause = cause_of(error) if isinstance(error, psycopg.Error) else "not a host name."
        raise UnavailableError(f"Cannot connect to Postgres: {cause}{_advice(cause)}") from None


def _advice(cause: str) -> str:
    return next((f"\n{text}" for signs, text in _ADVICE.items() if re.search(signs, cause)), "")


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
    db: Connection,
    statement_timeout: float,
    lock_timeout: float = LOCK_TIMEOUT,
    memory: Memory | None = None,
) -> Iterator[None]:
    """One consistent view, in which row-level security raises an error rather than hide rows.

    It fails rather than keep DDL waiting. `read_whole` then tries again.
    """
    with db.transaction(force_rollback=True):
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        set_local(
            db,
            statement_timeout=milliseconds(statement_timeout),
            lock_timeout=milliseconds(lock_timeout),
            row_security="off",
            jit="off",
        )
        with giving_way(db, memory or Memory()):
            yield


def check_names_and_types(db: Connection, query: Sql) -> None:
    """Needs no grant on the tables. Unlike PREPARE, it leaves nothing if it is cut short."""
    result = db.pgconn.prepare(b"", query.as_bytes(db))
    if result.status != psycopg.pq.ExecStatus.COMMAND_OK:
        raise psycopg.errors.error_from_result(result)


def one_value(db: Connection, query: Any, params: list[Any] | None = None) -> Any:
    """The first column of the first row, or None."""
    row = db.execute(query, params).fetchone()
    return row[0] if row else None
