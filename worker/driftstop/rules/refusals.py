"""Why a write is refused, and how the extension tells one refusal from another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from driftstop.policy.specs import Operation
from driftstop.sql.composer import Sql, flattened


@dataclass(frozen=True)
class Refusal:
    """Its message never repeats the value, so a CHECK's error can be worded the same."""

    code: str
    rule: str
    table: str
    message: str
    field: str | None = None
    type: Literal["in", "required"] | None = None
    valid: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Breach:
    """One way to break a rule. The gate and the trigger both evaluate these conditions."""

    refusal: Refusal
    when: Mapping[Operation, Sql]  # over the rows `new` and `old`
    takes_exceptions: bool = True  # an exception lets such a write through
    protects_old_row: bool = False  # so an update cannot edit its row into an exception
    # The updates that a later one cannot take back. Else a transaction could reopen an invoice,
    # edit the lines that it freezes, and close it again.
    final_if: Sql | None = None

    def __post_init__(self) -> None:
        flat = {operation: flattened(condition) for operation, condition in self.when.items()}
        object.__setattr__(self, "when", flat)

    def excepted_row(self, operation: str) -> str:
        """The row that an exception must cover."""
        is_new = operation == "insert" or (operation == "update" and not self.protects_old_row)
        return "new" if is_new else "old"


@dataclass(frozen=True)
class Lookup:
    """A query that the hook runs in the writer's transaction. See docs/gate-protocol.md."""

    operation: Operation
    query: Sql
    safe: bool = False  # it cannot fail, so it needs no savepoint


@dataclass(frozen=True)
class ErrorMatch:
    """A Postgres error that is a rule's refusal."""

    sqlstate: str
    refusal: Refusal
    constraint: str | None = None
    columns: tuple[str, ...] = ()
