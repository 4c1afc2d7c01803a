"""What the project checks share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from driftstop.findings import SAMPLE_SIZE, Finding
from driftstop.policy.specs import Mode, RuleSpec, VocabularySpec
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


def find_offenders(db: Connection, table: Table, source: Sql, value: Sql) -> Offenders:
    """`source` is what follows FROM, and calls the offending rows of `table` t."""
    columns = table.primary_key or [name for name in ["id"] if name in table.columns]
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
    return Offenders(count, tuple(sample), rows_query)
