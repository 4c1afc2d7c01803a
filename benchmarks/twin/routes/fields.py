"""An admin loosens a field in the Studio, people work under the new setting, and it is put back."""

from collections.abc import Iterator

from benchmarks.twin.metadata import Collection, Field, Row
from benchmarks.twin.payloads import Payloads
from benchmarks.twin.request import Request
from benchmarks.twin.routes.items import Work, patch

ROUTE = "edit a field"

_TYPES = {"character varying": "string", "numeric": "decimal"}


def edit_field(make: Payloads, spoiled: bool) -> Work:
    settings = [
        (collection, field, *setting)
        for collection in make.rig.collections.values()
        if not collection.is_singleton and make.rig.bare.mirror.texts[collection.name]
        for field in collection.fields.values()
        for setting in _loosenings(field)
    ]
    collection, field, loose, strict, value = make.one_of(settings)
    for meta in (loose, strict):
        yield _edit(collection, field, meta, alters_column=spoiled)
        row = make.one_of(make.rows(collection))
        yield patch("update", collection, row, {field.name: value})
        item = make.new(collection, False) | {field.name: value}
        yield Request("create", "POST", f"/items/{collection.name}", item)


def _loosenings(field: Field) -> Iterator[tuple[Row, Row, object]]:
    """The looser setting, the present one, and a value that only the first allows."""
    if field.required:
        yield {"required": False}, {"required": True}, None
    if field.validation:
        yield {"validation": None}, {"validation": field.validation}, "nowhere"
        looser = {"_and": [{field.name: {"_contains": "e"}}]}
        yield {"validation": looser}, {"validation": field.validation}, "nowhere"
    if field.choices and field.type != "integer":
        value = ["other"] if field.type == "json" else "other"
        choices = [*field.options["choices"], {"text": "Other", "value": "other"}]
        for more in ({"allowOther": True}, {"choices": choices}):
            yield {"options": field.options | more}, {"options": field.options}, value


def _edit(collection: Collection, field: Field, meta: Row, *, alters_column: bool) -> Request:
    body: Row = {"meta": meta}
    if alters_column:  # the Studio sends these too, and Directus then issues ALTER COLUMN
        schema = {"default_value": field.default, "is_nullable": True}
        body |= {"type": _TYPES.get(field.type, field.type), "schema": schema}
    return Request(ROUTE, "PATCH", f"/fields/{collection.name}/{field.name}", body)
