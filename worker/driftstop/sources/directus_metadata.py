"""What Directus believes about a project: its collections, fields and relations."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from driftstop.sources.catalog import Catalog
from driftstop.sources.postgres import Connection
from driftstop.sql.composer import Sql, compose

Meta = Mapping[str, Any]

SINGLE_CHOICE_INTERFACES = ("select-dropdown", "select-radio")
MULTIPLE_CHOICE_INTERFACES = (
    "select-multiple-dropdown",
    "select-multiple-checkbox",
    "select-multiple-checkbox-tree",
)
CHOICE_INTERFACES = SINGLE_CHOICE_INTERFACES + MULTIPLE_CHOICE_INTERFACES
_TABLES = ("directus_collections", "directus_fields", "directus_relations")


@dataclass(frozen=True)
class Metadata:
    """Each entry is a row of Directus's own table, which a snapshot calls `meta`."""

    collections: Mapping[str, Meta] = field(default_factory=dict)
    fields: Mapping[tuple[str, str], Meta] = field(default_factory=dict)
    relations: Sequence[Meta] = ()

    def field_meta(self, collection: str, name: str, path: Sequence[str] = ()) -> Meta:
        """A field, or the sub-field of a repeater at `path`. Empty where there is none."""
        meta = self.fields.get((collection, name), {})
        for step in path:
            meta = sub_fields(meta).get(step, {})
        return meta


def has_directus(catalog: Catalog) -> bool:
    return all(catalog.find(name) for name in _TABLES)


def read_metadata(db: Connection, catalog: Catalog) -> Metadata:
    """Empty on plain Postgres."""
    if not has_directus(catalog):
        return Metadata()

    def rows(name: str, order: str) -> list[Meta]:
        query = "SELECT row_to_json(t) FROM {} t ORDER BY " + order
        found = db.execute(compose(query, catalog.table(name).sql))
        # Copies of the same few keys would take most of the memory.
        return [{sys.intern(key): value for key, value in row.items()} for (row,) in found]

    return Metadata(
        {row["collection"]: row for row in rows("directus_collections", "collection")},
        {(row["collection"], row["field"]): row for row in rows("directus_fields", "id")},
        rows("directus_relations", "id"),
    )


def metadata_watches(catalog: Catalog) -> list[Sql]:
    """Scalar queries whose answers change with the metadata."""
    return [row_versions(table.sql) for table in map(catalog.find, _TABLES) if table]


def row_versions(table: Sql) -> Sql:
    """A number that changes with any write to a small table."""
    return compose("(SELECT coalesce(sum(hashtext(xmin::text)), 0) FROM {})", table)


def specials(meta: Meta) -> list[str]:
    special = meta.get("special") or []
    return special.split(",") if isinstance(special, str) else list(special)


def sub_fields(meta: Meta) -> dict[str, Meta]:
    """The fields of a repeater."""
    entries = _dicts(_mapping(meta.get("options")).get("fields"))
    return {e["field"]: _mapping(e.get("meta")) for e in entries if isinstance(e.get("field"), str)}


def allows_other(meta: Meta) -> bool:
    return any(options.get("allowOther") is True for options in _option_sets(meta))


def choices_of(meta: Meta) -> list[str]:
    """Every value that the field or one of its conditions offers, as text, in order."""
    found = (value for options in _option_sets(meta) for value in _values(options.get("choices")))
    return list(dict.fromkeys(text for text in map(scalar_text, found) if text is not None))


def scalar_text(value: object) -> str | None:
    """A JSON scalar as Postgres would print it; None for what no column can hold."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return None if "\0" in value or _has_surrogate(value) else value
    return str(value) if isinstance(value, int | float) else None


def _has_surrogate(text: str) -> bool:
    return not text.isascii() and any("\ud800" <= c <= "\udfff" for c in text)


def _option_sets(meta: Meta) -> list[Meta]:
    return [_mapping(owner.get("options")) for owner in (meta, *_dicts(meta.get("conditions")))]


def _values(choices: object) -> Iterator[object]:
    for choice in choices if isinstance(choices, list) else ():
        if isinstance(choice, dict):
            yield choice.get("value")
            yield from _values(choice.get("children"))
        else:
            yield choice


def _mapping(value: object) -> Meta:
    return value if isinstance(value, dict) else {}


def _dicts(value: object) -> list[Meta]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []
