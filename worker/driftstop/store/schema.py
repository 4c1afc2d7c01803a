"""Brings the `driftstop` schema up to date, through numbered migrations."""

from importlib.resources import files

import psycopg

from driftstop.errors import UnavailableError
from driftstop.sources.postgres import Connection, cause_of, one_value

MIGRATION_LOCK = 0x64726966_0001  # "drif", then a number for each of our advisory locks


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
                _create_ledger(db)
                for number in _pending(db, known):
                    db.execute(known[number])
                    db.execute("INSERT INTO driftstop.migrations (number) VALUES ($1)", [number])
    except psycopg.errors.InsufficientPrivilege as error:
        raise UnavailableError(
            f"This role cannot set up the schema `driftstop`: {cause_of(error)} Have the database's"
            f" owner run: CREATE SCHEMA driftstop AUTHORIZATION {db.info.user};"
        ) from error


def _create_ledger(db: Connection) -> None:
    if not has_own_schema(db):  # IF NOT EXISTS would ask for the right to create one
        db.execute("CREATE SCHEMA driftstop")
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
