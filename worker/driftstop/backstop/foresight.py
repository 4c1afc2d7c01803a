"""Whether a rule refuses a write of which only some values are known."""

import json
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from driftstop.errors import UncheckableError
from driftstop.policy.specs import Operation
from driftstop.rules.base import TableRule
from driftstop.rules.kinds.transition import Transition
from driftstop.rules.row_rule import RowRule
from driftstop.rules.row_sql import empty_row, typed_row
from driftstop.rules.ruleset import attempt
from driftstop.rules.sight import Sees
from driftstop.sources.postgres import Connection, one_value
from driftstop.sql.composer import any_of, compose, ident, join, trusted

Values = Mapping[str, str | None]


class Outcome(Enum):
    PASSES = auto()
    DEPENDS = auto()  # on the rest of the row, or on other rows
    REFUSED = auto()


def outcome_of(
    db: Connection, rule: TableRule[Any], operation: Operation, known: Values
) -> Outcome:
    try:
        with attempt(db):
            return _outcome(db, rule, operation, known)
    except UncheckableError:
        return Outcome.DEPENDS  # such as a value that is not of the column's type


def _outcome(db: Connection, rule: TableRule[Any], operation: Operation, known: Values) -> Outcome:
    if not set(rule.columns) <= known.keys():
        return _folded(db, rule, known) if isinstance(rule, RowRule) else Outcome.DEPENDS
    if operation == "insert" or rule.sees is Sees.ROW:
        if not rule.breaches:
            return Outcome.DEPENDS
        return Outcome.REFUSED if _breaks(db, rule, "insert", known, {}) else Outcome.PASSES
    if isinstance(rule, Transition):
        origins = [{rule.spec.column: s} for s in rule.states if s != known[rule.spec.column]]
        if all(_breaks(db, rule, "update", known, old) for old in origins):
            return Outcome.REFUSED
    return Outcome.DEPENDS


def _breaks(
    db: Connection, rule: TableRule[Any], operation: Operation, new: Values, old: Values
) -> bool:
    conditions = (breach.when[operation] for breach in rule.breaches if operation in breach.when)
    rows = (
        typed_row(rule.table, rule.columns, compose("{}::jsonb", json.dumps(values)), alias)
        for alias, values in (("new", new), ("old", old))
    )
    return bool(one_value(db, compose("SELECT {} FROM {}", any_of(conditions), join(", ", rows))))


def _folded(db: Connection, rule: RowRule[Any], known: Values) -> Outcome:
    """The planner works out what the known values settle, and keeps a filter for the rest."""
    table = rule.table
    cells = (
        compose("{}::{} AS {}", value, trusted(table.column(name).value_type), ident(name))
        for name, value in known.items()
    )
    query = compose(
        "EXPLAIN (FORMAT JSON) SELECT FROM (SELECT {}, unknown.* FROM {}) AS {} WHERE {}",
        join(", ", cells),
        empty_row(table, [name for name in rule.columns if name not in known], "unknown"),
        ident(table.name),
        rule.is_broken(table.name),
    )
    plan = one_value(db, query)[0]["Plan"]
    if plan.get("One-Time Filter") == "false":
        return Outcome.PASSES
    return Outcome.DEPENDS if plan.keys() & {"Filter", "One-Time Filter"} else Outcome.REFUSED
