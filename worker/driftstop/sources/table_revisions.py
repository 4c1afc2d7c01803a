"""Tells which tables a change of schema touched, without reading the whole catalog."""

from driftstop.sources.postgres import Connection, one_value

_TABLES = """
SELECT CASE WHEN pg_table_is_visible(c.oid) THEN relname::text ELSE nspname || '.' || relname END,
  md5(concat_ws('/', c.oid, relacl, relrowsecurity,
    (SELECT sum(hashtext(xmin::text)) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0),
    (SELECT sum(hashtext(xmin::text)) FROM pg_attrdef WHERE adrelid = c.oid),
    (SELECT sum(hashtext(xmin::text)) FROM pg_constraint WHERE conrelid = c.oid),
    (SELECT sum(hashtext(concat(indexrelid, indisvalid))) FROM pg_index WHERE indrelid = c.oid),
    (SELECT sum(hashtext(concat(t.xmin, '/', p.xmin))) FROM pg_trigger t
     JOIN pg_proc p ON p.oid = t.tgfoid WHERE tgrelid = c.oid)))
FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND relpersistence <> 't' AND c.oid >= 16384"""

_MAY_READ_METADATA = """
SELECT bool_and(coalesce(has_table_privilege(to_regclass(name), 'SELECT'), false))
FROM unnest(ARRAY['directus_collections', 'directus_fields', 'directus_relations']) AS name"""

_METADATA = """
SELECT collection, sum(hashtext(meta)) FROM (
  SELECT collection, row_to_json(c)::text FROM directus_collections c
  UNION ALL SELECT collection, row_to_json(f)::text FROM directus_fields f
  UNION ALL SELECT many_collection, row_to_json(r)::text FROM directus_relations r
) AS described (collection, meta) GROUP BY collection"""


def table_revisions(db: Connection) -> dict[str, str]:
    """For each table, a text that changes with its DDL or with what Directus says of it."""
    revisions: dict[str, str] = {row[0]: row[1] for row in db.execute(_TABLES)}
    if may_read_metadata(db):
        for collection, digest in db.execute(_METADATA):
            revisions[collection] = f"{revisions.get(collection, '')}/{digest}"
    return revisions


def may_read_metadata(db: Connection) -> bool:
    return bool(one_value(db, _MAY_READ_METADATA))
