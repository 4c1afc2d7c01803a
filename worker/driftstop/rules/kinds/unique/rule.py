"""`unique`: at most one row has each key, among all rows or among those that `where` picks."""

from dataclasses import replace
from functools import cached_property
from typing import Any

from driftstop.errors import UncheckableError
from driftstop.findings import Finding
from driftstop.policy.specs import UniqueSpec
from driftstop.rules.base import TableRule
from driftstop.rules.kinds.unique.backstop import UniqueBackstop
from driftstop.rules.kinds.unique.gate import UniqueGate
from driftstop.rules.kinds.unique.key import UniqueKey
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.refusals import Breach, Refusal
from driftstop.rules.row_sql import empty_row
from driftstop.rules.rule_gate import RuleGate
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import all_of, compose, ident, join, names, trusted
from driftstop.words import counted, listed, quoted

_KEYS_IN_A_MESSAGE = 5


class Unique(TableRule[UniqueSpec]):
    default_code = "DUPLICATE_KEY"

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return UniqueGate(self)

    @cached_property
    def backstop(self) -> UniqueBackstop:
        return UniqueBackstop(self)

    def bind(self) -> None:
        spec = self.spec
        self.columns = tuple(dict.fromkeys([*spec.columns, *spec.where]))
        for column in map(self.table.column, self.columns):
            if column.name in spec.canonical and not column.is_text:
                raise UncheckableError(f"{column.name} is not text, so it has no canonical form.")
        self.key = UniqueKey(self.table, spec)
        picks = " and ".join(f"{name} is {' or '.join(v)}" for name, v in spec.where.items())
        self.among = f" whose {picks}" if picks else ""

    @property
    def status_column(self) -> str:
        """The last column of `where`: those before it only say which rows the rule is about."""
        return list(self.spec.where)[-1]

    @property
    def head_states(self) -> tuple[str, ...]:
        """A draft is in the first, and is activated to the last."""
        return self.spec.where[self.status_column]

    def verify(self, db: Connection) -> None:
        source = empty_row(self.table, self.columns, self.table.name)
        query = "EXPLAIN SELECT FROM {} WHERE {} GROUP BY {}"
        db.execute(compose(query, source, self.key.scope(), join(", ", self.key.parts())))

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        if proof.state.covers_all_rows:
            return []
        probe = Probe(
            source=self.key.duplicates(db, self.exception_of(self.table.name)),
            condition=trusted("driftstop_unexcepted > 1 OR driftstop_excuse IS NOT NULL"),
            values=trusted("ARRAY[driftstop_value]"),
            exception_id=ident("driftstop_excuse"),
            describe=self._describe,
        )
        return [probe]

    def _describe(self, tally: Tally) -> Finding:
        shown = [f"{_key_text(v.value)} ({counted(v.count, 'row')})" for v in tally.values]
        rest = tally.distinct - _KEYS_IN_A_MESSAGE
        message = (
            f"{self.table.label}: {counted(tally.distinct, 'value')} of"
            f" {listed(self.spec.columns)} {'is' if tally.distinct == 1 else 'are'} shared by"
            f" rows{self.among}: {', '.join(shown[:_KEYS_IN_A_MESSAGE])}"
            f"{f' and {rest:,} more' if rest > 0 else ''}."
        )
        way_out = f"change the {listed([*self.spec.where] or self.spec.columns)} of the others"
        fix = f"Keep one row for each, and {way_out}; or record an exception."
        return self.rows_finding(tally, message, fix, columns=self.spec.columns)

    @cached_property
    def refusals(self) -> list[Refusal]:
        columns = self.spec.columns
        duplicate = self.refusal(
            f"{self.table.label}: another row{self.among} has this {listed(columns)} already.",
            field=columns[0] if len(columns) == 1 else None,
        )
        taken = [
            replace(
                duplicate,
                code=code,
                message=f"{self.table.label}: a row whose {self.status_column} is {state} has this"
                f" {listed(columns)} already. Edit that row, or supersede it.",
            )
            for state, code in self.spec.codes.taken.items()
        ]
        return [duplicate, *taken]

    @property
    def stored_breaches(self) -> list[Breach]:
        primary = self.table.primary_key
        is_shared = compose(
            "EXISTS (SELECT FROM {} AS rival WHERE {} AND {} AND ({}) <> ({}))",
            self.table.sql,
            self.key.scope("rival"),
            self.key.same("rival", "new"),
            names(primary, "rival"),
            names(primary, "new"),
        )
        when = {op: all_of([claims, is_shared]) for op, claims in self.gate.guarded.items()}
        return [Breach(self.refusals[0], when, takes_exceptions=False)]


def _key_text(value: object) -> str:
    return f"({', '.join(map(quoted, value))})" if isinstance(value, list) else quoted(value)
