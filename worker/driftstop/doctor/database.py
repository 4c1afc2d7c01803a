"""Connection, versions and grants."""

from collections.abc import Iterator

import psycopg

from driftstop.backstop.dumps import dump_warnings
from driftstop.doctor.backstops import examine_backstops
from driftstop.doctor.diagnosis import Diagnosis, Status
from driftstop.errors import DriftstopError
from driftstop.settings import Settings
from driftstop.sources.catalog import Catalog, read_catalog
from driftstop.sources.directus_absence import why_no_directus
from driftstop.sources.directus_metadata import has_directus
from driftstop.sources.postgres import (
    OWN_SCHEMA,
    Connection,
    cause_of,
    connect,
    one_value,
    read_only_snapshot,
)
from driftstop.sources.schema_description import SYSTEM_PREFIX
from driftstop.sql.composer import compose, ident, join, text_of
from driftstop.store.schema import has_own_table
from driftstop.words import listed

OLDEST_POSTGRES = 13

_READ_BY_AUDIT = tuple(
    SYSTEM_PREFIX + name for name in ("collections", "fields", "relations", "flows", "operations")
)
_RIGHTS = """
    SELECT oid::int8,
           has_table_privilege(oid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE'),
           row_security_active(oid), pg_has_role(relowner, 'USAGE')
    FROM pg_class WHERE oid = ANY ($1::int8[]::oid[]) ORDER BY relname
"""
_MAY_KEEP_STATE = """
    SELECT coalesce((SELECT has_schema_privilege(oid, 'CREATE') FROM pg_namespace
                     WHERE nspname = $1), has_database_privilege(current_database(), 'CREATE'))
"""


def examine_database(settings: Settings, ruled_tables: set[str]) -> Iterator[Diagnosis]:
    try:
        db = connect(settings.conninfo)
    except DriftstopError as error:
        cause, _, advice = str(error).partition("\n")
        fix = advice or "Check DRIFTSTOP_DATABASE_URL, or the DB_* settings of --env-file."
        yield Diagnosis("connection", Status.FAILED, cause, fix)
        for name in ("versions", "grants"):
            yield Diagnosis(name, Status.UNCHECKED, "It needs the connection.")
        return
    info = db.info
    where = f"{info.dbname} at {info.host}:{info.port} as {info.user}"
    yield Diagnosis("connection", Status.OK, f"Connected to {where}.")
    try:
        with db, read_only_snapshot(db, settings.statement_timeout):
            yield _postgres_version(db)
            catalog = read_catalog(db)
            if has_directus(catalog):
                yield Diagnosis("metadata", Status.OK, "Directus's tables are on the search path.")
            else:
                yield Diagnosis("metadata", Status.WARNING, *why_no_directus(catalog))
            yield from _grants(db, catalog, ruled_tables)
            yield from examine_backstops(db, catalog)
            for message, fix in dump_warnings(db, adds_tables=not has_own_table(db, "migrations")):
                yield Diagnosis("backups", Status.WARNING, message, fix)
    except psycopg.Error as error:
        yield Diagnosis("grants", Status.UNCHECKED, f"Postgres answered: {cause_of(error)}")


def _postgres_version(db: Connection) -> Diagnosis:
    major = db.info.server_version // 10000
    if major < OLDEST_POSTGRES:
        fix = f"Upgrade to Postgres {OLDEST_POSTGRES} or later."
        return Diagnosis("versions", Status.FAILED, f"Postgres {major} is too old.", fix)
    return Diagnosis("versions", Status.OK, f"Postgres {major}.")


def _grants(db: Connection, catalog: Catalog, ruled_tables: set[str]) -> Iterator[Diagnosis]:
    wanted = {
        table.oid: table
        for table in catalog.tables
        if table.label in (*ruled_tables, *_READ_BY_AUDIT)
        or (table.visible and table.is_table and not table.name.startswith(SYSTEM_PREFIX))
    }
    rights = [(wanted[oid], *rest) for oid, *rest in db.execute(_RIGHTS, [list(wanted)])]
    role = ident(db.info.user)
    problems = []
    if closed := [table for table, readable, _, _ in rights if not readable]:
        schemas = join(", ", map(ident, sorted({table.schema for table in closed})))
        grant = "GRANT USAGE ON SCHEMA {0} TO {1}; GRANT SELECT ON ALL TABLES IN SCHEMA {0} TO {1};"
        message = f"The audit cannot read {listed([table.label for table in closed])}."
        problems.append((Status.FAILED, message, text_of(compose(grant, schemas, role))))
    if hidden := [table.label for table, _, filtered, _ in rights if filtered]:
        message = f"Row-level security would hide rows of {listed(hidden)} from the audit."
        problems.append(
            (Status.FAILED, message, text_of(compose("ALTER ROLE {} BYPASSRLS;", role)))
        )
    if foreign := [t.label for t, _, _, owned in rights if not owned and t.label in ruled_tables]:
        message = f"`apply` cannot change {listed(foreign)}, which another role owns."
        problems.append((Status.WARNING, message, "Run `driftstop apply` as the tables' owner."))
    if not one_value(db, _MAY_KEEP_STATE, [OWN_SCHEMA]):
        message = f"`serve` and `apply` cannot keep their state in the schema {OWN_SCHEMA}."
        create = compose("CREATE SCHEMA {} AUTHORIZATION {};", ident(OWN_SCHEMA), role)
        problems.append(
            (Status.WARNING, message, f"Audits do not need it. Else: {text_of(create)}")
        )
    for problem in problems or [(Status.OK, "This role can audit, serve and apply.", "")]:
        yield Diagnosis("grants", problem[0], problem[1], problem[2] or None)
