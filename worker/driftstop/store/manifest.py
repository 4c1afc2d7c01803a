"""Publishes what is governed, where the extension reads it."""

from typing import Any

from psycopg.types.json import Jsonb

from driftstop.sources.postgres import Connection, one_value
from driftstop.sql.composer import compose, ident

# Directus connects as the owner of its own tables.
_DIRECTUS_ROLE_WITHOUT_ACCESS = """
SELECT pg_get_userbyid(relowner) FROM pg_class
WHERE oid = to_regclass('directus_fields')
  AND NOT (has_schema_privilege(relowner, 'driftstop', 'USAGE')
           AND has_table_privilege(relowner, 'driftstop.gate_manifest', 'SELECT')
           AND has_table_privilege(relowner, 'driftstop.bypasses', 'SELECT'))"""


def published_view(db: Connection) -> str | None:
    view: str | None = one_value(db, "SELECT document ->> 'view' FROM driftstop.gate_manifest")
    return view


def publish(db: Connection, manifest: dict[str, Any]) -> None:
    db.execute(
        "INSERT INTO driftstop.gate_manifest (document) VALUES ($1) ON CONFLICT (singleton)"
        " DO UPDATE SET document = excluded.document, published_at = now()",
        [Jsonb(manifest)],
    )


def let_directus_read(db: Connection) -> None:
    """Needed where the worker has a role of its own."""
    if role := one_value(db, _DIRECTUS_ROLE_WITHOUT_ACCESS):
        grants = (
            "GRANT USAGE ON SCHEMA driftstop TO {0};"
            " GRANT SELECT ON driftstop.gate_manifest, driftstop.bypasses TO {0}"
        )
        db.execute(compose(grants, ident(role)))
