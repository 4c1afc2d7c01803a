"""Judges rows that one of our own commands has just changed, before it commits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from driftstop.errors import RefusedError, UncheckableError, UsageError
from driftstop.findings import Hold
from driftstop.policy.model import Policy
from driftstop.policy.specs import Operation
from driftstop.rules.base import TableRule
from driftstop.rules.holds import hold_of
from driftstop.rules.proof.examination import Examination, examine
from driftstop.rules.proof.scan import NO_EXCEPTION
from driftstop.rules.ruleset import Ruleset, bind
from driftstop.sources.postgres import Connection, cause_of, one_value, set_local
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import Sql, compose, ident, trusted
from driftstop.words import quoted

_LOCK_WAIT = "10s"
REFUSALS_BY_POSTGRES = (psycopg.IntegrityError, psycopg.DataError, psycopg.errors.RaiseException)


@contextmanager
def locked_table(db: Connection, policy: Policy, name: str) -> Iterator[tuple[Ruleset, Table]]:
    """A transaction in which no one else writes to the table, so what is proved stays true."""
    with db.transaction():
        set_local(db, lock_timeout=_LOCK_WAIT, row_security="off", jit="off")
        table = bind(db, policy, lambda *_: False).catalog.table(name)
        db.execute(compose("LOCK TABLE {} IN SHARE ROW EXCLUSIVE MODE", table.sql))
        ruleset = bind(db, policy)
        table = ruleset.catalog.table(name)
        for omission in ruleset.unbound:
            if ruleset.catalog.find(omission.table or "") is table:
                raise UncheckableError(
                    f"Nothing was changed, as the rule {omission.rule} cannot be checked."
                    f" {omission.why}"
                )
        try:
            yield ruleset, table
            db.execute("SET CONSTRAINTS ALL IMMEDIATE")  # a dry run never reaches its commit
        except REFUSALS_BY_POSTGRES as error:
            raise _refusal_by_postgres(error) from error


def as_stored(db: Connection, table: Table, column: Column, text: str | None) -> str | None:
    """The text as Postgres would print it from that column."""
    try:
        with db.transaction():
            query = compose("SELECT {}::{}::text", text, trusted(column.value_type))
            stored: str | None = one_value(db, query)
    except psycopg.DataError as error:
        place = f"{table.label}.{column.name}"
        raise UsageError(f"{place} cannot hold {quoted(text)}: {cause_of(error)}") from error
    return stored


def rules_on(ruleset: Ruleset, table: Table) -> list[TableRule[Any]]:
    rules = (rule for rule in ruleset.table_rules if rule.table is table)
    return sorted(rules, key=lambda rule: rule.precedence)


def refuse_breaches(
    db: Connection, rules: list[TableRule[Any]], operation: Operation, rows: Sql
) -> None:
    """`rows` is a FROM list that gives each changed row as `new` and as `old`."""
    for rule in rules:
        for breach in rule.stored_breaches:
            if operation not in breach.when:
                continue
            key = ident("new", rule.table.primary_key[0])
            query = "SELECT {}::text FROM {} WHERE ({}) AND {} IS NULL LIMIT 1"
            exception_id = (
                rule.exception_of(breach.excepted_row(operation))
                if breach.takes_exceptions
                else NO_EXCEPTION
            )
            row = one_value(db, compose(query, key, rows, breach.when[operation], exception_id))
            if row is not None:
                message = f"Row {row} would break {rule.name}. {breach.refusal.message}"
                raise RefusedError(breach.refusal.code, f"{message} Nothing was changed.")


def hold_on(db: Connection, ruleset: Ruleset, rule: TableRule[Any]) -> Hold | None:
    needed = [other for other in ruleset.table_rules if other.name in rule.spec.needs]
    return hold_of(rule, _examined(db, [*needed, rule]).proofs, ruleset.specs)


def offender_counts(db: Connection, rules: list[TableRule[Any]]) -> dict[str, int]:
    offences = _examined(db, rules).offences
    return {name: sum(finding.count for finding in found) for name, found in offences.items()}


def _examined(db: Connection, rules: list[TableRule[Any]]) -> Examination:
    examined = examine(db, rules)
    for failure in examined.failures.values():
        raise UncheckableError(f"The rule {failure.rule} cannot be checked. {failure.why}")
    return examined


def _refusal_by_postgres(error: psycopg.Error) -> RefusedError:
    name = error.diag.constraint_name
    who = f"The backstop {name}" if name else "Postgres"
    return RefusedError(
        "BACKSTOP_REFUSED", f"{who} forbids it: {cause_of(error)} Nothing was changed."
    )
