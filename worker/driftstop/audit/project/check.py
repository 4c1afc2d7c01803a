"""What the project checks share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from driftstop.audit.project.exceptions import is_for_whole_findings
from driftstop.findings import SAMPLE_SIZE, Finding
from driftstop.policy.exceptions import KEY, PolicyException
from driftstop.policy.specs import Mode, RuleSpec, VocabularySpec
from driftstop.rules.ddl.exception_scopes import as_literal, as_scopes, covering_id
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Meta, Metadata
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, names


@dataclass(frozen=True)
class AuditedProject:
    catalog: Catalog
    metadata: Metadata
    rules: Mapping[str, RuleSpec] = field(default_factory=dict)  # written and inferred
    db: Connection | None = None  # None where the project was read from a snapshot
    exceptions: Mapping[str, Sequence[PolicyException]] = field(default_factory=dict)  # by rule

    @cached_property
    def governed(self) -> set[str]:
        return {r.table for r in self.rules.values() if r.table and r.mode is not Mode.AUDIT}

    @cached_property
    def written_vocabularies(self) -> dict[tuple[str, str], VocabularySpec]:
        """Those that have values of their own, by table and column."""
        return {
            (spec.table, spec.column): spec
            for spec in self.rules.values()
            if isinstance(spec, VocabularySpec) and (spec.values or spec.from_) and not spec.path
        }

    @cached_property
    def fields_by_collection(self) -> dict[str, dict[str, Meta]]:
        grouped: dict[str, dict[str, Meta]] = {}
        for (collection, name), meta in self.metadata.fields.items():
            grouped.setdefault(collection, {})[name] = meta
        return grouped


@dataclass(frozen=True)
class Check:
    rule: str
    table: str | None
    run: Callable[[str], Iterable[Finding]]  # given the rule's name
    reads_rows: bool = False


@dataclass(frozen=True)
class Offenders:
    count: int
    sample: tuple[object, ...]
    rows_query: Sql
    exception: str | None


def find_offenders(
    db: Connection, table: Table, source: Sql, value: Sql, exceptions: Iterable[PolicyException]
) -> Iterator[Offenders]:
    """Those that no exception covers, then those of each exception; where there are any.

    `source` is what follows FROM, and calls the offending rows of `table` t.
    """
    columns = table.primary_key or [name for name in ["id"] if name in table.columns]
    for_rows = (exception for exception in exceptions if not is_for_whole_findings(exception))
    scopes = as_scopes(for_rows, columns[0] if len(columns) == 1 else KEY)
    covering = covering_id(as_literal(scopes), compose("to_jsonb(t.*)"))
    for exception in (None, *(scope["id"] for scope in scopes)):
        template = "(SELECT t.* FROM {}) t WHERE {} IS NOT DISTINCT FROM {}"
        part = compose(template, source, covering, exception) if scopes else source
        found = _offenders(db, columns, part, value, exception)
        if found.count:
            yield found


def _offenders(
    db: Connection, columns: Sequence[str], source: Sql, value: Sql, exception: str | None
) -> Offenders:
    if not columns:
        key = compose("NULL::text")
    else:
        key = names(columns, "t") if len(columns) == 1 else compose("({})", names(columns, "t"))
    count, sample = db.execute(
        compose(
            "WITH found AS MATERIALIZED (SELECT {} AS key FROM {})"
            " SELECT (SELECT count(*) FROM found), ARRAY(SELECT to_jsonb(key) FROM found"
            " WHERE key IS NOT NULL ORDER BY key LIMIT {})",
            key if len(columns) == 1 else compose("{}::text", key),
            source,
            SAMPLE_SIZE,
        )
    ).fetchall()[0]
    rows_query = compose("SELECT {}::text, ({})::text FROM {}", key, value, source)
    return Offenders(count, tuple(sample), rows_query, exception)
