"""Reads Directus's own schema snapshot as the catalog and metadata that it describes."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Meta, Metadata, scalar_text
from driftstop.sources.schema_description import RELATION_KEYS, SYSTEM_PREFIX
from driftstop.sources.tables import Column, Constraint, ConstraintKind, Table
from driftstop.sources.yaml_files import Document, Place
from driftstop.words import did_you_mean, quoted

FieldKey = tuple[str, str]

_STRINGS = ("character varying", "character", "text")
_TIMESTAMPS = ("timestamp with time zone", "timestamp without time zone")
# For each of Directus's types: Postgres's category, and the types that it may have become, since
# other vendors store keys as strings and cannot tell the two kinds of timestamp apart.
TYPES: dict[str, tuple[str, tuple[str, ...]]] = {
    **dict.fromkeys(("string", "text", "hash", "csv"), ("S", (*_STRINGS, "uuid"))),
    **dict.fromkeys(("integer", "bigInteger"), ("N", ("integer", "bigint", "smallint"))),
    **dict.fromkeys(("float", "decimal"), ("N", ("numeric", "real", "double precision"))),
    **dict.fromkeys(("timestamp", "dateTime"), ("D", _TIMESTAMPS)),
    "boolean": ("B", ("boolean",)),
    "date": ("D", ("date",)),
    "time": ("D", ("time without time zone", "time with time zone")),
    "json": ("U", ("json", "jsonb")),
    "uuid": ("U", ("uuid", *_STRINGS)),
}
_POSTGRES_TYPES = {name for _, names in TYPES.values() for name in names}
_ONLY_IN_POSTGRES = ("character varying", *_TIMESTAMPS)
# Directus cuts a default at its first cast, so an expression may be no more than its start.
# It also leaves MySQL's and SQL Server's prefixed strings as they are.
_COMPUTED = re.compile(
    r"(current_(timestamp|date|time|user)\b|[\w.]*\(|ARRAY\[|'|_utf8\w*\\?'|N'.*'$).*", re.I | re.S
)
_META_TEXTS = (*RELATION_KEYS, "archive_field", "sort_field", "interface")
_META_LISTS = ("special", "one_allowed_collections")


@dataclass
class Snapshot:
    document: Document
    catalog: Catalog
    metadata: Metadata
    fields: dict[FieldKey, Meta] = field(default_factory=dict)  # the file's entries, whole
    foreign_keys: dict[FieldKey, Meta] = field(default_factory=dict)
    lines: dict[tuple[str, ...], int] = field(default_factory=dict)  # of collections and fields
    from_postgres: bool = False

    def line_of(self, collection: str, field_name: str = "") -> int:
        return self.lines.get((collection, field_name)) or self.lines.get((collection,), 1)

    def leaves_out_an_end(self, relation: Meta) -> bool:
        """Directus omits tables and columns with no metadata. A foreign key shows they exist."""
        collection, field_name = relation["many_collection"], relation["many_field"]
        table, target = map(self.catalog.find, (collection, relation["one_collection"] or ""))
        is_listed = table and target and field_name in table.columns
        return not is_listed and (collection, field_name) in self.foreign_keys

    def states_type(self, entry: Meta) -> bool:
        """Whether the file gives the field's exact Postgres type."""
        data_type = str((entry.get("schema") or {}).get("data_type"))
        return self.from_postgres and data_type in _POSTGRES_TYPES


def read_snapshot(document: Document) -> Snapshot:
    return _Reader(document).read()


