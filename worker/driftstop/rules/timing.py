"""Which rules Directus breaks on its way to a valid end state, so that they must wait for it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from driftstop.policy.brought_tables import TableSpec
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Meta, Metadata, has_directus
from driftstop.sources.schema_description import SYSTEM_PREFIX
from driftstop.sources.tables import ConstraintKind, Table

_FOLLOWS_A_DELETE = ("ON DELETE CASCADE", "ON DELETE SET")


class Timing:
    def __init__(
        self, catalog: Catalog, metadata: Metadata, brought: Mapping[str, TableSpec]
    ) -> None:
        self._catalog = catalog
        nested = [relation for relation in metadata.relations if relation.get("one_field")]
        self._parents = {r["many_collection"]: r["one_collection"] for r in nested}
        # So that `driftstop collections`, which adds these lists later, changes no backstop.
        for name, table in brought.items() if has_directus(catalog) else ():
            for column in (column for column in table.columns.values() if column.directus.reverse):
                self._parents.setdefault(name, column.references)
        self._sort_fields = {
            *((r["many_collection"], r.get("sort_field")) for r in nested),
            *((name, meta.get("sort_field")) for name, meta in metadata.collections.items()),
        }
        self._in_drafts = _written_by_drafts(metadata, nested)

    def why_at_commit(
        self, table: Table, columns: Iterable[str], compares: Iterable[Table]
    ) -> str | None:
        """`compares` are the tables whose other rows the verdict rests on."""
        if versioned := self._in_drafts.get(table.label):
            return f"Directus reads a version of {versioned} by writing it and rolling back"
        for column in columns:
            if (table.label, column) in self._sort_fields:
                return f"Directus renumbers {column} one row at a time"
        for child in (other.label for other in compares):
            if child in self._parents:
                return f"Directus saves {child} with {self._parents[child]}, one row at a time"
        return None

    def delete_reaches(self, table: Table, others: Collection[Table]) -> bool:
        """Whether foreign keys let rows of these stop a delete, or follow it."""

        def reaches(other: Table, seen: set[Table]) -> bool:
            seen.add(other)
            for key in other.constraints_of(ConstraintKind.FOREIGN_KEY):
                parent = self._catalog.by_oid(key.target_oid)
                follows = any(action in key.definition for action in _FOLLOWS_A_DELETE)
                if parent is table and (follows or other is not table):
                    return True
                if follows and parent and parent not in seen and reaches(parent, seen):
                    return True
            return False

        return any(reaches(other, set()) for other in others)


def _written_by_drafts(metadata: Metadata, nested: list[Meta]) -> dict[str, str]:
    """Each collection that a version's nested edits reach, with the versioned one above it."""
    by_field = {(r["many_collection"], r["many_field"]): r for r in metadata.relations}
    beneath: dict[str, list[str]] = defaultdict(list)
    for relation in nested:
        far = by_field.get((relation["many_collection"], relation.get("junction_field")), {})
        allowed = far.get("one_allowed_collections") or []
        ends = [
            far.get("one_collection"),
            *(allowed.split(",") if isinstance(allowed, str) else allowed),
        ]
        own = (name for name in ends if name and not name.startswith(SYSTEM_PREFIX))
        beneath[relation["one_collection"]] += [relation["many_collection"], *own]
    found = {name: name for name, meta in metadata.collections.items() if meta.get("versioning")}
    waiting = list(found)
    for name in waiting:
        for child in (child for child in beneath[name] if child not in found):
            found[child] = found[name]
            waiting.append(child)
    return found
