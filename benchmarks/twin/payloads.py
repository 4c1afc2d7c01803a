"""Seeded items and edits for any collection. A spoiled one holds a likely mistake."""

import random
import uuid
from collections.abc import Callable, Iterable
from collections.abc import Collection as Names
from typing import Any

from benchmarks.twin.metadata import Collection, Field, Row
from benchmarks.twin.projects import Pool
from benchmarks.twin.rig import Rig

_TEXTS = ("Alpha", "Beta", "it's", 'a "word"', "Ünïcode ấ", "50% off?")
_BY_TYPE: dict[str, tuple[Any, ...]] = {
    "boolean": (True, False),
    "integer": tuple(range(1, 60)),
    "numeric": (1, 2.5, 40),
    "real": (1, 2.5),
    "date": ("2020-01-31", "2021-06-01"),
    "timestamp with time zone": ("2020-01-31T10:00:00Z",),
    "timestamp without time zone": ("2020-01-31T10:00:00",),
    "json": (["a"], []),
    "uuid": (None,),
}


class NothingFitsError(Exception):
    """There is no row or collection for what a route wanted to do."""


class Payloads:
    def __init__(self, rig: Rig, chance: random.Random) -> None:
        self.rig = rig
        self.chance = chance
        # GraphQL takes a relation only as an object.
        self.for_graphql = False

    def one_of(self, options: Iterable[Any]) -> Any:
        if not (listed := list(options)):
            raise NothingFitsError
        return self.chance.choice(listed)

    def sometimes(self, share: float) -> bool:
        return self.chance.random() < share

    def uuid(self) -> str:
        return str(uuid.UUID(int=self.chance.getrandbits(128), version=4))

    def collection(
        self, spoiled: bool, fits: Callable[[Collection], Any] = bool, *, rows: int = 1
    ) -> Collection:
        """Mostly one that has rules."""
        ruled = {rule.table for rule in self.rig.oracle.rules.values()}
        wants_rules = spoiled or self.sometimes(0.8)
        fitting = [
            each
            for each in self.rig.collections.values()
            if each.fields and not each.is_singleton and fits(each)
            if len(self.rig.bare.mirror.texts[each.name]) >= rows
        ]
        best = [each for each in fitting if each.name in ruled and wants_rules]
        spoilable = [each for each in best if spoiled and self.mistakes(each)]
        chosen: Collection = self.one_of(spoilable or best or fitting)
        return chosen

    def rows(self, collection: Collection) -> list[Row]:
        return self.rig.bare.mirror.rows(collection.name)

    def some_rows(self, collection: Collection, most: int) -> list[Row]:
        rows = self.rows(collection)
        return self.chance.sample(rows, min(len(rows), self.chance.randint(2, most)))

    def new_key(self, collection: Collection) -> Row:
        """Directus would draw another UUID in each twin."""
        return {} if collection.key_type in ("integer", "bigint") else {collection.key: self.uuid()}

    def new(self, collection: Collection, spoiled: bool, without: Names[str | None] = ()) -> Row:
        item = self.new_key(collection)
        for field in collection.fields.values():
            is_needed = field.required and field.default is None
            share = 0.7 if self._pool(collection, field) else min(0.6, 3 / len(collection.fields))
            if field.name not in without and (is_needed or self.sometimes(share)):
                item[field.name] = self.value(collection, field, is_new=True)
        return self.spoil(collection, item, without) if spoiled else item

    def edit(
        self, collection: Collection, row: Row, spoiled: bool, without: Names[str | None] = ()
    ) -> Row:
        fields = [field for field in collection.fields.values() if field.name not in without]
        edit = {}
        if fields and self.sometimes(0.15):  # as a client does that sends back all it read
            edit = {f.name: row[f.name] for f in fields if not (f.target and self.for_graphql)}
        weights = [4 if self._pool(collection, field) else 1 for field in fields]
        for field in self.chance.choices(fields, weights, k=2) if fields else ():
            edit[field.name] = self.value(collection, field)
        return self.spoil(collection, edit, without) if spoiled else edit

    def spoil(self, collection: Collection, item: Row, without: Names[str | None] = ()) -> Row:
        mistakes = [each for each in self.mistakes(collection) if each[0] not in without]
        return item | dict([self.one_of(mistakes)] if mistakes else [])

    def mistakes(self, collection: Collection) -> list[tuple[str, Any]]:
        pools = ((name, self._pool(collection, field)) for name, field in collection.fields.items())
        return [(name, value) for name, pool in pools if pool for value in pool.unlikely[:3]]

    def unique_fields(self, collection: Collection) -> list[Field]:
        pools = ((field, self._pool(collection, field)) for field in collection.fields.values())
        return [field for field, pool in pools if pool and pool.is_unique]

    def value(self, collection: Collection, field: Field, *, is_new: bool = False) -> Any:
        if pool := self._pool(collection, field):
            return self.chance.choice((is_new and pool.at_first) or pool.likely)
        if field.target:
            target = self.rig.collections.get(field.target)
            rows = self.rows(target) if target else []
            if not target or not rows or self.sometimes(0.1):
                return None
            return self.reference(target, self.one_of(rows))
        if field.type in _BY_TYPE:
            return self.chance.choice(_BY_TYPE[field.type])
        return self._text()

    def reference(self, collection: Collection, row: Row) -> Any:
        key = row[collection.key]
        return {collection.key: key} if self.for_graphql else key

    def inline(self, collection: Collection, spoiled: bool) -> Row:
        """A related item that is created or edited within another's form."""
        rows = self.rows(collection)
        if not rows or self.sometimes(0.5):
            return self.new(collection, spoiled)
        row = self.one_of(rows)
        return {collection.key: row[collection.key]} | self.edit(collection, row, spoiled)

    def _text(self) -> str:
        return f"{self.chance.choice(_TEXTS)} {self.chance.randrange(1000)}"

    def _pool(self, collection: Collection, field: Field) -> Pool | None:
        if pool := self.rig.project.pools.get(f"{collection.name}.{field.name}"):
            return pool
        none = [None] if field.required else []
        if field.repeated_choices:
            rows = [{name: values[0]} for name, values in field.repeated_choices.items()]
            return Pool([rows, []], [[{name: "stray"}] for name in field.repeated_choices])
        if choices := field.choices:
            if field.type == "json":
                return Pool([choices[:1], choices[1:], []], [[choices[0], "fax"], ["stray"]])
            strays = [999] if field.type == "integer" else ["stray", f"{choices[0]} "]
            return Pool(choices, [*none, *strays])
        if field.validation:
            return Pool(["a@example.com", "b@example.com"], ["nowhere"])
        if field.required and not field.target:
            return Pool(_BY_TYPE.get(field.type, _TEXTS), none)
        return None
