"""A parent's children, edited as a form does it, in both of the shapes that Directus takes."""

from typing import Any, NamedTuple

from benchmarks.twin.metadata import Link, Row
from benchmarks.twin.payloads import Payloads


class _Child(NamedTuple):
    key: Any  # None for a new one
    values: Row


class Children:
    def __init__(self, make: Payloads, link: Link, parent: Row | None) -> None:
        self._make = make
        self._link = link
        self._collection = make.rig.collections[link.child]
        self._placing = {link.parent_field, link.sort, link.far_field, link.far_collection_field}
        key = make.rig.collections[link.parent].key
        rows = make.rows(self._collection) if parent else []
        self._stored = [row for row in rows if parent and row[link.parent_field] == parent[key]]

    def as_list(self, spoiled: bool) -> list[Any]:
        key = self._collection.key
        return [
            values
            if known is None
            else {key: known} | values
            if values or self._make.for_graphql
            else known
            for known, values in self._edited(spoiled)
        ]

    def as_changes(self, spoiled: bool) -> Row:
        children, key = self._edited(spoiled), self._collection.key
        kept = {child.key for child in children}
        return {
            "create": [values for known, values in children if known is None],
            "update": [{key: known} | values for known, values in children if known and values],
            "delete": [row[key] for row in self._stored if row[key] not in kept],
        }

    def copies(self) -> list[Row]:
        return [self._copy(row) for row in self._stored]

    def _edited(self, spoiled: bool) -> list[_Child]:
        make, link, children = self._make, self._link, []
        for row in self._stored:
            key = row[self._collection.key]
            match make.chance.choices(["keep", "edit", "replace", "drop"], [3, 2, 3, 2])[0]:
                case "keep":
                    children.append(_Child(key, {}))
                case "edit":
                    edit = make.edit(self._collection, row, False, self._placing)
                    children.append(_Child(key, edit))
                case "replace":
                    children.append(_Child(None, self._copy(row)))
        if len(children) < 4 and (not children or make.sometimes(0.6)):
            children.append(self._new(False))
        if spoiled:
            children.append(self._new(True))
            if link.far and make.sometimes(0.4):
                children.append(_Child(None, children[-1].values | make.new_key(self._collection)))
        make.chance.shuffle(children)
        if link.sort:
            for place, child in enumerate(children, 1):
                child.values[link.sort] = place
            if spoiled and make.sometimes(0.3):
                children[0].values[link.sort] = len(children)
        return children

    def _copy(self, row: Row) -> Row:
        make, fields = self._make, self._collection.fields
        copy = {name: row[name] for name in fields if name != self._link.parent_field}
        for name, value in copy.items():
            if value is not None and (
                target := make.rig.collections.get(fields[name].target or "")
            ):
                copy[name] = make.reference(target, {target.key: value})
        return make.new_key(self._collection) | copy

    def _new(self, spoiled: bool) -> _Child:
        make, link = self._make, self._link
        values = make.new(self._collection, spoiled, self._placing)
        if link.far_field:
            choices = [make.rig.collections[name] for name in link.far]
            far = make.one_of([c for c in choices if spoiled and make.mistakes(c)] or choices)
            taken = {row[link.far_field] for row in self._stored}
            free = [row for row in make.rows(far) if row[far.key] not in taken]
            if link.far_collection_field:
                values[link.far_collection_field] = far.name
            if free and not (far.fields and (spoiled or make.sometimes(0.3))):
                values[link.far_field] = make.reference(far, make.one_of(free))
            else:
                values[link.far_field] = make.inline(far, spoiled)
        return _Child(None, values)
