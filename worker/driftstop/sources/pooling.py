"""Behind a pooler, each transaction may get another session, which other clients get next."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import psycopg
from psycopg.pq import TransactionStatus

from driftstop.sql.composer import Sql, compose, ident, join

_WORD = re.compile(r"(?:\\.|\S)+")
_SETTING = re.compile(r"(?:-c|--)?([\w.-]+)=(.*)", re.DOTALL)
_SCHEMA = re.compile(r'"((?:[^"]|"")*)"|([^,\s]+)')


def is_pooled(db: psycopg.Connection[Any]) -> bool:
    """A pooler greets its client with a process id of its own making."""
    return db.execute("SELECT pg_backend_pid()").fetchone() != (db.info.backend_pid,)


def local_settings(options: str) -> list[Sql]:
    """Start-up options, such as `-c search_path=shop`, as statements for one transaction."""
    words = (re.sub(r"\\(.)", r"\1", word) for word in _WORD.findall(options))
    statements = []
    for setting in filter(None, map(_SETTING.fullmatch, words)):
        name, values = setting[1].replace("-", "_").lower(), [setting[2]]
        if name == "search_path":
            schemas = _SCHEMA.findall(setting[2])
            values = [quoted.replace('""', '"') or bare.lower() for quoted, bare in schemas] or [""]
        statements.append(compose("SET LOCAL {} = {}", ident(name), join(", ", values)))
    return statements


class Session(psycopg.Connection[tuple[Any, ...]]):
    """A pooler refuses start-up options, or drops them. Each transaction then sets them itself."""

    opening: tuple[Sql, ...] = ()

    @classmethod
    def connect(cls, conninfo: str = "", **arguments: Any) -> Self:
        options = arguments.get("options", os.environ.get("PGOPTIONS"))
        try:
            db = super().connect(conninfo, **arguments)
        except psycopg.OperationalError as error:
            if not (options and "unsupported startup parameter" in str(error)):
                raise
            arguments["options"] = ""
            db = super().connect(conninfo, **arguments)
        if options and is_pooled(db):
            db.opening = tuple(local_settings(options))
        return db

    @contextmanager
    def transaction(
        self, savepoint_name: str | None = None, force_rollback: bool = False
    ) -> Iterator[psycopg.Transaction]:
        is_opening = self._lacks_settings()
        with super().transaction(savepoint_name, force_rollback) as transaction:
            if is_opening:
                self.execute(join("; ", self.opening))
            yield transaction

    def execute(self, *query: Any, **how: Any) -> psycopg.Cursor[tuple[Any, ...]]:
        """What must run outside a transaction goes through a cursor instead."""
        if not self._lacks_settings():
            return super().execute(*query, **how)
        with self.transaction():
            return super().execute(*query, **how)

    def _lacks_settings(self) -> bool:
        return bool(self.opening) and self.info.transaction_status is TransactionStatus.IDLE
