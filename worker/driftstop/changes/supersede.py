"""Retires the row that holds a key, and gives the key to its successor, in one transaction."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from driftstop.changes.changed_rows import (
    REFUSALS_BY_POSTGRES,
    as_stored,
    hold_on,
    locked_table,
    rules_on,
)
from driftstop.changes.successors import KeyedRows, Row
from driftstop.errors import RefusedError, UncheckableError, UsageError
from driftstop.policy.model import Policy
from driftstop.policy.specs import UniqueSpec
from driftstop.rules.kinds.unique.rule import Unique
from driftstop.rules.row_sql import canonical
from driftstop.rules.ruleset import Ruleset
from driftstop.sources.postgres import Connection, one_value
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, ident, join, names
from driftstop.words import did_you_mean, listed, quoted


@dataclass(frozen=True)
class Supersession:
    table: str
    old: str  # primary keys, as text
    successor: str | None = None  # None creates one, as a copy of the old row
    values: Mapping[str, str | None] = field(default_factory=dict)  # for the successor
    retire_to: str | None = None
    rule: str | None = None


@dataclass(frozen=True)
class Superseded:
    table: str
    rule: str
    old: str
    old_state: str
    successor: str
    successor_state: str
    created: bool


def supersede(
    db: Connection, policy: Policy, ask: Supersession, dry_run: bool = False
) -> Superseded:
    name = _rule_name(policy, ask)
    with (
        db.transaction(force_rollback=dry_run),
        locked_table(db, policy, ask.table) as (ruleset, table),
    ):
        for omission in (omission for omission in ruleset.skipped if omission.rule == name):
            raise UsageError(f"The rule {name} is not in force. {omission.why}")
        rule = ruleset.rules[name]
        assert isinstance(rule, Unique)
        if hold := hold_on(db, ruleset, rule):
            raise RefusedError(hold.code, hold.message)
        return _Handover(db, ruleset, rule, table, ask).carry_out()


def _rule_name(policy: Policy, ask: Supersession) -> str:
    fitting = [
        name
        for name, spec in policy.rules.items()
        if isinstance(spec, UniqueSpec) and spec.table == ask.table and spec.where
    ]
    if ask.rule and ask.rule not in fitting:
        hint = did_you_mean(ask.rule, fitting)
        raise UsageError(
            f"{quoted(ask.rule)} is no unique rule over a status of {ask.table}.{hint}"
        )
    retiring = [name for name in fitting if getattr(policy.rules[name], "retire_to", None)]
    chosen = [ask.rule] if ask.rule else retiring or fitting
    if not chosen:
        raise UsageError(f"The policy has no unique rule with `where` on {quoted(ask.table)}.")
    if len(chosen) > 1:
        raise UsageError(f"Say which rule is meant, with --rule: {listed(chosen)}.")
    return chosen[0]


class _Handover:
    def __init__(
        self, db: Connection, ruleset: Ruleset, rule: Unique, table: Table, ask: Supersession
    ) -> None:
        if table.single_key is None:
            raise UsageError(f"{table.label} has no one-column primary key to name its rows by.")
        try:
            for name in ask.values:
                table.column(name)
        except UncheckableError as error:
            raise UsageError(str(error)) from error
        self._db = db
        self._rule = rule
        self._rows = KeyedRows(
            db, ruleset.project, table, table.single_key, rules_on(ruleset, table)
        )
        self._table = table
        self._ask = ask
        self._status = rule.status_column
        self._heads = rule.head_states

    def carry_out(self) -> Superseded:
        ask, rule = self._ask, self._rule
        retire_to = ask.retire_to or rule.spec.retire_to
        if retire_to is None or retire_to in self._heads:
            raise UsageError(
                f"Say what the old row's {self._status} becomes, with --retire-to. It must be"
                f" something other than {listed(self._heads)}."
            )
        key = self._table.column(self._rows.key)
        old, by = (as_stored(self._db, self._table, key, row) for row in (ask.old, ask.successor))
        if old == by:
            raise UsageError("A row cannot supersede itself.")
        if not self._is_true(ask.old, rule.key.counts("new")):
            message = f"Row {quoted(ask.old)} of {self._table.label} is not there, or is no head."
            raise RefusedError("NOT_A_HEAD", message)
        head = self._update(ask.old, {self._status: retire_to})
        values = {self._status: head[self._status], **ask.values}
        successor = ask.successor or self._copy(head, values)
        if ask.successor:
            self._update(ask.successor, values)
        same_key = compose(
            "{} AND EXISTS (SELECT FROM {} AS old WHERE {} AND {})",
            rule.key.counts("new"),
            self._table.sql,
            self._rows.is_row("old", ask.old),
            rule.key.same("old", "new"),
        )
        if not self._is_true(successor, same_key):
            message = f"The successor must be a head with the same {listed(rule.spec.columns)}."
            raise RefusedError("NOT_A_SUCCESSOR", f"{message} Nothing was changed.")
        state = str(values[self._status])
        label = self._table.label
        return Superseded(label, rule.name, ask.old, retire_to, successor, state, not ask.successor)

    def _is_true(self, key: str, condition: Sql) -> bool:
        query = "SELECT {} FROM {} AS new WHERE {}"
        is_row = self._rows.is_row("new", key)
        return bool(one_value(self._db, compose(query, condition, self._table.sql, is_row)))

    def _update(self, key: str, values: Mapping[str, str | None]) -> Row:
        """Gives the row as it was."""
        before = self._rows.read(key)
        if not before:
            raise RefusedError("NOT_A_SUCCESSOR", f"{self._table.label} has no row {quoted(key)}.")
        changes = join(", ", (compose("{} = {}", ident(k), v) for k, v in values.items()))
        update = "UPDATE {} AS t SET {} WHERE {}"
        self._db.execute(compose(update, self._table.sql, changes, self._rows.is_row("t", key)))
        self._rows.judge("update", key, before)
        return before

    def _copy(self, old: Row, values: Mapping[str, str | None]) -> str:
        """The key keeps its spelling, unless new rows must have the canonical one."""
        rows = self._rows
        row = {**rows.fresh(), **rows.inherited(old, always=self._rule.columns), **values}
        respelt = {
            name: one_value(self._db, compose("SELECT {}", canonical(compose("{}", row[name]))))
            for name in self._rule.spec.canonical
            if name in row and name not in values
        }
        if row | respelt != row:
            with suppress(RefusedError, *REFUSALS_BY_POSTGRES), self._db.transaction():
                return self._insert(row)
        return self._insert(row | respelt)

    def _insert(self, row: Row) -> str:
        rows = self._rows
        insert = compose(
            "INSERT INTO {} ({}) VALUES ({}) RETURNING {}::text",
            self._table.sql,
            names(row),
            join(", ", row.values()),
            ident(rows.key),
        )
        created: str = one_value(self._db, insert)
        rows.judge("insert", created, {})
        return created
