"""Runs pg_dump's queries inside one transaction of ours.

pg_dump empties `search_path` before it begins a transaction. Through a pooler, that would stay with
a session that Directus gets next. So it talks to a private socket, which passes its queries on.
"""

import socket
import struct
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedRWPair

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg.pq import DiagnosticField, ExecStatus
from psycopg.pq.abc import PGresult

from driftstop.sources.postgres import Connection
from driftstop.sql.composer import compose, ident

_REPORTED = ("server_version", "server_encoding", "client_encoding", "standard_conforming_strings")
_PREPARED = "SELECT name FROM pg_prepared_statements WHERE from_sql"


@contextmanager
def relayed(db: Connection) -> Iterator[str]:
    """Yields the connection string for one pg_dump of a schema, which sends only plain queries."""
    with (
        tempfile.TemporaryDirectory(prefix="driftstop-", dir="/tmp") as folder,  # a short path
        socket.socket(socket.AF_UNIX) as listener,
        _leaving_nothing(db),
    ):
        address = f"{folder}/.s.PGSQL.5432"
        listener.bind(address)
        listener.listen()
        relay = threading.Thread(target=_serve, args=(listener, db), daemon=True)
        relay.start()
        try:
            yield make_conninfo(
                host=folder, hostaddr="", port=5432, dbname=db.info.dbname, user=db.info.user
            )
        finally:
            with socket.socket(socket.AF_UNIX) as knock:  # in case pg_dump never came
                knock.connect(address)
            relay.join()


@contextmanager
def _leaving_nothing(db: Connection) -> Iterator[None]:
    """A rollback takes back settings, but not prepared statements."""
    with db.transaction(force_rollback=True):
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        earlier = set(db.execute(_PREPARED))
        try:
            with db.transaction(force_rollback=True):
                yield
        finally:
            for (name,) in set(db.execute(_PREPARED)) - earlier:
                db.execute(compose("DEALLOCATE {}", ident(name)))


def _serve(listener: socket.socket, db: Connection) -> None:
    client, _ = listener.accept()
    # Whatever breaks, pg_dump finds the socket closed, and says so.
    with suppress(OSError, struct.error, psycopg.Error), client, client.makefile("rwb") as stream:
        _body(stream)
        stream.write(_message(b"R", bytes(4)))
        for name in map(str.encode, _REPORTED):
            stream.write(
                _message(b"S", name, b"\0", db.pgconn.parameter_status(name) or b"", b"\0")
            )
        while True:
            stream.write(_message(b"Z", b"I"))
            stream.flush()
            if stream.read(1) != b"Q":
                return
            stream.writelines(_answer(db.pgconn.exec_(_body(stream)[:-1])))


def _body(stream: BufferedRWPair) -> bytes:
    return stream.read(struct.unpack("!i", stream.read(4))[0] - 4)


def _message(kind: bytes, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return kind + struct.pack("!i", len(body) + 4) + body


def _answer(result: PGresult) -> Iterator[bytes]:
    if result.status == ExecStatus.FATAL_ERROR:
        cause = result.error_field(DiagnosticField.MESSAGE_PRIMARY) or result.error_message
        yield _message(b"E", b"SERROR\0M", cause, b"\0\0")
        return
    if result.status == ExecStatus.TUPLES_OK:
        columns, count = range(result.nfields), struct.pack("!h", result.nfields)
        described = (
            (result.fname(n) or b"") + struct.pack("!xIhIhih", 0, 0, result.ftype(n), -1, -1, 0)
            for n in columns
        )
        yield _message(b"T", count, *described)
        for row in range(result.ntuples):
            yield _message(b"D", count, *(_cell(result.get_value(row, n)) for n in columns))
    yield _message(b"C", result.command_status or b"", b"\0")


def _cell(value: bytes | None) -> bytes:
    return struct.pack("!i", -1) if value is None else struct.pack("!i", len(value)) + value
