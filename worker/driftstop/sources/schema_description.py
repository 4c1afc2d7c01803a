"""A project's schema as plain data: what a baseline stores, and what is compared with one."""

import re
from collections.abc import Iterator
from typing import Any

from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import (
    CHOICE_INTERFACES,
    Meta,
    Metadata,
    allows_other,
    choices_of,
    specials,
    sub_fields,
)
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Column, ConstraintKind, Function, Table
from driftstop.sql.printed import masked, without_names

Entry = dict[str, Any]

SYSTEM_PREFIX = "directus_"
SETTINGS = ("singleton", "archive_field", "archive_value", "unarchive_value", "sort_field")
RELATION_KEYS = ("one_collection", "one_field", "one_collection_field", "junction_field")

_POSTGIS_TABLE = "spatial_ref_sys"
_SECRET_SPECIALS = {"hash", "conceal", "encrypt"}
_SECRET_NAME = re.compile(r"passw|secret|token|api_?key", re.IGNORECASE)
_WITH_INDEX = (ConstraintKind.PRIMARY_KEY, ConstraintKind.UNIQUE)


def describe(catalog: Catalog, metadata: Metadata) -> dict[str, Entry]:
    """By collection. A key is left out where its value is null, false or empty.

    Raises UncheckableError where a lock has hidden a table's definition.
    """
    tables = {t.label: catalog.table(t.label) for t in catalog.tables if _belongs(t, metadata)}
    collections: dict[str, Entry] = {}
    fields: dict[str, dict[str, Entry]] = {}
    for name, table in tables.items():
        for column in table.columns.values():
            meta = metadata.fields.get((name, column.name))
            if meta is not None or not name.startswith(SYSTEM_PREFIX):
                fields.setdefault(name, {})[column.name] = _column(table, column, meta or {})
    for (name, field), meta in metadata.fields.items():
        fields.setdefault(name, {}).setdefault(field, {}).update(_field(meta))
    for relation in metadata.relations:
        of_table = fields.setdefault(relation["many_collection"], {})
        of_table.setdefault(relation["many_field"], {})["relation"] = _relation(relation)
    for name in sorted({*tables, *metadata.collections, *fields}):
        settings = metadata.collections.get(name, {})
        entry: Entry = {key: settings.get(key) for key in SETTINGS}
        entry["fields"] = dict(sorted(fields.get(name, {}).items()))
        if name in tables:
            entry = (
                _storage(tables[name]) | entry | _objects(tables[name], catalog, entry["fields"])
            )
        if (entry := _filled(entry)) or not name.startswith(SYSTEM_PREFIX):
            collections[name] = entry
    return collections


def _belongs(table: Table, metadata: Metadata) -> bool:
    if not table.visible or table.planned or table.schema == OWN_SCHEMA:
        return False
    ordinary = table.is_table and not table.is_partition and table.name != _POSTGIS_TABLE
    return ordinary or table.name in metadata.collections


def _filled(entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if value not in (None, False, [], {})}


def _storage(table: Table) -> Entry:
    if table.name.startswith(SYSTEM_PREFIX):
        return {}
    return {"stored_as": "table" if table.is_table else "view", "primary_key": [*table.primary_key]}


def _column(table: Table, column: Column, meta: Meta) -> Entry:
    default = column.constant_default
    computed = None if default is not None or column.generated else column.default
    if column.identity or (computed or "").startswith("nextval("):
        computed = "auto-increment"
    is_secret = _SECRET_SPECIALS & set(specials(meta)) or _SECRET_NAME.search(column.name)
    if default and column.is_text and (is_secret or masked(default) != default):
        default = "<masked>"
    is_null = computed is not None and computed.upper().startswith("NULL::")
    entry = {
        "type": column.type,
        "not_null": column.not_null,
        "default": default,
        "computed_default": None if is_null else computed and masked(computed),
        "generated": masked(column.default or "") if column.generated else None,
        "enum": list(column.enum_labels or ()),
        "domain_checks": sorted(check.expression for check in column.domain_checks),
    }
    return _filled(entry)


def _field(meta: Meta) -> Entry:
    """Options other than choices are left out: they hold API keys, and change with each version."""
    is_choice = meta.get("interface") in CHOICE_INTERFACES
    entry = {
        "interface": meta.get("interface"),
        "special": sorted(specials(meta)),
        "required": bool(meta.get("required")),
        "choices": choices_of(meta) if is_choice else None,
        "allow_other": is_choice and allows_other(meta),
        "validation": meta.get("validation"),
        "sub_fields": {name: _field(sub) for name, sub in sorted(sub_fields(meta).items())},
    }
    return _filled(entry)


def _relation(relation: Meta) -> Entry:
    allowed = relation.get("one_allowed_collections") or []
    allowed = sorted(allowed.split(",") if isinstance(allowed, str) else allowed)
    entry = {key: relation.get(key) for key in (*RELATION_KEYS, "sort_field")}
    deletes = relation.get("one_deselect_action") == "delete"
    return _filled(entry | {"one_allowed_collections": allowed, "deselect_deletes": deletes})


def _objects(table: Table, catalog: Catalog, fields: dict[str, Entry]) -> Entry:
    """On a system table, keys and indexes are Directus's own unless on a field that was added."""
    is_system = table.name.startswith(SYSTEM_PREFIX)

    def portable(sql: str) -> str:
        return masked(without_names(sql, catalog.search_path))

    def constraints() -> Iterator[tuple[str, str]]:
        for constraint in table.constraints:
            added = constraint.kind is ConstraintKind.CHECK or fields.keys() & {*constraint.columns}
            if constraint.kind not in _WITH_INDEX and (added or not is_system):
                off = not constraint.enforced and "NOT ENFORCED" not in constraint.definition
                yield constraint.name, portable(constraint.definition) + " DISABLED" * off

    def indexes() -> Iterator[tuple[str, str]]:
        for index in table.indexes:
            added = fields.keys() & {key.strip('"') for key in index.keys}
            if not index.primary and (added or not is_system):
                yield index.name, portable(index.definition) + " INVALID" * (not index.valid)

    triggers = {
        trigger.name: {
            "definition": portable(trigger.definition) + " DISABLED" * (not trigger.enabled),
            "function": _function(trigger.function, catalog),
        }
        for trigger in table.triggers
    }
    return {"constraints": dict(constraints()), "indexes": dict(indexes()), "triggers": triggers}


def _function(function: Function, catalog: Catalog) -> Entry:
    on_path = function.schema in catalog.search_path[:1]
    entry = {
        "name": function.name if on_path else f"{function.schema}.{function.name}",
        "security_definer": function.security_definer,
        "settings": list(function.settings),
        "body": _tidy(masked(function.body)),
    }
    return _filled(entry)


def _tidy(body: str) -> str:
    return "\n".join(line.rstrip() for line in body.strip().expandtabs(4).splitlines())
