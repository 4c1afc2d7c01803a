"""The policy's `registrar` section, beside the live database."""

from dataclasses import dataclass
from pathlib import Path

from driftstop.errors import UncheckableError
from driftstop.policy.model import Policy
from driftstop.policy.registrar import RegistrarSpec
from driftstop.registrar.artifacts import ArtifactRoot
from driftstop.rules.ruleset import Ruleset
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, ident, join

REGISTRATION = "registration"


def registrar_of(policy: Policy) -> RegistrarSpec | None:
    spec = policy.sections.registrar
    return spec if spec and spec.enabled else None


def artifact_root(policy: Policy, spec: RegistrarSpec) -> ArtifactRoot:
    return ArtifactRoot((policy.path.parent if policy.path else Path()) / spec.artifact_root)


@dataclass(frozen=True)
class Setup:
    db: Connection
    ruleset: Ruleset
    spec: RegistrarSpec

    @property
    def root(self) -> ArtifactRoot:
        return artifact_root(self.ruleset.policy, self.spec)

    def existing(self, name: str) -> Table | None:
        """None where there is no such table, or not yet."""
        table = self.ruleset.catalog.find(name)
        return None if table is None or table.planned else self.table(name)

    def table(self, name: str) -> Table:
        return self.ruleset.catalog.table(name)

    def require_readable(self, table: Table) -> None:
        """Postgres objects where a grant is missing, or row security would hide rows."""
        self.db.execute(compose("SELECT * FROM {} LIMIT 1", table.sql))

    @property
    def registry(self) -> Table:
        columns = self.spec.registry
        table = self.table(columns.table)
        for name in filter(None, (columns.code, columns.path, columns.status, columns.name)):
            table.column(name)
        return table

    @property
    def row_key(self) -> str:
        if key := self.registry.single_key:
            return key
        raise UncheckableError(
            f"{self.registry.label} has no one-column primary key for the ledger to name rows by."
        )

    def as_keys(self, rows: list[str]) -> tuple[object, ...]:
        """As a finding's sample gives them."""
        is_number = self.registry.column(self.row_key).is_integer
        return tuple(map(int, rows)) if is_number else tuple(rows)

    def is_head(self, row: str) -> Sql:
        registry = self.spec.registry
        return compose("{} IN ({})", ident(row, registry.status), join(", ", registry.heads))
