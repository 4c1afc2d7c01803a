"""The verdict on one write to one table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import psycopg

from driftstop.errors import UnavailableError
from driftstop.findings import Hold
from driftstop.gate.conditions import Conditions, Evaluate, columns_needed
from driftstop.gate.merged_row import RowMerger
from driftstop.gate.protocol import CheckRequest
from driftstop.policy.specs import Mode, Operation
from driftstop.rules.base import TableRule
from driftstop.rules.holds import RULE_UNCHECKED
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.user_triggers import interference
from driftstop.rules.refusals import Lookup, Refusal
from driftstop.rules.writes import Write
from driftstop.sources.directus_metadata import Metadata
from driftstop.sources.postgres import cause_of
from driftstop.sql.composer import Sql, compose, names


@dataclass(frozen=True)
class Verdict:
    refusal: Refusal | None = None
    warnings: tuple[Refusal, ...] = ()  # of rules in `warn` mode
    covers_transaction: bool = False


class GatedRule:
    """A rule with what the catalog proves of it, and its questions ready for Postgres."""

    def __init__(
        self, rule: TableRule[Any], proof: Proof, hold: Hold | None, hold_if_unproved: Hold | None
    ) -> None:
        self.rule = rule
        self.proof = proof
        self.denies = rule.spec.mode is Mode.DENY
        self.hold = hold or hold_if_unproved
        self.lookups: list[Lookup] = rule.gate.lookups(proof)
        waiting: Mapping[Operation, Sql] = {}
        if self.hold:
            waiting = rule.gate.guarded if hold else rule.gate.beyond_the_gate()
        self._waiting = {op: Conditions(rule, [test], None) for op, test in waiting.items()}
        self._breaches: dict[Operation, tuple[list[Refusal], Conditions]] = {}
        # A warning may rest on committed rows, though a verdict may not.
        judged = rule.breaches if rule.gate.judges or not self.denies else []
        for operation in {operation for breach in judged for operation in breach.when}:
            breaches = [breach for breach in judged if operation in breach.when]
            tests = [breach.when[operation] for breach in breaches]
            conditions = Conditions(rule, tests, breaches[0].excepted_row(operation))
            self._breaches[operation] = ([breach.refusal for breach in breaches], conditions)
        self._always_held: set[Operation] = set()  # the payload does not show what they change
        self._left_to_postgres: set[Operation] = set()
        if self.denies and proof.state.covers_new_writes and rule.at_commit:
            # The gate's own verdict on a row marks the field, and is wrong only if one request
            # writes that row twice. So it stays, unless the policy asks for the end state.
            is_left = rule.spec.checked == "commit" or not rule.gate.judges
            self._left_to_postgres = self.operations if is_left else set()
        if rule.table.before_triggers:
            self._allow_for_triggers(is_held=hold is not None)

    def _allow_for_triggers(self, is_held: bool) -> None:
        """What counts is the stored row, which only a proved backstop sees."""
        rule = self.rule
        reads = rule.reads if rule.gate.judges else [rule.table, *rule.reads]
        for operation in self.operations:
            if is_held and interference(rule.table, operation, rule.columns).changes_columns:
                self._always_held.add(operation)
            may = interference(rule.table, operation, columns_needed(rule), reads)
            differs = may.changes_columns or may.drops_row or may.writes_other_rows
            if differs and self.proof.state.covers_new_writes:
                self._left_to_postgres.add(operation)

    @cached_property
    def _types(self) -> Conditions | None:
        """Never true, but fails on a value that its column cannot hold, which no trigger sees."""
        columns = map(self.rule.table.column, columns_needed(self.rule))
        typed = [column.name for column in columns if not (column.is_text or column.generated)]
        test = compose("ROW({})::text = ''", names(typed, "new"))
        return Conditions(self.rule, [test], None) if typed else None

    @property
    def operations(self) -> set[Operation]:
        return {*self.rule.gate.guarded, *(lookup.operation for lookup in self.lookups)}

    def breach(self, write: Write, evaluate: Evaluate) -> Refusal | None:
        rule = self.rule
        if write.operation not in self._breaches or rule.gate.plainly_passes(write):
            return None
        if write.draft and rule.at_commit:
            return None  # it is judged when it is promoted
        unseen = write.unknown | write.nested
        if self.proof.state.covers_new_writes and unseen.intersection(rule.columns):
            return None  # Postgres will see the real value, and the related row
        refusals, conditions = self._breaches[write.operation]
        # The hook tries a version's update on Postgres, but not the version of a new item.
        is_untried = write.draft and write.operation == "insert"
        if write.operation in self._left_to_postgres and not is_untried:
            if self._types is None:
                return None
            conditions = self._types
        try:
            number = conditions.first_true(evaluate, write)
        except psycopg.DataError as error:
            return rule.gate.refusal_of_invalid_value(cause_of(error))
        except UnavailableError as error:
            if self.denies:
                raise
            return Refusal(RULE_UNCHECKED, rule.name, rule.table.label, str(error))
        return None if number is None else refusals[number]

    def held(self, write: Write, evaluate: Evaluate) -> Refusal | None:
        conditions = self._waiting.get(write.operation)
        if self.hold is None or conditions is None or write.draft:
            return None
        if write.operation in self._always_held:
            return refusal_of(self.hold)
        if not self.rule.gate.judges and self.rule.gate.plainly_passes(write):
            return None
        try:
            is_unknown = write.unknown.intersection(self.rule.columns)
            waits = is_unknown or conditions.first_true(evaluate, write) is not None
        except psycopg.DataError:
            waits = True
        return refusal_of(self.hold) if waits else None

    def looked_up(self, write: Write) -> Refusal | None:
        answer = write.lookups.get(self.rule.name)
        if not answer or write.draft or write.operation in self._left_to_postgres:
            return None
        return next((refusal for refusal in self.rule.refusals if refusal.code == answer), None)


def refusal_of(hold: Hold) -> Refusal:
    return Refusal(hold.code, hold.name, hold.table or "", hold.message)


class TableGate:
    def __init__(
        self, rules: Sequence[GatedRule], unchecked: Sequence[Hold], metadata: Metadata
    ) -> None:
        """`unchecked` are the holds of this table's rules that could not be bound."""
        self.rules = sorted(rules, key=lambda gated: gated.rule.precedence)
        self.unchecked = unchecked
        self.columns = list(dict.fromkeys(c for g in rules for c in columns_needed(g.rule)))
        filled = {column for gated in rules for column in gated.rule.fills}
        self._merger = rules and RowMerger(rules[0].rule.table, self.columns, metadata, filled)
        self._covers_transaction = not unchecked and all(
            gated.denies
            and gated.hold is None
            and gated.proof.state.covers_new_writes
            and all(lookup.operation != "delete" for lookup in gated.lookups)
            for gated in rules
        )

    def judge(self, request: CheckRequest, evaluate: Evaluate) -> Verdict:
        warnings = []
        for refusal, denies in self._objections(request, evaluate):
            if denies:
                return Verdict(refusal)
            warnings.append(refusal)
        return Verdict(
            None, tuple(dict.fromkeys(warnings)), self._covers_transaction and not request.draft
        )

    def _objections(
        self, request: CheckRequest, evaluate: Evaluate
    ) -> Iterator[tuple[Refusal, bool]]:
        """Broken rules by their precedence, then holds, then what the hook looked up."""
        if self._merger:
            write = self._merger.merge(request, evaluate)
            for gated in self.rules:
                if refusal := gated.breach(write, evaluate):
                    yield refusal, gated.denies
            for gated in self.rules:
                if refusal := gated.held(write, evaluate):
                    yield refusal, True
            for gated in self.rules:
                if refusal := gated.looked_up(write):
                    yield refusal, gated.denies
        if not request.draft:
            yield from ((refusal_of(hold), True) for hold in self.unchecked)
