"""Describes a project and a Directus snapshot in the terms that both can speak of.

What the snapshot does not state is not drift: CHECKs, triggers, another vendor's column types, and
keys that only some versions of Directus have.
"""

import json
import re
from decimal import Decimal, InvalidOperation

from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Meta, Metadata, specials
from driftstop.sources.directus_snapshot import TYPES, Snapshot
from driftstop.sources.schema_description import SYSTEM_PREFIX, Entry, describe
from driftstop.sources.tables import Column, ConstraintKind, Table

Collections = dict[str, Entry]

_UNSEEN = ("constraints", "indexes", "triggers", "stored_as")
_UNSEEN_IN_FIELD = ("generated", "enum", "domain_checks")
_STATED_BY = {"not_null": "is_nullable", "default": "default_value", "unique": "is_unique"}
_VENDOR_SPECIALS = {"cast-timestamp", "cast-datetime"}
_ON_DELETE = re.compile(r"ON DELETE (CASCADE|RESTRICT|SET NULL|SET DEFAULT)")


def in_common_terms(
    snapshot: Snapshot, catalog: Catalog, metadata: Metadata
) -> tuple[Collections, Collections]:
    expected = describe(snapshot.catalog, _shared_keys(snapshot.metadata, metadata))
    actual = describe(catalog, _shared_keys(metadata, snapshot.metadata))
    _drop_untracked(actual, expected, metadata)
    for collections, tables in ((expected, snapshot.catalog), (actual, catalog)):
        for name, entry in collections.items():
            _as_directus_sees(entry, tables.find(name), tables)
    for (name, field), stated in snapshot.fields.items():
        before = expected.get(name, {}).get("fields", {}).get(field)
        table = catalog.find(name)
        if before is None or table is None or field not in table.columns:
            continue
        if name.startswith(SYSTEM_PREFIX) and (name, field) not in metadata.fields:
            continue
        if after := actual.get(name, {}).get("fields", {}).get(field):
            foreign_key = snapshot.foreign_keys.get((name, field), {})
            if (
                foreign_key and table.schema
            ):  # its target has no entry in the file if it has no metadata
                before["foreign_key"] = foreign_key.get("foreign_key_table")
            _reconcile(before, after, stated, snapshot, table.columns[field])
            _reconcile_delete_action(before, after, foreign_key)
            # MySQL indexes every foreign key unasked.
            asked = snapshot.from_postgres or not foreign_key
            indexed = asked and (stated.get("schema") or {}).get("is_indexed")
            if indexed and not _is_indexed(table, field):
                before["indexed"] = True
    for name in expected.keys() & actual.keys():
        _keep_to_relations(name, expected[name], actual[name], snapshot, metadata)
        stated_key, key = expected[name].get("primary_key"), actual[name].get("primary_key", [])
        if not stated_key or len(key) > 1:
            expected[name]["primary_key"] = key or None
    return expected, actual


def _shared_keys(ours: Metadata, theirs: Metadata) -> Metadata:
    def shared(meta: Meta, other: Meta | None) -> Meta:
        kept = {key: value for key, value in meta.items() if other is None or key in other}
        # Directus 9 spelled `cast-json` as `json`.
        named = {s.removeprefix("cast-") for s in set(specials(kept)) - _VENDOR_SPECIALS}
        return kept | {"special": list(named)}

    relations = {(r["many_collection"], r["many_field"]): r for r in theirs.relations}
    return Metadata(
        {k: shared(meta, theirs.collections.get(k)) for k, meta in ours.collections.items()},
        {k: shared(meta, theirs.fields.get(k)) for k, meta in ours.fields.items()},
        [shared(r, relations.get((r["many_collection"], r["many_field"]))) for r in ours.relations],
    )


def _drop_untracked(actual: Collections, expected: Collections, metadata: Metadata) -> None:
    """Directus leaves tables and columns with no metadata out of its snapshots."""
    for name, entry in list(actual.items()):
        is_system = name.startswith(SYSTEM_PREFIX)
        if name not in expected and name not in metadata.collections and not is_system:
            del actual[name]
            continue
        stated = expected.get(name, {}).get("fields", {})
        entry["fields"] = {
            field: described
            for field, described in entry.get("fields", {}).items()
            if field in stated or (name, field) in metadata.fields
        }


