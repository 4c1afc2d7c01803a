"""Items over REST: one, many, by query, nested, and the Studio's own buttons."""

from collections.abc import Iterator
from typing import Any

from benchmarks.twin.metadata import Collection, Link, Row
from benchmarks.twin.nesting import Children
from benchmarks.twin.payloads import Payloads
from benchmarks.twin.request import Request

Work = Iterator[Request]

LINK_NAMES = {
    "o2m": "one-to-many",
    "m2m": "many-to-many",
    "m2a": "many-to-any",
    "translations": "translations",
}


def patch(route: str, collection: Collection, row: Row, edit: Row) -> Request:
    return Request(route, "PATCH", f"/items/{collection.name}/{row[collection.key]}", edit)


def _to_many(route: str, method: str, collection: Collection, body: Any) -> Request:
    return Request(route, method, f"/items/{collection.name}?sort={collection.key}", body)


def _keys(collection: Collection, rows: list[Row]) -> list[Any]:
    return [row[collection.key] for row in rows]


def _query(collection: Collection, rows: list[Row]) -> Row:
    return {"filter": {collection.key: {"_in": _keys(collection, rows)}}}


def create(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled, rows=0)
    item = make.new(collection, spoiled)
    if spoiled and make.sometimes(0.3):  # leave it out, where others send null
        item = {name: value for name, value in item.items() if value is not None}
    yield Request("create", "POST", f"/items/{collection.name}", item)


def create_many(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled, rows=0)
    items = [make.new(collection, False), make.new(collection, spoiled)]
    make.chance.shuffle(items)
    yield _to_many("create many", "POST", collection, items)


def update(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled)
    row = make.one_of(make.rows(collection))
    yield patch("update", collection, row, make.edit(collection, row, spoiled))


def update_many(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled)
    rows = make.some_rows(collection, 3)
    body = {"keys": _keys(collection, rows), "data": _shared_edit(make, collection, rows, spoiled)}
    yield _to_many("update many", "PATCH", collection, body)


def update_by_query(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled)
    rows = make.some_rows(collection, 3)
    edit = _shared_edit(make, collection, rows, spoiled)
    body = {"query": _query(collection, rows), "data": edit}
    yield _to_many("update by query", "PATCH", collection, body)


def _shared_edit(make: Payloads, collection: Collection, rows: list[Row], spoiled: bool) -> Row:
    unique = [] if spoiled else [field.name for field in make.unique_fields(collection)]
    return make.edit(collection, rows[0], spoiled, unique)


def update_batch(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled, rows=2)
    first, second = make.some_rows(collection, 2)
    if (unique := make.unique_fields(collection)) and not spoiled and make.sometimes(0.5):
        name = make.one_of(unique).name
        edits = [(first, {name: second[name]}), (second, {name: first[name]})]
    elif make.sometimes(0.15):
        edit = make.edit(collection, first, spoiled)
        again = {name: make.value(collection, collection.fields[name]) for name in edit}
        edits = [(first, edit), (first, again)]
    else:
        edits = [(first, make.edit(collection, first, False))]
        edits.append((second, make.edit(collection, second, spoiled)))
    batch = [{collection.key: row[collection.key]} | edit for row, edit in edits]
    yield _to_many("update batch", "PATCH", collection, batch)


def _to_delete(make: Payloads, spoiled: bool) -> tuple[Collection, list[Row]]:
    """The first row of a spoiled delete is one that a rule may protect."""
    protected = [
        (collection, row)
        for collection in map(make.rig.collections.get, ("posts", "orders") if spoiled else ())
        for row in (make.rows(collection) if collection else ())
        if collection and (row.get("locked") or row.get("status") == "shipped")
    ]
    if protected:
        collection, row = make.one_of(protected)
        return collection, [row, *(r for r in make.some_rows(collection, 2)[:1] if r != row)]
    collection = make.collection(False, rows=4)
    return collection, make.some_rows(collection, 2)


def delete(make: Payloads, spoiled: bool) -> Work:
    collection, rows = _to_delete(make, spoiled)
    yield Request("delete", "DELETE", f"/items/{collection.name}/{rows[0][collection.key]}")


def delete_many(make: Payloads, spoiled: bool) -> Work:
    collection, rows = _to_delete(make, spoiled)
    yield _to_many("delete many", "DELETE", collection, _keys(collection, rows))


def delete_by_query(make: Payloads, spoiled: bool) -> Work:
    collection, rows = _to_delete(make, spoiled)
    yield _to_many("delete by query", "DELETE", collection, {"query": _query(collection, rows)})


