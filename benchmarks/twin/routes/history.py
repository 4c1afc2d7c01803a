"""Content versions and reverts."""

from benchmarks.twin.metadata import Collection, Row
from benchmarks.twin.nesting import Children
from benchmarks.twin.payloads import Payloads
from benchmarks.twin.request import Request
from benchmarks.twin.routes.items import Work, inline_edit, patch


def version(make: Payloads, spoiled: bool) -> Work:
    collection = make.collection(spoiled, lambda each: each.has_versions)
    row, key = make.one_of(make.rows(collection)), f"draft-{make.uuid()[:8]}"
    item = str(row[collection.key])
    opened = {"key": key, "collection": collection.name, "item": item}
    yield Request("version: open", "POST", "/versions", opened)
    if key not in make.rig.bare.mirror.texts["directus_versions"]:
        return
    for is_last in (False, True)[make.sometimes(0.7) :]:
        # An unfinished draft is often put right before it is promoted.
        draft = _draft(make, collection, row, spoiled if is_last else make.sometimes(0.5))
        yield Request("version: save", "POST", "/versions/{version}/save", draft, version=key)
    path = f"/items/{collection.name}/{item}?version={key}"
    yield Request("version: read", "GET", path, version=key)
    body = {"mainHash": "{hash}"}
    yield Request("version: promote", "POST", "/versions/{version}/promote", body, version=key)


def _draft(make: Payloads, collection: Collection, row: Row, spoiled: bool) -> Row:
    if collection.links and make.sometimes(0.4):
        link = make.one_of(collection.links)
        return {link.name: Children(make, link, row).as_changes(spoiled)}
    has_target = any(field.target in make.rig.collections for field in collection.fields.values())
    if has_target and make.sometimes(0.15):
        return inline_edit(make, collection, spoiled)
    return make.edit(collection, row, spoiled)


def revert(make: Payloads, spoiled: bool) -> Work:
    if spoiled:
        # An older offender is edited and then fixed, so that its history holds the stray value.
        collection, row, field = make.one_of(
            (collection, row, field)
            for collection in make.rig.collections.values()
            if not collection.is_singleton and any(f.choices for f in collection.fields.values())
            for row in make.rows(collection)
            for field in collection.fields.values()
            if field.choices and isinstance(row[field.name], str)
            if row[field.name] not in (*field.choices, field.default, *collection.archive_values)
        )
        yield patch("update", collection, row, {field.name: row[field.name]})
        last = _last_revision(make)
        yield patch("update", collection, row, {field.name: field.choices[0]})
    else:
        collection = make.collection(False)
        row = make.one_of(make.rows(collection))
        # With ties in a sort field, an older snapshot may be another row's in each twin.
        # And nested rows get their revisions in no fixed order.
        first = _last_revision(make) if collection.sort else 0
        for _ in range(2):
            yield patch("update", collection, row, make.edit(collection, row, False))
        bare, guarded = (
            {(r["id"], r["collection"], r["item"]) for r in twin.mirror.rows("directus_revisions")}
            for twin in (make.rig.bare, make.rig.guarded)
        )
        last = make.one_of(
            key
            for key, name, _ in sorted(bare & guarded)
            if name == collection.name and key > first
        )
    yield Request("revert", "POST", f"/utils/revert/{last}")


def _last_revision(make: Payloads) -> int:
    return max(map(int, make.rig.bare.mirror.texts["directus_revisions"]), default=0)
