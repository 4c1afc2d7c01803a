"""A unique rule at the gate: the writes that claim a key, and the look-ups for its holder."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

from driftstop.policy.specs import Mode, Operation
from driftstop.rules.proof.result import Proof
from driftstop.rules.refusals import ErrorMatch, Lookup
from driftstop.rules.row_sql import typed_row
from driftstop.rules.rule_gate import RuleGate
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, compose, ident, trusted

if TYPE_CHECKING:
    from driftstop.rules.kinds.unique.rule import Unique  # noqa: F401 (named as a type argument)


class UniqueGate(RuleGate["Unique"]):
    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        return {"insert": self.rule.key.counts("new"), "update": self.rule.key.claims()}

    def beyond_the_gate(self) -> Mapping[Operation, Sql]:
        """Two keys in canonical form collide as written too, so only the others must wait."""
        odd = self.rule.key.is_not_canonical("new")
        return {op: compose("({}) AND ({})", claims, odd) for op, claims in self.guarded.items()}

    def lookups(self, proof: Proof) -> list[Lookup]:
        found = []
        given = trusted("($1::jsonb -> 'values')")
        safe = all(self.table.column(name).is_text for name in self.rule.columns)
        must_look = proof.gate_closes_hole or self.rule.spec.mode is Mode.WARN
        if self.rule.spec.codes.taken or must_look:
            new = typed_row(self.table, self.rule.columns, given, "new")
            query = self._rival(new, self._taken_code(), self.rule.key.may_count("new"))
            found.append(Lookup("insert", query, safe))
        if must_look and self.table.single_key:
            key = self.table.single_key
            merged = compose("(to_jsonb(old.*) || {})", given)
            rows = compose(
                "{} AS old CROSS JOIN {}",
                self.table.sql,
                typed_row(self.table, self.rule.columns, merged, "new"),
            )
            chosen = compose(
                "{0} IN (SELECT given::{2}"
                " FROM jsonb_array_elements_text($1::jsonb -> 'keys') AS given)"
                " AND {0} <> {1} AND {3}",
                ident("old", key),
                ident("rival", key),
                trusted(self.table.column(key).base_type),
                self.rule.key.claims(),
            )
            found.append(Lookup("update", self._rival(rows, compose("{}", self.rule.code), chosen)))
        return found

    def _rival(self, rows: Sql, answer: Sql, condition: Sql) -> Sql:
        return compose(
            "SELECT {} FROM {}, {} AS rival WHERE {} AND {} AND {} LIMIT 1",
            answer,
            rows,
            self.table.sql,
            condition,
            self.rule.key.scope("rival"),
            self.rule.key.same("rival", "new"),
        )

    def _taken_code(self) -> Sql:
        if not self.rule.spec.codes.taken:
            return compose("{}", self.rule.code)
        status = ident("rival", self.rule.status_column)
        codes = json.dumps(self.rule.spec.codes.taken)
        return compose("coalesce({}::jsonb ->> {}::text, {})", codes, status, self.rule.code)

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        others = (
            name
            for other in self.rule.backstop.index_proofs(db, self.table.indexes)
            for name in other.by
        )
        indexes = dict.fromkeys([*proof.by, *others])
        states = {index.name: "23P01" for index in self.table.indexes if index.excludes_equals}
        refusal, columns = self.rule.refusals[0], self.rule.spec.columns
        return [ErrorMatch(states.get(name, "23505"), refusal, name, columns) for name in indexes]
