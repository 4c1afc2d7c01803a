"""`transition`: a column starts in some states, and moves only along listed edges."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from driftstop.errors import UncheckableError
from driftstop.policy.specs import Operation, TransitionSpec
from driftstop.rules.base import TableRule
from driftstop.rules.members import Members
from driftstop.rules.refusals import Breach
from driftstop.rules.row_sql import changed
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.sight import Sees
from driftstop.rules.writes import Write
from driftstop.sql.composer import TRUE, Sql, all_of, any_of, compose
from driftstop.words import listed, quoted


class Transition(TableRule[TransitionSpec]):
    """A row keeps no history, so the audit has only the backstop to report."""

    default_code = "TRANSITION_NOT_ALLOWED"
    precedence = 1
    sees = Sees.CHANGE

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return _Gate(self)

    def bind(self) -> None:
        spec = self.spec
        self.columns = (spec.column,)
        self.place = f"{self.table.label}.{spec.column}"
        self.purpose = f"allows only the listed changes of {self.place}"
        self.members = Members(self.table.column(spec.column), {})
        targets = (state for states in spec.moves.values() for state in states)
        self.states = tuple(dict.fromkeys([*(spec.start or ()), *spec.moves, *targets]))
        for state in self.states:
            if self.members.many or not self.members.fits(state):
                kind = self.members.column.type
                raise UncheckableError(
                    f"{self.place} is {kind}: {quoted(state)} is no state of it."
                )

    def _is_in(self, states: Sequence[str], row: str) -> Sql:
        return compose(
            "coalesce({} = ANY ({}), false)", self.members.value(row), self.members.literal(states)
        )

    @cached_property
    def breaches(self) -> list[Breach]:
        spec = self.spec
        from_stray = compose("NOT {}", self._is_in(self.states, "old"))
        legal = any_of(
            [
                all_of([from_stray, self._is_in(self.states, "new")]),
                *(
                    all_of([self._is_in([state], "old"), self._is_in(targets, "new")])
                    for state, targets in spec.moves.items()
                ),
            ]
        )
        moves = "; ".join(f"{state} to {listed(to)}" for state, to in spec.moves.items() if to)
        words = f"may move only from {moves}" if moves else "may not change"
        when: dict[Operation, Sql] = {
            "update": all_of([changed(self.table, self.columns), compose("NOT ({})", legal)])
        }
        if spec.start:
            when["insert"] = compose("NOT {}", self._is_in(spec.start, "new"))
            words = f"starts as {' or '.join(spec.start)}, and {words}"
        return [
            Breach(self.refusal(f"{self.place} {words}.", field=spec.column), when, final_if=TRUE)
        ]


class _Gate(RuleGate[Transition]):
    def plainly_passes(self, write: Write) -> bool:
        column = self.rule.spec.column
        if column not in write.values:
            return column not in write.generated
        state = write.values[column]
        if write.operation == "insert":
            return write.draft or state in (self.rule.spec.start or ())
        return all(
            row.get(column) == state or state in self.rule.spec.moves.get(row.get(column) or "", ())
            for row in write.rows
        )
