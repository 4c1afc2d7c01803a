"""What `supersede` and the registrar share: one row by its key, and what its successor gets."""

import json
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from driftstop.changes.changed_rows import refuse_breaches
from driftstop.policy.specs import Operation
from driftstop.rules.base import Project, TableRule
from driftstop.rules.row_sql import typed_row, varies
from driftstop.sources.directus_metadata import specials
from driftstop.sources.postgres import Connection
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import Sql, compose, ident, join

Row = dict[str, str | None]

_ABOUT_THE_OLD_ROW = {"uuid", "date-created", "date-updated", "user-updated"}


@dataclass(frozen=True)
class KeyedRows:
    db: Connection
    project: Project
    table: Table
    key: str  # the column that names a row
    rules: list[TableRule[Any]]

    def is_row(self, alias: str, key: str) -> Sql:
        return compose("{} = {}", ident(alias, self.key), key)

    def read(self, key: str) -> Row:
        """Empty where there is no such row."""
        cells = join(", ", (compose("{}::text", ident(name)) for name in self.table.columns))
        query = "SELECT {} FROM {} AS t WHERE {}"
        found = self.db.execute(compose(query, cells, self.table.sql, self.is_row("t", key)))
        return dict(zip(self.table.columns, found.fetchone() or (), strict=False))

    def judge(self, operation: Operation, key: str, before: Mapping[str, str | None]) -> None:
        document = compose("{}::jsonb", json.dumps(before))
        rows = compose(
            "(SELECT * FROM {} AS t WHERE {}) AS new, {}",
            self.table.sql,
            self.is_row("t", key),
            typed_row(self.table, self.table.columns, document, "old"),
        )
        refuse_breaches(self.db, self.rules, operation, rows)

    def fresh(self) -> Row:
        """What Directus would fill in on a new row."""
        row: Row = {}
        for name, column in self.table.columns.items():
            special = self._specials(column)
            is_uuid_key = name == self.key and column.base_type == "uuid"
            if "uuid" in special or (is_uuid_key and column.default is None):
                row[name] = str(uuid.uuid4())
            elif "date-created" in special:
                row[name] = datetime.now(UTC).isoformat()
        return row

    def inherited(self, old: Row, always: Collection[str] = ()) -> Row:
        """All but what is made anew for each row, such as ids and time stamps."""
        filled = {self.key, *(name for rule in self.rules for name in rule.fills)}
        return {
            name: old[name]
            for name, column in self.table.columns.items()
            if not (name in filled or column.identity or column.generated)
            if name in always or not self._is_made_anew(column)
        }

    def _is_made_anew(self, column: Column) -> bool:
        is_stamped = bool(_ABOUT_THE_OLD_ROW & self._specials(column))
        return is_stamped or varies(column.default or "", self.project.catalog)

    def _specials(self, column: Column) -> set[str]:
        return set(specials(self.project.metadata.field_meta(self.table.label, column.name)))
