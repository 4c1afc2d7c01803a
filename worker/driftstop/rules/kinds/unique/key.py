"""A unique rule's key, as SQL."""

from dataclasses import dataclass

from driftstop.policy.specs import UniqueSpec
from driftstop.rules.proof.scan import row_key
from driftstop.rules.row_sql import canonical, matches
from driftstop.sources.giving_way import letting_go
from driftstop.sources.postgres import Connection, set_local
from driftstop.sources.tables import Table
from driftstop.sql.composer import FALSE, TRUE, Sql, all_of, any_of, array, compose, ident, join

# Types whose values are equal exactly when they print alike.
_PRINT_ALIKE = ("text", "character varying", "smallint", "integer", "bigint", "uuid", "boolean")

_DUPLICATES = """(
SELECT * FROM (
  SELECT {key} AS driftstop_key, {value} AS driftstop_value, {exception_id} AS driftstop_excuse,
         count(*) OVER same AS driftstop_rows,
         count(*) FILTER (WHERE {exception_id} IS NULL) OVER same AS driftstop_unexcepted
  FROM {table} AS {row} WHERE {counts} WINDOW same AS (PARTITION BY {parts})
) AS keyed WHERE driftstop_rows > 1)"""

# Sorting hashes is faster than grouping texts; the real key then confirms the few. As a subquery,
# this would be run whole by each parallel worker.
_SHARED_HASHES = "SELECT {} FROM {} AS {} WHERE {} GROUP BY 1 HAVING count(*) > 1 LIMIT {}"
MOST_HASHES = 1000

_SURPLUS = """
SELECT driftstop_key::text FROM (
  SELECT driftstop_key, row_number() OVER (
    PARTITION BY driftstop_value ORDER BY driftstop_excuse IS NOT NULL, driftstop_key) AS place
  FROM {} AS duplicates
) AS ranked WHERE place > 1 ORDER BY ranked.driftstop_key LIMIT {}"""

MOST_SURPLUS_ROWS = 200


@dataclass(frozen=True)
class UniqueKey:
    table: Table
    spec: UniqueSpec

    def parts(self, *row: str) -> list[Sql]:
        return [
            canonical(ident(*row, name)) if name in self.spec.canonical else ident(*row, name)
            for name in self.spec.columns
        ]

    def scope(self, *row: str) -> Sql:
        texts = (name for name in self.spec.columns if self.table.column(name).is_text)
        filled = [compose("{} <> ''", ident(*row, name)) for name in texts]
        return all_of([matches(self.spec.where, *row), *(filled if self.spec.ignore_empty else ())])

    def counts(self, row: str) -> Sql:
        """Whether the row takes up its key. As in an index, a key with a null in it is free."""
        if self.spec.nulls == "equal":
            return self.scope(row)
        keyed = (compose("{} IS NOT NULL", ident(row, name)) for name in self.spec.columns)
        return all_of([self.scope(row), *keyed])

    def may_count(self, row: str) -> Sql:
        """As `scope`, where a column that the write leaves out is taken at its default."""
        return all_of(
            compose(
                "coalesce({}::text, {}) IN ({})",
                ident(row, name),
                self.table.column(name).constant_default,
                join(", ", values),
            )
            for name, values in self.spec.where.items()
        )

    def same(self, one: str, other: str) -> Sql:
        test = "{} = {}" if self.spec.nulls == "distinct" else "{} IS NOT DISTINCT FROM {}"
        pairs = zip(self.parts(one), self.parts(other), strict=True)
        return all_of(compose(test, *pair) for pair in pairs)

    def claims(self) -> Sql:
        """Whether an update makes a row take up a key that it did not have."""
        had = all_of([self.counts("old"), self.same("old", "new")])
        return compose("({}) AND ({}) IS NOT TRUE", self.counts("new"), had)

    def is_not_canonical(self, row: str) -> Sql:
        cells = (ident(row, name) for name in self.spec.canonical)
        return any_of(compose("{} <> {}", cell, canonical(cell)) for cell in cells)

    def index_parts(self) -> list[Sql]:
        """Inside an array, one null equals another."""
        template = "(ARRAY[{}])" if self.spec.nulls == "equal" else "{}"
        return [compose(template, part) for part in self.parts()]

    def index_definition(self, scope: Sql, has_nulls_not_distinct: bool = True) -> Sql:
        definition = compose("({})", join(", ", self.index_parts()))
        if self.spec.nulls == "equal" and has_nulls_not_distinct:
            definition = compose("({}) NULLS NOT DISTINCT", join(", ", self.parts()))
        return definition if scope is TRUE else compose("{} WHERE {}", definition, scope)

    def duplicates(self, db: Connection, exception_id: Sql) -> Sql:
        """A subquery of the rows that share their key. It holds for this snapshot alone."""
        row = self.table.name
        parts = join(", ", self.parts(row))
        value = "to_jsonb({})" if len(self.spec.columns) == 1 else "jsonb_build_array({})"
        return compose(
            _DUPLICATES,
            key=row_key(self.table),
            value=compose(value, parts),
            exception_id=exception_id,
            counts=all_of([self.counts(row), self._may_be_shared(db)]),
            parts=parts,
            table=self.table.sql,
            row=ident(row),
        )

    def _may_be_shared(self, db: Connection) -> Sql:
        digest, row = self._hash(), self.table.name
        if digest is None:
            return TRUE
        query = compose(
            _SHARED_HASHES, digest, self.table.sql, ident(row), self.counts(row), MOST_HASHES + 1
        )
        with letting_go(db):
            set_local(db, enable_hashagg="off")  # with so many groups, only a sort runs in parallel
            hashes = [found for (found,) in db.execute(query)]
        if len(hashes) > MOST_HASHES:
            return TRUE
        return compose("{} = ANY ({})", digest, array(hashes, "bigint")) if hashes else FALSE

    def _hash(self) -> Sql | None:
        columns = [self.table.column(name) for name in self.spec.columns]
        if not all(c.base_type in _PRINT_ALIKE and c.deterministic for c in columns):
            return None
        parts = self.parts(self.table.name)
        if len(columns) == 1 and columns[0].is_text and self.spec.nulls == "distinct":
            return compose("hashtextextended({}, 0)", parts[0])
        return compose("hashtextextended(concat_ws('/', {}), 0)", join(", ", parts))

    def surplus_ids(self, db: Connection, exception_id: Sql) -> list[str]:
        """The excepted rows that stay outside the index, so that each key has one row in it."""
        query = compose(_SURPLUS, self.duplicates(db, exception_id), MOST_SURPLUS_ROWS + 1)
        return [row[0] for row in db.execute(query)]
