"""Brings the `driftstop` schema up to date, through numbered migrations."""

import re
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import psycopg

from driftstop.errors import UnavailableError
from driftstop.sources.postgres import Connection, cause_of, one_value, set_local
from driftstop.sources.rights import schema_owner
from driftstop.sql.composer import compose, ident, trusted

MIGRATION_LOCK = 0x64726966_0001  # "drif", then a number for each of our advisory locks

_INCLUDE = re.compile(r"^-- include: (\w+) (\S+)$", re.MULTILINE)
_OWNER_OF_SCHEMA = """
SELECT pg_get_userbyid(nspowner) FROM pg_namespace
WHERE nspname = 'driftstop' AND pg_has_role(nspowner, 'USAGE')"""
# What a dump brings that left out our tables. The backstops' functions are not the store's.
_REMAINS = """
SELECT kind || name FROM (
  SELECT 'FUNCTION IF EXISTS ', oid::regprocedure::text, pronamespace FROM pg_proc
  WHERE proname ~ '^procrastinate_|^defer_job$'
  UNION ALL
  SELECT 'TYPE IF EXISTS ', oid::regtype::text, typnamespace FROM pg_type t
  WHERE typname ~ '^procrastinate_'
    AND NOT EXISTS (SELECT FROM pg_class WHERE oid = t.typrelid AND relkind <> 'c')
) AS found (kind, name, namespace)
WHERE namespace = 'driftstop'::regnamespace AND NOT EXISTS (
  SELECT FROM pg_tables WHERE schemaname = 'driftstop' AND tablename = 'procrastinate_jobs')"""


def migrations() -> dict[int, str]:
    entries = sorted(
        files("driftstop.store").joinpath("migrations").iterdir(), key=lambda e: e.name
    )
    return {int(e.name[:4]): e.read_text("utf-8") for e in entries if e.name.endswith(".sql")}


def has_own_schema(db: Connection) -> bool:
    return bool(one_value(db, "SELECT count(*) FROM pg_namespace WHERE nspname = 'driftstop'"))


def has_own_table(db: Connection, name: str) -> bool:
    """Unlike to_regclass, it needs no right to use the schema."""
    query = "SELECT count(*) FROM pg_tables WHERE schemaname = 'driftstop' AND tablename = $1"
    return bool(one_value(db, query, [name]))


def migrate(db: Connection) -> None:
    """Safe to call from many processes at once. An up-to-date store is only read."""
    known = migrations()
    try:
        if _pending(db, known):
            with db.transaction():
                db.execute("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK])
                _migrate_as_owner(db, known)
    except psycopg.errors.InsufficientPrivilege as error:
        raise UnavailableError(
            f"This role cannot set up the schema `driftstop`: {cause_of(error)} Have the database's"
            f" owner run: CREATE SCHEMA driftstop AUTHORIZATION {db.info.user}; If the schema"
            f" belongs to another role: GRANT that role TO {db.info.user};"
        ) from error


def _migrate_as_owner(db: Connection, known: dict[int, str]) -> None:
    """So the schema's owner owns every table in it, whichever of its members comes first."""
    role = one_value(db, "SELECT current_setting('role')")
    if not has_own_schema(db):  # IF NOT EXISTS would ask for the right to create one
        db.execute(compose("CREATE SCHEMA driftstop AUTHORIZATION {}", ident(schema_owner(db))))
    set_local(db, role=one_value(db, _OWNER_OF_SCHEMA) or role)
    _create_ledger(db)
    for number in _pending(db, known):
        db.execute(_INCLUDE.sub(_included, known[number]))
        db.execute("INSERT INTO driftstop.migrations (number) VALUES ($1)", [number])
    set_local(db, role=role)


def _included(line: re.Match[str]) -> str:
    """A file of a library, which is found without the time it takes to import it."""
    package = find_spec(line[1])
    if package is None or package.origin is None:
        raise UnavailableError(f"The package {line[1]} is missing. Install Driftstop again.")
    return (Path(package.origin).parent / line[2]).read_text("utf-8")


def _create_ledger(db: Connection) -> None:
    if not has_own_table(db, "migrations"):
        for (remnant,) in db.execute(_REMAINS).fetchall():
            db.execute(compose("DROP {} CASCADE", trusted(remnant)))
    db.execute(
        "CREATE TABLE IF NOT EXISTS driftstop.migrations"
        " (number integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())"
    )


def _pending(db: Connection, known: dict[int, str]) -> list[int]:
    if not has_own_table(db, "migrations"):
        return list(known)
    applied = {row[0] for row in db.execute("SELECT number FROM driftstop.migrations")}
    if unknown := applied - known.keys():
        raise UnavailableError(
            f"The schema `driftstop` has migration {max(unknown)}, and this Driftstop knows only"
            f" {max(known)}. A newer release wrote it: upgrade this one."
        )
    return [number for number in known if number not in applied]
