"""How Postgres comes to enforce a rule, and the proof that it does."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from driftstop.findings import Finding, State
from driftstop.rules.ddl import refusing_body as body
from driftstop.rules.ddl.steps import Wanted
from driftstop.rules.ddl.triggers import TriggerEvent, TriggerSet, users_trigger
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.refusals import Breach
from driftstop.rules.sight import Sees
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import join
from driftstop.words import listed

if TYPE_CHECKING:
    from driftstop.rules.base import TableRule

RuleT = TypeVar("RuleT", bound="TableRule[Any]")


class RuleBackstop(Generic[RuleT]):
    """By default, a trigger that refuses the rule's breaches."""

    def __init__(self, rule: RuleT) -> None:
        self.rule = rule
        self.table = rule.table
        self.watches: list[Table] = []  # small tables whose rows the proof rests on

    def wanted(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        """What should stand, given the rows that break the rule now, excepted ones included."""
        return [self.triggers.wanted(self.rule.purpose)]

    def prove(self, db: Connection) -> Proof:
        return self.trigger_proof() or Proof(State.ABSENT, "No trigger enforces it.")

    def trigger_proof(self) -> Proof | None:
        if not self.table.triggers:
            return None
        proofs = [self.triggers.proof(), users_trigger(self.table, self.rule.columns)]
        return best(filter(None, proofs)) if any(proofs) else None

    @property
    def trigger_breaches(self) -> list[Breach]:
        return self.rule.breaches

    @cached_property
    def triggers(self) -> TriggerSet:
        breaches = self.trigger_breaches
        # One call for all the rows of an INSERT is much faster.
        in_bulk = self.rule.sees is not Sees.OTHER_ROWS and not (
            self.table.has_children or self.table.is_partition
        )
        operations = {operation for breach in breaches for operation in breach.when}
        events = body.refusing_events(self.table, operations, in_bulk)
        if "update" in operations and self.table.is_partitioned and self.rule.sees is not Sees.ROW:
            events.append(TriggerEvent(self.table, body.BEFORE_MOVING))
        prelude = [body.unless_columns_are_gone(self.rule.columns)] if self.rule.inferred else []
        hazards = []
        if self.rule.lock:
            tables = list(dict.fromkeys([self.table, *self.rule.reads]))
            events = [event for event in events if event.firing != body.BEFORE_TRUNCATE]
            events += body.turn_events(tables)
            prelude.append(body.take_turn(self.rule.lock, tables))
            hazards.append(body.TURN_HAZARD.format(listed([table.label for table in tables])))
        return TriggerSet(
            rule=self.rule.name,
            catalog=self.rule.project.catalog,
            table=self.table,
            body=body.refusing_body(self.table, breaches, join("", prelude), in_bulk),
            events=events,
            reads=self.rule.reads,
            exception_scopes=self.rule.exception_scopes,
            refusals=[breach.refusal for breach in breaches],
            hazards=tuple(hazards),
            precedence=self.rule.precedence,
        )
