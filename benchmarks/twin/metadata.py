"""A project's collections, read from Directus's tables with no code of ours."""

import re
from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg.rows import dict_row

Row = dict[str, Any]

_STAMPS = ("date-created", "date-updated", "user-created", "user-updated")
_LINK_KINDS = ("o2m", "m2m", "m2a", "translations")
_FIELDS = """
    SELECT f.*, c.data_type, c.column_default, EXISTS (
      SELECT FROM pg_index i JOIN pg_attribute a ON a.attrelid = i.indrelid
      WHERE i.indisprimary AND a.attnum = i.indkey[0] AND a.attname = f.field
        AND i.indrelid = to_regclass(quote_ident(f.collection))
    ) AS is_key
    FROM directus_fields f LEFT JOIN information_schema.columns c
      ON (c.table_schema, c.table_name, c.column_name) = ('public', f.collection, f.field)
    ORDER BY f.id
"""


@dataclass
class Field:
    name: str
    type: str
    default: str | None
    required: bool
    validation: Row | None
    options: Row
    choices: list[Any]
    repeated_choices: dict[str, list[Any]]
    # The collection that a many-to-one points at.
    target: str | None = None


@dataclass(frozen=True)
class Link:
    """A field that lists children. Those of a junction point on to one of `far`."""

    kind: str
    parent: str
    name: str
    child: str
    parent_field: str
    sort: str | None
    far_field: str | None
    far: tuple[str, ...]
    far_collection_field: str | None


@dataclass
class Collection:
    name: str
    sort: str | None
    archive_field: str | None
    archive_values: list[str]
    has_versions: bool
    is_singleton: bool
    key: str = ""
    key_type: str = ""
    # Those that a client sets: not the key, nor what Directus stamps.
    fields: dict[str, Field] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)


def read_collections(db: psycopg.Connection[Any]) -> dict[str, Collection]:
    cursor = db.cursor(row_factory=dict_row)
    rows = cursor.execute("SELECT * FROM directus_collections ORDER BY collection").fetchall()
    collections = {row["collection"]: _collection(row) for row in rows}
    kinds = {}
    for row in cursor.execute(_FIELDS).fetchall():
        special = (row["special"] or "").split(",")
        if not (collection := collections.get(row["collection"])):
            continue
        if row["is_key"]:
            collection.key, collection.key_type = row["field"], row["data_type"]
        elif row["data_type"] and not set(special) & set(_STAMPS):
            collection.fields[row["field"]] = _field(row)
        elif special[0] in _LINK_KINDS:
            kinds[row["collection"], row["field"]] = special[0]
    collections = {name: collection for name, collection in collections.items() if collection.key}
    relations = cursor.execute("SELECT * FROM directus_relations ORDER BY id").fetchall()
    by_field = {(row["many_collection"], row["many_field"]): row for row in relations}
    for (child, name), row in by_field.items():
        if child not in collections or name not in collections[child].fields:
            continue
        collections[child].fields[name].target = row["one_collection"]
        if kind := kinds.get((row["one_collection"], row["one_field"])):
            link = _link(kind, row, by_field.get((child, row["junction_field"]), {}))
            if set(link.far) <= set(collections):
                collections[link.parent].links.append(link)
    return collections


def _collection(row: Row) -> Collection:
    return Collection(
        row["collection"],
        row["sort_field"],
        row["archive_field"],
        [value for value in (row["archive_value"], row["unarchive_value"]) if value],
        row["versioning"],
        row["singleton"],
    )


def _field(row: Row) -> Field:
    options = row["options"] or {}
    repeated = options.get("fields") or [] if row["interface"] == "list" else []
    default = re.match(r"'(.*)'::|(\d+)$", row["column_default"] or "")
    return Field(
        row["field"],
        row["data_type"],
        default and (default[1] or default[2]),
        bool(row["required"]),
        row["validation"],
        options,
        _choices(row),
        {sub["field"]: choices for sub in repeated if (choices := _choices(sub["meta"]))},
    )


def _choices(meta: Row) -> list[Any]:
    options = meta.get("options") or {}
    if options.get("allowOther") or not (meta.get("interface") or "").startswith("select-"):
        return []
    return [choice["value"] for choice in options.get("choices") or []]


def _link(kind: str, near: Row, far: Row) -> Link:
    targets = far.get("one_allowed_collections") or far.get("one_collection")
    return Link(
        kind,
        near["one_collection"],
        near["one_field"],
        near["many_collection"],
        near["many_field"],
        near["sort_field"],
        far.get("many_field"),
        tuple(targets.split(",")) if targets else (),
        far.get("one_collection_field"),
    )
