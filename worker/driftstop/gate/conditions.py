"""Has Postgres evaluate a rule's conditions on a write that has not happened."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from driftstop.rules.base import TableRule
from driftstop.rules.row_sql import over_row, typed_row, with_sources
from driftstop.rules.writes import Write
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, all_of, compose, ident, join, text_of, trusted

# Runs a query with its parameters, and gives the first column of the first row.
Evaluate = Callable[[str, list[Any]], Any]


def columns_needed(rule: TableRule[Any]) -> list[str]:
    """Those that the rule and its exceptions read, and those that generate them."""
    return with_sources(rule.table, [*rule.columns, *rule.scope_columns])


@dataclass(frozen=True)
class Conditions:
    """A question: which of these conditions, over `new` and `old`, holds first?

    Its query is written when it is first asked, since most never are.
    """

    rule: TableRule[Any]
    tests: Sequence[Sql]
    excepted: str | None  # the row that an exception must cover, where one may

    @cached_property
    def _columns(self) -> list[str]:
        return columns_needed(self.rule)

    @cached_property
    def _query(self) -> str:
        rule, conditions = self.rule, self.tests
        if self.excepted and rule.exception_scopes:
            not_excepted = compose("{} IS NULL", rule.exception_of(self.excepted))
            conditions = [all_of([condition, not_excepted]) for condition in conditions]
        cases = (compose("WHEN {} THEN {}", test, n) for n, test in enumerate(conditions))
        query = compose(
            "SELECT min(CASE {} END) FROM jsonb_array_elements($2::jsonb) AS driftstop_row, {}, {}"
            " WHERE $1::jsonb IS NOT NULL",  # gives $1 its type where no column is read
            join(" ", cases),
            # The hook sends only some columns, so as whole rows the two are taken to differ.
            compose(
                "LATERAL (SELECT sent.*, true AS driftstop_old FROM {}) AS old",
                typed_row(rule.table, self._columns, ident("driftstop_row"), "sent"),
            ),
            _new_row(rule.table, self._columns),
        )
        return text_of(query)

    def first_true(self, evaluate: Evaluate, write: Write) -> int | None:
        values = {name: write.values[name] for name in self._columns if name in write.values}
        distinct = {tuple(row.get(name) for name in self._columns) for row in write.rows}
        rows = [dict(zip(self._columns, row, strict=True)) for row in distinct]
        found: int | None = evaluate(self._query, [json.dumps(values), json.dumps(rows)])
        return found


def _new_row(table: Table, columns: Sequence[str]) -> Sql:
    merged = trusted("(driftstop_row || $1::jsonb)")
    generated = [column for column in map(table.column, columns) if column.generated]
    if not generated:
        return typed_row(table, columns, merged, "new")
    given = [name for name in columns if not table.column(name).generated]
    computed = (
        compose("{} AS {}", over_row(c.default or "NULL", table, "given"), ident(c.name))
        for c in generated
    )
    return compose(
        "LATERAL (SELECT given.*, {} FROM {}) AS new",
        join(", ", computed),
        typed_row(table, given, merged, "given"),
    )
