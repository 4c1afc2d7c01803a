"""`frozen`: while a condition holds of a row, it cannot be inserted, changed or deleted."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from driftstop.policy.specs import FrozenSpec, Operation
from driftstop.rules.kinds.other_rows import OtherRowsGate, ReadsOtherRows
from driftstop.rules.refusals import Breach
from driftstop.rules.row_sql import changed, columns_read, over_row
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.writes import Write
from driftstop.sql.composer import FALSE, Sql, all_of, any_of, compose

_PAST_TENSE = {"insert": "added", "update": "changed", "delete": "deleted"}


class Frozen(ReadsOtherRows[FrozenSpec]):
    """A row keeps no history, so the audit has only the backstop to report."""

    default_code = "ROW_FROZEN"

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return _Gate(self)

    @cached_property
    def backstop(self) -> RuleBackstop[Any]:
        return _Backstop(self)

    def bind(self) -> None:
        self.read_from([self.spec.while_], self.spec.reads, self.spec.lock)
        self.purpose = f"protects the frozen rows of {self.table.label}"
        for column in self.spec.columns:
            self.table.column(column)
        # Moving a row under a frozen parent adds it there as surely as an insert does.
        self._bars_moving_in = "insert" in self.spec.forbids and bool(self.reads)
        self.placed_by = self.columns if self._bars_moving_in else ()
        self.columns = tuple(dict.fromkeys([*self.columns, *self.spec.columns]))

    @cached_property
    def breaches(self) -> list[Breach]:
        spec = self.spec
        was, becomes = (over_row(spec.while_, self.table, row) for row in ("old", "new"))
        moves_in = [becomes] if self._bars_moving_in else []
        edited = compose("to_jsonb(new.*) IS DISTINCT FROM to_jsonb(old.*)")
        if spec.columns:
            edited = changed(self.table, spec.columns)
        conditions: dict[Operation, Sql] = {
            "insert": becomes,
            "update": all_of([edited, any_of([was, *moves_in])]),
            "delete": was,
        }
        when = {operation: conditions[operation] for operation in spec.forbids}
        if self.placed_by and (spec.columns or "update" not in when):
            enters = all_of([becomes, compose("{} IS NOT TRUE", was)])
            when["update"] = any_of([when.get("update", FALSE), enters])
        verbs = " or ".join(_PAST_TENSE[operation] for operation in spec.forbids)
        message = f"{self.table.label}: this row is frozen, so it cannot be {verbs}."
        may_thaw = changed(self.table, columns_read(spec.while_, self.table))
        return [Breach(self.refusal(message), when, protects_old_row=True, final_if=may_thaw)]


class _Gate(OtherRowsGate[Frozen]):
    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        guarded = dict(super().guarded)
        if self._watched and "update" in guarded:
            guarded["update"] = changed(self.table, self._watched)
        return guarded

    @property
    def _watched(self) -> tuple[str, ...]:
        """The columns that an update must change to be refused; none where any change may be."""
        if "update" not in self.rule.spec.forbids:
            return self.rule.placed_by
        return (*self.rule.spec.columns, *self.rule.placed_by) if self.rule.spec.columns else ()

    def plainly_passes(self, write: Write) -> bool:
        return bool(self._watched) and write.leaves_alone(self._watched)


class _Backstop(RuleBackstop[Frozen]):
    @property
    def notes_suspects(self) -> bool:
        return True