def choose_link(make: Payloads, spoiled: bool, kinds: tuple[str, ...]) -> Link:
    collections = make.rig.collections
    links = [
        link
        for each in collections.values()
        for link in each.links
        if link.kind in kinds and not each.is_singleton
    ]
    spoilable = [
        link
        for link in links
        if spoiled and any(make.mistakes(collections[name]) for name in (link.child, *link.far))
    ]
    chosen: Link = make.one_of(spoilable or links)
    return chosen


def nested(kind: str, shape: str, make: Payloads, spoiled: bool) -> Work:
    link = choose_link(make, spoiled, (kind,))
    collection, route = make.rig.collections[link.parent], f"{LINK_NAMES[kind]}: {shape}"
    rows = make.rows(collection)
    row = make.one_of(rows) if rows and make.sometimes(0.8) else None
    children = Children(make, link, row)
    edit = {link.name: (children.as_list if shape == "list" else children.as_changes)(spoiled)}
    if row:
        yield patch(route, collection, row, edit)
    else:
        item = make.new(collection, False) | edit
        yield Request(route, "POST", f"/items/{collection.name}", item)


def inline_edit(make: Payloads, collection: Collection, spoiled: bool) -> Row:
    fields = [f for f in collection.fields.values() if f.target in make.rig.collections]
    field = make.one_of(fields)
    return {field.name: make.inline(make.rig.collections[field.target], spoiled)}


def many_to_one(make: Payloads, spoiled: bool) -> Work:
    def has_target(collection: Collection) -> bool:
        targets = (make.rig.collections.get(f.target or "") for f in collection.fields.values())
        return any(target and make.mistakes(target) for target in targets)

    collection = make.collection(False, has_target)
    row = make.one_of(make.rows(collection))
    yield patch("many-to-one", collection, row, inline_edit(make, collection, spoiled))


def sort(make: Payloads, spoiled: bool) -> Work:
    def is_ruled(collection: Collection) -> bool:
        return any(field.name == collection.sort for field in make.unique_fields(collection))

    is_wanted = spoiled and any(map(is_ruled, make.rig.collections.values()))
    fits = is_ruled if is_wanted else lambda each: each.sort in each.fields
    collection = make.collection(False, fits, rows=2)
    column, key, rows = collection.sort or "", collection.key, make.rows(collection)
    # Directus numbers ties in the order of storage, which is not the same in both twins.
    if len({row[column] for row in rows}) < len(rows):
        make.chance.shuffle(rows)
        batch = [{key: row[key], column: place} for place, row in enumerate(rows, 1)]
        yield _to_many("update batch", "PATCH", collection, batch)
    if len({row[column] for row in make.rows(collection)}) < len(rows):
        return
    item, to = make.some_rows(collection, 2)
    if is_wanted:  # a row with no place is put after the last, and there is no room there
        yield patch("update", collection, to, {column: 1000})
    all_have_places = all(row[column] is not None for row in make.rows(collection))
    if all_have_places and (is_wanted or make.sometimes(0.2)):
        yield patch("update", collection, item, {column: None})
    body = {"item": item[key], "to": to[key]}
    if is_wanted:
        body = {"item": to[key], "to": item[key]}
    yield Request("sort", "POST", f"/utils/sort/{collection.name}", body)
    if is_wanted:
        yield patch("update", collection, to, {column: make.chance.randrange(400, 900)})


def archive(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(
        False, lambda each: each.archive_field in each.fields and each.archive_values
    )
    row, column = make.one_of(make.rows(collection)), collection.archive_field or ""
    yield patch("archive", collection, row, {column: collection.archive_values[0]})
    if spoiled and (unique := make.unique_fields(collection)):
        taken = {field.name: row[field.name] for field in unique}
        yield Request(
            "create", "POST", f"/items/{collection.name}", make.new(collection, False) | taken
        )
    if spoiled or make.sometimes(0.6):
        yield patch("archive", collection, row, {column: collection.archive_values[-1]})


def save_as_copy(make: Payloads, spoiled: bool) -> Work:
    """What the Studio sends: the item and its children without their keys, under the edits."""
    collection = make.collection(spoiled, lambda each: each.links)
    row = make.one_of(make.rows(collection))
    copy = make.new_key(collection) | {name: row[name] for name in collection.fields}
    copy |= {field.name: make.value(collection, field) for field in make.unique_fields(collection)}
    for link in collection.links:
        if len(copies := Children(make, link, row).copies()) < 5 and make.sometimes(0.7):
            copy[link.name] = copies
    copy = make.spoil(collection, copy) if spoiled else copy
    yield Request("save as copy", "POST", f"/items/{collection.name}", copy)