class _Reader:
    def __init__(self, document: Document) -> None:
        wrapped = "collections" not in document.data and isinstance(document.data.get("data"), dict)
        self._root: Place = ("data",) if wrapped else ()
        self._data = document.data["data"] if wrapped else document.data
        self._collections: dict[str, Meta] = {}
        self._fields: dict[FieldKey, Meta] = {}
        self._relations: list[Meta] = []
        metadata = Metadata(self._collections, self._fields, self._relations)
        self._snapshot = Snapshot(document, Catalog([], []), metadata)

    def read(self) -> Snapshot:
        snapshot = self._snapshot
        for (name,), entry in self._entries("collections", "collection"):
            if entry.get("meta") is not None:
                self._collections[name] = entry["meta"]
            if entry.get("schema") is not None:
                self._table(name)
        for (name, field_name), entry in self._entries("fields", "collection", "field"):
            snapshot.fields[name, field_name] = entry
        vendor = self._data.get("vendor")
        types = ((e.get("schema") or {}).get("data_type") for e in snapshot.fields.values())
        snapshot.from_postgres = vendor == "postgres" or (
            vendor is None and any(name in _ONLY_IN_POSTGRES for name in types)
        )
        for key, entry in snapshot.fields.items():
            self._add_field(key, entry)
        for (name, field_name), entry in self._entries("relations", "collection", "field"):
            self._add_relation((name, field_name), entry)
        for (name, field_name), key_schema in snapshot.foreign_keys.items():
            target = snapshot.catalog.find(str(key_schema.get("foreign_key_table")))
            self._constrain(name, ConstraintKind.FOREIGN_KEY, field_name, target)
        return snapshot

    def _entries(self, part: str, *keys: str) -> Iterator[tuple[tuple[str, ...], Meta]]:
        document = self._snapshot.document
        if part not in self._data:
            near = [
                key for key in self._data if did_you_mean(key, [part]) and key != "systemFields"
            ]
            hint = f" Did you mean that by {quoted(near[0])}?" if near else ""
            cause = f"`{part}` is missing, so this is not a whole Directus snapshot.{hint}"
            raise document.error((*self._root, *near[:1]), cause)
        entries = self._data[part] or []
        if not isinstance(entries, list):
            raise document.error((*self._root, part), f"`{part}` must be a list.")
        for position, entry in enumerate(entries):
            place = (*self._root, part, position)
            if mistake := _mistake_in(entry, keys):
                raise document.error(place, f"entry {position + 1} of `{part}` {mistake}.")
            names = tuple(str(entry[key]) for key in keys)
            self._snapshot.lines.setdefault(names, document.line_of(place))
            yield names, entry

    def _table(self, name: str) -> Table:
        catalog = self._snapshot.catalog
        if catalog.find(name) is None:
            catalog.add(Table(len(catalog.tables) + 1, "", name))
        return catalog.table(name)

    def _add_field(self, key: FieldKey, entry: Meta) -> None:
        if entry.get("meta") is not None:
            self._fields[key] = entry["meta"]
        schema = entry.get("schema") or {}
        if not schema and entry.get("type") in ("alias", "unknown", None):
            return
        exact = self._snapshot.states_type(entry)
        self._table(key[0]).columns[key[1]] = _column(key[1], str(entry.get("type")), schema, exact)
        if schema.get("is_primary_key"):
            self._constrain(key[0], ConstraintKind.PRIMARY_KEY, key[1])
        elif schema.get("is_unique"):
            self._constrain(key[0], ConstraintKind.UNIQUE, key[1])
        if schema.get("foreign_key_table"):
            self._snapshot.foreign_keys[key] = schema

    def _add_relation(self, key: FieldKey, entry: Meta) -> None:
        related = scalar_text(entry.get("related_collection"))
        meta = entry.get("meta")
        if meta is not None:
            ends = {"many_collection": key[0], "many_field": key[1], "one_collection": related}
            self._relations.append({**meta, **ends})
        if entry.get("schema"):
            self._snapshot.foreign_keys[key] = {"foreign_key_table": related, **entry["schema"]}
        # A snapshot names Directus's own tables without listing them.
        for name in (key[0], related, *_listed((meta or {}).get("one_allowed_collections"))):
            if name and name.startswith(SYSTEM_PREFIX):
                self._table(name)

    def _constrain(
        self, name: str, kind: ConstraintKind, column: str, target: Table | None = None
    ) -> None:
        if table := self._snapshot.catalog.find(name):
            oid = target.oid if target else None
            table.constraints.append(
                Constraint(column, kind, (column,), "", None, True, True, False, oid, ("",))
            )


def _mistake_in(entry: Any, keys: tuple[str, ...]) -> str | None:
    if not isinstance(entry, dict):
        return "must be a mapping"
    for key in keys:
        if not scalar_text(entry.get(key)):
            return f"has no `{key}`"
    for key in ("meta", "schema"):
        if not isinstance(entry.get(key), dict | None):
            return f"has a `{key}` that is neither a mapping nor null"
    meta = entry.get("meta") or {}
    for key in _META_TEXTS:
        if not isinstance(meta.get(key), str | None):
            return f"has a `meta.{key}` that is not text"
    for key in _META_LISTS:
        if not all(isinstance(item, str) for item in _listed(meta.get(key))):
            return f"has a `meta.{key}` that is not a list of words"
    return None


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    return value if isinstance(value, list) else [] if value is None else [value]


def _column(name: str, directus_type: str, schema: Meta, exact: bool) -> Column:
    category, candidates = TYPES.get(directus_type, ("U", (directus_type,)))
    if re.search(r"^ARRAY$|\[\]$", str(schema.get("data_type"))):
        category = "A"
    base = sized = schema["data_type"] if exact else candidates[0]
    if exact and base.startswith("character") and schema.get("max_length"):
        sized = f"{base}({schema['max_length']})"
    elif exact and base == "numeric" and schema.get("numeric_precision"):
        sized = f"numeric({schema['numeric_precision']},{schema.get('numeric_scale') or 0})"
    return Column(
        name,
        type=sized,
        base_type=base,
        sized_type=sized,
        category=category,
        not_null=schema.get("is_nullable") is False,
        default=_default_sql(schema.get("default_value")),
        identity=bool(schema.get("has_auto_increment")),
    )


def _default_sql(value: object) -> str | None:
    if value is None or value in ("NULL", "null"):
        return None
    text = json.dumps(value) if isinstance(value, dict | list) else scalar_text(value) or ""
    if _COMPUTED.fullmatch(text):
        return text
    return "'" + re.sub("''?", "''", text) + "'"  # Directus leaves Postgres's quotes doubled
