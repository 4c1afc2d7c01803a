"""Runs one migration on a scratch database, statement by statement, as psql would."""

import re
from contextlib import AbstractContextManager, nullcontext
from typing import Protocol

import psycopg
from psycopg.pq import TransactionStatus

from driftstop.sources.migration_files import Migration
from driftstop.sources.postgres import Connection, cause_of
from driftstop.sql.composer import trusted
from driftstop.sql.scripts import Statement

# They reach beyond one database, or only say who may do what. None shapes a table.
_PASSED_OVER = re.compile(
    r"(?:(?:create|alter|drop|comment on) "
    r"(?:role|user|group|database|tablespace|subscription|publication|policy)"
    r"|alter system|alter default privileges|grant|revoke|reassign owned|drop owned"
    r"|(?:re)?set (?:session |local )?(?:role|(?:session )?authorization)|copy"
    r"|refresh materialized view concurrently)\b"
    r"|\\(?:set|echo|timing|pset|restrict|unrestrict)$"
)
_ROW_WRITES = ("insert", "update", "delete", "merge", "with")
_CORRECT_IT = "Correct it. Name only the migrations that the database does not have yet, in order."
_USE_ANOTHER_SERVER = (
    "If the name is right, the scratch server lacks the extension. Set DRIFTSTOP_SCRATCH_URL to a"
    " disposable server that is set up like yours."
)


class Scratch(Protocol):
    def connect(self) -> Connection: ...

    def privileged(self) -> AbstractContextManager[None]:
        """While it lasts, the scratch role may install extensions, where that can be granted."""


class MigrationError(Exception):
    def __init__(self, line: int, cause: str, fix: str = _CORRECT_IT) -> None:
        super().__init__(cause)
        self.line = line
        self.fix = fix


def rehearse(migration: Migration, scratch: Scratch) -> list[int]:
    """Returns the lines of the statements that were skipped."""
    skipped = []
    with scratch.connect() as db:
        begun_at = 1
        for statement in migration.statements:
            if db.info.transaction_status is TransactionStatus.IDLE:
                begun_at = statement.line
            if _is_beside_the_point(statement) or not _ran(statement, db, scratch):
                skipped.append(statement.line)
        if db.info.transaction_status is not TransactionStatus.IDLE:
            db.rollback()
            raise MigrationError(begun_at, "The transaction that begins here is never committed.")
    return skipped


def _is_beside_the_point(statement: Statement) -> bool:
    if _PASSED_OVER.match(statement.head):
        return True
    if not statement.head.startswith("alter"):
        return False
    depth = 0
    for token in statement.tokens:
        depth += token.is_("(") - token.is_(")")
        if token.is_(",") and not depth:
            return False
    *before, owner, to, _ = ["", "", "", *(token.text for token in statement.tokens)]
    return (owner, to) == ("owner", "to") and not {"rename", "column"} & {*before[-1:]}


def _ran(statement: Statement, db: Connection, scratch: Scratch) -> bool:
    if statement.head.startswith("\\"):
        raise MigrationError(statement.line, f"{statement.head} is a command of psql's, not SQL.")
    writes_rows = statement.head.startswith(_ROW_WRITES)
    installs = statement.head.startswith("create extension")
    try:
        with (
            db.transaction() if writes_rows else nullcontext(),
            scratch.privileged() if installs else nullcontext(),
        ):
            db.execute(trusted(statement.text))
    except psycopg.Error as error:
        # The copy has no rows for a write to refer to, and many tools bring the transaction.
        if writes_rows and isinstance(error, psycopg.IntegrityError):
            return False
        if isinstance(error, psycopg.errors.NoActiveSqlTransaction):
            return False
        line = statement.line_at(int(error.diag.statement_position or 1) - 1)
        cause = f"Postgres answered: {cause_of(error)}"
        # Postgres 15 and later say "not supported", and older ones miss the control file.
        if installs and error.sqlstate in ("0A000", "58P01"):
            raise MigrationError(line, cause, _USE_ANOTHER_SERVER) from error
        raise MigrationError(line, cause) from error
    return True
