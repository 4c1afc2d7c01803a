"""What the kinds share whose SQL may read other tables."""

from collections.abc import Sequence
from typing import TypeVar

from driftstop.policy.specs import Mode, ReadingSpec
from driftstop.rules.base import TableRule
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.stand_ins import stand_ins
from driftstop.rules.refusals import Lookup
from driftstop.rules.row_sql import (
    columns_read,
    empty_row,
    has_subquery,
    over_row,
    tables_read,
    varies,
)
from driftstop.rules.rule_gate import RuleGate, RuleT
from driftstop.rules.turn_key import refuse_unread_columns, turn_key
from driftstop.sources.postgres import Connection, check_names_and_types
from driftstop.sql.composer import TRUE, Sql, compose, ident, join, names, trusted

ReadingSpecT = TypeVar("ReadingSpecT", bound=ReadingSpec)


class ReadsOtherRows(TableRule[ReadingSpecT]):
    def read_from(self, expressions: Sequence[str], also_reads: Sequence[str], lock: str) -> None:
        """`also_reads` names the tables that functions hide."""
        catalog = self.project.catalog
        self.expressions = expressions
        self.columns = columns_read(" ; ".join(expressions), self.table)
        named = [table for name in also_reads for table in catalog.beneath(catalog.table(name))]
        found = [table for sql in expressions for table in tables_read(sql, catalog)]
        self.reads = list(dict.fromkeys([*found, *named]))
        self.lock = lock if self.reads else None
        if self.spec.per:
            self.turn_key = turn_key(self.spec.per, catalog, self.table, self.reads)
            if not self.spec.reads:
                refuse_unread_columns(self.turn_key, expressions)

    def may_apply(self, when: str | None, row: str) -> Sql:
        """`when`, where the row alone decides it. A write that it rules out needs no turn."""
        if when is None or has_subquery(when) or varies(when, self.project.catalog):
            return TRUE
        return over_row(when, self.table, row)

    def verify(self, db: Connection) -> None:
        opening = stand_ins(self.reads)
        if opening is None:
            return
        rows = [empty_row(self.table, self.table.columns, row) for row in ("new", "old")]
        query = "{}SELECT FROM {}, {} WHERE {}"
        for condition in self.conditions():
            check_names_and_types(db, compose(query, opening, *rows, condition))

    def conditions(self) -> list[Sql]:
        """All of the rule's SQL, as conditions over `new` and `old`."""
        return [over_row(sql, self.table, "new") for sql in self.expressions]

    def of_stored_row(self, condition: Sql, *rows: str) -> Sql | None:
        """For a scan: the condition, with the stored row in the place of each of `rows`."""
        opening = stand_ins(self.reads)
        if opening is None:
            return None
        cells = names(self.columns, self.table.name)
        sources = (compose("(SELECT {}) AS {}", cells, ident(row)) for row in rows)
        return compose("({}SELECT {} FROM {})", opening, condition, join(", ", sources))


class OtherRowsGate(RuleGate[RuleT]):
    def lookups(self, proof: Proof) -> list[Lookup]:
        """Directus passes the error of a DELETE through no filter, so the hook looks first."""
        key = self.table.single_key
        breach = next((breach for breach in self.rule.breaches if "delete" in breach.when), None)
        if key is None or breach is None:
            return []
        is_enforced = self.rule.spec.mode is Mode.DENY and proof.state.covers_new_writes
        if is_enforced and self.rule.at_commit and "delete" in self.rule.backstop.may_defer:
            return []
        query = compose(
            "SELECT {code} FROM {table} AS old WHERE {key} IN (SELECT given::{type}"
            " FROM jsonb_array_elements_text($1::jsonb -> 'keys') AS given)"
            " AND ({condition}) AND {exception_id} IS NULL LIMIT 1",
            code=breach.refusal.code,
            table=self.table.sql,
            key=ident("old", key),
            type=trusted(self.table.column(key).base_type),
            condition=breach.when["delete"],
            exception_id=self.rule.exception_of("old"),
        )
        return [Lookup("delete", query)]
