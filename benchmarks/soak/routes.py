"""The two ways to write, each of which notes what the writer was told."""

import time
from abc import ABC, abstractmethod
from typing import Any

import psycopg
import requests
from psycopg import sql

from benchmarks.soak.record import Outcome, Row, Write
from benchmarks.soak.rig import Rig

_PATIENCE = 30


class Route(ABC):
    name: str

    def __init__(self, rig: Rig) -> None:
        self.rig = rig

    def write(self, table: str, before: Row | None, after: list[Row]) -> Write:
        """Creates the rows `after`, updates `before` to the one row, or deletes it."""
        old = {str(before["id"]): before} if before else {}
        write = Write(self.name, table, old, {str(r["id"]): r for r in after}, time.monotonic())
        self.rig.record.writes.append(write)
        changes = after
        if before and after:
            changes = [{name: new for name, new in after[0].items() if new != before[name]}]
        write.outcome, write.answer = self._send(table, next(iter(old), None), changes)
        if write.outcome is not Outcome.UNKNOWN:
            write.answered_at = time.monotonic()
        return write

    @abstractmethod
    def _send(self, table: str, key: str | None, rows: list[Row]) -> tuple[Outcome, str]: ...

    def close(self) -> None:  # noqa: B027 (only one route holds a connection)
        pass


class ThroughDirectus(Route):
    name = "Directus"

    def _send(self, table: str, key: str | None, rows: list[Row]) -> tuple[Outcome, str]:
        method = "POST" if key is None else "PATCH" if rows else "DELETE"
        path = f"/items/{table}/{key}" if key else f"/items/{table}"
        body = rows[0] if len(rows) == 1 else rows or None
        try:
            answer = self.rig.stack.editor.request(method, path, body, timeout=_PATIENCE)
        except requests.RequestException as error:
            return Outcome.UNKNOWN, type(error).__name__
        if answer.ok:
            return Outcome.ACKNOWLEDGED, ""
        if answer.status_code == 400:
            return Outcome.REFUSED, answer.text
        failed_closed = answer.status_code == 503 and "GATE_UNAVAILABLE" in answer.text
        return Outcome.NO_VERDICT if failed_closed else Outcome.UNKNOWN, answer.text


class ThroughSql(Route):
    name = "SQL"
    _db: psycopg.Connection[Any] | None = None

    def _send(self, table: str, key: str | None, rows: list[Row]) -> tuple[Outcome, str]:
        try:
            if self._db is None or self._db.closed:
                url = self.rig.stack.database_url
                self._db = psycopg.connect(url, autocommit=True, connect_timeout=_PATIENCE)
            self._db.execute(_statement(table, key, rows))
        except psycopg.IntegrityError as error:
            return Outcome.REFUSED, str(error)
        except psycopg.OperationalError as error:
            return Outcome.UNKNOWN, str(error)
        return Outcome.ACKNOWLEDGED, ""

    def close(self) -> None:
        if self._db:
            self._db.close()


def _statement(table: str, key: str | None, rows: list[Row]) -> sql.Composed:
    name, comma = sql.Identifier(table), sql.SQL(", ")
    if not rows:
        return sql.SQL("DELETE FROM {} WHERE id = {}").format(name, key)
    columns = comma.join(map(sql.Identifier, rows[0]))
    values = comma.join(
        sql.SQL("({})").format(comma.join(map(sql.Literal, row.values()))) for row in rows
    )
    if key is None:
        return sql.SQL("INSERT INTO {} ({}) VALUES {}").format(name, columns, values)
    return sql.SQL("UPDATE {} SET ({}) = ROW{} WHERE id = {}").format(name, columns, values, key)
