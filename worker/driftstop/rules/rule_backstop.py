"""How Postgres comes to enforce a rule, and the proof that it does."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from driftstop.findings import Finding, State
from driftstop.policy.specs import Operation
from driftstop.rules.ddl import refusing_body as body
from driftstop.rules.ddl.deferred_body import COST, deferred_body, deferred_events
from driftstop.rules.ddl.late_turns import LateTurns
from driftstop.rules.ddl.steps import BlockedError, Wanted
from driftstop.rules.ddl.triggers import TriggerEvent, TriggerSet, users_trigger
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.refusals import Breach
from driftstop.rules.sight import Sees
from driftstop.rules.turn_advice import turn_hazards
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, join

if TYPE_CHECKING:
    from driftstop.rules.base import TableRule

RuleT = TypeVar("RuleT", bound="TableRule[Any]")


class TurnForm(Enum):
    """The best that a backstop may use. Each is as sound as the one before, and makes more wait."""

    BY_KEY = auto()
    AT_COMMIT = auto()
    BY_STATEMENT = auto()


class RuleBackstop(Generic[RuleT]):
    """By default, a trigger that refuses the rule's breaches."""

    def __init__(self, rule: RuleT, turn_form: TurnForm = TurnForm.BY_KEY) -> None:
        self._turn_form = turn_form
        self.rule = rule
        self.table = rule.table
        self.watches: list[Table] = []  # small tables whose rows the proof rests on

    def wanted(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        """What should stand, given the rows that break the rule now, excepted ones included."""
        return [self.wanted_trigger(self.rule.purpose)]

    def wanted_trigger(self, purpose: str) -> Wanted:
        self.refuse_if_it_cannot_wait()
        is_deferred = self.rule.at_commit and self.may_defer
        return self.triggers.wanted(f"{purpose}, at commit" if is_deferred else purpose)

    def prove(self, db: Connection) -> Proof:
        return self.trigger_proof() or Proof(State.ABSENT, "No trigger enforces it.")

    def trigger_proof(self) -> Proof | None:
        if not self.table.triggers:
            return None
        ours = self.triggers.proof()
        if ours and not ours.state.covers_new_writes:
            others = filter(None, (form.proof() for form in self._every_other_form()))
            ours = next((proof for proof in others if proof.state.covers_new_writes), ours)
        proofs = [ours, users_trigger(self.table, self.rule.columns)]
        return best(filter(None, proofs)) if any(proofs) else None

    @property
    def may_wait(self) -> bool:
        """Whether it is judged at commit where the metadata calls for that."""
        return not self.table.is_partitioned

    def refuse_if_it_cannot_wait(self) -> None:
        if self.rule.at_commit and self.table.is_partitioned:
            raise BlockedError(
                f"{self.table.label} is partitioned, so no backstop on it can wait for the commit.",
                "Set `checked: row` on the rule.",
            )

    @property
    def timing_hazard(self) -> str:
        way_out = "" if self.rule.spec.checked else " `checked: row` on the rule changes that."
        return f"It is judged at commit, as {self.rule.why_at_commit}.{way_out}"

    @cached_property
    def may_defer(self) -> set[Operation]:
        """Before the commit, a foreign key would fail a parent's delete, or remove its children."""
        operations = {operation for breach in self.rule.breaches for operation in breach.when}
        timing = self.rule.project.timing
        if "delete" in operations and timing.delete_reaches(self.table, self.rule.reads):
            operations.remove("delete")
        return operations

    @property
    def notes_suspects(self) -> bool:
        """Whether a write that is fine when it is made stays so, whatever follows it."""
        return False

    @property
    def trigger_breaches(self) -> list[Breach]:
        return self.rule.breaches

    @cached_property
    def triggers(self) -> TriggerSet:
        return self.build_triggers(self.trigger_breaches, self.rule.at_commit)

    def other_forms(self) -> Iterator[TriggerSet]:
        """They enforce the rule too, so neither an upgrade nor a new relation starts a hold."""
        yield self.build_triggers(self.trigger_breaches, not self.rule.at_commit)

    def _every_other_form(self) -> Iterator[TriggerSet]:
        yield from self.other_forms()
        for form in (TurnForm.AT_COMMIT, TurnForm.BY_STATEMENT) if self.rule.lock else ():
            wider = type(self)(self.rule, form)
            yield wider.triggers
            yield from wider.other_forms()

    @property
    def needs_turn(self) -> Mapping[Operation, Sql]:
        """The writes whose verdict may rest on other rows, as conditions over `new` and `old`."""
        return self.rule.gate.guarded

    def turns(self, deferred: Collection[Operation] = ()) -> LateTurns | body.StatementTurns:
        """Without a key, a turn that follows a row's lock would deadlock. At commit none does."""
        rule = self.rule
        if rule.lock and self._turn_form is not TurnForm.BY_STATEMENT:
            key = rule.turn_key if self._turn_form is TurnForm.BY_KEY else None
            at_commit = () if self.notes_suspects else deferred
            if key or set(self.needs_turn) <= set(at_commit):
                return LateTurns(
                    lock=rule.lock,
                    key=key,
                    table=self.table,
                    reads=rule.reads,
                    needed=self.needs_turn,
                    at_commit=at_commit,
                )
        return body.StatementTurns(rule.lock, list(dict.fromkeys([self.table, *rule.reads])))

    def build_triggers(self, breaches: Sequence[Breach], at_commit: bool) -> TriggerSet:
        rule, table = self.rule, self.table
        operations = {operation for breach in breaches for operation in breach.when}
        deferred = self.may_defer if at_commit and not table.is_partitioned else set()
        turns = self.turns(deferred)
        prelude = [body.unless_columns_are_gone(rule.columns)] if rule.inferred else []
        prelude.append(turns.opening)
        hazards = turn_hazards(rule, turns)
        if deferred:
            noted_as = rule.name if self.notes_suspects else None
            events = deferred_events(table, operations, deferred, self.notes_suspects)
            text = deferred_body(
                table, breaches, join("", prelude), turns.before_verdict, deferred, noted_as
            )
            hazards += [self.timing_hazard, COST.format(table.label)]
        else:
            # One call for all the rows of an INSERT is much faster.
            in_bulk = not (rule.sees is Sees.OTHER_ROWS or table.has_children or table.is_partition)
            events = body.refusing_events(table, operations, in_bulk)
            if "update" in operations and table.is_partitioned and rule.sees is not Sees.ROW:
                events.append(TriggerEvent(table, body.BEFORE_MOVING))
            prelude.append(turns.before_verdict)
            text = body.refusing_body(table, breaches, join("", prelude), in_bulk)
        return TriggerSet(
            rule=rule.name,
            catalog=rule.project.catalog,
            table=table,
            body=text,
            events=turns.with_events(events),
            reads=[*rule.reads, table] if deferred else rule.reads,
            exception_scopes=rule.exception_scopes,
            refusals=[breach.refusal for breach in breaches],
            hazards=tuple(hazards),
            precedence=rule.precedence,
        )