def _keep_to_relations(
    name: str, before: Entry, after: Entry, snapshot: Snapshot, metadata: Metadata
) -> None:
    """Of a column with no metadata, a snapshot states only its relation."""
    for entry in (before, after):
        for field, described in entry.get("fields", {}).items():
            if (name, field) not in snapshot.fields and (name, field) not in metadata.fields:
                entry["fields"][field] = {"relation": described.get("relation")}


def _as_directus_sees(entry: Entry, table: Table | None, catalog: Catalog) -> None:
    for key in _UNSEEN:
        entry.pop(key, None)
    fields = entry.get("fields", {})
    for described in fields.values():
        for key in _UNSEEN_IN_FIELD:
            described.pop(key, None)
    for constraint in table.constraints if table else ():
        if len(constraint.columns) != 1 or constraint.columns[0] not in fields:
            continue
        described = fields[constraint.columns[0]]
        if constraint.kind is ConstraintKind.UNIQUE:
            described["unique"] = True
        elif constraint.kind is ConstraintKind.FOREIGN_KEY:
            target = catalog.by_oid(constraint.target_oid)
            action = _ON_DELETE.search(constraint.definition)
            described["foreign_key"] = target and target.name
            if constraint.definition:
                described["on_delete"] = action[1] if action else "NO ACTION"
    for name in table.primary_key if table else ():
        for key in (
            "unique",
            "not_null",
        ):  # versions and vendors disagree on whether a key has them
            fields.get(name, {}).pop(key, None)


def _reconcile(before: Entry, after: Entry, stated: Meta, snapshot: Snapshot, live: Column) -> None:
    """Make `before` agree wherever the two differ only in how they are spelled."""
    schema = stated.get("schema") or {}
    agreed = [key for key, source in _STATED_BY.items() if source not in schema]
    if snapshot.states_type(stated):
        same_type = before["type"] in (
            live.sized_type,
            live.base_type if live.category == "D" else "",
        )
    else:
        candidates = TYPES.get(str(stated.get("type")), ("", None))[1]
        is_own_type = live.enum_labels is not None or live.category == "A"
        same_type = "type" in before and (
            not candidates or is_own_type or live.base_type in candidates
        )
    if same_type:
        agreed.append("type")
    if not schema and "foreign_key" not in before:
        agreed.append("foreign_key")
    old, new = (e.get("default", e.get("computed_default")) for e in (before, after))
    computed = "computed_default" in before or "computed_default" in after
    if "default" in agreed or (
        None not in (old, new) and (computed or _typed(str(old), live) == _typed(str(new), live))
    ):
        agreed += ["default", "computed_default"]
    if stated.get("meta") is None:
        agreed += ["interface", "special", "required", "choices", "allow_other", "validation"]
    for key in agreed:
        before[key] = after.get(key)


def _reconcile_delete_action(before: Entry, after: Entry, foreign_key: Meta) -> None:
    stated, action = foreign_key.get("on_delete"), after.get("on_delete")
    both_refuse = {str(stated), action} <= {"NO ACTION", "RESTRICT"}
    same_target = before.get("foreign_key") == after.get("foreign_key")
    before["on_delete"] = (
        stated if stated and action and same_target and not both_refuse else action
    )


def _typed(default: str, column: Column) -> object:
    # Directus doubles quotes in a snapshot, and applying one stores them doubled.
    default = re.sub("'+", "'", default)
    try:
        if column.category == "B":
            return default in ("true", "1")
        if column.category == "N":
            return str(Decimal(default).normalize())
        if column.category == "D":
            return re.findall(r"[1-9]\d*", default)
        return json.loads(default) if column.is_json or default.startswith(("[", "{")) else default
    except (ValueError, InvalidOperation, RecursionError):
        return default


def _is_indexed(table: Table, column: str) -> bool:
    from_snapshot = not table.schema  # which has no list of indexes
    return from_snapshot or any(index.keys[0].strip('"') == column for index in table.indexes)
