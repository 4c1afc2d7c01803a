"""What `related` and `frozen` share: SQL that may read other tables."""

from collections.abc import Sequence

from driftstop.rules.base import TableRule, TableSpecT
from driftstop.rules.parts.proof import Proof
from driftstop.rules.parts.refusals import Lookup
from driftstop.rules.parts.row_sql import columns_read, empty_row, over_row, tables_read
from driftstop.sources.postgres import Connection
from driftstop.sources.sql import compose, ident, trusted


class ReadsOtherRows(TableRule[TableSpecT]):
    def read_from(self, expressions: Sequence[str], also_reads: Sequence[str]) -> None:
        """`also_reads` names the tables that functions hide."""
        catalog = self.site.catalog
        self.expressions = expressions
        self.columns = columns_read(" ; ".join(expressions), self.table)
        named = [table for name in also_reads for table in catalog.beneath(catalog.table(name))]
        found = [table for sql in expressions for table in tables_read(sql, catalog)]
        self.reads = list(dict.fromkeys([*found, *named]))

    def verify(self, db: Connection) -> None:
        if any(table.is_unfinished for table in self.reads):
            return
        rows = [empty_row(self.table, self.table.columns, row) for row in ("new", "old")]
        for sql in self.expressions:
            condition = over_row(sql, self.table, "new")
            # PREPARE checks names and types, and needs no grant on the tables that it reads.
            query = (
                "PREPARE driftstop_probe AS SELECT FROM {}, {} WHERE {}; DEALLOCATE driftstop_probe"
            )
            db.execute(compose(query, *rows, condition))

    def lookups(self, proof: Proof) -> list[Lookup]:
        """Directus passes the error of a DELETE through no filter, so the hook looks first."""
        key = self.table.single_key
        breach = next((breach for breach in self.breaches if "delete" in breach.when), None)
        if key is None or breach is None:
            return []
        query = compose(
            "SELECT {code} FROM {table} AS old WHERE {key} IN (SELECT given::{type}"
            " FROM jsonb_array_elements_text($1::jsonb -> 'keys') AS given)"
            " AND ({condition}) AND {excuse} IS NULL LIMIT 1",
            code=breach.refusal.code,
            table=self.table.sql,
            key=ident("old", key),
            type=trusted(self.table.column(key).base_type),
            condition=breach.when["delete"],
            excuse=self.excuse_of("old"),
        )
        return [Lookup("delete", query)]
