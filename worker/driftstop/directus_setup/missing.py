"""Finds the metadata that Directus lacks for the brought tables. What it has is left alone."""

from dataclasses import dataclass, field

from driftstop.directus_setup.metadata import (
    Meta,
    collection_meta,
    field_meta,
    list_view,
    reverse_meta,
)
from driftstop.errors import UsageError
from driftstop.policy.brought_tables import TableSpec
from driftstop.policy.model import Policy
from driftstop.policy.specs import VocabularySpec
from driftstop.sources.catalog import Catalog
from driftstop.sources.directus_metadata import Metadata
from driftstop.sources.postgres import OWN_SCHEMA
from driftstop.sources.tables import Table


@dataclass(frozen=True)
class Relation:
    many_collection: str
    many_field: str
    one_collection: str
    one_field: str | None
    one_deselect_action: str


@dataclass
class Missing:
    folders: dict[str, Meta] = field(default_factory=dict)
    collections: dict[str, Meta] = field(default_factory=dict)
    list_views: dict[str, Meta] = field(default_factory=dict)
    fields: dict[tuple[str, str], Meta] = field(default_factory=dict)
    reverse_fields: dict[tuple[str, str], Meta] = field(default_factory=dict)
    relations: list[Relation] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())


def find_missing(policy: Policy, catalog: Catalog, metadata: Metadata) -> Missing:
    finder = _Finder(policy, catalog, metadata)
    for position, (name, spec) in enumerate(policy.sections.tables.items(), start=1):
        if name.startswith(f"{OWN_SCHEMA}."):
            continue
        table = catalog.find(name)
        if table is None:
            raise UsageError(f"The table {name} has yet to be created. Run driftstop apply first.")
        if table.visible and table.single_key:  # Directus can show no other
            finder.add_collection(table, spec, position)
            finder.add_fields(table, spec)
    return finder.missing


class _Finder:
    def __init__(self, policy: Policy, catalog: Catalog, metadata: Metadata) -> None:
        self.missing = Missing()
        self._tables = policy.sections.tables
        self._catalog = catalog
        self._metadata = metadata
        self._vocabularies = {
            (rule.table, rule.column): rule
            for rule in policy.rules.values()
            if isinstance(rule, VocabularySpec) and not rule.path
        }
        self._reverse_names = {
            (row["many_collection"], row["many_field"]): row.get("one_field")
            for row in metadata.relations
        }

    def add_collection(self, table: Table, spec: TableSpec, position: int) -> None:
        if table.name in self._metadata.collections:
            return
        folder = spec.directus.folder
        if folder and self._catalog.find(folder):
            folder = None  # a table has the name
        if folder and folder not in self._metadata.collections:
            self.missing.folders.setdefault(folder, {"icon": "folder", "sort": position})
        self.missing.collections[table.name] = collection_meta(spec, position, folder)
        if columns := [name for name in spec.directus.list if name in table.columns]:
            self.missing.list_views[table.name] = list_view(table.name, columns)

    def add_fields(self, table: Table, spec: TableSpec) -> None:
        for position, (name, column) in enumerate(spec.columns.items(), start=1):
            if name not in table.columns:
                continue
            place = (table.name, name)
            if place not in self._metadata.fields:
                is_key = name == table.single_key
                vocabulary = self._vocabularies.get(place)
                meta = field_meta(table.columns[name], column, is_key, vocabulary, self._tables)
                self.missing.fields[place] = meta | {"sort": position}
            if column.references:
                self._add_relation(table, name, spec, self._catalog.table(column.references))

    def _add_relation(self, table: Table, name: str, spec: TableSpec, target: Table) -> None:
        reverse = spec.columns[name].directus.reverse
        is_free = reverse and not (
            reverse.field in target.columns or (target.name, reverse.field) in self._metadata.fields
        )
        wanted = reverse.field if reverse and is_free else None
        if (table.name, name) not in self._reverse_names:
            action = "delete" if wanted and table.columns[name].not_null else "nullify"
            self.missing.relations.append(Relation(table.name, name, target.name, wanted, action))
        if reverse and wanted and self._reverse_names.get((table.name, name), wanted) == wanted:
            last = {"sort": len(target.columns) + 1}
            self.missing.reverse_fields[target.name, wanted] = reverse_meta(reverse) | last
