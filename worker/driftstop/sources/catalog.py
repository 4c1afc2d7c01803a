"""Reads every table of a database from Postgres's catalog, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from psycopg.errors import LockNotAvailable

from driftstop.errors import UncheckableError
from driftstop.sources.postgres import OWN_SCHEMA, Connection, one_value
from driftstop.sources.rights import Rights, function_owners
from driftstop.sources.tables import (
    BeforeTrigger,
    Column,
    Constraint,
    ConstraintKind,
    DomainCheck,
    Firing,
    Function,
    Index,
    Table,
    Trigger,
)
from driftstop.sql.composer import named_queries
from driftstop.sql.lexer import called_names
from driftstop.words import did_you_mean, quoted

_QUERIES = named_queries("driftstop.sources", "catalog.sql")


class Catalog:
    def __init__(self, tables: Iterable[Table], search_path: list[str]) -> None:
        self.search_path = search_path
        self.tables: list[Table] = []
        self.view_sources: dict[int, list[int]] = defaultdict(list)
        # Of the user's functions, types and views on the search path.
        self.schemas_by_name: dict[str, set[str]] = defaultdict(set)
        self.varying_functions: set[str] = set()
        self.function_owners: dict[str, Rights] = {}  # of our trigger functions, by name
        self._by_name: dict[str, Table] = {}
        self._by_oid: dict[int, Table] = {}
        for table in tables:
            self.add(table)

    def add(self, table: Table) -> None:
        self.tables.append(table)
        self._by_oid[table.oid] = table
        self._by_name[table.label] = table
        self._by_name.setdefault(f"{table.schema}.{table.name}", table)

    def find(self, name: str) -> Table | None:
        """By its name on the search path, or as `schema.table`."""
        return self._by_name.get(name)

    def by_oid(self, oid: int | None) -> Table | None:
        return self._by_oid.get(oid or 0)

    def table(self, name: str) -> Table:
        found = self.find(name)
        if found is None:
            elsewhere = [table.label for table in self.tables if table.name == name]
            hint = did_you_mean(name, (table.label for table in self.tables))
            if elsewhere:
                hint = f" There is {quoted(elsewhere[0])}, outside the search path."
            raise UncheckableError(f"There is no table {quoted(name)}.{hint}")
        if found.locked:
            raise UncheckableError(f"Another session holds {found.label} under an exclusive lock.")
        return found

    def beneath(self, table: Table) -> list[Table]:
        """The tables that reading this one reads: itself, or those under a view."""
        if table.kind != "v":
            return [table] if table.is_table else []
        sources = filter(None, map(self.by_oid, self.view_sources[table.oid]))
        return [base for source in sources for base in self.beneath(source)]


def read_catalog(db: Connection) -> Catalog:
    """Printing a definition locks its table, so one that stays locked is left undescribed."""
    try:
        with db.transaction():
            return _read(db, locked=set())
    except LockNotAvailable:
        return _read(db, locked={row[0] for row in db.execute(_QUERIES["locked"])})


def _read(db: Connection, locked: set[int]) -> Catalog:
    tables = {row[0]: Table(*row) for row in db.execute(_QUERIES["tables"])}
    for oid in locked & tables.keys():
        tables[oid].locked = True
    oids = [list(tables.keys() - locked)]

    def rows(query: str) -> Iterator[tuple[Table, list[Any]]]:
        for oid, *row in db.execute(_QUERIES[query], oids):
            yield tables[oid], [tuple(cell) if isinstance(cell, list) else cell for cell in row]

    for table, row in rows("columns"):
        row[10] = tuple(DomainCheck(*check) for check in row[10] or ())
        table.columns[row[0]] = Column(*row)
    for table, row in rows("constraints"):
        row[1] = ConstraintKind(row[1])
        table.constraints.append(Constraint(*row))
    for table, row in rows("indexes"):
        table.indexes.append(Index(*row))
    functions = _Functions(db)
    for table, row in rows("triggers"):
        row[2] = Firing(row[2])
        row[6] = _arguments(row[6])
        row[9:] = [functions.with_calls(Function(*row[9:]))]
        table.triggers.append(Trigger(*row))
    for table, (firing, on_child, arguments, *row) in rows("before_triggers"):
        function = functions.with_calls(Function(*row))
        table.before_triggers.append(
            BeforeTrigger(Firing(firing), on_child, _arguments(arguments), function)
        )
    catalog = Catalog(tables.values(), one_value(db, "SELECT current_schemas(false)::text[]"))
    for view, source in db.execute(_QUERIES["view_sources"], oids):
        catalog.view_sources[view].append(source)
    for name, schema, varies in db.execute(_QUERIES["bare_names"]):
        catalog.schemas_by_name[name].add(schema)
        if varies:
            catalog.varying_functions.add(name)
    catalog.function_owners = function_owners(db)
    return catalog


def _arguments(packed: bytes) -> tuple[str, ...]:
    return tuple(part.decode(errors="replace") for part in packed.split(b"\0")[:-1])


class _Functions:
    """The user's functions. A call is taken to reach every one of that name."""

    def __init__(self, db: Connection) -> None:
        self._by_name: dict[str, list[Function]] = defaultdict(list)
        self._called = cache(called_names)
        for row in map(list, db.execute(_QUERIES["functions"])):
            row[5] = tuple(row[5])
            self._by_name[row[1]].append(Function(*row))

    def with_calls(self, function: Function) -> Function:
        if function.schema == OWN_SCHEMA or not self._by_name:
            return function
        reached = [function]
        seen: set[str] = set()
        for caller in reached:
            for name in sorted(self._called(caller.body) - seen):
                seen.add(name)
                reached.extend(self._by_name.get(name, ()))
        return replace(function, calls=tuple(reached[1:]))


def catalog_fingerprint(db: Connection) -> str:
    return str(one_value(db, _QUERIES["fingerprint"]))
