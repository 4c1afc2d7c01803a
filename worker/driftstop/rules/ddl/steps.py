"""The steps of a plan, and the objects that a rule wants."""

from dataclasses import dataclass
from enum import StrEnum

from driftstop.sources.tables import Function, Table
from driftstop.sql.composer import Sql


class Lock(StrEnum):
    NONE = "none on your tables"
    SHARE_UPDATE_EXCLUSIVE = "SHARE UPDATE EXCLUSIVE (reads and writes go on)"
    SHARE = "SHARE (writes wait until it is done)"
    SHARE_ROW_EXCLUSIVE = "SHARE ROW EXCLUSIVE (writes wait for a moment)"
    ACCESS_EXCLUSIVE = "ACCESS EXCLUSIVE (reads and writes wait for a moment)"
    ACCESS_EXCLUSIVE_THROUGHOUT = "ACCESS EXCLUSIVE (reads and writes wait until it is done)"

    @property
    def stops_writers(self) -> bool:
        return self not in (Lock.NONE, Lock.SHARE_UPDATE_EXCLUSIVE)


@dataclass(frozen=True, kw_only=True)
class Step:
    rule: str
    table: str | None
    summary: str
    statements: tuple[Sql, ...]
    lock: Lock
    hazards: tuple[str, ...] = ()
    rollback: tuple[Sql, ...] = ()
    concurrent: bool = False  # each statement runs outside a transaction
    scans: bool = False  # it takes as long as the table is large
    after_failure: tuple[Sql, ...] = ()  # removes what a failed attempt leaves behind
    installs: Function | None = None  # a trigger function, which the planner finds an owner for


@dataclass(frozen=True)
class Wanted:
    """Objects that should exist, and the steps that are missing for that."""

    names: tuple[str, ...]
    steps: tuple[Step, ...] = ()


class BlockedError(Exception):
    """Rows, or the table's shape, stand in the way of a backstop."""

    def __init__(self, message: str, fix: str, rows: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.fix = fix
        self.rows = rows


def refuse_child_tables(table: Table) -> None:
    if table.has_child_tables:
        raise BlockedError(
            f"Other tables inherit from {table.label}, and no trigger or index on it covers them.",
            "Make them partitions, or set `mode: audit`.",
        )
