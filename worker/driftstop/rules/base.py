"""What every rule kind has, and what it must say of itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

from driftstop.errors import UncheckableError
from driftstop.findings import Finding
from driftstop.policy.brought_tables import TableSpec
from driftstop.policy.exceptions import KEY, PolicyException, Standing
from driftstop.policy.specs import RuleSpec, TableRuleSpec
from driftstop.rules.ddl.exception_scopes import ExceptionScope, as_literal, as_scopes, covering_id
from driftstop.rules.proof.result import Proof
from driftstop.rules.proof.scan import NO_EXCEPTION, Probe, Tally
from driftstop.rules.refusals import Breach, Refusal
from driftstop.rules.rule_backstop import RuleBackstop
from driftstop.rules.rule_gate import RuleGate
from driftstop.rules.sight import Sees
from driftstop.rules.timing import Timing
from driftstop.rules.turn_key import TurnKey
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Metadata
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, ident, join

SpecT = TypeVar("SpecT", bound=RuleSpec)
TableSpecT = TypeVar("TableSpecT", bound=TableRuleSpec)


@dataclass(frozen=True)
class Project:
    """The live project that rules are bound to."""

    catalog: Catalog
    metadata: Metadata
    exceptions: Mapping[str, Sequence[PolicyException]]  # by rule
    brought: Mapping[str, TableSpec]

    @cached_property
    def timing(self) -> Timing:
        return Timing(self.catalog, self.metadata, self.brought)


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
    """A rule over the rows of one table: `probes` audit it, and `breaches` say which writes fail.

    The gate and the backstop both work from the breaches, so they cannot disagree.
    """

    sees: ClassVar[Sees] = Sees.OTHER_ROWS
    precedence: ClassVar[int] = 9  # among several refusals, the lowest is given

    def __init__(
        self, name: str, spec: TableSpecT, project: Project, inferred: bool = False
    ) -> None:
        super().__init__(name, spec, project, inferred)
        self.table = project.catalog.table(spec.table)
        self.columns: tuple[str, ...] = ()  # those that the rule reads
        self.reads: list[Table] = []  # other tables that its trigger reads
        self.fills: tuple[str, ...] = ()  # columns that its backstop sets by itself
        self.lock: str | None = None  # under which writers take turns, as it reads other rows
        self.turn_key: TurnKey | None = None  # without one, the turn is table-wide
        self.expressions: Sequence[str] = ()  # its SQL that may read other rows
        self.purpose = f"enforces {name}"  # ends the plan's "Add a trigger that"
        self.bind()

    @cached_property
    def gate(self) -> RuleGate[Any]:
        return RuleGate(self)

    @cached_property
    def backstop(self) -> RuleBackstop[Any]:
        return RuleBackstop(self)

    @abstractmethod
    def bind(self) -> None:
        """Check the rule against the catalog, and set `columns`."""

    def verify(self, db: Connection) -> None:
        """Have Postgres check the rule's own SQL and values."""

    @cached_property
    def why_at_commit(self) -> str | None:
        """None where each row is judged as it is written."""
        if self.spec.checked:
            return "the policy says `checked: commit`" if self.spec.checked == "commit" else None
        if not self.backstop.may_wait:
            return None
        compares = [self.table, *self.reads] if self.sees is Sees.OTHER_ROWS else []
        return self.project.timing.why_at_commit(self.table, self.columns, compares)

    @property
    def at_commit(self) -> bool:
        return self.why_at_commit is not None

    def probes(self, db: Connection, proof: Proof) -> list[Probe]:
        return []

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

    def refusal(self, message: str, **keys: Any) -> Refusal:
        keys.setdefault("code", self.code)
        return Refusal(
            rule=self.name, table=self.table.label, message=self.spec.message or message, **keys
        )
