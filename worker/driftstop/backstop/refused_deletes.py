"""The deletes that a rule refuses: its own table's, and those that reach it by foreign keys."""

from collections.abc import Iterator
from typing import Any

from driftstop.backstop.foresight import Outcome, outcome_of
from driftstop.policy.specs import FrozenSpec
from driftstop.rules.base import TableRule
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Constraint, ConstraintKind, Table
from driftstop.sql.lexer import tokenize
from driftstop.words import listed


def refused_deletes(db: Connection, rule: TableRule[Any]) -> Iterator[str]:
    catalog, label = rule.project.catalog, rule.table.label
    operations = {operation for breach in rule.breaches for operation in breach.when}
    is_frozen = isinstance(rule.spec, FrozenSpec)
    if "delete" in operations:
        which = "a frozen item" if is_frozen else "an item"
        where = "" if is_frozen else " where that breaks the rule"
        yield f"Deleting {which} of {label} will be refused{where}."
        if above := _cascading_into(catalog, rule.table):
            yield (
                f"So will deleting an item of {_either(above)}, if that would delete such an item"
                f" of {label} with it."
            )
    for key, parent in _parents(catalog, rule.table):
        action = _on_delete(key)
        if action not in ("set null", "set default") or "update" not in operations:
            continue
        outcome = _of_resetting(db, rule, key, action)
        if outcome is Outcome.PASSES:
            continue
        verb = "will" if outcome is Outcome.REFUSED else "may"
        change = "empty" if action == "set null" else "reset"
        sentence = (
            f"Deleting an item of {parent.label} {verb} be refused while"
            f" {'a frozen' if is_frozen else 'an'} item of {label} points to it, since that would"
            f" {change} {label}.{listed(key.columns)}."
        )
        if above := _cascading_into(catalog, parent):
            sentence += f" So {verb} deleting an item of {_either(above)} that takes it along."
        yield sentence


def _of_frozen(spec: FrozenSpec, key: Constraint) -> Outcome:
    is_covered = not spec.columns or set(spec.columns) & set(key.columns)
    return Outcome.REFUSED if "update" in spec.forbids and is_covered else Outcome.PASSES


def _of_resetting(db: Connection, rule: TableRule[Any], key: Constraint, action: str) -> Outcome:
    if isinstance(rule.spec, FrozenSpec):
        return _of_frozen(rule.spec, key)
    columns = [rule.table.column(name) for name in key.columns if name in rule.columns]
    if not columns:
        return Outcome.PASSES
    values = {c.name: None if action == "set null" else c.constant_default for c in columns}
    return outcome_of(db, rule, "update", values)


def _parents(catalog: Catalog, table: Table) -> Iterator[tuple[Constraint, Table]]:
    for key in table.constraints_of(ConstraintKind.FOREIGN_KEY):
        parent = catalog.by_oid(key.target_oid)
        if parent and key.enforced and not parent.is_partition:
            yield key, parent


def _on_delete(key: Constraint) -> str | None:
    words = " ".join(token.text for token in tokenize(key.definition) if token.kind == "word")
    actions = ("cascade", "set null", "set default")
    return next((action for action in actions if f"on delete {action}" in words), None)


def _cascading_into(catalog: Catalog, table: Table) -> list[Table]:
    """The tables whose deletes delete rows of this one, the nearest first."""
    reached = [table]
    for child in reached:
        for key, parent in _parents(catalog, child):
            if _on_delete(key) == "cascade" and parent not in reached:
                reached.append(parent)
    return reached[1:]


def _either(tables: list[Table]) -> str:
    *first, last = (table.label for table in tables)
    return f"{listed(first)} or {last}" if first else last
