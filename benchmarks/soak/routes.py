"""The two ways to write, each of which notes what the writer was told."""

import json
import time
from abc import ABC, abstractmethod
from http.client import HTTPConnection, HTTPException
from typing import Any

import psycopg
from psycopg import sql

from benchmarks.soak.record import Outcome, Row, Write
from benchmarks.soak.rig import Rig, Site
from driftstop.scratch.process import LOOPBACK

_PATIENCE = 30


class Route(ABC):
    name: str

    def __init__(self, rig: Rig, site: Site) -> None:
        self.rig = rig
        self.site = site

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
        self.rig.record.verdicts[self.name] += write.outcome.is_verdict
        return write

    @abstractmethod
    def _send(self, table: str, key: str | None, rows: list[Row]) -> tuple[Outcome, str]: ...

    @abstractmethod
    def close(self) -> None: ...


class ThroughDirectus(Route):
    name = "Directus"

    def __init__(self, rig: Rig, site: Site) -> None:
        super().__init__(rig, site)
        # Costs a fraction of what `requests` does, and the servers need the processor.
        self._http = HTTPConnection(LOOPBACK, site.directus.port, timeout=_PATIENCE)
        token = rig.stack.editor.token
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def _send(self, table: str, key: str | None, rows: list[Row]) -> tuple[Outcome, str]:
        method = "POST" if key is None else "PATCH" if rows else "DELETE"
        path = f"/items/{table}/{key}" if key else f"/items/{table}"
        body = json.dumps(rows[0] if len(rows) == 1 else rows).encode() if rows else None
        try:
            self._http.request(method, path, body, self._headers)
            answer = self._http.getresponse()
            text = answer.read().decode()
        except (OSError, HTTPException) as error:
            self.close()
            return Outcome.UNKNOWN, type(error).__name__
        if answer.status in (200, 204):
            return Outcome.ACKNOWLEDGED, ""
        if answer.status == 400:
            return Outcome.REFUSED, text
        failed_closed = answer.status == 503 and "GATE_UNAVAILABLE" in text
        return Outcome.NO_VERDICT if failed_closed else Outcome.UNKNOWN, text

    def close(self) -> None:
        self._http.close()


class ThroughSql(Route):
    name = "SQL"
    _db: psycopg.Connection[Any] | None = None

    def _send(self, table: str, key: str | None, rows: list[Row]) -> tuple[Outcome, str]:
        try:
            if self._db is None or self._db.closed:
                url = self.site.database_url
                self._db = psycopg.connect(url, autocommit=True, connect_timeout=_PATIENCE)
            self._db.execute(_statement(table, key, rows), prepare=False)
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
