"""What every rule kind has, and what it must say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from driftstop.errors import UncheckableError
from driftstop.findings import Finding, Severity, State
from driftstop.policy.exceptions import KEY, PolicyException, Standing
from driftstop.policy.specs import Operation, RuleSpec, TableRuleSpec
from driftstop.rules.ddl import refusing_body as body
from driftstop.rules.ddl.exception_scopes import ExceptionScope, as_literal, as_scopes, covering_id
from driftstop.rules.ddl.steps import Wanted
from driftstop.rules.ddl.triggers import TriggerEvent, TriggerSet, users_trigger
from driftstop.rules.proof.result import Proof, best
from driftstop.rules.proof.scan import NO_EXCEPTION, Probe, Tally
from driftstop.rules.refusals import Breach, ErrorMatch, Lookup, Refusal
from driftstop.rules.writes import Write
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Metadata
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, ident, join
from driftstop.words import listed

SpecT = TypeVar("SpecT", bound=RuleSpec)
TableSpecT = TypeVar("TableSpecT", bound=TableRuleSpec)


@dataclass(frozen=True)
class Project:
    """The live project that rules are bound to."""

    catalog: Catalog
    metadata: Metadata
    exceptions: Mapping[str, Sequence[PolicyException]]  # by rule


class Rule(ABC, Generic[SpecT]):
    """A declared rule, bound to a database. Binding raises UncheckableError where it cannot be."""

    default_code: ClassVar[str]

    def __init__(self, name: str, spec: SpecT, project: Project, inferred: bool = False) -> None:
        self.name = name
        self.spec = spec
        self.project = project
        self.inferred = inferred
        self.code = spec.code or self.default_code
        self.exceptions = [
            exception
            for exception in project.exceptions.get(name, ())
            if exception.standing(spec) is Standing.IN_FORCE
        ]

    def own_findings(self, db: Connection) -> list[Finding]:
        """Those that a shared scan of the table cannot give."""
        return []

    def finding(self, tally: Tally | None = None, **keys: Any) -> Finding:
        defaults = {"code": self.code, "severity": self.spec.severity, "table": self.spec.table}
        counts = {} if tally is None else {k: v for k, v in vars(tally).items() if k != "distinct"}
        finding: dict[str, Any] = defaults | counts | keys
        if self.spec.fix and tally:
            finding["fix"] = self.spec.fix
        return Finding(rule=self.name, **finding)


class TableRule(Rule[TableSpecT]):
    """A rule over the rows of one table, with a verdict and a backstop."""

    precedence: ClassVar[int] = 9  # among several refusals, the lowest is given
    judged_by_worker: ClassVar[bool] = False
    # Whether one trigger call may judge all the rows of an INSERT, which is much faster.
    judges_in_bulk: ClassVar[bool] = False
    # Whether a row that may be inserted may also be the result of any update.
    judges_rows_alone: ClassVar[bool] = False

    def __init__(
        self, name: str, spec: TableSpecT, project: Project, inferred: bool = False
    ) -> None:
        super().__init__(name, spec, project, inferred)
        self.table = project.catalog.table(spec.table)
        self.columns: tuple[str, ...] = ()  # those that the rule reads
        self.reads: list[Table] = []  # other tables that its trigger reads
        self.fills: tuple[str, ...] = ()  # columns that its backstop sets by itself
        self.watches: list[Table] = []  # small tables whose rows its proof rests on
        self.bind()

    @abstractmethod
    def bind(self) -> None:
        """Check the rule against the catalog, and set `columns`."""

    def verify(self, db: Connection) -> None:
        """Have Postgres check the rule's own SQL and values."""

    # Audit

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        return []

    def prove(self, db: Connection) -> Proof:
        return self.trigger_proof() or Proof(State.ABSENT, "No trigger enforces it.")

    def trigger_proof(self) -> Proof | None:
        if not self.table.triggers:
            return None
        proofs = [self.triggers.proof(), users_trigger(self.table, self.columns)]
        return best(filter(None, proofs)) if any(proofs) else None

    @cached_property
    def exception_scopes(self) -> list[ExceptionScope]:
        key = self.table.single_key
        if key is None and any(KEY in exception.spec.scope for exception in self.exceptions):
            raise UncheckableError(
                f"{self.table.label} has no one-column primary key, so the scope of an exception"
                " must name columns."
            )
        exception_scopes = as_scopes(self.exceptions, key or KEY)
        for entry in exception_scopes:
            for column in entry["scope"]:
                self.table.column(column)
        return exception_scopes

    @property
    def scope_columns(self) -> tuple[str, ...]:
        return tuple(
            dict.fromkeys(name for entry in self.exception_scopes for name in entry["scope"])
        )

    def exception_of(self, row: str) -> Sql:
        """The id of the exception that covers the row of that alias; else null."""
        if not self.exception_scopes:
            return NO_EXCEPTION
        pairs = (compose("{}, {}", name, ident(row, name)) for name in self.scope_columns)
        document = compose("jsonb_build_object({})", join(", ", pairs))
        return covering_id(as_literal(self.exception_scopes), document)

    def rows_finding(self, tally: Tally, message: str, fix: str, **keys: Any) -> Finding:
        return self.finding(tally, **{"columns": self.columns, **keys}, message=message, fix=fix)

    # Gate

    @cached_property
    def breaches(self) -> list[Breach]:
        return []

    @property
    def stored_breaches(self) -> list[Breach]:
        """For a row that is written already, in a transaction that has the table to itself."""
        return self.breaches

    @cached_property
    def refusals(self) -> list[Refusal]:
        return [breach.refusal for breach in self.breaches]

    @property
    def guarded(self) -> Mapping[Operation, Sql]:
        """The writes that wait while the rule is held, as conditions over `new` and `old`."""
        return dict.fromkeys((op for b in self.breaches for op in b.when), compose("true"))

    def beyond_the_gate(self) -> Mapping[Operation, Sql]:
        """The guarded writes that still wait when the proof says `gate_closes_hole`."""
        return self.guarded

    def plainly_passes(self, write: Write) -> bool:
        """A shortcut that spares the gate a query. False only means that Postgres must look."""
        return write.leaves_alone(self.columns)

    def ignores(self, write: Write) -> bool:
        """Whether it is plain that a hold on this rule has nothing to do with the write."""
        return not self.judged_by_worker and self.plainly_passes(write)

    def refusal_of_invalid_value(self, cause: str) -> Refusal:
        message = f"{self.table.label}: the rule {self.name} cannot judge these values: {cause}"
        return Refusal("VALUE_INVALID", self.name, self.table.label, message)

    def lookups(self, proof: Proof) -> list[Lookup]:
        return []

    def refusal_from_lookup(self, answer: str) -> Refusal | None:
        return next((refusal for refusal in self.refusals if refusal.code == answer), None)

    def error_matches(self, db: Connection, proof: Proof) -> list[ErrorMatch]:
        """The errors of constraints and indexes. Those of our triggers name their rule."""
        return []

    def refusal(self, message: str, **keys: Any) -> Refusal:
        keys.setdefault("code", self.code)
        return Refusal(
            rule=self.name, table=self.table.label, message=self.spec.message or message, **keys
        )

    # Backstop

    @property
    def lock(self) -> str | None:
        """The name under which writers take turns, where the verdict rests on other rows."""
        return None

    @property
    def trigger_breaches(self) -> list[Breach]:
        return self.breaches

    @cached_property
    def triggers(self) -> TriggerSet:
        breaches = self.trigger_breaches
        in_bulk = self.judges_in_bulk and not (self.table.has_children or self.table.is_partition)
        operations = {operation for breach in breaches for operation in breach.when}
        events = body.refusing_events(self.table, operations, in_bulk)
        if "update" in operations and self.table.is_partitioned and not self.judges_rows_alone:
            events.append(TriggerEvent(self.table, body.BEFORE_MOVING))
        prelude = [body.unless_columns_are_gone(self.columns)] if self.inferred else []
        hazards = []
        if self.lock:
            tables = list(dict.fromkeys([self.table, *self.reads]))
            events = [event for event in events if event.firing != body.BEFORE_TRUNCATE]
            events += body.turn_events(tables)
            prelude.append(body.take_turn(self.lock, tables))
            hazards.append(body.TURN_HAZARD.format(listed([table.label for table in tables])))
        return TriggerSet(
            rule=self.name,
            catalog=self.project.catalog,
            table=self.table,
            body=body.refusing_body(self.table, breaches, join("", prelude), in_bulk),
            events=events,
            reads=self.reads,
            exception_scopes=self.exception_scopes,
            refusals=[breach.refusal for breach in breaches],
            hazards=tuple(hazards),
            precedence=self.precedence,
        )

    @abstractmethod
    def backstop(self, db: Connection, offences: Sequence[Finding]) -> list[Wanted]:
        """What should stand, given the rows that break the rule now, excepted ones included."""

    @property
    def backstop_severity(self) -> Severity:
        is_enforced = self.spec.mode == "deny"
        return min(
            self.spec.severity,
            Severity.ERROR if is_enforced else Severity.WARNING,
            key=lambda severity: severity.rank,
        )
