"""`related`: SQL that reads other rows must not be false when a row is written."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from driftstop.findings import Finding
from driftstop.policy.specs import Operation, RelatedSpec
from driftstop.rules.broken_rows import broken_rows
from driftstop.rules.ddl.triggers import TriggerEvent, TriggerSet
from driftstop.rules.kinds.other_rows import OtherRowsGate, ReadsOtherRows
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.refusals import Breach
from driftstop.rules.row_sql import changed, has_subquery, mentions_row, over_row
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.siblings import columns_read_as_sibling
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Firing
from driftstop.sql.composer import TRUE, Sql, all_of, compose, trusted


class Related(ReadsOtherRows[RelatedSpec]):
    default_code = "RELATED_CHECK_FAILED"

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return _Gate(self)

    @cached_property
    def backstop(self) -> RuleBackstop[Any]:
        return _Backstop(self)

    def bind(self) -> None:
        self.read_from(
            [self.spec.must, *filter(None, [self.spec.when])], self.spec.reads, self.spec.lock
        )
        self.named_columns = self.columns
        read = columns_read_as_sibling(self.spec.must, self.table).union(self.columns)
        self.columns = tuple(column for column in self.table.columns if column in read)
        self.purpose = f"checks writes to {self.table.label} against related rows"
        self.broken = self.spec.message or f"The rule {self.name} must hold."

    @property
    def is_about_a_write(self) -> bool:
        """Then stored rows cannot show whether it was kept."""
        return self.spec.on == ("delete",) or any(
            mentions_row(sql, self.table, "old") for sql in self.expressions
        )

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        spec = self.spec
        broken = compose("({}) IS FALSE", trusted(spec.must))
        applies = trusted(spec.when) if spec.when else TRUE
        condition = self.of_stored_row(all_of([applies, broken]), "new")
        if not spec.audit or self.is_about_a_write or condition is None:
            return []
        exception_id = self.exception_of(self.table.name)
        return [Probe(condition=condition, exception_id=exception_id, describe=self._describe)]

    def _describe(self, tally: Tally) -> Finding:
        words = broken_rows(self.name, self.table.label, tally.count, self.broken)
        fix = "Edit those rows or the rows that they point at, or record an exception."
        return self.rows_finding(tally, fix=fix, columns=self.named_columns, **words)

    def applies(self, operation: Operation, columns: Sequence[str]) -> Sql:
        """An update that changes nothing the rule reads passes, so old offenders stay editable."""
        row = "old" if operation == "delete" else "new"
        when = over_row(self.spec.when, self.table, row) if self.spec.when else TRUE
        return all_of([changed(self.table, columns) if operation == "update" else TRUE, when])

    @cached_property
    def breaches(self) -> list[Breach]:
        return self.breaches_over(self.columns)

    def breaches_over(self, columns: Sequence[str]) -> list[Breach]:
        when = {}
        for operation in self.spec.on:
            must = over_row(self.spec.must, self.table, "old" if operation == "delete" else "new")
            when[operation] = all_of(
                [self.applies(operation, columns), compose("{} IS FALSE", must)]
            )
        refusal = self.refusal(f"{self.table.label}: {self.broken}")
        return [Breach(refusal, when, final_if=TRUE if self.is_about_a_write else None)]


class _Gate(OtherRowsGate[Related]):
    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        if has_subquery(self.rule.spec.when or ""):
            return super().guarded
        return {op: self.rule.applies(op, self.rule.columns) for op in self.rule.spec.on}


class _Backstop(RuleBackstop[Related]):
    @property
    def may_wait(self) -> bool:
        return super().may_wait and not self.rule.spec.early

    @property
    def notes_suspects(self) -> bool:
        return self.rule.is_about_a_write or not self.rule.spec.audit

    @property
    def needs_turn(self) -> Mapping[Operation, Sql]:
        rule = self.rule
        return {
            operation: all_of(
                [
                    changed(self.table, rule.columns) if operation == "update" else TRUE,
                    rule.may_apply(rule.spec.when, "old" if operation == "delete" else "new"),
                ]
            )
            for operation in rule.spec.on
        }

    def other_forms(self) -> Iterator[TriggerSet]:
        yield from super().other_forms()
        if self.rule.named_columns != self.rule.columns:  # as 0.1.0 made it
            yield self.build_triggers(self.rule.breaches_over(self.rule.named_columns), False)

    def build_triggers(self, breaches: Sequence[Breach], at_commit: bool) -> TriggerSet:
        triggers = super().build_triggers(breaches, at_commit)
        if at_commit or not self.rule.spec.early:
            return triggers
        after_rows = (
            event
            for event in triggers.events
            if Firing.BEFORE not in event.firing and not event.only_takes_turn
        )
        early = [TriggerEvent(event.table, event.firing | Firing.BEFORE) for event in after_rows]
        return replace(triggers, events=list(dict.fromkeys([*triggers.events, *early])))
