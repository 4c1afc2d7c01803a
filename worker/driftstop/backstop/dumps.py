"""Warns of roles whose pg_dump fails on our schema. For `plan` and `doctor`."""

from collections.abc import Iterator

from driftstop.sources.postgres import OWN_SCHEMA, Connection
from driftstop.sources.rights import roles_whose_dumps_fail, schema_owner
from driftstop.sql.composer import compose, ident, names, text_of
from driftstop.words import listed

_GRANTS = (
    "GRANT USAGE ON SCHEMA {schema} TO {roles};"
    " GRANT SELECT ON ALL TABLES IN SCHEMA {schema} TO {roles};"
    " GRANT SELECT ON ALL SEQUENCES IN SCHEMA {schema} TO {roles};"
    " ALTER DEFAULT PRIVILEGES FOR ROLE {owner} IN SCHEMA {schema}"
    " GRANT SELECT ON TABLES TO {roles};"
    " ALTER DEFAULT PRIVILEGES FOR ROLE {owner} IN SCHEMA {schema}"
    " GRANT SELECT ON SEQUENCES TO {roles};"
)


def dump_warnings(db: Connection, adds_tables: bool) -> Iterator[tuple[str, str]]:
    """What is wrong, and the fix."""
    owner = schema_owner(db)
    if roles := roles_whose_dumps_fail(db, owner if adds_tables else None):
        grants = compose(_GRANTS, schema=ident(OWN_SCHEMA), roles=names(roles), owner=ident(owner))
        yield (
            f"pg_dump {'will fail' if adds_tables else 'fails'} for {listed(roles)}, who can read"
            f" your tables but not those in the schema {OWN_SCHEMA}.",
            f"If backups run under such a role, then once the schema is there: {text_of(grants)}",
        )
