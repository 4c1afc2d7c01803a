"""Explains a database in which Directus's tables were not found."""

from driftstop.sources.catalog import Catalog
from driftstop.words import listed, quoted


def why_no_directus(catalog: Catalog) -> tuple[str, str]:
    """What is wrong, and what to do."""
    schemas = [t.schema for t in catalog.tables if t.name == "directus_fields" and not t.visible]
    if schemas:
        return (
            f"Directus's tables are in the schema {quoted(schemas[0])}, which is not on the search"
            f" path ({listed(catalog.search_path) or 'empty'}).",
            f"Set DB_SEARCH_PATH={schemas[0]}, and grant this role USAGE on that schema.",
        )
    return (
        "This database has no Directus tables, so no rule can be inferred.",
        "Check that it is the one Directus uses. For plain Postgres, write rules in a policy:"
        " `driftstop init` starts one.",
    )
