"""A field's choices as SQL, so that a trigger follows them with no DDL.

It mirrors `choices_of` in sources/directus_metadata.py, and a test holds the two together.
"""

import json
from collections.abc import Sequence

from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import CHOICE_INTERFACES, Metadata, scalar_text
from driftstop.sources.tables import Column, Table
from driftstop.sql.composer import Sql, array, compose

_OPTION_SETS = """
        FROM {fields} AS field,
          jsonb_path_query(replace(json_build_object('interface', field.interface,
            'options', field.options::json, 'conditions', field.conditions::json)::text,
            {nul}, {mark})::jsonb, {path}) AS meta,
          jsonb_path_query(jsonb_build_array(meta) || coalesce(meta -> 'conditions', '[]'),
            'lax $[*].options') AS options (entry)
          LEFT JOIN LATERAL jsonb_array_elements(
            jsonb_path_query_array(entry, 'lax $.choices[*] ? (@.type() != "object")')
            || jsonb_path_query_array(entry, 'lax $.choices.**.value')) AS choice
            ON jsonb_typeof(choice) IN ('string', 'number', 'boolean')
        WHERE field.collection = {collection} AND field.field = {field}"""

_CHOICES = """(SELECT coalesce(
          array_agg(choice #>> '{{}}') FILTER (WHERE choice IS NOT NULL), '{{}}'){})"""

# Null once the field offers no closed list, which lets every value through.
_WHILE_CLOSED = """(SELECT array_agg(choice #>> '{{}}')
          FILTER (WHERE choice IS NOT NULL){sets}
        HAVING count(choice) > 0 AND bool_or(meta ->> 'interface' = ANY ({interfaces}))
          AND bool_or(entry -> 'allowOther' = 'true') IS NOT TRUE)"""

_DEFAULT = """ARRAY(
          SELECT coalesce(replace(substring(printed FROM '^''(.*)''::'), '''''', ''''), printed)
          FROM pg_attrdef JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum),
            pg_get_expr(adbin, adrelid) AS printed
          WHERE adrelid = TG_RELID AND attname = {field} AND printed ~ {constant})"""

_CONSTANT = "^('.*'::[^']*|[0-9.]+|true|false)$"

_ARCHIVE_VALUES = """ARRAY(
          SELECT value::text FROM {collections}, unnest(ARRAY[archive_value, unarchive_value]) value
          WHERE collection = {collection} AND archive_field = {field} AND value IS NOT NULL)"""


def live_choices(
    catalog: Catalog, table: Table, column: str, path: Sequence[str], inferred: bool
) -> Sql:
    """A text array. An inferred rule ends with its dropdown; a written one then admits nothing."""
    steps = "".join(f".options.fields[*] ? (@.field == {json.dumps(step)}).meta" for step in path)
    sets = compose(
        _OPTION_SETS,
        fields=catalog.table("directus_fields").sql,
        path=f"lax ${steps}",
        nul="\\u0000",  # json can hold it, and jsonb cannot
        mark="\\ufffd",
        collection=table.label,
        field=column,
    )
    if inferred:
        return compose(_WHILE_CLOSED, sets=sets, interfaces=array(CHOICE_INTERFACES))
    return compose(_CHOICES, sets)


def live_defaults(catalog: Catalog, table: Table, column: Column) -> Sql:
    """`directus_defaults` as a text array, for a trigger's body."""
    default = compose(_DEFAULT, field=column.name, constant=_CONSTANT)
    if not _can_archive(column):
        return default
    collections = catalog.table("directus_collections").sql
    names = {"collection": table.label, "field": column.name}
    return compose("{} || {}", default, compose(_ARCHIVE_VALUES, collections=collections, **names))


def directus_defaults(metadata: Metadata, table: Table, column: Column) -> list[str]:
    """What Directus writes by itself: the default, and the archive and unarchive values."""
    collection = metadata.collections.get(table.label, {})
    values = [column.constant_default]
    if collection.get("archive_field") == column.name and _can_archive(column):
        values += (scalar_text(collection.get(key)) for key in ("archive_value", "unarchive_value"))
    return [value for value in values if value is not None]


def _can_archive(column: Column) -> bool:
    return not column.is_json and column.category != "A"
