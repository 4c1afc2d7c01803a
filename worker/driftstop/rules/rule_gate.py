"""What the gate asks of a rule, beside its breaches."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from driftstop.policy.specs import Operation
from driftstop.rules.proof.result import Proof
from driftstop.rules.refusals import ErrorMatch, Lookup, Refusal
from driftstop.rules.row_sql import changed
from driftstop.rules.sight import Sees
from driftstop.rules.writes import Write
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, compose

if TYPE_CHECKING:
    from driftstop.rules.base import TableRule

RuleT = TypeVar("RuleT", bound="TableRule[Any]")


class RuleGate(Generic[RuleT]):
    """The defaults are sound for any kind. A subclass spares queries, or adds look-ups."""

    def __init__(self, rule: RuleT) -> None:
        self.rule = rule
        self.table = rule.table

    @property
    def judges(self) -> bool:
        """Whether the worker gives the verdict. Else it leaves a write to Postgres, or holds it."""
        return self.rule.sees is not Sees.OTHER_ROWS

    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        """The writes that wait while the rule is held, as conditions over `new` and `old`."""
        if self.judges:
            return {"insert": compose("true"), "update": changed(self.table, self.rule.columns)}
        return dict.fromkeys((op for b in self.rule.breaches for op in b.when), compose("true"))

    def beyond_the_gate(self) -> Mapping[Operation, Sql]:
        """The guarded writes that still wait when the proof says `gate_closes_hole`."""
        return self.guarded

    def plainly_passes(self, write: Write) -> bool:
        """A shortcut that spares the gate a query. False only means that Postgres must look."""
        return write.leaves_alone(self.rule.columns)

    def refusal_of_invalid_value(self, cause: str) -> Refusal:
        message = (
            f"{self.table.label}: the rule {self.rule.name} cannot judge these values: {cause}"
        )
        return Refusal("VALUE_INVALID", self.rule.name, self.table.label, message)

    def lookups(self, proof: Proof) -> list[Lookup]:
        return []

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        """The errors of constraints and indexes. Those of our triggers name their rule."""
        return []
