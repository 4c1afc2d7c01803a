"""What `derived` and `cascade` share: a trigger that writes, where the others refuse."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from driftstop.findings import Finding, State
from driftstop.policy.specs import Operation, WritingSpec
from driftstop.rules.ddl.exception_scopes import covering_id
from driftstop.rules.ddl.triggers import TriggerEvent, TriggerSet
from driftstop.rules.kinds.other_rows import ReadsOtherRows
from driftstop.rules.kinds.resent_rows import DECLARATIONS
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import Probe, Tally
from driftstop.rules.row_sql import changed, has_subquery, over_row
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.turn_advice import turn_hazards
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Column, Firing
from driftstop.sql.composer import TRUE, Sql, all_of, compose, join, trusted

WritingSpecT = TypeVar("WritingSpecT", bound=WritingSpec)

_BODY = """
#variable_conflict use_column{declarations}
BEGIN{prelude}
  IF TG_LEVEL = 'STATEMENT' THEN RETURN NULL; END IF;
  IF (CASE WHEN {due}
      THEN {exception_id} IS NULL END) THEN{if_resent}
    {action};
  END IF;
  RETURN NEW;
END
"""


def as_type_of(column: Column, value: Sql) -> Sql:
    return compose("CAST({} AS {})", value, trusted(column.value_type))


def differs(left: Sql, right: Sql) -> Sql:
    """Through jsonb, since not every type has an equality."""
    return compose("to_jsonb({}) IS DISTINCT FROM to_jsonb({})", left, right)


class WritingRule(ReadsOtherRows[WritingSpecT]):
    """Its offenders are the rows for which the trigger would have work to do."""

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return _Gate(self)

    @cached_property
    def backstop(self) -> RuleBackstop[Any]:
        return _Backstop(self)

    @property
    @abstractmethod
    def runs_before(self) -> bool: ...

    @property
    @abstractmethod
    def action(self) -> Sql:
        """One statement of PL/pgSQL."""

    @property
    @abstractmethod
    def has_work(self) -> Sql:
        """Whether the action would change anything, over `new` and `old`."""

    @abstractmethod
    def describe(self, tally: Tally) -> Finding: ...

    @property
    def applies(self) -> Sql:
        return over_row(self.spec.when, self.table, "new") if self.spec.when else TRUE

    @property
    def is_due(self) -> Sql:
        return self.applies

    @property
    def if_resent(self) -> Sql | None:
        """What comes before the action, where that must spare a row which is sent again."""
        return None

    @cached_property
    def why_at_commit(self) -> str | None:
        return None  # it refuses nothing, and its writes cannot wait

    def conditions(self) -> list[Sql]:
        return [self.applies, self.has_work]

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        condition = self.of_stored_row(all_of(self.conditions()), "new", "old")
        if not self.spec.audit or "update" not in self.spec.on or condition is None:
            return []
        exception_id = self.exception_of(self.table.name)
        return [Probe(condition=condition, exception_id=exception_id, describe=self.describe)]


class _Gate(RuleGate[WritingRule[Any]]):
    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        applies = TRUE if has_subquery(self.rule.spec.when or "") else self.rule.applies
        edited = all_of([changed(self.table, self.rule.columns), applies])
        return {
            operation: edited if operation == "update" else applies
            for operation in self.rule.spec.on
        }


class _Backstop(RuleBackstop[WritingRule[Any]]):
    def other_forms(self) -> Iterator[TriggerSet]:
        if self.rule.if_resent is not None:
            yield self._triggers(None)  # as 0.1.0 made it

    def prove(self, db: Connection) -> Proof:
        proof = super().prove(db)
        if proof.state is State.RATCHET:
            return replace(proof, why="Its trigger runs for every write.")
        return proof

    @property
    def needs_turn(self) -> Mapping[Operation, Sql]:
        return dict.fromkeys(self.rule.spec.on, self.rule.may_apply(self.rule.spec.when, "new"))

    @cached_property
    def triggers(self) -> TriggerSet:
        return self._triggers(self.rule.if_resent)

    def _triggers(self, if_resent: Sql | None) -> TriggerSet:
        firing = Firing.ROW | (Firing.BEFORE if self.rule.runs_before else Firing(0))
        for operation in self.rule.spec.on:
            firing |= Firing[operation.upper()]
        turns = self.turns()
        body = compose(
            _BODY,
            prelude=join("", [turns.opening, turns.before_verdict]),
            declarations=compose("" if if_resent is None else DECLARATIONS),
            if_resent=compose("") if if_resent is None else if_resent,
            due=self.rule.is_due,
            exception_id=covering_id(trusted("TG_ARGV[0]::jsonb"), trusted("to_jsonb(new.*)")),
            action=self.rule.action,
        )
        return TriggerSet(
            rule=self.rule.name,
            catalog=self.rule.project.catalog,
            table=self.table,
            body=body,
            events=turns.with_events([TriggerEvent(self.table, firing)]),
            reads=self.rule.reads,
            exception_scopes=self.rule.exception_scopes,
            hazards=tuple(turn_hazards(self.rule, turns)),
        )
