"""Lets SQL read tables and columns that `apply` has yet to create, so that the rest is audited."""

from collections.abc import Iterable

from driftstop.sources.tables import Table
from driftstop.sql.composer import Sql, compose, ident, join, trusted


def stand_ins(tables: Iterable[Table]) -> Sql | None:
    """A WITH clause to open a SELECT with; empty where every table is finished.

    None where one is named with its schema, since WITH cannot hide such a name.
    """
    unfinished = [table for table in tables if table.is_unfinished]
    if not all(table.visible for table in unfinished):
        return None
    if not unfinished:
        return compose("")
    return compose("WITH {} ", join(", ", map(_stand_in, unfinished)))


def _stand_in(table: Table) -> Sql:
    cells = [
        compose(
            "CAST({} AS {}) AS {}", trusted(c.default or "NULL"), trusted(c.type), ident(c.name)
        )
        for c in map(table.column, table.planned_columns)
    ]
    rows = compose("WHERE false") if table.planned else compose(", * FROM {}", table.sql)
    return compose(
        "{} AS NOT MATERIALIZED (SELECT {} {})", ident(table.name), join(", ", cells), rows
    )
