"""Puts the tables that a policy brings into the catalog, so that rules bind before they exist."""

from collections.abc import Mapping

from driftstop.errors import UncheckableError
from driftstop.policy.brought_tables import ColumnSpec, TableSpec
from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.sources.tables import Column, Constraint, ConstraintKind, Table
from driftstop.sql.composer import compose, trusted
from driftstop.words import listed

_TYPE = """
SELECT format_type(oid, -1), format_type(oid, $2), typcategory::text FROM pg_type WHERE oid = $1"""


def add_planned_tables(db: Connection, catalog: Catalog, specs: Mapping[str, TableSpec]) -> None:
    types: dict[str, tuple[str, str, str]] = {}

    def column(name: str, spec: ColumnSpec, is_key: bool) -> Column:
        kind = _type_of(spec, catalog, specs)
        if kind not in types:
            types[kind] = _as_the_catalog_spells(db, kind)
        required = spec.required or is_key
        return Column(name, kind, *types[kind], required, spec.default, spec.identity)

    for number, (name, spec) in enumerate(specs.items(), start=1):
        table = catalog.find(name)
        if table is None:
            table = _planned(catalog, name, spec, oid=-number)
            catalog.add(table)
        for column_name, column_spec in spec.columns.items():
            if column_name not in table.columns and (table.planned or column_spec.add_if_missing):
                table.columns[column_name] = column(
                    column_name, column_spec, column_name in spec.key
                )
                table.planned_columns.append(column_name)


def _as_the_catalog_spells(db: Connection, kind: str) -> tuple[str, str, str]:
    """So that a trigger made with its table is the same as one made later."""
    result = db.execute(compose("SELECT NULL::{} LIMIT 0", trusted(kind))).pgresult
    assert result is not None
    ((base, sized, category),) = db.execute(_TYPE, [result.ftype(0), result.fmod(0)])
    return base, sized, category


def _type_of(
    column: ColumnSpec, catalog: Catalog, specs: Mapping[str, TableSpec], seen: tuple[str, ...] = ()
) -> str:
    """A reference takes the type of the key that it points at."""
    name = column.references
    if name is None:
        return str(column.type)
    if name in seen:
        raise UncheckableError(f"The keys of {listed(seen)} refer to each other in a circle.")
    found = catalog.find(name)
    if name in specs and (found is None or found.planned):
        spec = specs[name]
        if len(spec.key) == 1:
            return _type_of(spec.columns[spec.key[0]], catalog, specs, (*seen, name))
    elif key := catalog.table(name).single_key:
        return catalog.table(name).column(key).sized_type
    raise UncheckableError(f"{name} has no one-column primary key for other tables to refer to.")


def _planned(catalog: Catalog, name: str, spec: TableSpec, oid: int) -> Table:
    schema, _, bare = name.rpartition(".")
    # Not the first schema of the path: for a role named driftstop, that would be our own.
    home = next((s for s in catalog.search_path if s != OWN_SCHEMA), "public")
    table = Table(oid, schema or home, bare, visible=not schema, planned=True)
    key = Constraint(
        "", ConstraintKind.PRIMARY_KEY, spec.key, "", None, True, True, False, None, ()
    )
    table.constraints.append(key)
    return table
