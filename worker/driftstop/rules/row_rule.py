"""The simplest kind of rule: one condition on one row."""

from abc import abstractmethod
from functools import cached_property

from driftstop.findings import Finding
from driftstop.rules.base import TableRule, TableSpecT
from driftstop.rules.broken_rows import broken_rows
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.refusals import Breach, Refusal
from driftstop.rules.row_sql import changed
from driftstop.rules.sight import Sees
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, all_of


class RowRule(TableRule[TableSpecT]):
    """A kind says when a row is broken, and gets its audit, gate and ratcheting trigger."""

    sees = Sees.ROW
    precedence = 2
    demand: str  # a sentence that says what must hold; `bind` sets it

    @abstractmethod
    def is_broken(self, row: str) -> Sql:
        """A condition over the row of that alias: `new`, or the table's name."""

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        if proof.state.covers_all_rows:
            return []
        row = self.table.name
        condition, exception_id = self.is_broken(row), self.exception_of(row)
        return [Probe(condition=condition, exception_id=exception_id, describe=self.describe)]

    def describe(self, tally: Tally) -> Finding:
        demand = self.spec.message or self.demand
        words = broken_rows(self.name, self.table.label, tally.count, demand)
        return self.rows_finding(tally, fix="Edit those rows, or record an exception.", **words)

    def refusal_of_row(self) -> Refusal:
        field = self.columns[0] if len(self.columns) == 1 else None
        return self.refusal(f"{self.table.label}: {self.demand}", field=field)

    @cached_property
    def breaches(self) -> list[Breach]:
        broken = self.is_broken("new")
        edited = all_of([changed(self.table, self.columns), broken])
        return [Breach(self.refusal_of_row(), {"insert": broken, "update": edited})]
